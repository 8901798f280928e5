"""`grecon3.from_items`."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from .._support.errors import quote, warn
from .frames import as_frame
from .jagged import Jagged
from .matrix import BooleanMatrix, Labels, with_names
from .sides import SideNames
from .values import as_list, is_missing


def from_items(rows: Any, columns: Iterable[Hashable] | None = None) -> BooleanMatrix:
    """A table with a row for each collection of items, and a column for each item.

    `rows` is a mapping or a pandas Series from row labels to items, or any iterable of
    collections. Whole numbers become columns in rising order, and other items as they appear.
    None and NaN are no items.

    `columns` gives the columns and their order instead, such as those that a model was fitted on.
    Items that are not among them are left out, with a warning.
    """
    if isinstance(rows, (str, bytes)) or not isinstance(rows, Iterable) or as_frame(rows):
        raise TypeError(
            f"rows must be a mapping, a Series or an iterable of item collections, got "
            f"{type(rows).__name__}; for a file or a data frame use grecon3.read"
        )
    labels: Labels = None
    side_names = _side_names(rows, columns)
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
    if columns is None:
        if all(isinstance(item, Integral) for item in distinct):
            distinct.sort()
        return with_names(from_lists(lists, distinct, labels), side_names)
    column_labels = _checked_columns(columns)
    _warn_of_others(distinct, set(column_labels))
    return with_names(from_lists(lists, column_labels, labels), side_names)


def _side_names(rows: Any, columns: Any) -> SideNames:
    """A Series from `groupby("user")["role"]` names its rows by its index, its items by itself."""
    names = SideNames.of_indexes(getattr(rows, "index", None), columns)
    series_name = getattr(rows, "name", None) if hasattr(rows, "dtype") else None
    if names.column_name is None and isinstance(series_name, str) and series_name:
        return names._replace(column_name=series_name)
    return names


def _checked_columns(columns: Any) -> list[Hashable]:
    if isinstance(columns, (str, bytes)) or not isinstance(columns, Iterable):
        raise TypeError(f"columns must be a list of items, got {quote(columns)}")
    labels = _listed(columns)
    try:
        counts = Counter(labels)
    except TypeError as error:
        raise TypeError(
            f"columns has an entry that cannot be a label ({error}); use texts or tuples"
        ) from None
    for label, count in counts.items():
        if count > 1:
            raise ValueError(f"columns has {quote(label)} {count} times; name each item once")
        if is_missing(label):
            raise ValueError(f"columns has {quote(label)}, which is no item; leave it out")
    return labels


def _warn_of_others(items: list[Any], columns: set[Hashable]) -> None:
    if others := [item for item in items if item not in columns]:
        warn(
            f"columns lacks {len(others):,} of the {len(items):,} distinct items, which are left "
            f"out: {quote(others)}; to keep them, add them to columns"
        )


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
    return _listed(row)


def _listed(items: Any) -> list[Any]:
    if isinstance(items, (set, frozenset)):
        return sorted(items, key=repr)  # The order of a set differs from run to run.
    if isinstance(items, np.ndarray) and items.dtype.kind in "mM":
        # `tolist` turns a time that is finer than Python's into a bare number.
        listed = items.tolist()
        return list(items) if any(isinstance(item, int) for item in listed) else list(listed)
    return as_list(items.tolist() if hasattr(items, "tolist") else items)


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
