"""A labelled 0/1 table, as `read` and `scale` give it."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .jagged import Jagged
from .packed import Packed

Labels: TypeAlias = list[Hashable] | None


class BooleanMatrix:
    """A 0/1 table in compact form. `row_labels` and `column_labels` are lists, or None.

    It comes from `read`, which says in `read_as` how it took the file, or from `scale`. Its
    constructor is private.
    """

    def __init__(
        self,
        ones: Jagged | Packed,
        width: int,
        row_labels: Labels = None,
        column_labels: Labels = None,
    ) -> None:
        if isinstance(ones, Jagged) and not ones.is_rising():
            tidy = ones.to_sparse(width)
            tidy.sum_duplicates()
            ones = Jagged(tidy.indptr.astype(np.int64), tidy.indices.astype(np.int32))
        self._ones = ones
        self.shape = (ones.n_lists, width)
        self.row_labels = row_labels
        self.column_labels = column_labels
        self.read_as: str | None = None

    @cached_property
    def _rows(self) -> Jagged:
        return self._ones if isinstance(self._ones, Jagged) else self._ones.to_jagged()

    @property
    def n_ones(self) -> int:
        return self._ones.n_items

    def to_numpy(self) -> NDArray[np.bool_]:
        return self._ones.to_dense(self.shape[1], "the matrix")

    def to_sparse(self) -> Any:
        """A `scipy.sparse.csr_array` of bools."""
        return self._rows.to_sparse(self.shape[1])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype=dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain values and public names only, so that a pickle outlives changes to private modules.
        labels = (self.row_labels, self.column_labels)
        state = (tuple(self._ones), self.shape[1], *labels, self.read_as)
        return object.__new__, (BooleanMatrix,), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        ones = Jagged(*state[0]) if len(state[0]) == 2 else Packed(*state[0])
        BooleanMatrix.__init__(self, ones, *state[1:4])
        self.read_as = state[4]

    def __repr__(self) -> str:
        return f"<BooleanMatrix {self.shape[0]:,} × {self.shape[1]:,} with {self.n_ones:,} ones>"


def from_cells(
    rows: NDArray[Any],
    columns: NDArray[Any],
    shape: tuple[int, int],
    row_labels: Labels = None,
    column_labels: Labels = None,
) -> BooleanMatrix:
    """The matrix with ones at these places, which may repeat."""
    offsets = np.zeros(shape[0] + 1, np.int64)
    np.cumsum(np.bincount(rows, minlength=shape[0]), out=offsets[1:])
    items = columns[np.argsort(rows, kind="stable")].astype(np.int32)
    return BooleanMatrix(Jagged(offsets, items), shape[1], row_labels, column_labels)
