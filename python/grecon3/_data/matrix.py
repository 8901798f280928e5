"""A labelled 0/1 table, as `read` and `scale` give it."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .jagged import Jagged
from .packed import Packed, compact

Labels: TypeAlias = list[Hashable] | None


class BooleanMatrix:
    """A 0/1 table in compact form. `row_labels` and `column_labels` are lists, or None.

    It comes from `read`, which says in `read_as` how it took the file, or from `scale` or
    `from_items`. Its
    constructor is private.
    """

    def __init__(
        self,
        ones: Jagged | Packed,
        width: int,
        row_labels: Labels = None,
        column_labels: Labels = None,
        unknown: Jagged | Packed | None = None,
    ) -> None:
        self._ones = _tidy(ones, width)
        self._unknown = _tidy(unknown, width) if unknown is not None and unknown.n_items else None
        self.shape = (ones.n_lists, width)
        self.row_labels = row_labels
        self.column_labels = column_labels
        self.read_as: str | None = None

    @cached_property
    def _rows(self) -> Jagged:
        return self._ones.to_jagged()

    @property
    def n_ones(self) -> int:
        return self._ones.n_items

    @property
    def n_missing(self) -> int:
        """The number of unknown cells."""
        return 0 if self._unknown is None else self._unknown.n_items

    def to_numpy(self) -> NDArray[np.bool_]:
        """The ones; unknown cells are false."""
        return self._ones.to_dense(self.shape[1], "the matrix")

    def to_sparse(self) -> Any:
        """A `scipy.sparse.csr_array` of bools."""
        return self._rows.to_sparse(self.shape[1])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype=dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain values and public names only, so that a pickle outlives changes to private modules.
        labels = (self.row_labels, self.column_labels)
        state = (
            tuple(self._ones),
            self.shape[1],
            *labels,
            self.read_as,
            self._unknown and tuple(self._unknown),
        )
        return object.__new__, (BooleanMatrix,), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        unknown = _restore(state[5]) if any(state[5:]) else None
        BooleanMatrix.__init__(self, _restore(state[0]), state[1], state[2], state[3], unknown)
        self.read_as = state[4]

    def __repr__(self) -> str:
        unknown = f" and {self.n_missing:,} unknown cells" * bool(self.n_missing)
        return (
            f"<BooleanMatrix {self.shape[0]:,} × {self.shape[1]:,} with {self.n_ones:,} "
            f"ones{unknown}>"
        )


def _restore(fields: tuple[Any, ...]) -> Jagged | Packed:
    return Jagged(*fields) if len(fields) == 2 else Packed(*fields)


def _tidy(cells: Jagged | Packed, width: int) -> Jagged | Packed:
    if isinstance(cells, Packed) or cells.is_rising():
        return cells
    return Jagged.of_sparse(cells.to_sparse(width))


def from_masks(
    ones: NDArray[np.bool_],
    unknown: NDArray[np.bool_] | None,
    row_labels: Labels,
    column_labels: Labels,
) -> BooleanMatrix:
    open_cells = None if unknown is None else compact(unknown)
    return BooleanMatrix(compact(ones), ones.shape[1], row_labels, column_labels, open_cells)
