"""The columns of a frame as coded text. Each column remembers its own values that were no text."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .... import _core
from ...._data.values import is_missing
from ...cells import IN_FRAME
from ...coded import Coded, narrowed, renumbered
from .. import tuning

_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)
_NESTING = (Mapping, *_COLLECTIONS)


@dataclass(frozen=True)
class Column(Coded):
    is_nested: bool = False
    """Whether it has mappings or lists of lists, which are neither names nor lists of items."""


def of_distinct(codes: NDArray[Any], distinct: list[Any]) -> Column:
    """Cell `i` is `distinct[codes[i]]`."""
    originals: dict[str, Hashable] = {}
    texts = [value.strip() if type(value) is str else text(value, originals) for value in distinct]
    has_collections = any(issubclass(kind, _NESTING) for kind in set(map(type, distinct)))
    is_nested = has_collections and any(map(_is_nested, distinct))
    return Column(narrowed(codes, len(distinct)), texts, originals, is_nested)


def of_objects(values: list[Any]) -> Column:
    """For values that cannot be compared or hashed, such as lists."""
    return of_distinct(np.arange(len(values)), values)


def of_numbers(numbers: NDArray[Any]) -> Column:
    if numbers.dtype == bool:
        return of_distinct(numbers.view(np.uint8), [False, True])
    low, high = (numbers.min().item(), numbers.max().item()) if len(numbers) else (0, np.inf)
    are_whole = numbers.dtype.kind in "iu" or (numbers == np.floor(numbers)).all()
    if not (are_whole and high - low < tuning.DIRECT_RANGE):
        distinct, codes = np.unique(numbers, return_inverse=True)
        return of_distinct(codes, distinct.tolist())
    if numbers.dtype.kind == "f":
        steps = numbers.astype(float) - low
    else:  # A narrow type may wrap around here, which reading it without a sign undoes.
        steps = (numbers - numbers.dtype.type(low)).view(f"u{numbers.dtype.itemsize}")
    n_steps = int(high - low) + 1
    codes = narrowed(steps, n_steps)
    # Both ends occur, so a column of marks needs no search.
    present = range(n_steps) if n_steps <= 2 else _core.first_seen(codes, n_steps).tolist()
    if len(present) == n_steps:
        return of_distinct(codes, [low + step for step in range(n_steps)])
    return of_distinct(renumbered(codes, present, n_steps), [low + step for step in present])


def text(value: Any, originals: dict[str, Hashable]) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, _COLLECTIONS):
        items = sorted(value, key=repr) if isinstance(value, (set, frozenset)) else value
        return IN_FRAME + IN_FRAME.join(text(item, originals) for item in items)
    if is_missing(value):
        return ""
    cell = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    if isinstance(value, Hashable):
        originals.setdefault(cell, value)
    return cell


def _is_nested(value: Any) -> bool:
    items: Iterable[Any] = value if isinstance(value, _COLLECTIONS) else ()
    return isinstance(value, Mapping) or any(isinstance(item, _NESTING) for item in items)
