"""A labelled 0/1 table, as `read` and `scale` give it."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .jagged import Jagged
from .packed import Packed, compact
from .sides import Levels, SideNames

if TYPE_CHECKING:
    from scipy.sparse import csr_array


Labels: TypeAlias = list[Hashable] | None


class BooleanMatrix:
    """A 0/1 table in compact form. `row_labels` and `column_labels` are lists, or None.

    `row_name` and `column_name` say what the sides are, such as "account" and "entitlement", or are
    None.

    It comes from `read`, which says in `read_as` how it took the file, or from `scale` or
    `from_items`. Its constructor is private.
    """

    def __init__(
        self,
        ones: Jagged | Packed,
        width: int,
        row_labels: Labels = None,
        column_labels: Labels = None,
        unknown: Jagged | Packed | None = None,
    ) -> None:
        self._ones = _sorted_without_repeats(ones, width)
        self._unknown = (
            _sorted_without_repeats(unknown, width)
            if unknown is not None and unknown.n_items
            else None
        )
        self.shape = (ones.n_lists, width)
        self.row_labels = row_labels
        self.column_labels = column_labels
        self.row_name: str | None = None
        self.column_name: str | None = None
        self._row_levels: Levels = None
        self._column_levels: Levels = None
        self.read_as: str | None = None

    @property
    def _side_names(self) -> SideNames:
        return SideNames(self.row_name, self.column_name, self._row_levels, self._column_levels)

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

    def to_sparse(self) -> "csr_array":
        """A `scipy.sparse.csr_array` of bools."""
        return self._rows.to_sparse(self.shape[1])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype=dtype)

    def __reduce__(self) -> tuple[object, ...]:
        # A pickle holds only plain values and public names, so that it outlives our modules.
        labels = (self.row_labels, self.column_labels)
        state = (
            tuple(self._ones),
            self.shape[1],
            *labels,
            self.read_as,
            self._unknown and tuple(self._unknown),
            self._side_names.stated(),
        )
        return object.__new__, (BooleanMatrix,), state

    def __setstate__(self, state: Sequence[Any]) -> None:
        ones, width, row_labels, column_labels, read_as, *since_version_2 = state
        unknown, *since_version_3 = since_version_2 or [None]
        names = since_version_3[0] if since_version_3 else {}
        cells = (_restore(ones), width, row_labels, column_labels, unknown and _restore(unknown))
        BooleanMatrix.__init__(self, *cells)
        with_names(self, SideNames(**names))
        self.read_as = read_as

    def __repr__(self) -> str:
        unknown = f" and {self.n_missing:,} unknown cells" if self.n_missing else ""
        return (
            f"<BooleanMatrix {self.shape[0]:,} × {self.shape[1]:,} with {self.n_ones:,} "
            f"ones{unknown}>"
        )


def with_names(matrix: BooleanMatrix, names: SideNames) -> BooleanMatrix:
    """Names the sides of a matrix that has just been made, and returns it."""
    matrix.row_name, matrix.column_name, matrix._row_levels, matrix._column_levels = names
    return matrix


def _restore(fields: Sequence[Any]) -> Jagged | Packed:
    """A pickle has either form as a plain tuple, and only the length tells which."""
    return Jagged(*fields) if len(fields) == 2 else Packed(*fields)


def _sorted_without_repeats(cells: Jagged | Packed, width: int) -> Jagged | Packed:
    if isinstance(cells, Packed) or cells.is_rising():
        return cells
    return Jagged.of_sparse(cells.to_sparse(width))


def from_masks(
    ones: NDArray[np.bool_],
    unknown: NDArray[np.bool_] | None,
    row_labels: Labels,
    column_labels: Labels,
) -> BooleanMatrix:
    unknown_cells = None if unknown is None else compact(unknown)
    return BooleanMatrix(compact(ones), ones.shape[1], row_labels, column_labels, unknown_cells)
