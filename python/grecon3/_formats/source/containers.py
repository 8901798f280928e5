"""Compressed files, and archives of one file."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..._support.errors import quote
from ..recipe import MOST_BYTES

_STREAMS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gz": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
# So much is unpacked straight into memory. Anything larger is unpacked twice, first to measure it.
_TRUSTED_BYTES = 1 << 26
_CHUNK_BYTES = 1 << 22
# Real files have one or two layers, while an archive that contains itself would never end.
_MOST_LAYERS = 3


@contextmanager
def damaged(what: str) -> Iterator[None]:
    """The libraries answer a damaged file with nearly any exception."""
    try:
        yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        raise ValueError(
            f"the {what} is damaged or cut short ({error}); copy or export it again"
        ) from None


def check_unpacked(size: int) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            "it unpacks to over 1 GiB; if that is right, unpack it first, or save it as CSV"
        )


def members(data: bytes) -> list[str]:
    """The files of a zip archive, without what macOS adds."""
    with damaged("zip archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = {
            entry.filename: entry.file_size for entry in archive.infolist() if not entry.is_dir()
        }
    check_unpacked(sum(sizes.values()))
    return [name for name in sizes if not re.search(r"^__MACOSX/|\.DS_Store$", name)]


def unpack(data: bytes, name: str) -> tuple[bytes, str]:
    """The innermost content, and its name."""
    for _ in range(_MOST_LAYERS + 1):
        suffix = next((kind for kind in _STREAMS if re.match(_STREAMS[kind][0], data)), None)
        if suffix is not None:
            data = _decompress(data, _STREAMS[suffix][1], "gzip" if suffix == "gz" else suffix)
            name = re.sub(rf"(?i)\.{suffix}$", "", name)
        elif (
            data.startswith(b"PK\x03\x04")
            and len(names := members(data)) == 1
            and not names[0].endswith(".npy")
        ):
            name = names[0]
            data = _decompress(data, partial(_open_member, name), "zip")
        else:
            return data, name
    raise ValueError(f"{quote(name)} is packed over {_MOST_LAYERS} times; unpack it first")


def _open_member(name: str, file: Any) -> Any:
    return zipfile.ZipFile(file).open(name)


def _decompress(data: bytes, open_: Callable[[Any], Any], kind: str) -> bytes:
    with damaged(f"{kind} data"), open_(io.BytesIO(data)) as file:
        start: bytes = file.read(_TRUSTED_BYTES)
        if len(start) < _TRUSTED_BYTES:
            return start
        # The data is measured before it is kept, so that a bomb costs no memory.
        size, start = len(start), b""
        while size <= MOST_BYTES and (more := len(file.read(_CHUNK_BYTES))):
            size += more
    check_unpacked(size)
    with damaged(f"{kind} data"), open_(io.BytesIO(data)) as file:
        whole: bytes = file.read()
    return whole
