"""The bytes of a file, through any compression or archive of one file."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cached_property, partial
from typing import IO, Any, NamedTuple

from ..._support.errors import quote
from ..._support.progress import Reporter
from ..recipe import MOST_BYTES
from . import tuning

_STREAMS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gz": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
# So much is unpacked straight into memory. Anything larger is unpacked twice, first to measure it.
_TRUSTED_BYTES = 1 << 26
# The start of a file has at least so many bytes, which show any format and encoding.
_SIGNATURE_BYTES = 1 << 12
ZIP_SIGNATURE = b"PK\x03\x04"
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


def check_line(length: int) -> None:
    """Text of any size is read piece by piece, but a piece is a whole line at least."""
    if length > MOST_BYTES:
        raise ValueError("it has a line of over 1 GiB; check that it is a table")


def members(data: bytes) -> list[str]:
    """The files of a zip archive that is to be unpacked into memory."""
    sizes = _member_sizes(io.BytesIO(data))
    check_unpacked(sum(sizes.values()))
    return list(sizes)


def _member_sizes(file: IO[bytes]) -> dict[str, int]:
    """Leaves out what macOS adds."""
    with damaged("zip archive"), zipfile.ZipFile(file) as archive:
        return {
            entry.filename: entry.file_size
            for entry in archive.infolist()
            if not (entry.is_dir() or re.search(r"^__MACOSX/|\.DS_Store$", entry.filename))
        }


class _Layer(NamedTuple):
    kind: str
    open: Callable[[Any], Any]


class _Opened(NamedTuple):
    read: Callable[[int], bytes]
    share: Callable[[], float]
    """How much of the stored file has been used."""


class Content:
    """The innermost content of a file. It can be read any number of times, and is not kept.

    Attributes:
        name: The name without the suffixes of compression, or that within an archive.
        start: The first bytes; all of a small file.
        size: The number of bytes, which is an estimate for a long compressed file.
    """

    def __init__(self, stored: str | bytes, name: str, progress: bool | None) -> None:
        """`stored` is the path of a regular file, or else what could be read only once."""
        self._stored, self._layers = stored, list[_Layer]()
        self._title, self._progress = os.path.basename(name), progress
        self.name = name
        for _ in range(_MOST_LAYERS + 1):
            with self._open() as file:
                n_wanted = max(tuning.HEAD_BYTES + 1, _SIGNATURE_BYTES)
                self.start = file.read(n_wanted)
                share = 1.0 if len(self.start) < n_wanted else file.share()
            self.size = round(len(self.start) / share)
            if not self._enter_layer():
                return
        raise ValueError(f"{quote(self.name)} is packed over {_MOST_LAYERS} times; unpack it first")

    @property
    def is_archive(self) -> bool:
        return self.start.startswith(ZIP_SIGNATURE)

    def _enter_layer(self) -> bool:
        for suffix, (signature, open_) in _STREAMS.items():
            if re.match(signature, self.start):
                self._layers.append(_Layer("gzip" if suffix == "gz" else suffix, open_))
                self.name = re.sub(rf"(?i)\.{suffix}$", "", self.name)
                return True
        if not self.is_archive:
            return False
        if self._layers:  # An archive is read from its end, which a stream cannot do quickly.
            self._stored, self._layers = self.whole(), []
        with self._open_stored() as file:
            names = list(_member_sizes(file))
        if len(names) != 1 or names[0].endswith(".npy"):
            return False
        self.name = names[0]
        self._layers.append(_Layer("zip", partial(_open_member, self.name)))
        return True

    def _open_stored(self) -> IO[bytes]:
        if isinstance(self._stored, bytes):
            return io.BytesIO(self._stored)
        return open(self._stored, "rb")

    @cached_property
    def _stored_size(self) -> int:
        with self._open_stored() as file:
            return file.seek(0, os.SEEK_END)

    @contextmanager
    def _open(self) -> Iterator[_Opened]:
        def guard() -> Any:
            return damaged(f"{self._layers[-1].kind} data") if self._layers else nullcontext()

        def read(size: int) -> bytes:
            with guard():
                return file.read(size)

        with ExitStack() as stack:
            stored = file = stack.enter_context(self._open_stored())
            with guard():
                for layer in self._layers:
                    file = stack.enter_context(layer.open(file))
            yield _Opened(read, lambda: stored.tell() / max(self._stored_size, stored.tell(), 1))

    @contextmanager
    def chunks(self) -> Iterator[Iterator[bytes]]:
        def each() -> Iterator[bytes]:
            while chunk := file.read(tuning.CHUNK_BYTES):
                reporter.show(reading(self._title, file.share()))
                yield chunk

        with self._open() as file, Reporter(self._progress) as reporter:
            yield each()

    def check_fits(self) -> None:
        """For what is read into memory whole. Measuring first keeps a bomb from costing memory."""
        if not self._layers:
            return
        size = 0
        with self.chunks() as chunks:
            for chunk in chunks:
                check_unpacked(size := size + len(chunk))

    def whole(self) -> bytes:
        if self._layers:
            with self._open() as file:
                start = file.read(_TRUSTED_BYTES)
            if len(start) < _TRUSTED_BYTES:
                return start
            del start
            self.check_fits()
        with self._open() as file:
            return file.read(-1)

    def seekable(self) -> str | bytes:
        """A path if the content is stored as it is, and otherwise all of it."""
        return self.whole() if self._layers else self._stored


def reading(title: str, share: float) -> str:
    """The line of progress."""
    return f"reading {title!r}: {100 * share:.0f} %"


def _open_member(name: str, file: Any) -> Any:
    return zipfile.ZipFile(file).open(name)
