"""Checking a result against its data, with none of the code that made it."""

from typing import Any

import numpy as np

from .._data.matrix import BooleanMatrix
from .record import Record


def first_fault(result: Record, matrix: BooleanMatrix) -> str | None:
    """What is wrong, unless each factor is a concept of `matrix` and has its stated gain."""
    if result.shape != matrix.shape:
        return f"the result is for a table of shape {result.shape}, but the data has {matrix.shape}"
    for side in ("row", "column"):
        ours, theirs = getattr(result, f"{side}_labels"), getattr(matrix, f"{side}_labels")
        for index, (one, other) in enumerate(zip(ours or [], theirs or [], strict=False)):
            if isinstance(one, str) and one != other:
                return f"{side} {index} is {one!r} in the result, but {other!r} in the data"
    by_row = matrix.to_sparse().astype(np.int64)
    by_row.data = np.arange(1, matrix.n_ones + 1)  # Each one's own number.
    by_column = by_row.T.tocsr()
    covered = np.zeros(matrix.n_ones + 1, bool)
    for index, (rows, columns, gain) in enumerate(result.factors):
        band = by_row[rows]
        cells = band.data[np.isin(band.indices, columns)]
        if len(cells) < len(rows) * len(columns):
            return f"factor {index} has a 1 where the data has a 0"
        if _n_shared(band) > len(columns) or _n_shared(by_column[columns]) > len(rows):
            return f"factor {index} is not a maximal rectangle of the data"
        if (actual := int((~covered[cells]).sum())) != gain:
            return f"factor {index} states a gain of {gain}, but gains {actual}"
        covered[cells] = True
    if result._source.n_ones != matrix.n_ones:
        return (
            f"the result is for {result._source.n_ones:,} ones, but the data has {matrix.n_ones:,}"
        )
    return None


def _n_shared(lines: Any) -> int:
    return int((np.unique(lines.indices, return_counts=True)[1] == lines.shape[0]).sum())
