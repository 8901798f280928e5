"""Reading and writing 0/1 tables. The content of a file decides how it is read."""

import gzip
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from .._data.ingest import to_matrix
from .._data.matrix import BooleanMatrix
from .._data.scale import Bins, Methods
from .._data.values import Rule
from .._support import arguments
from .._support.errors import ReadError, quote, warn
from .._support.files import PathLike, as_path, write_atomically
from . import arrays, baskets, cxt, items, layout, pairs, rmp, table, text, workbook
from .reading import Reading

_WRITERS: dict[str, Callable[[BooleanMatrix], bytes]] = {
    "fimi": items.write_fimi,
    "words": items.write_words,
    "spmf": items.write_spmf,
    "cxt": cxt.write,
    "csv": lambda matrix: table.write(matrix, ","),
    "tsv": lambda matrix: table.write(matrix, "\t"),
    "xlsx": workbook.write,
    "pairs": pairs.write,
    "basket": baskets.write,
    "rmp": rmp.write,
    "mtx": arrays.write_mtx,
    "mat": arrays.write_mat,
    "npy": arrays.write_npy,
    "npz": arrays.write_npz,
}
FORMATS = tuple(_WRITERS)
_SUFFIXES = {"dat": "fimi", "txt": "fimi", "ctx": "cxt", **{name: name for name in FORMATS}}


def read(
    path: PathLike,
    format: str | None = None,
    *,
    header: bool | None = None,
    row_labels: bool | None = None,
    pair: Sequence[str | int] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    skip_rows: int = 0,
    sheet: str | None = None,
    threshold: float | Literal["nonzero"] | None = None,
    missing: str = "error",
    scale: Methods | None = None,
    bins: Bins = 5,
) -> BooleanMatrix:
    """Read a 0/1 table from a file, which may be gzipped; "-" is standard input.

    What is left at None is told from the content. Where two readings are plausible, a
    `ReadError` names the option that decides. `docs/formats.md` describes each format.

    Args:
        format: "fimi", "words", "spmf", "cxt", "csv", "tsv", "xlsx", "pairs", "basket", "rmp",
            "mtx", "mat", "npy" or "npz".
        header: Whether the first row names the columns.
        row_labels: Whether the first column names the rows.
        pair: For a list of pairs, the two columns that give the row and the column, by name or
            by position from 0.
        encoding, delimiter: Of a text file.
        skip_rows: Leading lines to ignore.
        sheet: The sheet of a workbook, or the variable of a .mat or .npz file.
        threshold: Numbers above it are ones; "nonzero" takes all but 0.
        missing: "error", or "zero" to count missing values as 0.
        scale, bins: Scale a many-valued table, as `grecon3.scale` does.
    """
    for name, flag in (("header", header), ("row_labels", row_labels)):
        if not (flag is None or isinstance(flag, bool)):
            raise TypeError(f"{name} must be True, False or None, got {quote(flag)}")
    if pair is not None and (not isinstance(pair, (list, tuple)) or len(pair) != 2):
        raise TypeError(f"pair must be two column names or positions, got {quote(pair)}")
    if delimiter is not None and (
        not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n'
    ):
        raise ValueError(f"delimiter must be one character, such as ';', got {quote(delimiter)}")
    if threshold is not None and threshold != "nonzero":
        threshold = arguments.real_number("threshold", threshold, 'a number or "nonzero"')
    reading = Reading(
        name=as_path(path),
        format=None if format is None else _format_named(format),
        header=header,
        row_labels=row_labels,
        pair=pair,
        encoding=encoding,
        delimiter=delimiter,
        skip_rows=arguments.whole_number("skip_rows", skip_rows, 0),
        sheet=sheet,
        rule=Rule(
            threshold, arguments.choice("missing", missing, ("error", "zero")) == "zero", True
        ),
        scale=scale,
        bins=bins,
    )
    data = sys.stdin.buffer.read() if reading.name == "-" else Path(reading.name).read_bytes()
    try:
        matrix = _parse(text.decompress(data), reading)
    except ValueError as error:
        raise ReadError(
            f"{'standard input' if reading.name == '-' else reading.name}: {error}"
        ) from None
    for doubt in reading.doubts:
        warn(f"{reading.name}: {doubt}")
    matrix.read_as = ", ".join(reading.notes)
    return matrix


def _parse(data: bytes, reading: Reading) -> BooleanMatrix:
    kind = arrays.kind_of(data)
    if reading.format in ("xlsx", "mat", "npy", "npz") and kind != reading.format:
        if not (reading.format == "mat" and kind is None):  # Version 4 has no signature.
            raise ValueError(
                f"this is not an {reading.format} file; leave format out to have it told"
            )
        kind = "mat"
    if kind == "xlsx":
        return layout.read_grid(workbook.read(data, reading), reading)
    if kind is not None:
        return arrays.read(kind, data, reading)
    content = text.decode(data, reading)
    kind = reading.format or _signature(content, reading)
    if kind == "mtx":
        return arrays.read(kind, content.lstrip().encode(), reading)
    if kind in ("cxt", "rmp"):
        reading.refuse_table_options(kind)
        return (cxt.read if kind == "cxt" else rmp.read)(content, reading)
    return layout.read_text(content, reading)


def _signature(content: str, reading: Reading) -> str | None:
    start = content[:4096].lstrip()
    if not start and (not content or reading.suffix not in ("dat", "fimi")):
        raise ValueError("the file is empty; check the export that made it")
    if start.lower().startswith("%%matrixmarket"):
        return "mtx"
    if start.lower().startswith(("<?xml", "<!doctype", "<html", '{"', "{\n", "[[", "[{", "[\n")):
        raise ValueError("this is XML, HTML or JSON; export the table as Burmeister .cxt or as CSV")
    if cxt.has_signature(start) or reading.suffix in ("cxt", "ctx"):
        return "cxt"
    if reading.suffix == "rmp" or (start.startswith("#") and "RMPlib" in start):
        return "rmp"
    if reading.suffix in ("xlsx", "mat", "npy", "npz", "mtx") and "\n" not in start.strip():
        raise ValueError(f"this is not a whole .{reading.suffix} file; copy or export it again")
    return "mtx" if reading.suffix == "mtx" else None


def write(path: PathLike, X: Any, format: str | None = None) -> None:
    """Write a 0/1 table, in the format of the suffix unless one is given; ".gz" compresses.

    "-" is standard output. An existing file is replaced only once all is written. A format keeps
    what it has room for, and a warning says what it does not.
    """
    name = as_path(path)
    format = format_to_write(name, format)
    data = _WRITERS[format](to_matrix(X))
    if name == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
    else:
        write_atomically(
            name, gzip.compress(data, 6, mtime=0) if name.lower().endswith(".gz") else data
        )


def format_to_write(name: str, format: str | None) -> str:
    if format is None and Reading(name).suffix not in _SUFFIXES:
        raise ValueError(
            f"the suffix of {quote(name)} does not tell the format; "
            f"use one of .{', .'.join(_SUFFIXES)}, or format= (--to)"
        )
    return _format_named(Reading(name).suffix if format is None else format)


def _format_named(format: object) -> str:
    return arguments.choice(
        "format", _SUFFIXES.get(format, format) if isinstance(format, str) else format, FORMATS
    )
