"""The parts of a zipped workbook."""

import io
import zipfile
from typing import IO

# Only a few bytes that repeat without end pack better than this, and parsing them takes minutes.
_HIGHEST_RATIO = 500
# A part of this size is parsed in a few seconds, whatever it holds.
_HARMLESS_BYTES = 1 << 24


def open_part(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """Read it with a size: only then is no more unpacked than that, whatever the part declares."""
    entry = archive.getinfo(name)
    if entry.file_size > max(_HARMLESS_BYTES, _HIGHEST_RATIO * entry.compress_size):
        raise ValueError(f"{name} unpacks to over {_HIGHEST_RATIO} times its size")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed as no spreadsheet program packs it")
    return archive.open(name)


def read_part(archive: zipfile.ZipFile, name: str) -> bytes:
    with open_part(archive, name) as part:
        return part.read(archive.getinfo(name).file_size)


def uncompressed(parts: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()
