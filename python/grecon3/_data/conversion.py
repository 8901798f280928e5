"""From whatever table the caller has to a `BooleanMatrix`. The caller's data is never changed."""

import os
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support.errors import quote
from .frames import Frame, as_frame
from .jagged import Jagged
from .matrix import BooleanMatrix, Labels, from_masks, with_names
from .packed import BITS_PER_ITEM, Packed, Packer, band_height, compact
from .sides import SideNames
from .values import Mask, Rule

if TYPE_CHECKING:
    from scipy.sparse import sparray

_ITEMS = "for the items of each row use grecon3.from_items(X)"
_STRICT = Rule()
_NO_ROWS = np.empty(0, np.intp)
# A frame of up to so many cells may be copied into one array. That takes up to 256 MB, and for a
# wide frame a fraction of the time that going column by column does.
_MOST_COPIED_CELLS = 1 << 25


def to_matrix(X: Any, rule: Rule = _STRICT) -> BooleanMatrix:
    if isinstance(X, BooleanMatrix):
        return X
    if (frame := as_frame(X)) is not None:
        return from_frame(frame, rule)
    if is_sparse(X):
        ones, unknown = sparse_rows(X, rule)
        if len(ones.items) and not 0 <= ones.items.min() <= ones.items.max() < X.shape[1]:
            raise ValueError(
                f"a column index is outside 0..{X.shape[1]}; rebuild the sparse matrix"
            )
        return BooleanMatrix(
            Jagged(ones.offsets, ones.items.astype(np.int32)), X.shape[1], unknown=unknown
        )
    if isinstance(X, (list, tuple)):
        rule = replace(rule, remedy=f"{_ITEMS}, {rule.remedy}")
    return _from_array(_as_array(X), rule)


def _from_array(array: NDArray[Any], rule: Rule) -> BooleanMatrix:
    ones = Packer(array.shape)
    unknown = Packer(array.shape) if rule.missing == "ignore" else None
    for first, ones_in_band, unknown_in_band in dense_bands(array, rule):
        ones.put(first, ones_in_band)
        if unknown is not None and unknown_in_band is not None:
            unknown.put(first, unknown_in_band)
    return BooleanMatrix(
        ones.finish(), array.shape[1], unknown=unknown.finish() if unknown else None
    )


def is_sparse(X: object) -> bool:
    return bool((sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(X))


def _as_array(X: Any) -> NDArray[Any]:
    if isinstance(X, (str, bytes, os.PathLike)) or hasattr(X, "read"):
        raise TypeError(f"X must be a table, got {quote(X)}; for a file use grecon3.read(path)")
    if isinstance(X, (Mapping, Iterator, set)) or (hasattr(X, "to_list") and len(X.shape) == 1):
        raise TypeError(f"X must be a table, got {type(X).__name__}; {_ITEMS}")
    array = _from_lists(X) if isinstance(X, (list, tuple)) else np.asanyarray(X)
    if array.ndim == 0 and array.dtype == object:
        raise TypeError(
            "X must be a numpy array, nested lists, a SciPy sparse matrix, a data frame or a "
            f"BooleanMatrix, got {type(X).__name__}"
        )
    if array.ndim == 1 and array.dtype == object and any(map(_is_collection, array)):
        raise TypeError(f"X must be a table, got one column of collections; {_ITEMS}")
    check_shape(array.shape)
    return array


def _is_collection(value: object) -> bool:
    return isinstance(value, Collection) and not isinstance(value, (str, bytes))


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise ValueError(
            f"X must have 2 dimensions, got {len(shape)} with shape {shape}; "
            "reshape it to rows × columns, such as X.reshape(1, -1) for one row"
        )
    if max(shape) > _core.MAX_LINES:
        raise ValueError(f"X has shape {shape}, but a side has {_core.MAX_LINES:,} lines at most")


def _from_lists(X: Sequence[Any]) -> NDArray[Any]:
    if not X:
        return np.empty((0, 0), bool)
    lengths = [len(row) if hasattr(row, "__len__") else None for row in X]
    for row, length in enumerate(lengths):
        if isinstance(X[row], (set, frozenset)):
            raise TypeError(f"row {row} of X is a set; {_ITEMS}")
        if length != lengths[0]:
            raise ValueError(
                f"row {row} of X has length {length}, but row 0 has {lengths[0]}; "
                f"give every row one 0 or 1 for each column, or {_ITEMS}"
            )
    try:
        array = np.asarray(X)
    except ValueError:
        return np.array(X, dtype=object)
    # One text among numbers turns all of them into text, which would hide the offender.
    return np.array(X, dtype=object) if array.dtype.kind in "US" else array


def dense_bands(array: NDArray[Any], rule: Rule) -> Iterator[tuple[int, Mask, Mask | None]]:
    """The first row of each band, its ones and its unknown cells."""
    height = band_height(array.shape[1])
    for first in range(0, len(array), height):
        band = array[first : first + height]
        if type(band) is not np.ndarray and np.ma.is_masked(band):
            masked = np.ma.getmaskarray(band)
            if rule.missing == "error":
                place = _places(band, first)(int(masked.argmax()))
                raise ValueError(rule.complaint(place, np.ma.masked))
            band = np.where(masked, np.nan, np.asarray(band))
        yield first, *rule.split(np.asarray(band), _places(band, first))


def _places(band: NDArray[Any], first: int) -> Callable[[int], str]:
    width = band.shape[1]
    return lambda index: f"row {first + index // width}, column {index % width}"


class _Entries(NamedTuple):
    """The stored entries of a sparse matrix, judged by a `Rule`."""

    ones: Mask
    unknown: Mask | None
    select: Callable[[Mask], Jagged]
    """Gives the entries of a mask by row."""


def sparse_rows(X: "sparray", rule: Rule) -> tuple[Jagged, Jagged | None]:
    """The ones and any unknown cells.

    To spare a copy, the ones may be out of range, unsorted, repeated and of 64 bits.
    """
    check_shape(X.shape)
    if rule.threshold is not None:
        X = _summed(X)
    ones, unknown, select = _csr_entries(X, rule) if X.format == "csr" else _coo_entries(X, rule)
    if unknown is None:
        return select(ones), None
    one_cells, unknown_cells = (select(mask).to_sparse(X.shape[1]) for mask in (ones, unknown))
    for cells in (one_cells, unknown_cells):
        cells.check_format(full_check=True)
    return select(ones), Jagged.of_sparse(unknown_cells > one_cells)


def _summed(X: "sparray") -> "sparray":
    """With one entry for each cell. To SciPy a cell's value is the sum of its entries."""
    from scipy.sparse import csr_array

    if X.format == "csr":
        offsets = _checked_offsets(X)
        if Jagged(offsets, X.indices[: offsets[-1]]).is_rising():
            return X
    cells = _checked_coo(X)
    # In their own type, 256 entries of one byte would add up to 0.
    is_narrow = cells.dtype.kind in "iu" and cells.dtype.itemsize < np.dtype(np.int64).itemsize
    values = cells.data.astype(np.int64) if is_narrow else cells.data
    return csr_array((values, (cells.row, cells.col)), shape=X.shape)


def _checked_offsets(X: "sparray") -> NDArray[np.int64]:
    offsets = np.ascontiguousarray(X.indptr, np.int64)
    fits = len(offsets) == X.shape[0] + 1 and offsets[-1] <= min(len(X.indices), len(X.data))
    if not fits or offsets[0] != 0 or (offsets[1:] < offsets[:-1]).any():
        raise ValueError("indptr does not fit the shape and the entries; rebuild the sparse matrix")
    return offsets


def _checked_coo(X: "sparray") -> "sparray":
    """SciPy's conversions trust the indices, and crash on damaged ones."""
    if X.format in ("csr", "csc", "bsr"):
        X = X.copy()
        X.check_format(full_check=True)
    cells = X.tocoo()
    for side, indices, size in zip(("row", "column"), (cells.row, cells.col), X.shape, strict=True):
        if indices.size and not 0 <= indices.min() <= indices.max() < size:
            raise ValueError(f"a {side} index is outside 0..{size}; rebuild the sparse matrix")
    return cells


def _csr_entries(X: "sparray", rule: Rule) -> _Entries:
    offsets = _checked_offsets(X)
    is_wide = X.indices.dtype != np.int32
    items = np.require(X.indices[: offsets[-1]], np.int64 if is_wide else np.int32, ["C", "A"])

    def place(entry: int) -> str:
        return f"row {np.searchsorted(offsets, entry, 'right') - 1}, column {items[entry]}"

    def select(kept: Mask) -> Jagged:
        if kept.all():
            return Jagged(offsets, items)
        return Jagged(offsets - np.searchsorted(np.flatnonzero(~kept), offsets), items[kept])

    return _Entries(*rule.split(X.data[: offsets[-1]], place), select)


def _coo_entries(X: "sparray", rule: Rule) -> _Entries:
    """Takes any format. Values are judged as COO, since CSR would add up repeated entries."""
    from scipy.sparse import csr_array

    cells = _checked_coo(X)
    rows, columns = cells.row, cells.col
    ones, unknown = rule.split(cells.data, lambda i: f"row {rows[i]}, column {columns[i]}")

    def select(kept: Mask) -> Jagged:
        return Jagged.of_sparse(csr_array((kept[kept], (rows[kept], columns[kept])), shape=X.shape))

    return _Entries(ones, unknown, select)


def side_names_of(frame: Frame) -> SideNames:
    if not frame.is_pandas:
        return SideNames()
    return SideNames.of_indexes(frame.native.index, frame.native.columns)


def from_frame(frame: Frame, rule: Rule) -> BooleanMatrix:
    return with_names(_cells_of_frame(frame, rule), side_names_of(frame))


def _cells_of_frame(frame: Frame, rule: Rule) -> BooleanMatrix:
    labels = (frame.row_labels, frame.names)
    is_mask = frame.is_pandas and set(frame.native.dtypes) == {np.dtype(bool)}
    if is_mask and rule.threshold is None:
        return from_masks(np.asarray(frame.native), None, *labels)
    if (array := _as_numbers(frame)) is not None:
        with suppress(ValueError):  # Column by column, the error names the cell by its labels.
            matrix = _from_array(array, rule)
            matrix.row_labels, matrix.column_labels = labels
            return matrix
    if rule.remedy:
        remedy = "for a long table, lists in cells or a column of labels use grecon3.read(frame)"
        rule = replace(rule, remedy=f"{remedy}, {rule.remedy}")
    found = [
        _rows_in(frame, series, name, rule)
        for name, series in zip(frame.names, frame.series(), strict=True)
    ]
    ones, unknown = [column.ones for column in found], [column.unknown for column in found]
    return from_columns(ones, unknown, frame.shape[0], *labels)


def _as_numbers(frame: Frame) -> NDArray[Any] | None:
    """The cells as one array, if they are few enough and all of one type of number."""
    if frame.shape[0] * frame.shape[1] > _MOST_COPIED_CELLS:
        return None
    dtypes = set(frame.native.dtypes if frame.is_pandas else frame.native.schema.dtypes())
    if len(dtypes) != 1:
        return None
    dtype = dtypes.pop()
    if frame.is_pandas:
        is_numeric = isinstance(dtype, np.dtype) and dtype.kind in "biuf"
    else:
        is_numeric = dtype.is_numeric()
    if not is_numeric:
        return None
    array: NDArray[Any] = frame.native.to_numpy()
    return array if array.dtype.kind in "biuf" else None


def from_columns(
    ones: Sequence[NDArray[Any]],
    unknown: Sequence[NDArray[Any]],
    height: int,
    row_labels: Labels,
    column_labels: Labels,
) -> BooleanMatrix:
    """Each column is a mask or a list of rows."""

    def gather(columns: Sequence[NDArray[Any]]) -> Jagged | Packed:
        count = sum(
            int(column.sum()) if column.dtype == bool else len(column) for column in columns
        )
        if BITS_PER_ITEM * count > height * len(columns):
            dense = np.zeros((len(columns), height), bool)
            for line, column in zip(dense, columns, strict=True):
                line[column] = True
            return compact(dense.T)
        rows = [np.flatnonzero(column) if column.dtype == bool else column for column in columns]
        places = np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, rows)))
        return Jagged.of_cells(np.concatenate([_NO_ROWS, *rows]), places, height)

    return BooleanMatrix(gather(ones), len(ones), row_labels, column_labels, gather(unknown))


class _ColumnCells(NamedTuple):
    """Each is a mask or a list of rows."""

    ones: NDArray[Any]
    unknown: NDArray[Any]


def _rows_in(frame: Frame, series: Any, name: object, rule: Rule) -> _ColumnCells:
    def place(row: int) -> str:
        label = frame.row_labels[row] if frame.row_labels else row
        return f"row {quote(label)}, column {quote(name)}"

    array = series.array if frame.is_pandas else None
    if array is not None and hasattr(array, "sp_values") and rule.keeps_zeros:
        fill = array.fill_value
        if isinstance(fill, (bool, int, float, np.generic)) and fill == 0:
            rows = array.sp_index.to_int_index().indices.astype(np.intp)
            ones, unknown = rule.split(array.sp_values, lambda index: place(int(rows[index])))
            return _ColumnCells(rows[ones], _NO_ROWS if unknown is None else rows[unknown])
    ones, unknown = rule.split(frame.values(series), place)
    is_mask_smaller = ones.nbytes < _NO_ROWS.itemsize * ones.sum()
    return _ColumnCells(
        ones if is_mask_smaller else np.flatnonzero(ones), _NO_ROWS if unknown is None else unknown
    )
