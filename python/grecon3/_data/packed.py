"""A dense table at one bit for each cell."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jagged import Jagged, check_fits

BAND = 1 << 21
"""Work is done in bands of about so many cells: temporaries stay small, and Ctrl-C is seen."""


# Column-major memory is read slowly in bands of fewer rows than this; more rows cost memory.
_LEAST_BAND_HEIGHT = 64
# A one takes so many bits in a list of columns, while a packed table takes one bit for each cell.
BITS_PER_ITEM = 32


def band_height(width: int) -> int:
    return max(BAND // max(width, 1), _LEAST_BAND_HEIGHT if width < BAND else 1)


class Packed(NamedTuple):
    bits: NDArray[np.uint8]
    width: int
    n_items: int

    @property
    def n_lists(self) -> int:
        return len(self.bits)

    def bands(self) -> Iterator[NDArray[np.bool_]]:
        height = band_height(self.width)
        for first in range(0, self.n_lists, height):
            yield np.unpackbits(self.bits[first : first + height], axis=1, count=self.width).view(
                bool
            )

    def to_dense(self, width: int, name: str) -> NDArray[np.bool_]:
        check_fits(name, (self.n_lists, width))
        return np.unpackbits(self.bits, axis=1, count=width).view(bool)

    def to_jagged(self) -> Jagged:
        offsets, items = np.zeros(self.n_lists + 1, np.int64), np.empty(self.n_items, np.int32)
        row = 0
        for band in self.bands():
            ends = offsets[row] + np.cumsum(np.count_nonzero(band, axis=1))
            items[offsets[row] : ends[-1]] = np.flatnonzero(band) % max(self.width, 1)
            offsets[row + 1 : row + 1 + len(band)] = ends
            row += len(band)
        return Jagged(offsets, items)


class Packer:
    """Takes bands of rows, and gives them in whichever form is smaller."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._bits, self._width = np.zeros((shape[0], (shape[1] + 7) // 8), np.uint8), shape[1]
        self._n_items = 0

    def put(self, first: int, band: NDArray[Any]) -> None:
        self._bits[first : first + len(band)] = np.packbits(band, axis=1)
        self._n_items += int(np.count_nonzero(band))

    def finish(self) -> Jagged | Packed:
        packed = Packed(self._bits, self._width, self._n_items)
        is_smaller = 8 * self._bits.nbytes < BITS_PER_ITEM * self._n_items
        return packed if is_smaller else packed.to_jagged()


def compact(mask: NDArray[np.bool_]) -> Jagged | Packed:
    packer = Packer((mask.shape[0], mask.shape[1]))
    packer.put(0, mask)
    return packer.finish()
