"""Handing a table over to Rust, row by row."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _core
from .._support import arguments
from .conversion import check_shape, dense_bands, is_sparse, sparse_rows, to_matrix
from .jagged import Jagged
from .matrix import BooleanMatrix, Labels
from .packed import BAND, Packed, band_height
from .sides import SideNames
from .values import MISSING, Rule


@dataclass(frozen=True)
class Source:
    """What a result remembers of its input."""

    shape: tuple[int, int]
    n_ones: int
    fingerprint: str
    row_labels: Labels
    column_labels: Labels
    unknown: Jagged | None = None
    side_names: SideNames = field(default_factory=SideNames)
    """Like the labels, they are no part of the fingerprint."""

    @property
    def n_zeros(self) -> int:
        n_unknown = self.unknown.n_items if self.unknown else 0
        return self.shape[0] * self.shape[1] - self.n_ones - n_unknown


def ingest(X: Any, missing: str = "error", threads: int = 1) -> tuple[_core.Matrix, Source]:
    """Rust's matrix has ones in the unknown cells too, and takes them as covered."""
    rule = Rule(missing=arguments.choice("missing", missing, MISSING))
    labels: list[Labels] = [None, None]
    unknown, names = None, SideNames()
    is_plain_array = type(X) in (np.ndarray, np.memmap) and X.ndim == 2
    if is_plain_array and (missing != "ignore" or X.dtype.kind in "biu"):
        check_shape(X.shape)
        matrix = _of_array(X, rule)
    elif is_sparse(X) and missing != "ignore":
        matrix = _of_rows(sparse_rows(X, rule)[0], X.shape[1], threads)
    else:
        X = to_matrix(X, rule)
        labels = [None if side is None else list(side) for side in (X.row_labels, X.column_labels)]
        names = X._side_names
        if X._unknown is not None and missing != "zero":
            unknown = X._unknown.to_jagged()
        ones = X._ones if unknown is None else _ones_or_unknown(X, unknown)
        matrix = _of_rows(ones, X.shape[1], threads)
    fingerprint = matrix.fingerprint()
    if unknown is not None:
        unknown_cells = _of_rows(unknown, X.shape[1], threads)
        both = (fingerprint + unknown_cells.fingerprint()).encode()
        fingerprint = hashlib.sha256(both).hexdigest()[: len(fingerprint)]
        matrix.precover(unknown_cells)
    shape = (int(X.shape[0]), int(X.shape[1]))
    return matrix, Source(shape, matrix.ones(), fingerprint, labels[0], labels[1], unknown, names)


def _ones_or_unknown(X: BooleanMatrix, unknown: Jagged) -> Jagged:
    return Jagged.of_sparse(X.to_sparse() + unknown.to_sparse(X.shape[1]))


def _of_array(array: Any, rule: Rule) -> _core.Matrix:
    matrix, height = _core.Matrix(array.shape[1]), band_height(array.shape[1])
    # Bytes are read in place, and Rust checks them as it packs.
    bands = (array[first : first + height] for first in range(0, len(array), height))
    if array.dtype != np.uint8 or not all(map(matrix.push_dense, bands)):
        for _, ones, _ in dense_bands(array, rule):
            matrix.push_dense(ones.view(np.uint8))
    return matrix


def _of_rows(rows: Jagged | Packed, width: int, threads: int) -> _core.Matrix:
    matrix = _core.Matrix(width)
    if isinstance(rows, Packed):
        for band in rows.bands():
            matrix.push_dense(band.view(np.uint8))
        return matrix
    offsets, first = rows.offsets, 0
    matrix.expect_rows(min(rows.n_lists, rows.n_items), rows.n_items)
    while first < rows.n_lists:
        last = max(first + 1, int(np.searchsorted(offsets, offsets[first] + BAND)) - 1)
        matrix.push_sparse(offsets[first : last + 1], rows.items, threads)
        first = last
    return matrix
