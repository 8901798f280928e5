"""All rows of a file as arrays of codes, with each distinct value only once as a Python string."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import _core
from .._data.packed import band_height
from .._data.values import Mask
from .cells import in_order, split_cell, unprotect
from .grid import Grid
from .recipe import Recipe

Codes: TypeAlias = NDArray[Any]
"""Unsigned numbers of 8, 16 or 32 bits."""
FIRST_FRAME_LINE = 2
"""The line of a frame's first row. It counts as a file does, with the header on line 1."""


def code_type(n_values: int) -> DTypeLike:
    return np.min_scalar_type(max(n_values - 1, 0))


def narrowed(codes: Sequence[int] | NDArray[Any], n_values: int) -> Codes:
    return np.asarray(codes).astype(code_type(n_values), copy=False)


def renumbered(codes: Codes, present: Sequence[int] | Codes, n_values: int) -> Codes:
    """Each code becomes its place among those that are `present`. All are below `n_values`."""
    places = np.zeros(n_values, code_type(len(present)))
    places[present] = np.arange(len(present))
    return places[codes]


@dataclass(frozen=True)
class Coded:
    """Cell `i` is `values[codes[i]]`. A value may be listed twice, or be in no cell."""

    codes: Codes
    values: list[str]
    originals: Mapping[str, Hashable] = field(default_factory=dict)
    """In a frame, the values that are not text, by their text."""

    def at(self, index: Any) -> str:
        return self.values[int(self.codes[index])]

    def part(self, index: Any) -> "Coded":
        return replace(self, codes=self.codes[index])

    def texts(self) -> list[str]:
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def present(self) -> list[int]:
        """The codes that occur, in the order of their first cell."""
        codes: list[int] = _core.first_seen(self.codes.ravel("K"), len(self.values)).tolist()
        return codes

    def distinct(self) -> list[str]:
        return list(dict.fromkeys(map(self.values.__getitem__, self.present())))

    def by_code(self, judge: Callable[[str], object], dtype: DTypeLike = bool) -> NDArray[Any]:
        return np.fromiter(map(judge, self.values), dtype, len(self.values))

    def where(self, test: Callable[[str], object]) -> Mask:
        mask: Mask = self.by_code(test)[self.codes]
        return mask

    def bands(self) -> Iterator[tuple[int, Codes]]:
        """Some rows of two-dimensional codes at a time, each with the index of the first."""
        height = band_height(self.codes.shape[1])
        for first in range(0, len(self.codes), height):
            yield first, self.codes[first : first + height]

    def compacted(self) -> "Coded":
        """The same cells, without the values that are in none."""
        present = self.present()
        codes = renumbered(self.codes, present, len(self.values))
        return Coded(codes, [self.values[code] for code in present], self.originals)

    def numbered(self) -> tuple[NDArray[np.int32], list[str]]:
        """The index of each cell's name, which is -1 for a blank, and the names."""
        present = [code for code in self.present() if self.values[code]]
        seen = list(map(self.values.__getitem__, present))
        names = in_order(list(dict.fromkeys(seen)))
        indices = np.full(len(self.values), -1, np.int32)
        if names == seen:
            indices[present] = np.arange(len(names))
        else:
            places = dict(zip(names, count()))
            indices[present] = list(map(places.__getitem__, seen))
        return indices[self.codes], names

    def labels(self, names: list[str], grid: Grid) -> list[Hashable]:
        """Some of the values as labels."""
        if grid.is_protected:
            return [unprotect(name) if "'" in name else name for name in names]
        return list(map(self.originals.get, names, names))

    def blanked(self, unwanted: set[str]) -> "Coded":
        return replace(self, values=["" if value in unwanted else value for value in self.values])

    def split(self, separator: str) -> tuple["Coded", NDArray[np.intp]]:
        """The items of all cells, and how many each cell has."""
        places: dict[str, int] = {}
        lists = [
            [places.setdefault(item, len(places)) for item in split_cell(value, separator)]
            for value in self.values
        ]
        lengths = np.fromiter(map(len, lists), np.intp, len(lists))
        items = np.fromiter(chain.from_iterable(lists), code_type(len(places)))
        cells = self.codes.ravel()
        counts = lengths[cells]
        # Each item's place in `items` is its place in the result, moved by its cell's shift.
        indices = np.repeat(np.cumsum(lengths)[cells] - np.cumsum(counts), counts)
        indices += np.arange(len(indices))
        return Coded(items[indices], list(places), self.originals), counts


class Selection(NamedTuple):
    """The columns of a cut grid that a layout wants."""

    apart: Sequence[int]
    """Each of these is coded by itself."""
    unpooled: Sequence[int] | None = None
    """All columns but these share their codes, as marks and items do. With None, no column does."""
    filled_down: Sequence[int] = ()
    """Those of `apart` in which a blank repeats the name above it."""

    @staticmethod
    def of_labelled_rows(grid: Grid, recipe: Recipe) -> "Selection":
        """For a cross table and for baskets: the labels apart, and the marks or items pooled."""
        labels = grid.label_columns(recipe)
        return Selection(labels, unpooled=[*labels, *grid.index_columns])


class Plan(NamedTuple):
    """What to keep of each row, by the columns of the file. Rust reads these fields."""

    apart: list[int]
    is_kept: list[bool]
    """Whether the recipe leaves a column in. The last entry stands for all further columns."""
    is_pooled: list[bool]
    """Whether a column is among those that share their codes, with the last entry as above."""
    header: list[str]
    header_line: int
    """Only the rows below this line are wanted."""
    row_names: list[str]
    """First cells to look out for, without repeats."""


def for_each_column(flags: list[bool], width: int) -> Mask:
    """The flags of a `Plan` for so many columns, where the last stands for all further ones."""
    by_column = np.full(width, flags[-1])
    by_column[: len(flags)] = flags[:width]
    return by_column


def counted_before(flags: list[bool], longest: int) -> Codes:
    """For each length of a row, how many of its columns have one of these flags of a `Plan`."""
    return narrowed(np.concatenate([[0], np.cumsum(for_each_column(flags, longest))]), longest + 1)


_Records = TypeVar("_Records", bound="Records")


@dataclass(frozen=True)
class Records:
    """What a `Plan` asks for. Each array has an entry for each row; an empty line is no row."""

    lines: NDArray[np.uint32]
    lengths: Codes
    filled_widths: Codes
    """The place after the last filled cell that is kept. Of a frame only 0 is exact."""
    is_blank: Mask
    """Whether all cells are blank, even those that are not kept."""
    repeats_header: Mask
    row_name_codes: Codes
    """Which of the plan's `row_names` is the first filled cell, from 1; empty if it has none."""
    columns: dict[int, Coded]
    """The columns that are coded apart. A row that is too short has a blank."""
    pool: Coded
    """The pooled cells of one row after another; those of a frame are two-dimensional."""
    pool_counts: Codes
    span: tuple[int, int] | None
    """The first column with a filled cell, and the one after the last."""
    tail: Callable[[], Iterable[tuple[int, list[str]]]]
    """Gives the last few lines, with all of their cells."""

    def __len__(self) -> int:
        return len(self.lines)

    def only(self: _Records, is_kept: Mask) -> _Records:
        if is_kept.all():
            return self
        is_flat, name_codes = self.pool.codes.ndim == 1, self.row_name_codes
        return replace(
            self,
            lines=self.lines[is_kept],
            lengths=self.lengths[is_kept],
            filled_widths=self.filled_widths[is_kept],
            is_blank=self.is_blank[is_kept],
            repeats_header=self.repeats_header[is_kept],
            row_name_codes=name_codes[is_kept] if len(name_codes) else name_codes,
            columns={place: column.part(is_kept) for place, column in self.columns.items()},
            pool=self.pool.part(repeated(is_kept, self.pool_counts) if is_flat else is_kept),
            pool_counts=self.pool_counts[is_kept],
        )


def repeated(values: NDArray[Any], counts: NDArray[Any]) -> NDArray[Any]:
    """As `np.repeat`, but without widening all counts where they are all 0."""
    return np.repeat(values, counts) if counts.any() else values[:0]


@dataclass(frozen=True)
class Body(Records):
    """The rows below the header as a recipe cuts them. Columns count as in `grid`."""

    grid: Grid
    """The header and the first rows."""
    width: int
    """The number of cells in the header, or else in the first filled row."""
    top_line: int
    index: Sequence[Hashable] | None
    """In a frame whose index is not among the columns, the label of each line from the second."""
    is_whole: bool
    """False in a trial on the beginning of a file, where anything may still follow."""

    @property
    def filled(self) -> "Body":
        return self.only(self.filled_widths > 0)

    @property
    def without_headers(self) -> "Body":
        """Exports that were joined repeat their header."""
        return self.only(~(self.repeats_header & (self.lengths == self.width)))

    def place(self, row: int, column: int) -> str:
        return self.grid.place(int(self.lines[row]), column)

    def row_labels(self, columns: Sequence[int]) -> list[Hashable] | None:
        """From these columns, with a tuple for several, or else from a frame's index."""
        coded = [self.columns[column] for column in columns]
        parts = [cells.labels(cells.texts(), self.grid) for cells in coded]
        if parts:
            return parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))
        if self.index is None:
            return None
        return list(map(self.index.__getitem__, (self.lines - FIRST_FRAME_LINE).tolist()))
