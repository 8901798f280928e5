"""What a command says of its result beside the numbers."""

from typing import NamedTuple

import numpy as np

from .._data.jagged import Jagged
from .._data.matrix import BooleanMatrix
from .._result.display import why_no_factor
from .._result.record import Record
from .._support.errors import counted

# With fewer distinct rows or columns than this, a factor for each of them is normal.
_LEAST_DISTINCT_LINES = 20
# A cover is long from this many factors for each distinct line of the shorter side. Less notices
# fainter noise, and takes more clean tables for noisy.
_LONG_COVER_SHARE = 0.85
# Noise leaves few lines equal, so at least this share of the rows, and of the columns, must be
# distinct. Less notices faint noise in narrow tables, and takes clean exports for noisy.
_DISTINCT_SHARE = 2 / 3


class _Lines(NamedTuple):
    """The rows, or the columns, that are in some factor."""

    noun: str
    n_all: int
    n_distinct: int


def remark_on(result: Record, matrix: BooleanMatrix) -> str | None:
    try:
        return why_no_factor(result) or _why_noisy(result, matrix)
    except MemoryError:  # A hint is not worth the loss of the outputs.
        return None


def _why_noisy(result: Record, matrix: BooleanMatrix) -> str | None:
    """A remark if an exact cover is hardly shorter than a list of the table's lines."""
    is_exact_cover = result._guarantees.are_concepts and result.n_missed == 0
    if not is_exact_cover or result.n_factors < _LONG_COVER_SHARE * _LEAST_DISTINCT_LINES:
        return None
    sides = [_count_lines("row", result._rows), _count_lines("column", result._columns)]
    shorter = min(sides, key=lambda side: side.n_distinct)
    looks_noisy = (
        _LEAST_DISTINCT_LINES <= shorter.n_distinct <= result.n_factors / _LONG_COVER_SHARE
        and all(side.n_distinct >= _DISTINCT_SHARE * side.n_all for side in sides)
        # Scaled categories give every row the same number of ones, which noise would not leave.
        and np.ptp(np.diff(matrix._rows.offsets)) > 0
    )
    if not looks_noisy:
        return None
    return (
        f"the table looks noisy: it takes {counted(result.n_factors, 'factor')} for "
        f"{counted(shorter.n_distinct, f'distinct {shorter.noun}')}; `grecon3 approximate` finds "
        "those that stand out from chance"
    )


def _count_lines(noun: str, lines_by_factor: Jagged) -> _Lines:
    """In an exact cover by concepts, two lines are equal just if they are in the same factors.

    Each factor gets a random weight, so that a line's sum of weights stands for its factors.
    """
    lines, places = np.unique(lines_by_factor.items, return_inverse=True)
    weights = np.random.default_rng(0).random(lines_by_factor.n_lists)
    sums = np.bincount(places, weights[lines_by_factor.owners()])
    return _Lines(noun, len(lines), len(np.unique(sums)))
