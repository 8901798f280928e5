"""Writing a file whole or not at all."""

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
