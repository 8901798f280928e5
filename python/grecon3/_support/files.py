"""Writing a file whole or not at all, and knowing beforehand that it can be done."""

import errno
import io
import os
import re
import secrets
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeAlias

from . import windows
from .errors import quote

PathLike: TypeAlias = str | os.PathLike[str]
Target: TypeAlias = PathLike | IO[Any]
"""A path, or a file that the caller has opened and will close."""

# Linux follows no more links in a path.
_MOST_LINKS = 40


def as_path(path: object) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be a str or a Path, got {quote(path)}")
    return os.fsdecode(path)


def name_of(target: Target) -> str:
    """The path, or for an open file what a message calls it."""
    if hasattr(target, "write") or hasattr(target, "read"):
        name = getattr(target, "name", None)
        return name if isinstance(name, str) else "the open file"
    if not isinstance(target, (str, os.PathLike)):
        raise TypeError(f"path must be a str, a Path or an open file, got {quote(target)}")
    return os.fsdecode(target)


def check_target(target: Target) -> None:
    """Like `check_writable`, but also for an open file."""
    if not hasattr(target, "write"):
        check_writable(name_of(target))
    elif isinstance(target, io.IOBase) and (target.closed or not target.writable()):
        raise ValueError(f"{name_of(target)} is not open for writing; open it with the mode 'wb'")


def write_text(target: Target, utf8: bytes) -> None:
    """A file that is open as text gets these very bytes if it can, whatever its encoding."""
    if hasattr(target, "write") and _takes_text(target) and not hasattr(target, "buffer"):
        check_target(target)
        target.write(utf8.decode())
    else:
        write_bytes(target, utf8)


def write_bytes(target: Target, data: bytes) -> None:
    if not hasattr(target, "write"):
        write_atomically(name_of(target), data)
        return
    check_target(target)
    file: Any = target
    if _takes_text(file):
        if not hasattr(file, "buffer"):
            raise TypeError(
                f"{name_of(target)} takes only text; use io.BytesIO, or open it with the mode 'wb'"
            )
        file.flush()
        file = file.buffer
    with windows.recognizing_closed_pipe():
        file.write(data)
        if hasattr(file, "flush"):
            file.flush()


def _takes_text(file: object) -> bool:
    """The files of `tempfile` only wrap a text file, but pass its encoding on."""
    return isinstance(file, io.TextIOBase) or isinstance(getattr(file, "encoding", None), str)


def descriptor_named(path: str) -> int | None:
    """The open file of this process that a name such as /dev/stdout or /dev/fd/3 stands for."""
    pattern = rf"/(?:dev|proc/{os.getpid()}(?:/task/[0-9]+)?)/fd/([0-9]+)"
    # One link at a time, since the last leads on to the file behind the descriptor.
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if match := re.fullmatch(pattern, path):
            return int(match[1])
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def is_stream(path: str) -> bool:
    """Whether it is a descriptor, a device or a pipe, which can be written to but not replaced."""
    if descriptor_named(path) is not None:
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def check_writable(path: str) -> None:
    """Refuse now what would fail only after the work is done."""
    windows.check_name(path)
    try:
        if (descriptor := descriptor_named(path)) is not None:
            os.write(descriptor, b"")
            return
        if path.endswith(("/", os.sep)):
            raise _error(errno.EISDIR)
        with suppress(FileNotFoundError):
            if stat.S_ISDIR(os.stat(path).st_mode):
                raise _error(errno.EISDIR)
            if not os.access(path, os.W_OK):
                raise _error(errno.EACCES)
        if not is_stream(path):
            target = Path(path).resolve()
            _check_folder(target)
            windows.check_not_in_use(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None


def _check_folder(target: Path) -> None:
    """The folder must take a temporary file, and let that replace the target."""
    temporary = _temporary_beside(target)
    try:
        temporary.touch(exist_ok=False)
    except PermissionError as error:
        raise OSError(error.errno, f"{error.strerror} to make a file in its folder") from None
    temporary.unlink()
    folder = target.parent.stat()
    if sys.platform != "win32" and folder.st_mode & stat.S_ISVTX and target.exists():
        # In a folder such as /tmp, only root and these two owners may replace a file.
        allowed_users = (0, folder.st_uid, target.stat().st_uid)
        if os.geteuid() not in allowed_users:
            raise OSError(errno.EPERM, "Only its owner may replace a file in this folder")


def _error(code: int) -> OSError:
    return OSError(code, os.strerror(code))


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(8)}.tmp")


def write_atomically(path: PathLike, data: bytes) -> None:
    name = as_path(path)
    windows.check_name(name)
    try:
        if (descriptor := descriptor_named(name)) is not None:
            _write_to_descriptor(descriptor, data)
        elif is_stream(name):
            with windows.recognizing_closed_pipe():
                Path(name).write_bytes(data)
        else:
            _replace(Path(name).resolve(), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from error


def _write_to_descriptor(descriptor: int, data: bytes) -> None:
    """Opening it anew by its name would empty a file that the shell has opened for appending."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    with open(descriptor, "wb", closefd=False) as file:
        file.write(data)


def _replace(target: Path, data: bytes) -> None:
    temporary = _temporary_beside(target)
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        with windows.recognizing_file_in_use(target):
            os.replace(temporary, target)
    finally:
        if temporary.exists():
            temporary.unlink()
