"""Factors that the caller has already: matching their columns, and putting them first."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._data.conversion import is_sparse, to_matrix
from .._data.frames import as_frame
from .._data.ingest import Source
from .._data.jagged import Jagged
from .._data.matrix import BooleanMatrix, Labels
from .._result.claims import ColumnSets, column_sets
from .._result.factorization import Factorization
from .._result.record import FactorArrays, factor_names
from .._support.errors import explained_memory_error, quote, warn
from .._support.progress import new_run

_NONE = Jagged.of([])


@dataclass
class Known:
    rows: Jagged = _NONE
    columns: Jagged = _NONE
    gains: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def count(self) -> int:
        return len(self.gains)

    @property
    def column_sets(self) -> ColumnSets:
        return column_sets(self.columns)

    def followed_by(self, found: FactorArrays) -> FactorArrays:
        rows, columns, gains = found
        return (
            self.rows.followed_by(Jagged(*rows)),
            self.columns.followed_by(Jagged(*columns)),
            np.concatenate([self.gains, gains]),
        )


@explained_memory_error("to match the known factors")
def adopt(known: Any, matrix: _core.Matrix, source: Source) -> Known:
    """Covers the known factors in `matrix`."""
    if known is None:
        return Known()
    # The table may have changed since an earlier result; a list is meant as it stands.
    is_earlier = isinstance(known, Factorization)
    place = _Places(source)
    factors, lost = [], dict[Hashable, object]()
    for name, labels in _named_sets(known, source):
        places = [place(label) for label in labels]
        lost |= {label: name for label, own in zip(labels, places, strict=True) if own is None}
        factors.append((name, sorted({own for own in places if own is not None})))
    if lost and not is_earlier:
        raise ValueError(
            f"known names {_some(list(lost))}, which the table has not as a column (in factor "
            f"{quote(next(iter(lost.values())))}); mend the name or remove it"
        )
    if lost:
        warn(
            f"the table has lost the columns {_some(list(lost))}; known factors go on without them"
        )
    filled = [index for index, (_, columns) in enumerate(factors) if columns]
    held = _core.assign(
        matrix, Jagged.of([factors[index][1] for index in filled]), None, new_run(1)
    )
    fitting = [filled[index] for index in np.unique(held[1])]
    if unfit := [factors[index][0] for index in sorted(set(range(len(factors))) - set(fitting))]:
        fault = f"no row fits the known factor{'s' * (len(unfit) > 1)} {_some(unfit)}"
        if not is_earlier:
            raise ValueError(
                f"{fault}; a factor needs columns that some row has all of, so mend or remove it"
            )
        warn(f"{fault}; left out")
    return precover(Jagged.of([factors[index][1] for index in fitting]), matrix)


def precover(columns: Jagged, matrix: _core.Matrix) -> Known:
    if not columns.n_lists:
        return Known()
    rows, gains = _core.adopt(matrix, columns, new_run(1))
    return Known(Jagged(*rows), columns, np.array(gains, np.int64))


def _some(names: list[Any]) -> str:
    return ", ".join(map(quote, names[:10])) + f" and {len(names) - 10:,} more" * (len(names) > 10)


def _named_sets(known: Any, source: Source) -> Iterable[tuple[object, list[Any]]]:
    is_bool_array = getattr(known, "dtype", None) == np.bool_ and np.ndim(known) == 2
    if is_bool_array or is_sparse(known) or as_frame(known) is not None:
        known = to_matrix(known)
        if known.column_labels is None and known.shape[1] != source.shape[1]:
            _warn_of_width(known.shape[1], source.shape[1], "they are matched by their numbers")
    elif isinstance(known, np.ndarray):
        known = np.asarray(known)  # The rows of an `np.matrix` would have two dimensions.
    if isinstance(known, (Factorization, BooleanMatrix)):
        is_result = isinstance(known, Factorization)
        lists = (known._columns if isinstance(known, Factorization) else known._rows).to_lists()
        names = factor_names(len(lists)) if is_result else known.row_labels or range(len(lists))
        labels = _labels_for(known.column_labels, known.shape[1], source)
        return zip(
            names,
            ([_Place(c) if labels is None else labels[c] for c in own] for own in lists),
            strict=True,
        )
    expected = "known must be an earlier result, a table of factors × columns, or sets of columns"
    if isinstance(known, (str, bytes)) or not isinstance(known, Iterable):
        raise TypeError(
            f"{expected}, got {quote(known)}; for a file use grecon3.load or grecon3.read"
        )
    pairs = list(known.items() if isinstance(known, Mapping) else enumerate(known))
    for name, own in pairs:
        if isinstance(own, (str, bytes)) or not isinstance(own, Iterable):
            raise TypeError(
                f"{expected}, but factor {quote(name)} is {quote(own)}; put it in a list"
            )
    named_lists = [(name, list(entries)) for name, entries in pairs]
    if _is_flag_table([entries for _, entries in named_lists], source.shape[1]):
        return [(name, list(map(_Place, np.flatnonzero(flags)))) for name, flags in named_lists]
    return named_lists


def _is_flag_table(lists: list[list[Any]], width: int) -> bool:
    """Whether the lists are rows of 0 and 1, rather than the numbers or labels of columns.

    Bools tell them apart, and so does a value that is repeated: no one names a column twice.
    """
    lengths, entries = {len(row) for row in lists}, list(chain.from_iterable(lists))
    if not all(isinstance(entry, (Real, np.bool_)) and entry in (0, 1) for entry in entries):
        return False
    are_bools = all(isinstance(entry, (bool, np.bool_)) for entry in entries)
    has_repeat = any(len(set(row)) < len(row) for row in lists)
    if lengths == {width}:
        return are_bools or has_repeat
    if has_repeat:
        _warn_of_width(min(lengths - {width}), width, "its entries are taken to name columns")
    return False


def _warn_of_width(length: int, width: int, consequence: str) -> None:
    warn(
        f"known looks like a table of 0 and 1, but has {length:,} columns where X has {width:,}, "
        f"so {consequence}; a table needs a row for each factor and a column for each column of X"
    )


class _Place(int):
    """A column by its position, even in a table with labels."""


def _labels_for(labels: Labels, width: int, source: Source) -> Labels:
    """None where columns are matched by position."""
    if labels == source.column_labels:
        return None
    if source.column_labels is None and labels and width == source.shape[1]:
        return labels if all(str(label).isdecimal() for label in labels) else None
    if labels is None and source.column_labels and width != source.shape[1]:
        return list(range(width))
    return labels


class _Places:
    """Finds a column by its label, also as text, or in a table without labels by its number."""

    def __init__(self, source: Source) -> None:
        self._labels, self._width = source.column_labels, source.shape[1]
        labels = list(enumerate(self._labels or ()))
        self._counts = Counter(str(label) for _, label in labels)
        self._places = {str(label): place for place, label in labels} | {
            label: place for place, label in labels
        }

    def __call__(self, label: Any) -> int | None:
        if isinstance(label, (bool, np.bool_)) and self._labels is None:
            raise TypeError("known lists columns, not flags; give a bool array as a whole instead")
        if label.__hash__ is None:
            raise TypeError(
                f"known has {quote(label)} in place of a column; give each factor as a flat list "
                "of columns, or pass an earlier result as a whole"
            )
        if self._labels is None or isinstance(label, _Place):
            is_number = isinstance(label, Integral) or str(label).isdecimal()
            return int(label) if is_number and 0 <= int(label) < self._width else None
        if self._counts[str(label)] > 1:
            raise ValueError(f"known names {quote(label)}, which several columns have; rename them")
        return self._places.get(label, self._places.get(str(label)))
