"""The package's own error and warning, and the wording that its messages share."""

import os
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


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


@contextmanager
def explained_memory_error(purpose: str) -> Iterator[None]:
    """Python's own `MemoryError` has no message. `purpose` starts with "to"."""
    try:
        yield
    except MemoryError as error:
        if str(error):
            raise
        raise MemoryError(
            f"out of memory: there is too little {purpose}; raise the limit of the process "
            "(ulimit -v, or that of its job or container), or free some memory"
        ) from None


def flags(name: str, value: object) -> str:
    """An option as the shell spells it."""

    def word(own: object) -> str:
        text = "+".join(map(str, own)) if isinstance(own, (tuple, list)) else str(own)
        return shlex.quote({"\t": "tab", "\n": "newline"}.get(text, text))

    flag = "--" + name.replace("_", "-")
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    if name == "pair" and isinstance(value, (tuple, list)):
        return f"{flag} {' '.join(map(word, value))}"
    if isinstance(value, dict):
        value = [own if key is ... else f"{key}={own}" for key, own in value.items()]
    words = map(word, value if isinstance(value, (tuple, list)) else [value])
    return " ".join(f"{flag}{'=' if own.lstrip(chr(39))[:1] == '-' else ' '}{own}" for own in words)


def option(name: str, value: object) -> str:
    """An option as Python and the shell spell it."""
    return f"{name}={value!r} ({flags(name, value)})"


def quote(value: Any) -> str:
    """A user's value, short and safe to print."""
    if type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0:
        value = value.item()
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
