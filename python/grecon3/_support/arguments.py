"""Checks of scalar arguments. Each error names the argument and what it takes."""

import math
import os
import re
import sys
from collections.abc import Collection
from numbers import Integral, Real

from .errors import quote

# A larger n_jobs is cut down to this, since each thread costs memory whether or not it has a core.
_MOST_THREADS = 1024
# Up to this cost, a float still tells a difference of 1 in the sum for some million factors.
_MOST_FINITE_COST = 10**9


def whole_number(name: str, value: object, least: int) -> int:
    message = f"{name} must be a whole number of at least {least}, got {quote(value)}"
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if int(value) < least:
        raise ValueError(message)
    return min(int(value), sys.maxsize)


def real_number(name: str, value: object, expected: str = "a number") -> float:
    message = f"{name} must be {expected}, got {quote(value)}"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    try:
        number = float(value)
    except OverflowError:
        number = -math.inf if value < 0 else math.inf
    if math.isnan(number):
        raise ValueError(message)
    return number


def cost(name: str, value: object) -> float:
    expected = "a number above 0 (inf to forbid what it weighs)"
    number = real_number(name, value, expected)
    if number <= 0:
        raise ValueError(f"{name} must be {expected}, got {quote(value)}")
    return number


def finite_cost(name: str, value: object) -> float:
    expected = f"a number from 0 to {_MOST_FINITE_COST:,}, such as 1"
    number = real_number(name, value, expected)
    if not 0 <= number <= _MOST_FINITE_COST:
        raise ValueError(f"{name} must be {expected}, got {quote(value)}")
    return number


def share(name: str, value: object) -> float:
    expected = "above 0 and at most 1, such as 0.9 for 90 %"
    number = real_number(name, value, expected)
    if not 0 < number <= 1:
        raise ValueError(f"{name} must be {expected}, got {quote(value)}")
    return number


def seconds(name: str, value: object) -> float:
    expected = "a number of seconds that is not negative (inf for no limit)"
    number = real_number(name, value, expected)
    if number < 0:
        raise ValueError(f"{name} must be {expected}, got {quote(value)}")
    return number


def choice(name: str, value: object, choices: Collection[str]) -> str:
    message = f"{name} must be one of {', '.join(map(repr, choices))}, got {quote(value)}"
    if not isinstance(value, str):
        raise TypeError(message)
    if value not in choices:
        raise ValueError(message)
    return value


def byte_size(name: str, value: object) -> int:
    """A number of bytes, or a text such as "512MB"."""
    expected = 'a positive number of bytes or a size such as "512MB"'
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:([KMGT])(I?))?B?\s*", value.upper())
        base = 1024 if match and match[3] else 1000
        size = float(match[1]) * base ** " KMGT".index(match[2] or " ") if match else 0
    else:
        size = real_number(name, value, expected)
    if size < 1:
        raise ValueError(f"{name} must be {expected}, got {quote(value)}")
    return sys.maxsize if size >= sys.maxsize else int(size)


def threads(n_jobs: object) -> int:
    if n_jobs is None or (isinstance(n_jobs, Integral) and n_jobs == -1):
        return _available_cores()
    try:
        return min(whole_number("n_jobs", n_jobs, 1), _MOST_THREADS)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error}; None or -1 is every core") from None


def _available_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
