"""From whatever the caller has to a checked matrix. The caller's data is never changed."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support.errors import quote
from .jagged import Jagged
from .matrix import BooleanMatrix, Labels, from_cells
from .packed import BAND, Packed, band_height, compact
from .values import Rule

_STRICT = Rule()


@dataclass(frozen=True)
class Source:
    """What a result remembers of its input."""

    shape: tuple[int, int]
    n_ones: int
    fingerprint: str
    row_labels: Labels
    column_labels: Labels


def ingest(X: Any) -> tuple[_core.Matrix, Source]:
    table = X if isinstance(X, BooleanMatrix) else _classify(X, _STRICT)
    matrix = _core.Matrix(table.shape[1])
    if isinstance(table, BooleanMatrix):
        if isinstance(table._ones, Packed):
            for band in table._ones.bands():
                matrix.push_dense(band.view(np.uint8))
        else:
            _push_rows(matrix, *table._ones)
    elif isinstance(table, np.ndarray):
        for first, band in _bands(table):
            # Bytes are read in place, and Rust checks them as it packs.
            ones = band if band.dtype == np.uint8 else _STRICT.ones(band, _places(band, first))
            if not matrix.push_dense(ones.view(np.uint8)) and band.dtype == np.uint8:
                _STRICT.ones(band, _places(band, first))
    else:
        _push_rows(matrix, table.offsets, table.indices)
    if isinstance(X, BooleanMatrix):
        labels = [None if side is None else list(side) for side in (X.row_labels, X.column_labels)]
    else:
        labels = list(_labels(X))
    shape = (table.shape[0], table.shape[1])
    return matrix, Source(shape, matrix.ones(), matrix.fingerprint(), *labels)


def to_matrix(X: Any, rule: Rule = _STRICT) -> BooleanMatrix:
    if isinstance(X, BooleanMatrix):
        return X
    table = _classify(X, rule)
    if isinstance(table, np.ndarray):
        ones = (rule.ones(band, _places(band, first)) for first, band in _bands(table))
        return BooleanMatrix(compact(ones, table.shape), table.shape[1], *_labels(X))
    _push_rows(_core.Matrix(table.shape[1]), table.offsets, table.indices)  # Checks the indices.
    items = table.indices[: table.offsets[-1]].astype(np.int32)
    return BooleanMatrix(Jagged(table.offsets, items), table.shape[1], *_labels(X))


@dataclass
class _Rows:
    """The ones of a sparse input; a row's columns may be unsorted or repeated."""

    offsets: NDArray[np.int64]
    indices: NDArray[Any]
    shape: tuple[int, int]

    @staticmethod
    def of(matrix: BooleanMatrix) -> "_Rows":
        return _Rows(matrix._rows.offsets, matrix._rows.items, matrix.shape)


def is_frame(X: object) -> bool:
    return isinstance(X, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def _labels(X: Any) -> tuple[Labels, Labels]:
    return (X.index.tolist(), X.columns.tolist()) if is_frame(X) else (None, None)


def _classify(X: Any, rule: Rule) -> NDArray[Any] | _Rows:
    if is_frame(X):
        return _from_frame(X, rule)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(X):
        _check_shape(X.shape)
        return _from_sparse(X, rule)
    if isinstance(X, (str, bytes, os.PathLike)):
        raise TypeError(f"X must be a table, got {quote(X)}; for a file use grecon3.read(path)")
    array = _from_lists(X) if isinstance(X, (list, tuple)) else np.asarray(X)
    if array.ndim == 0 and array.dtype == object:
        raise TypeError(
            "X must be a numpy array, nested lists, a SciPy sparse matrix, a pandas frame or a "
            f"BooleanMatrix, got {type(X).__name__}"
        )
    _check_shape(array.shape)
    if isinstance(X, np.ndarray) and hasattr(X, "mask") and np.ma.is_masked(X):
        row, column = np.argwhere(np.ma.getmaskarray(X))[0]
        raise ValueError(f"row {row}, column {column} is masked; to count it as 0, use X.filled(0)")
    return array


def _check_shape(shape: tuple[int, ...]) -> None:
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
        if length != lengths[0]:
            raise ValueError(
                f"row {row} of X has length {length}, but row 0 has {lengths[0]}; "
                "give every row one 0 or 1 for each column"
            )
    try:
        array = np.asarray(X)
    except ValueError:
        return np.array(X, dtype=object)
    # One text among numbers turns all of them into text, which would hide the offender.
    return np.array(X, dtype=object) if array.dtype.kind in "US" else array


def _bands(array: NDArray[Any]) -> Iterator[tuple[int, NDArray[Any]]]:
    height = band_height(array.shape[1])
    return ((first, array[first : first + height]) for first in range(0, len(array), height))


def _places(band: NDArray[Any], first: int) -> Callable[[int], str]:
    width = band.shape[1]
    return lambda index: f"row {first + index // width}, column {index % width}"


def _push_rows(matrix: _core.Matrix, offsets: NDArray[np.int64], indices: NDArray[Any]) -> None:
    matrix.expect_rows(min(len(offsets), len(indices)))
    first = 0
    while first < len(offsets) - 1:
        last = max(first + 1, int(np.searchsorted(offsets, offsets[first] + BAND)) - 1)
        matrix.push_sparse(offsets[first : last + 1], indices)
        first = last


def _from_sparse(X: Any, rule: Rule) -> _Rows:
    if X.format != "csr":
        # Values are judged before any conversion adds up repeated entries.
        if X.format in ("csc", "bsr"):
            X = X.copy()
            X.check_format(full_check=True)
        cells = X.tocoo()
        ones = rule.ones(cells.data, lambda i: f"row {cells.row[i]}, column {cells.col[i]}")
        rows, columns = cells.row[ones], cells.col[ones]
        for side, indices, size in zip(("row", "column"), (rows, columns), X.shape, strict=True):
            if indices.size and not 0 <= indices.min() <= indices.max() < size:
                raise ValueError(f"a {side} index is outside 0..{size}; rebuild the sparse matrix")
        from scipy.sparse import csr_array

        X = csr_array((np.ones(len(rows), bool), (rows, columns)), shape=X.shape)
        return _Rows(X.indptr.astype(np.int64), X.indices, X.shape)
    offsets = np.ascontiguousarray(X.indptr, np.int64)
    fits = len(offsets) == X.shape[0] + 1 and offsets[-1] <= min(len(X.indices), len(X.data))
    if not fits or offsets[0] != 0 or (offsets[1:] < offsets[:-1]).any():
        raise ValueError("indptr does not fit the shape and the entries; rebuild the sparse matrix")
    wide = X.indices.dtype != np.int32
    indices = np.require(X.indices[: offsets[-1]], np.int64 if wide else np.int32, ["C", "A"])
    ones = rule.ones(
        X.data[: offsets[-1]],
        lambda i: f"row {np.searchsorted(offsets, i, 'right') - 1}, column {indices[i]}",
    )
    if not ones.all():
        offsets, indices = offsets - np.searchsorted(np.flatnonzero(~ones), offsets), indices[ones]
    return _Rows(offsets, indices, X.shape)


def _from_frame(frame: Any, rule: Rule) -> NDArray[Any] | _Rows:
    if set(frame.dtypes) == {np.dtype(bool)}:
        return np.asarray(frame)
    if not any(hasattr(dtype, "fill_value") for dtype in frame.dtypes):
        dense = np.zeros(frame.shape, bool, order="F")
        for index, (label, series) in enumerate(frame.items()):
            dense[_ones_in_series(series, label, rule), index] = True
        return dense
    found = [np.empty(0, np.intp)]
    for label, series in frame.items():
        found.append(_ones_in_series(series, label, rule))
    columns = np.repeat(np.arange(frame.shape[1]), [len(rows) for rows in found[1:]])
    return _Rows.of(from_cells(np.concatenate(found), columns, frame.shape))


def _ones_in_series(series: Any, label: object, rule: Rule) -> NDArray[np.intp]:
    def place(row: int) -> str:
        return f"row {quote(series.index[row])}, column {quote(label)}"

    array = series.array
    if hasattr(array, "sp_values") and rule == _STRICT:
        fill = array.fill_value
        if isinstance(fill, (bool, int, float, np.generic)) and fill == 0:
            rows: NDArray[np.intp] = array.sp_index.to_int_index().indices.astype(np.intp)
            return rows[rule.ones(array.sp_values, lambda index: place(int(rows[index])))]
    values = series.to_numpy()
    if values.dtype.kind not in "biuf":
        values = series.to_numpy(dtype=object)
    return np.flatnonzero(rule.ones(values, place))
