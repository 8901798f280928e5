"""Labels as the page shows them, and the cutting of lists to a budget."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._data.matrix import Labels
from ...display import printable, shorten
from ..lists import labelled
from . import tuning


def as_shown(label: object) -> str:
    return shorten(printable(str(label)), tuning.LONGEST_LABEL)


def labels_of(indices: Any, labels: Labels) -> list[str]:
    return list(map(as_shown, labelled(indices, labels)))


def common_limit(lengths: NDArray[Any], budget: float) -> int:
    """The greatest length at which lists of these `lengths`, cut to it, fit the budget together."""
    low, high = 0, int(lengths.max(initial=0))
    while low < high:
        middle = (low + high + 1) // 2
        fits = np.minimum(lengths, middle).sum() <= budget
        low, high = (middle, high) if fits else (low, middle - 1)
    return low
