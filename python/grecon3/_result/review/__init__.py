"""What a person needs to judge a result. Every output for reviewers shows one `Review`."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.conversion import to_matrix
from ..._data.frames import as_frame
from ..._data.matrix import BooleanMatrix, Labels
from ..._data.values import Rule as ValueRule
from ..record import Record
from . import cells, peers
from .attributes import Attributes, attributes_of_rows
from .outliers import Outliers
from .rules import Rule, RuleFinder


class Review:
    """A result beside its table, and maybe the attributes of its rows. Each part is made once."""

    def __init__(self, result: Record, X: Any, attributes: Any = None) -> None:
        self.result, self._table = _with_labels_of(X, result), X
        result = self.result
        self.attributes: Attributes | None = None
        if attributes is not None:
            self.attributes = attributes_of_rows(
                attributes, result.row_labels, result.shape[0], result._side_names
            )

    @cached_property
    def wrong(self) -> cells.WrongCells:
        """Every output needs it, and so refuses a table that is not the result's."""
        return cells.wrong_cells(self.result, self._table)

    @cached_property
    def rules(self) -> list[Rule | None]:
        """For each factor, its rule if one fits well."""
        if self.attributes is None:
            return [None] * self.result.n_factors
        return list(map(RuleFinder(self.attributes).rule_for, self.result._rows.each()))

    @cached_property
    def _n_known_cells(self) -> NDArray[np.int64]:
        """For each column of each factor, the factor's rows whose cell there is not unknown."""
        result = self.result
        heights = np.diff(result._rows.offsets)[result._columns.owners()]
        return heights - cells.count_in_columns(result, result._source.unknown)

    @cached_property
    def n_lacking(self) -> NDArray[np.int64]:
        """For each column of each factor, the factor's rows that have a zero there."""
        return cells.count_in_columns(self.result, self.wrong.added)

    @cached_property
    def shares(self) -> NDArray[np.float64]:
        """For each column of each factor, the share of ones among its known cells, or NaN."""
        return _share_of_ones(self.n_lacking, self._n_known_cells)

    @cached_property
    def densities(self) -> NDArray[np.float64]:
        """For each factor, the share of ones among its known cells, or NaN."""
        owners, n_factors = self.result._columns.owners(), self.result.n_factors
        return _share_of_ones(
            np.bincount(owners, self.n_lacking, n_factors),
            np.bincount(owners, self._n_known_cells, n_factors),
        )

    @cached_property
    def factor_of_added(self) -> NDArray[np.intp]:
        """For each added cell, the first factor that covers it."""
        return cells.first_factors(self.result, self.wrong.added)

    @cached_property
    def outliers(self) -> Outliers:
        result, missed = self.result, self.wrong.missed
        odd = peers.odd_factors(result._rows, result.shape[0], self.attributes, self.rules)
        n_holders = np.empty(0, np.intp)
        if missed.n_items:
            ones = to_matrix(self._table, ValueRule(missing=cells.missing_rule(result)))._rows
            columns, counts = np.unique(ones.items, return_counts=True)
            n_holders = counts[columns.searchsorted(missed.items)]
        return Outliers(result, self.rules, odd, missed, n_holders)


def _with_labels_of(X: Any, result: Record) -> Record:
    """Only its cells tie a table to a result. If it has labels, the reviewer knows it by those."""
    if isinstance(X, BooleanMatrix):
        rows, columns = X.row_labels, X.column_labels
    elif (frame := as_frame(X)) is not None:
        rows, columns = frame.row_labels, frame.names
    else:
        return result

    def preferred(labels: Labels, earlier: Labels, size: int) -> Labels:
        say_something = labels and len(labels) == size and labels != list(range(size))
        return labels if say_something else earlier

    relabelled = object.__new__(Record)
    vars(relabelled).update(vars(result))
    relabelled.row_labels = preferred(rows, result.row_labels, result.shape[0])
    relabelled.column_labels = preferred(columns, result.column_labels, result.shape[1])
    return relabelled


def _share_of_ones(n_zeros: NDArray[Any], n_cells: NDArray[Any]) -> NDArray[np.float64]:
    return np.where(n_cells > 0, (n_cells - n_zeros) / n_cells.clip(1), np.nan)
