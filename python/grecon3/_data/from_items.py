"""`grecon3.from_items`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from .._support.errors import quote
from .frames import as_frame
from .jagged import Jagged
from .matrix import BooleanMatrix, Labels
from .values import is_missing


def from_items(rows: Any) -> BooleanMatrix:
    """A table with a row for each collection of items, and a column for each item.

    `rows` is a mapping or a pandas Series from row labels to items, or any iterable of
    collections. Whole numbers become columns in rising order, and other items as they appear.
    None and NaN are no items.
    """
    if isinstance(rows, (str, bytes)) or not isinstance(rows, Iterable) or as_frame(rows):
        raise TypeError(
            f"rows must be a mapping, a Series or an iterable of item collections, got "
            f"{type(rows).__name__}; for a file or a data frame use grecon3.read"
        )
    labels: Labels = None
    if hasattr(rows, "items"):
        pairs = list(rows.items())
        labels, rows = [pair[0] for pair in pairs], (pair[1] for pair in pairs)
    elif hasattr(rows, "to_pylist"):
        rows = rows.to_pylist()
    lists = [_items(row, labels[index] if labels else index) for index, row in enumerate(rows)]
    try:
        distinct = [
            item for item in dict.fromkeys(chain.from_iterable(lists)) if not is_missing(item)
        ]
    except TypeError as error:
        raise TypeError(
            f"an item cannot be a column label ({error}); use texts or tuples"
        ) from None
    if all(isinstance(item, Integral) for item in distinct):
        distinct.sort()
    return from_lists(lists, distinct, labels)


def _items(row: Any, name: object) -> list[Any]:
    if is_missing(row):
        return []
    if isinstance(row, (str, bytes, Mapping)) or not isinstance(row, Iterable):
        remedy = (
            "list the keys that count"
            if isinstance(row, Mapping)
            else "split it, or put it in a list"
        )
        raise TypeError(f"row {quote(name)} is {quote(row)}, not a collection of items; {remedy}")
    if isinstance(row, (set, frozenset)):
        return sorted(row, key=repr)  # The order of a set differs from run to run.
    items: list[Any] = row.tolist() if hasattr(row, "tolist") else list(row)
    return items


def from_lists(
    lists: Sequence[Sequence[Any]], columns: Sequence[Hashable], row_labels: Labels
) -> BooleanMatrix:
    """Items that are not among the `columns` are left out."""
    places = {label: place for place, label in enumerate(columns)}
    offsets = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    items = np.fromiter(
        (places.get(item, -1) for item in chain.from_iterable(lists)), np.int32, offsets[-1]
    )
    offsets -= np.searchsorted(np.flatnonzero(items < 0), offsets)
    return BooleanMatrix(
        Jagged(offsets, items[items >= 0]), len(columns), row_labels, list(columns)
    )
