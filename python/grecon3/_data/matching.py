"""Finding the columns of one table in another, by their labels or else by position."""

from collections import Counter
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np

from .._support.errors import quote
from .ingest import Source
from .matrix import Labels


class Position(int):
    """A column by its position, even in a table with labels."""


def column_keys(
    lists: list[list[int]], labels: Labels, width: int, source: Source
) -> list[list[Any]]:
    """Columns of a table with these `labels`, as a `ColumnFinder` of `source` takes them."""
    labels = _labels_to_match(labels, width, source)
    key_of = Position if labels is None else labels.__getitem__
    return [list(map(key_of, columns)) for columns in lists]


def _labels_to_match(labels: Labels, width: int, source: Source) -> Labels:
    """None to match by position."""
    if labels == source.column_labels:
        return None
    if source.column_labels is None and labels and width == source.shape[1]:
        # Labels that are digits are the numbers of columns, as a file of item lists gives them.
        return labels if all(str(label).isdecimal() for label in labels) else None
    if labels is None and source.column_labels and width != source.shape[1]:
        # With another width, positions mean nothing, but the numbers may be among the labels.
        return list(range(width))
    return labels


class ColumnFinder:
    """Finds a column by its label, also as text, or in a table without labels by its number."""

    def __init__(self, source: Source, asker: str) -> None:
        """`asker` is what names the columns, for the messages."""
        self._labels, self._width, self._asker = source.column_labels, source.shape[1], asker
        labels = list(enumerate(self._labels or ()))
        self._counts = Counter(str(label) for _, label in labels)
        self._places: dict[Hashable, int] = {str(label): place for place, label in labels}
        self._places |= {label: place for place, label in labels}

    def __call__(self, label: Any) -> int | None:
        if isinstance(label, (bool, np.bool_)) and self._labels is None:
            raise TypeError(
                f"{self._asker} lists columns, not flags; give a bool array as a whole instead"
            )
        if label.__hash__ is None:
            raise TypeError(
                f"{self._asker} has {quote(label)} in place of a column; give each factor as a "
                "flat list of columns, or pass an earlier result as a whole"
            )
        if self._labels is None or isinstance(label, Position):
            is_number = isinstance(label, Integral) or str(label).isdecimal()
            return int(label) if is_number and 0 <= int(label) < self._width else None
        if self._counts[str(label)] > 1:
            raise ValueError(
                f"{self._asker} names {quote(label)}, which several columns have; rename them"
            )
        return self._places.get(label, self._places.get(str(label)))
