"""The cells in which a result differs from its table, and how they fall on the factors."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._data.ingest import ingest
from ..._data.jagged import Jagged
from ..._support.errors import explained_memory_error
from ..._support.progress import new_run
from ..record import Record, check_same_data


class WrongCells(NamedTuple):
    missed: Jagged
    """For each row, the ones that no factor covers."""
    added: Jagged
    """For each row, the zeros that some factor covers."""

    def in_order(self) -> NDArray[np.intp]:
        """Sorts the missed cells, followed by the added ones, by row and column."""
        rows, columns = self._cells()
        return np.lexsort((columns, rows))

    @explained_memory_error("to list the exceptions")
    def as_records(self) -> "np.recarray[Any, Any]":
        (rows, columns), order = self._cells(), self.in_order()
        kinds = np.repeat(["missed", "added"], [part.n_items for part in self])
        records: np.recarray[Any, Any] = np.rec.fromarrays(
            [rows[order], columns[order], kinds[order]], names="row,column,kind"
        )  # type: ignore[call-overload]
        return records

    def _cells(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        rows = np.concatenate([part.owners() for part in self])
        return rows, np.concatenate([part.items for part in self]).astype(np.intp)


def missing_rule(result: Record) -> str:
    """What the missing values of the result's table were taken for."""
    return "zero" if result._source.unknown is None else "ignore"


def check_table(result: Record, X: Any) -> _core.Matrix:
    """Refuses any table but the result's."""
    matrix, source = ingest(X, missing_rule(result))
    check_same_data(result, source, "the result")
    return matrix


@explained_memory_error("to list the exceptions")
def wrong_cells(result: Record, X: Any) -> WrongCells:
    matrix, factors = check_table(result, X), (result._rows, result._columns)
    *_, missed, added = _core.account(matrix, factors, lists_cells=True, run=new_run(1))
    return WrongCells(Jagged(*missed), Jagged(*added))


def count_in_columns(result: Record, cells: Jagged | None) -> NDArray[np.int64]:
    """For each column of each factor, how many of the factor's rows have one of the `cells`."""
    columns, (height, width) = result._columns, result.shape
    if cells is None or not cells.n_items or not columns.n_items:
        return np.zeros(columns.n_items, np.int64)
    by_factor = result._rows.to_sparse(height).astype(np.int32) @ cells.to_sparse(width)
    by_factor.sort_indices()
    # SciPy insists on index arrays that it could write to, which those from Rust are not.
    return np.asarray(by_factor[columns.owners(), columns.items.copy()], np.int64).ravel()


def first_factors(result: Record, cells: Jagged) -> NDArray[np.intp]:
    """For each of these covered cells, the first factor that covers it."""
    first = np.zeros(cells.n_items, np.intp)
    if not cells.n_items:
        return first
    places = cells._replace(items=np.arange(cells.n_items, dtype=np.int32))
    for factor in reversed(range(result.n_factors)):
        in_rows = places.take(result._rows.at(factor)).items
        first[in_rows[np.isin(cells.items[in_rows], result._columns.at(factor))]] = factor
    return first
