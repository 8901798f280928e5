"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

from .errors import quote

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(path: object) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be a str or a Path, got {quote(path)}")
    return os.fsdecode(path)


def check_writable(path: str) -> None:
    """Refuse now what would fail only after the work is done."""
    target = Path(path).resolve()
    if target.is_dir() or not (target.parent.is_dir() or os.path.exists(path)):
        code = errno.EISDIR if target.is_dir() else errno.ENOENT
        raise OSError(code, os.strerror(code), path)
    if not os.access(path if os.path.exists(path) else target.parent, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), path)


def write_atomically(path: PathLike, data: bytes) -> None:
    given = Path(as_path(path))
    if given.exists() and not given.is_file():
        given.write_bytes(data)  # A device or a pipe cannot be replaced.
        return
    target = given.resolve()
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        if temporary.exists():
            temporary.unlink()
