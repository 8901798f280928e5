"""Checking a result against its data, with none of the code that made it."""

from typing import Any

import numpy as np

from .._data.matrix import BooleanMatrix
from .record import Record


def first_fault(result: Record, matrix: BooleanMatrix) -> str | None:
    """What is wrong, unless each factor is as the result guarantees and has its stated gain."""
    if result.shape != matrix.shape:
        return f"the result is for a table of shape {result.shape}, but the data has {matrix.shape}"
    for side in ("row", "column"):
        ours, theirs = getattr(result, f"{side}_labels"), getattr(matrix, f"{side}_labels")
        for index, (one, other) in enumerate(zip(ours or [], theirs or [], strict=False)):
            if isinstance(one, str) and one != other:
                return f"{side} {index} is {one!r} in the result, but {other!r} in the data"
    ones, job, guarantees = matrix.to_sparse(), result._job, result._guarantees
    filled = (
        ones
        if matrix._unknown is None
        else ones + matrix._unknown.to_jagged().to_sparse(matrix.shape[1])
    )
    by_row = filled.astype(np.int64)
    by_row.data = np.arange(1, filled.nnz + 1)  # Each cell's own number.
    by_column = by_row.T.tocsr()
    is_left = np.zeros(filled.nnz + 1, bool)
    is_left[by_row.multiply(ones).tocsr().data] = True
    for index, (rows, columns, gain) in enumerate(result.factors):
        band = by_row[rows]
        cells = band.data[np.isin(band.indices, columns)]
        if guarantees.covers_no_zero and len(cells) < len(rows) * len(columns):
            return f"factor {index} has a 1 where the data has a 0"
        if guarantees.are_concepts:
            is_new = index >= job.n_known
            if (is_new and _n_shared(band) > len(columns)) or _n_shared(by_column[columns]) > len(
                rows
            ):
                return f"factor {index} is not a maximal rectangle of the data"
            if is_new and (len(rows) < job.min_rows or len(columns) < job.min_columns):
                return f"factor {index} is below the least size"
        if (actual := int(is_left[cells].sum())) != gain:
            return f"factor {index} states a gain of {gain}, but gains {actual}"
        is_left[cells] = False
    if result._source.n_ones != matrix.n_ones:
        return (
            f"the result is for {result._source.n_ones:,} ones, but the data has {matrix.n_ones:,}"
        )
    if (
        n_unknown := result._source.unknown.n_items if result._source.unknown else 0
    ) != matrix.n_missing:
        return (
            f"the result is for {n_unknown:,} unknown cells, but the data has {matrix.n_missing:,}"
        )
    if result._mistakes:
        a, b = result.to_sparse()
        product = a @ b
        for name, actual in (("missed", ones > product), ("added", product > filled)):
            if (getattr(result._mistakes, name).to_sparse(matrix.shape[1]) != actual).nnz:
                return f"the cells stated as {name} are not the {actual.nnz:,} that are"
    return None


def _n_shared(lines: Any) -> int:
    return int((np.unique(lines.indices, return_counts=True)[1] == lines.shape[0]).sum())
