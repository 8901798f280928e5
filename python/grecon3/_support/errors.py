"""The package's own error and warning, and the wording that its messages share."""

import os
import sys
import warnings
from typing import Any

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class ReadError(ValueError):
    """A file is damaged, ambiguous, or not a 0/1 table."""


class TimeLimitWarning(UserWarning):
    """The time limit passed, and GreConD chose the remaining factors."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def option(name: str, value: object) -> str:
    """An option as Python and the shell spell it."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    words = " ".join(map(str, value)) if isinstance(value, tuple) else value
    return f"{name}={value!r} (--{flag} {words})"


def quote(value: Any) -> str:
    """A user's value, short and safe to print."""
    if type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0:
        value = value.item()
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
