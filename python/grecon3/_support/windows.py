"""Where Windows differs: closed pipes, quoting for its shells, and files that it refuses."""

import errno
import ntpath
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

IS_WINDOWS = sys.platform == "win32"

_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION = 5, 32, 33
_IN_USE = "it is open in another program, such as Excel; close it there, or choose another name"
_LONGEST_NAME = 255
_DEVICE = re.compile(r"CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]", re.IGNORECASE)
# Without a suffix these are chosen on purpose, like /dev/null and /dev/tty.
_OUTPUT_DEVICES = ("NUL", "CON", "CONOUT$")


@contextmanager
def recognizing_closed_pipe() -> Iterator[None]:
    """Raises `BrokenPipeError` where Windows reports a closed pipe as EINVAL.

    That code has other causes too, so the block should do nothing but write to an open stream.
    """
    try:
        yield
    except OSError as error:
        if IS_WINDOWS and error.errno == errno.EINVAL and error.filename is None:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise


def shell_word(text: str) -> str:
    """One argument for cmd.exe. PowerShell reads it alike, unless it has $, `, " or two %."""
    if re.fullmatch(r"[\w./\\:+=-]+", text):
        return text
    if text.count("%") > 1:
        # cmd.exe expands %NAME% even within quotes, and only outside them can ^ prevent that.
        return "^%".join(_in_quotes(part) if part else "" for part in text.split("%"))
    return _in_quotes(text)


def _in_quotes(text: str) -> str:
    # Backslashes before a quote would escape it, so they are doubled. A quote is doubled too,
    # since cmd.exe would take \" for the end and then act on any & or | that follows.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""')
    return f'"{escaped}"'


def check_name(path: str) -> None:
    """Refuses a name that Windows would reject, alter, or take for a device."""
    if not IS_WINDOWS or path.upper() in _OUTPUT_DEVICES:
        return
    for name in re.split(r"[\\/]", ntpath.splitdrive(path)[1]):
        if fault := _fault_of_name(name):
            raise OSError(errno.EINVAL, f"Windows {fault}; choose another name", path)


def _fault_of_name(name: str) -> str | None:
    if forbidden := re.search(r'[<>:"|?*\0-\x1f]', name):
        return f"allows no {forbidden[0]!r} in a name"
    if name.endswith((".", " ")) and name not in (".", ".."):
        return "allows no dot or space at the end of a name"
    if device := _DEVICE.fullmatch(name.partition(".")[0].rstrip(" ")):
        return f"reserves the name {device[0]} for a device, with any suffix"
    if len(name) > _LONGEST_NAME:
        return f"allows no name of over {_LONGEST_NAME} characters"
    return None


def check_not_in_use(file: Path) -> None:
    """Refuses a file that cannot be replaced because another program has it open."""
    if not IS_WINDOWS or not file.exists():
        return
    try:
        # Renaming a file to itself changes nothing, but needs the same access as replacing it.
        os.rename(file, file)
    except PermissionError as error:
        if getattr(error, "winerror", None) in (_SHARING_VIOLATION, _LOCK_VIOLATION):
            raise PermissionError(errno.EACCES, _IN_USE) from error
        raise


@contextmanager
def recognizing_file_in_use(target: Path) -> Iterator[None]:
    """Explains a failure to replace `target`, which Windows often calls just "access denied"."""
    try:
        yield
    except PermissionError as error:
        codes = (_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION)
        if getattr(error, "winerror", None) in codes and os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, _IN_USE) from error
        raise
