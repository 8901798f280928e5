"""Lists of indices in two flat arrays, as Rust takes and gives them."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray

# A dense array of up to so many bytes is made without asking the system, which takes some time.
_UNCHECKED_BYTES = 1 << 26

# The offsets and the items of a `Jagged`, which Rust and pickles give as a plain tuple.
JaggedArrays: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int32]]


class Jagged(NamedTuple):
    """List `i` is `items[offsets[i] : offsets[i + 1]]`, as with the rows of a CSR matrix."""

    offsets: NDArray[np.int64]
    items: NDArray[np.int32]

    @staticmethod
    def of(lists: Sequence[Sequence[int]]) -> "Jagged":
        offsets = np.cumsum([0, *map(len, lists)], dtype=np.int64)
        return Jagged(offsets, np.fromiter(chain.from_iterable(lists), np.int32, offsets[-1]))

    @staticmethod
    def of_cells(owners: NDArray[Any], items: NDArray[Any], n_lists: int) -> "Jagged":
        """Each item goes to the list of its owner, in the order given."""
        offsets = np.zeros(n_lists + 1, np.int64)
        np.cumsum(np.bincount(owners, minlength=n_lists), out=offsets[1:])
        return Jagged(offsets, items[np.argsort(owners, kind="stable")].astype(np.int32))

    @staticmethod
    def of_sparse(cells: "sparray") -> "Jagged":
        """The sorted rows of a SciPy array, which may be changed."""
        cells = cells.tocsr()
        cells.sum_duplicates()
        cells.eliminate_zeros()
        return Jagged(cells.indptr.astype(np.int64), cells.indices.astype(np.int32, copy=False))

    def to_jagged(self) -> "Jagged":
        return self

    def part(self, first: int, end: int | None = None) -> "Jagged":
        offsets = self.offsets[first : None if end is None else end + 1]
        return Jagged(offsets - offsets[0], self.items[offsets[0] : offsets[-1]])

    def where(self, is_kept: NDArray[np.bool_]) -> "Jagged":
        """The lists for which `is_kept` is true."""
        lengths = np.diff(self.offsets)
        offsets = np.concatenate([np.zeros(1, np.int64), np.cumsum(lengths[is_kept])])
        return Jagged(offsets, self.items[np.repeat(is_kept, lengths)])

    def take(self, places: Sequence[int] | NDArray[np.intp]) -> "Jagged":
        """These lists, in this order."""
        places = np.asarray(places, np.intp)
        starts = self.offsets[places]
        lengths = self.offsets[places + 1] - starts
        offsets = np.concatenate([np.zeros(1, np.int64), np.cumsum(lengths)])
        shifts = np.repeat(starts - offsets[:-1], lengths)
        return Jagged(offsets, self.items[shifts + np.arange(offsets[-1])])

    def followed_by(self, other: "Jagged") -> "Jagged":
        offsets = np.concatenate([self.offsets, other.offsets[1:] + self.n_items])
        return Jagged(offsets, np.concatenate([self.items, other.items])) if self.n_lists else other

    def to_lists(self) -> list[list[int]]:
        items = self.items.tolist()
        return [items[start:end] for start, end in pairwise(self.offsets.tolist())]

    @property
    def n_lists(self) -> int:
        return len(self.offsets) - 1

    @property
    def n_items(self) -> int:
        return len(self.items)

    def at(self, index: int) -> NDArray[np.intp]:
        return self.items[self.offsets[index] : self.offsets[index + 1]].astype(np.intp)

    def each(self) -> Iterator[NDArray[np.intp]]:
        items = self.items.astype(np.intp)
        return (items[start:end] for start, end in pairwise(self.offsets.tolist()))

    def owners(self) -> NDArray[np.intp]:
        """For each item, the list that it is in."""
        return np.repeat(np.arange(self.n_lists), np.diff(self.offsets))

    def is_rising(self) -> bool:
        """Whether every list is sorted and without repeats."""
        rises = np.ones(len(self.items) + 1, bool)
        np.greater(self.items[1:], self.items[:-1], out=rises[1:-1])
        rises[self.offsets] = True
        return bool(rises.all())

    def to_sparse(self, width: int) -> "csr_array":
        """A CSR array with a row for each list."""
        from scipy.sparse import csr_array

        offsets = self.offsets.astype(np.int32 if len(self.items) < 2**31 else np.int64)
        parts = (np.ones(len(self.items), bool), self.items.copy(), offsets)
        return csr_array(parts, shape=(self.n_lists, width))

    def to_dense(self, width: int, name: str, *, as_columns: bool = False) -> NDArray[np.bool_]:
        shape = (width, self.n_lists) if as_columns else (self.n_lists, width)
        steps = (1, self.n_lists) if as_columns else (width, 1)
        check_fits(name, shape)
        try:
            return _core.to_dense(self, shape[0] * shape[1], steps).reshape(shape)
        except MemoryError:
            raise _too_large(name, shape) from None


def check_fits(name: str, shape: tuple[int, int]) -> None:
    """The system grants more than it has, and kills the process that then uses it."""
    size = shape[0] * shape[1]
    if size > _UNCHECKED_BYTES and size > _core.available_memory():
        raise _too_large(name, shape)


def _too_large(name: str, shape: tuple[int, int]) -> MemoryError:
    return MemoryError(
        f"{name} is {shape[0]:,} × {shape[1]:,} and would take {shape[0] * shape[1] / 1e9:,.1f} GB "
        "as a dense array, more than is free; use to_sparse() instead"
    )
