"""The package's own error and warning, and the wording that its messages share."""

import os
import shlex
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from . import windows

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
# Enough of a user's value to recognize it, while the message stays about one line long.
_LONGEST_QUOTE = 60
# A message names at most so many columns or factors, so that it stays readable.
_MOST_NAMED = 10


class ReadError(ValueError):
    """A file is damaged, ambiguous, or not a 0/1 table.

    Attributes:
        choices: Up to four dicts of options for `read`, each a reading that works on this file.
    """

    choices: list[dict[str, Any]] = []  # noqa: RUF012


class TimeLimitWarning(UserWarning):
    """The time limit passed, so the result is not the method's full answer."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class explained_memory_error:
    """A decorator or context manager, since Python's own `MemoryError` has no message."""

    def __init__(self, purpose: str) -> None:
        """`purpose` starts with "to"."""
        self._message = (
            f"out of memory: there is too little {purpose}; raise the limit of the process "
            "(ulimit -v, or that of its job or container), or free some memory"
        )

    def __call__(
        self, function: Callable[_Arguments, _Returned]
    ) -> Callable[_Arguments, _Returned]:
        @wraps(function)
        def explaining(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
            try:
                return function(*arguments, **keywords)
            except MemoryError as error:
                if str(error):
                    raise
            # Only here has the traceback let go of the function's memory, which a new error needs.
            raise MemoryError(self._message)

        return explaining

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, MemoryError) and not str(error):
            raise MemoryError(self._message) from None


def shell_word(text: str) -> str:
    """The text as one argument for this platform's shell."""
    return windows.shell_word(text) if windows.IS_WINDOWS else shlex.quote(text)


def flags(name: str, value: object) -> str:
    """An option as the shell spells it."""
    flag = "--" + name.replace("_", "-")
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    if name == "where" and isinstance(value, dict):
        value = [f"{column}={cell}" for column, cells in value.items() for cell in cells]
    elif isinstance(value, dict):
        value = [setting if key is ... else f"{key}={setting}" for key, setting in value.items()]
    if not isinstance(value, (tuple, list)):
        return _flag_with(flag, _argument(value))
    texts = map(_argument, value)
    if name == "pair":
        return " ".join([flag, *map(shell_word, texts)])
    return " ".join(_flag_with(flag, text) for text in texts)


def _argument(value: object) -> str:
    text = "+".join(map(str, value)) if isinstance(value, (tuple, list)) else str(value)
    return {"\t": "tab", "\n": "newline"}.get(text, text)


def _flag_with(flag: str, text: str) -> str:
    if windows.IS_WINDOWS and not text:
        return f"{flag}="  # Windows PowerShell drops an empty argument.
    if text.startswith("-"):
        return f"{flag}={shell_word(text)}"  # On its own it would be taken for a flag.
    return f"{flag} {shell_word(text)}"


def option(name: str, value: object) -> str:
    """An option as Python and the shell spell it."""
    return f"{keyword(name, value)} ({flags(name, value)})"


def keyword(name: str, value: object) -> str:
    """An option as Python spells it."""
    if not isinstance(value, dict):
        return f"{name}={value!r}"
    entries = (f"{'...' if key is ... else repr(key)}: {entry!r}" for key, entry in value.items())
    return f"{name}={{{', '.join(entries)}}}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quote(value: Any) -> str:
    """A user's value, short and safe to print."""
    if type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0:
        value = value.item()
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def quote_some(values: list[Any]) -> str:
    shown, n_more = ", ".join(map(quote, values[:_MOST_NAMED])), len(values) - _MOST_NAMED
    return f"{shown} and {n_more:,} more" if n_more > 0 else shown
