"""The table as an image, with its lines so ordered that factors show as blocks."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._data.jagged import Jagged
from ..record import Record

MOST_NAMED_LINES = 40
"""With more lines than this, their names would overlap."""
# The side of the image for a large table. More shows finer detail, and takes longer to paint.
_MOST_PIXELS = 1000
# So many leading factors decide the order of the lines. Each takes one bit of a 64-bit key.
_SORTING_FACTORS = 40
# The lines of the leading factors are enlarged if they are fewer than one in so many.
_ENLARGE_BELOW_ONE_IN = 3


class Marks(NamedTuple):
    """Cells of one kind that are drawn over the factors."""

    name: str
    colour: str
    cells: Jagged


class Side:
    """Where the rows, or the columns, go: each into a band of one or more pixels."""

    def __init__(self, factors: Jagged, size: int, n_leading: int) -> None:
        # In Gray code order of their leading factors, a factor breaks into few pieces.
        key, inside = np.zeros(size, np.int64), np.zeros(size, bool)
        for index in range(min(factors.n_lists, _SORTING_FACTORS)):
            inside[factors.at(index)] ^= True
            key = 2 * key + np.where(inside, 0, 1)
        first = np.full(size, factors.n_lists)
        np.minimum.at(first, factors.items, factors.owners())
        self.order = np.lexsort((first, key))

        # Among thousands of lines those of the leading factors would vanish, so they get half of
        # the room.
        is_leading = first[self.order] < min(n_leading, factors.n_lists)
        n_lines = int(np.count_nonzero(is_leading))
        self.is_enlarged = size > MOST_NAMED_LINES and 0 < _ENLARGE_BELOW_ONE_IN * n_lines < size
        room = np.ones(size)
        if self.is_enlarged:
            room[is_leading] = size / n_lines - 1
        total = _MOST_PIXELS if size > MOST_NAMED_LINES else max(size, 1)
        starts = ((np.cumsum(room) - room) * total / max(room.sum(), 1)).astype(int)
        edges, bands = np.unique(starts, return_inverse=True)
        self.band_of = bands[np.argsort(self.order)]
        self.lines_in = np.bincount(bands, minlength=1).clip(1)
        self.pixels = np.diff(edges if size else [0], append=total)

    @property
    def sharp_pixels(self) -> NDArray[np.intp]:
        """A few lines get many pixels each, so that smoothing does not smear one into the next."""
        return np.asarray(self.pixels * max(_MOST_PIXELS // self.pixels.sum(), 1))

    def longest_stretch(self, lines: NDArray[np.intp]) -> tuple[float, float]:
        """The start and the end of the widest run of bands with these lines, from 0 to 1."""
        bands = np.unique(self.band_of[lines])
        edges = np.concatenate([[0], np.cumsum(self.pixels)]) / self.pixels.sum()
        runs = np.split(bands, np.flatnonzero(np.diff(bands) > 1) + 1)
        stretches = ((float(edges[run[0]]), float(edges[run[-1] + 1])) for run in runs)
        return max(stretches, key=lambda stretch: stretch[1] - stretch[0])


class Picture:
    def __init__(self, result: Record, n_leading: int) -> None:
        self._result = result
        self.rows = Side(result._rows, result.shape[0], n_leading)
        self.columns = Side(result._columns, result.shape[1], n_leading)

    def image(self, colours: Sequence[str], marks: Sequence[Marks]) -> NDArray[np.float64]:
        """RGB from 0 to 1, with an entry for each two bands. `colours` has one for each factor."""
        painted = self._paint(colours)
        image = painted.copy()
        for _, colour, cells in marks:
            image += self._share_of(cells)[..., None] * (_rgb(colour) - painted)
        return image.clip(0, 1)

    def _paint(self, colours: Sequence[str]) -> NDArray[Any]:
        """A one has the colour of its first factor, and bands show their mean."""
        rows, columns = self.rows, self.columns
        filled = np.zeros((len(rows.pixels), len(columns.pixels)))
        ink = np.zeros((*filled.shape, 3))
        for factor, colour in zip(self._result.factors, colours, strict=True):
            down, heights = np.unique(rows.band_of[factor.rows], return_counts=True)
            across, widths = np.unique(columns.band_of[factor.columns], return_counts=True)
            block = np.ix_(down, across)
            share = np.outer(heights / rows.lines_in[down], widths / columns.lines_in[across])
            share = np.minimum(share, 1 - filled[block])
            filled[block] += share
            ink[block] += share[..., None] * _rgb(colour)
        # The root keeps sparse regions visible.
        strength = np.sqrt(filled.clip(0, 1))[..., None]
        image: NDArray[Any] = 1 - strength + strength * ink / np.maximum(filled, 1e-12)[..., None]
        return image.clip(0, 1)

    def _share_of(self, cells: Jagged) -> NDArray[Any]:
        rows, columns = self.rows, self.columns
        sizes = np.outer(rows.lines_in, columns.lines_in)
        places = rows.band_of[cells.owners()] * sizes.shape[1] + columns.band_of[cells.items]
        return np.asarray(np.bincount(places, minlength=sizes.size).reshape(sizes.shape) / sizes)


def _rgb(colour: str) -> NDArray[np.float64]:
    """From a text such as "#332288"."""
    return np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
