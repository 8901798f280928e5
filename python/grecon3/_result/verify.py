"""Checking a result against its data, with none of the code that made it."""

from typing import TYPE_CHECKING

import numpy as np

from .._data.matrix import BooleanMatrix
from .record import Record

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def first_fault(result: Record, matrix: BooleanMatrix) -> str | None:
    """What is wrong, unless each factor is as the result guarantees and has its stated gain."""
    if result.shape != matrix.shape:
        return f"the result is for a table of shape {result.shape}, but the data has {matrix.shape}"
    ones = coverable = matrix.to_sparse()
    if matrix._unknown is not None:
        coverable = ones + matrix._unknown.to_jagged().to_sparse(matrix.shape[1])
    return (
        _fault_of_labels(result, matrix)
        or _fault_of_factors(result, ones, coverable)
        or _fault_of_caps(result)
        or _fault_of_counts(result, matrix)
        or _fault_of_mistakes(result, ones, coverable)
    )


def _fault_of_labels(result: Record, matrix: BooleanMatrix) -> str | None:
    for side in ("row", "column"):
        ours, theirs = getattr(result, f"{side}_labels"), getattr(matrix, f"{side}_labels")
        for index, (one, other) in enumerate(zip(ours or [], theirs or [], strict=False)):
            if isinstance(one, str) and one != other:
                return f"{side} {index} is {one!r} in the result, but {other!r} in the data"
    return None


def _fault_of_factors(result: Record, ones: "csr_array", coverable: "csr_array") -> str | None:
    """`coverable` has the ones and the unknown cells."""
    job, guarantees = result._job, result._guarantees
    # Each cell holds a number of its own, by which `is_uncovered` keeps track of it.
    by_row = coverable.astype(np.int64)
    by_row.data = np.arange(1, coverable.nnz + 1)
    by_column = by_row.T.tocsr()
    is_uncovered = np.zeros(coverable.nnz + 1, bool)
    is_uncovered[by_row.multiply(ones).tocsr().data] = True
    for index, (rows, columns, gain) in enumerate(result.factors):
        band = by_row[rows]
        cells = band.data[np.isin(band.indices, columns)]
        if guarantees.covers_no_zero and len(cells) < len(rows) * len(columns):
            return f"factor {index} has a 1 where the data has a 0"
        if guarantees.are_concepts:
            is_new = index >= job.n_known
            lacks_columns = is_new and _n_shared(band) > len(columns)
            if lacks_columns or _n_shared(by_column[columns]) > len(rows):
                return f"factor {index} is not a maximal rectangle of the data"
            if is_new and (len(rows) < job.min_rows or len(columns) < job.min_columns):
                return f"factor {index} is below the least size"
        if (actual := int(is_uncovered[cells].sum())) != gain:
            return f"factor {index} states a gain of {gain}, but gains {actual}"
        is_uncovered[cells] = False
    return None


def _fault_of_caps(result: Record) -> str | None:
    job, widths = result._job, np.diff(result._columns.offsets)
    if job.max_columns is not None and widths.max(initial=0) > job.max_columns:
        return (
            f"factor {widths.argmax()} has {widths.max():,} columns, but max_columns is "
            f"{job.max_columns:,}"
        )
    counts = np.bincount(result._rows.items)
    if job.max_factors_per_row is not None and counts.max(initial=0) > job.max_factors_per_row:
        return (
            f"row {counts.argmax()} has {counts.max():,} factors, but max_factors_per_row is "
            f"{job.max_factors_per_row:,}"
        )
    return None


def _fault_of_counts(result: Record, matrix: BooleanMatrix) -> str | None:
    source = result._source
    for noun, stated, actual in (
        ("ones", source.n_ones, matrix.n_ones),
        ("unknown cells", source.unknown.n_items if source.unknown else 0, matrix.n_missing),
    ):
        if stated != actual:
            return f"the result is for {stated:,} {noun}, but the data has {actual:,}"
    return None


def _fault_of_mistakes(result: Record, ones: "csr_array", coverable: "csr_array") -> str | None:
    if not result._mistakes:
        return None
    a, b = result.to_sparse()
    product = a @ b
    for name, actual in (("missed", ones > product), ("added", product > coverable)):
        if (getattr(result._mistakes, name).to_sparse(result.shape[1]) != actual).nnz:
            return f"the cells stated as {name} are not the {actual.nnz:,} that are"
    return None


def _n_shared(lines: "csr_array") -> int:
    """How many columns all of these rows have."""
    return int((np.unique(lines.indices, return_counts=True)[1] == lines.shape[0]).sum())
