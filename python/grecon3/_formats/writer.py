"""`grecon3.write`."""

import bz2
import gzip
import lzma
import re
import sys
from collections.abc import Callable
from typing import Any

from .._data.conversion import to_matrix
from .._data.matrix import BooleanMatrix
from .._data.values import Rule
from .._support import arguments
from .._support.errors import quote
from .._support.files import Target, check_target, name_of, write_bytes, write_text
from .layouts import arrays, baskets, cex, cxt, items, pairs, rmp, table

_WRITERS: dict[str, Callable[[BooleanMatrix], bytes]] = {
    "fimi": items.write_fimi,
    "words": items.write_words,
    "spmf": items.write_spmf,
    "cxt": cxt.write,
    "cex": cex.write,
    "csv": lambda matrix: table.write(matrix, ","),
    "tsv": lambda matrix: table.write(matrix, "\t"),
    "xlsx": table.write_workbook,
    "pairs": pairs.write,
    "basket": baskets.write,
    "rmp": rmp.write,
    "mtx": arrays.write_mtx,
    "mat": arrays.write_mat,
    "npy": arrays.write_npy,
    "npz": arrays.write_npz,
}
FORMATS = tuple(_WRITERS)
BINARY_FORMATS = ("xlsx", "mat", "npy", "npz")
_SUFFIXES = {"dat": "fimi", "txt": "fimi", "ctx": "cxt", **{name: name for name in FORMATS}}
_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    "gz": lambda data: gzip.compress(data, compresslevel=6, mtime=0),
    "bz2": bz2.compress,
    "xz": lzma.compress,
}


def write(path: Target, X: Any, format: str | None = None) -> None:
    """Write a 0/1 table, in the format given or that of the suffix; .gz, .bz2 and .xz compress.

    `path` may be an open file, and "-" is standard output. An existing file is replaced only once
    all is written. A format keeps what it has room for, and a warning says what it does not.
    """
    name = name_of(path)
    if format is None and hasattr(path, "write") and "." not in name:
        raise ValueError(
            "an open file has no suffix to tell the format; give format=, such as 'csv'"
        )
    format = format_to_write(name, format)
    target = sys.stdout if name == "-" else path
    check_target(target)
    data = _WRITERS[format](to_matrix(X, Rule(missing="ignore")))
    # An open file with such a name, as from `gzip.open`, does the packing itself.
    pack = None if hasattr(target, "write") else _PACKERS.get(name.lower().rpartition(".")[2])
    if pack or format in BINARY_FORMATS:
        write_bytes(target, pack(data) if pack else data)
    else:
        write_text(target, data)


def format_to_write(name: str, format: str | None) -> str:
    suffix = re.sub(r"\.(gz|bz2|xz)$", "", name.lower()).rpartition(".")[2]
    if format is None and suffix not in _SUFFIXES:
        raise ValueError(
            f"the suffix of {quote(name)} does not tell the format; "
            f"use one of .{', .'.join(_SUFFIXES)}, or format= (--to)"
        )
    return format_named(suffix if format is None else format)


def format_named(format: object) -> str:
    return arguments.choice(
        "format", _SUFFIXES.get(format, format) if isinstance(format, str) else format, FORMATS
    )
