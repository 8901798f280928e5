"""Factors that the caller has already: matching their columns, and putting them first."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._data.conversion import is_sparse, to_matrix
from .._data.frames import as_frame
from .._data.ingest import Source
from .._data.jagged import Jagged
from .._data.matching import ColumnFinder, Position, column_keys
from .._data.matrix import BooleanMatrix
from .._result.claims import ColumnSets, column_sets
from .._result.factorization import Factorization
from .._result.names import LeadingNames, name_from_key
from .._result.record import FactorArrays
from .._support.errors import explained_memory_error, quote, quote_some, warn
from .._support.progress import new_run

_NONE = Jagged.of([])


@dataclass
class Known:
    """The known factors, with the rows that they were given in this table."""

    rows: Jagged = _NONE
    columns: Jagged = _NONE
    gains: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    names: LeadingNames = ()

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


class NamedFactor(NamedTuple):
    key: object
    """How the caller has named or numbered it."""
    name: str | None
    columns: list[int]


@explained_memory_error("to match the known factors")
def adopt(known: Any, matrix: _core.Matrix, source: Source) -> Known:
    """Covers the known factors in `matrix`."""
    if known is None:
        return Known()
    # The table may have changed since an earlier result, so its misfits are only warned of. In a
    # list they are mistakes.
    is_earlier = isinstance(known, Factorization)
    factors = _match_columns(known, source, is_earlier=is_earlier)
    fitting = _held_by_some_row(factors, matrix, added_cost=None)
    factors = _without_misfits(factors, fitting, "all", is_earlier=is_earlier)
    return precover(columns_of(factors), [factor.name for factor in factors], matrix)


@explained_memory_error("to match the known factors")
def match_nearly(
    known: Any, matrix: _core.Matrix, source: Source, added_cost: float
) -> list[NamedFactor]:
    """The known factors for `approximate`, whose search decides which rows take them."""
    if known is None:
        return []
    is_earlier = isinstance(known, Factorization)
    factors = _match_columns(known, source, is_earlier=is_earlier)
    if added_cost == math.inf:
        fitting = _held_by_some_row(factors, matrix, added_cost=None)
        return _without_misfits(factors, fitting, "all", is_earlier=is_earlier)
    if is_earlier:
        # In a sparse table the search can find a factor that no row has even half of.
        fitting = {index for index, factor in enumerate(factors) if factor.columns}
    else:
        fitting = _held_by_some_row(factors, matrix, min(added_cost, 1))
    return _without_misfits(
        factors, fitting, "most" if added_cost >= 1 else "enough", is_earlier=is_earlier
    )


def columns_of(factors: Iterable[NamedFactor]) -> Jagged:
    return Jagged.of([factor.columns for factor in factors])


def check_room(name: str, most_factors: int, n_known: int) -> None:
    """`name` is the argument that limits the number of factors."""
    if n_known > most_factors:
        raise ValueError(
            f"{name} is {most_factors}, but it includes the {n_known} known factors; raise it"
        )


def warn_of_misfits(misfits: list[NamedFactor]) -> None:
    if misfits:
        warn(f"{_no_row_fits(misfits)}; left out")


def _match_columns(known: Any, source: Source, *, is_earlier: bool) -> list[NamedFactor]:
    find_column = ColumnFinder(source, "known")
    factors, lost = [], dict[Hashable, object]()
    for place, (key, labels) in enumerate(_named_sets(known, source)):
        columns = [find_column(label) for label in labels]
        lost |= {label: key for label, found in zip(labels, columns, strict=True) if found is None}
        places = sorted({found for found in columns if found is not None})
        factors.append(NamedFactor(key, name_from_key(key, place), places))
    if lost and not is_earlier:
        raise ValueError(
            f"known names {quote_some(list(lost))}, which the table has not as a column (in factor "
            f"{quote(next(iter(lost.values())))}); mend the name or remove it"
        )
    if lost:
        warn(
            f"the table has lost the columns {quote_some(list(lost))}; known factors go on "
            "without them"
        )
    return factors


def _held_by_some_row(
    factors: list[NamedFactor], matrix: _core.Matrix, added_cost: float | None
) -> set[int]:
    """The places of the factors that some row has in full, or would take at `added_cost`."""

    def taken_among(places: list[int], cost: float | None) -> set[int]:
        if not places:
            return set()
        columns = columns_of(factors[place] for place in places)
        factors_by_row = Jagged(*_core.assign(matrix, columns, cost, new_run(1)))
        return {places[index] for index in np.unique(factors_by_row.items)}

    filled = {place for place, factor in enumerate(factors) if factor.columns}
    held = taken_among(sorted(filled), None)
    if added_cost is not None:
        # A row passes over a factor if another serves it better, so the rest are offered again.
        while taken := taken_among(sorted(filled - held), added_cost):
            held |= taken
    return held


def _without_misfits(
    factors: list[NamedFactor], fitting: set[int], needed_part: str, *, is_earlier: bool
) -> list[NamedFactor]:
    """`needed_part` says in a word how many of a factor's columns a row must have."""
    misfits = [factor for place, factor in enumerate(factors) if place not in fitting]
    if misfits and not is_earlier:
        raise ValueError(
            f"{_no_row_fits(misfits)}; a factor needs columns that some row has {needed_part} of, "
            "so mend or remove it"
        )
    warn_of_misfits(misfits)
    return [factors[place] for place in sorted(fitting)]


def _no_row_fits(misfits: list[NamedFactor]) -> str:
    noun = "factors" if len(misfits) > 1 else "factor"
    return f"no row fits the known {noun} {quote_some([factor.key for factor in misfits])}"


def precover(columns: Jagged, names: LeadingNames, matrix: _core.Matrix) -> Known:
    if not columns.n_lists:
        return Known()
    rows, gains = _core.adopt(matrix, columns, new_run(1))
    return Known(Jagged(*rows), columns, np.array(gains, np.int64), names)


def _named_sets(known: Any, source: Source) -> Iterable[tuple[object, list[Any]]]:
    """The name and the column labels of each factor, in whichever form they were given."""
    is_bool_array = getattr(known, "dtype", None) == np.bool_ and np.ndim(known) == 2
    if is_bool_array or is_sparse(known) or as_frame(known) is not None:
        known = to_matrix(known)
        if known.column_labels is None and known.shape[1] != source.shape[1]:
            _warn_of_width(known.shape[1], source.shape[1], "they are matched by their numbers")
    elif isinstance(known, np.ndarray):
        known = np.asarray(known)  # The rows of an `np.matrix` would have two dimensions.
    if isinstance(known, (Factorization, BooleanMatrix)):
        return _sets_of_table(known, source)
    return _sets_of_collection(known, source)


def _sets_of_table(
    known: Factorization | BooleanMatrix, source: Source
) -> Iterable[tuple[object, list[Any]]]:
    names: Iterable[object]
    if isinstance(known, Factorization):
        lists, names = known._columns.to_lists(), known.names
    else:
        lists, names = known._rows.to_lists(), known.row_labels or range(known.shape[0])
    keys = column_keys(lists, known.column_labels, known.shape[1], source)
    return zip(names, keys, strict=True)


def _sets_of_collection(known: Any, source: Source) -> Iterable[tuple[object, list[Any]]]:
    expected = "known must be an earlier result, a table of factors × columns, or sets of columns"
    if isinstance(known, (str, bytes)) or not isinstance(known, Iterable):
        raise TypeError(
            f"{expected}, got {quote(known)}; for a file use grecon3.load or grecon3.read"
        )
    pairs = list(known.items() if isinstance(known, Mapping) else enumerate(known))
    for name, entries in pairs:
        if isinstance(entries, (str, bytes)) or not isinstance(entries, Iterable):
            raise TypeError(
                f"{expected}, but factor {quote(name)} is {quote(entries)}; put it in a list"
            )
    named_lists = [(name, list(entries)) for name, entries in pairs]
    if _is_flag_table([entries for _, entries in named_lists], source.shape[1]):
        return [(name, list(map(Position, np.flatnonzero(flags)))) for name, flags in named_lists]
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
