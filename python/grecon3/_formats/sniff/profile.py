"""What a sample of the rows says about each column, and about lists within cells."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from math import log

import numpy as np
from numpy.typing import NDArray

from ..cells import BRACKETED, IN_FRAME, is_heading, is_number, kind_of, number, split_cell
from ..grid import Grid
from ..layouts.pairs import filled_down
from ..recipe import ColumnName
from . import headings, tuning

_TIME = re.compile(
    r"\d{1,4}[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{2,4}(\b|T).*|(.* )?\d\d?:\d\d\b.*|\w{3,9} \d\d?, \d{4}"
)
_UNIX_TIME = re.compile(r"[189]\d{8,9}(\d{3})?")
SURE_SEPARATORS = ";|,\n"
"""The others, such as a space or a slash, stand within single names as often as between items."""


class Column:
    def __init__(self, place: int, name: ColumnName, heading: str, cells: Sequence[str]) -> None:
        self.place, self.name, self.heading, self.cells = place, name, heading, cells
        self.counts = Counter(cells)
        self.values = {cell for cell in self.counts if kind_of(cell) not in ("blank", "missing")}
        self.kinds = set(map(kind_of, self.values))
        self.has_marks_only = self.kinds <= {"one", "zero"}
        self.is_unique = len(self.values) == len(cells)

    def share(self, *kinds: str) -> float:
        n_cells = sum(count for cell, count in self.counts.items() if kind_of(cell) in kinds)
        return n_cells / max(len(self.cells), 1)

    @cached_property
    def numbers(self) -> list[float]:
        """The distinct ones, if all values are numbers."""
        return list(map(number, self.values)) if all(map(is_number, self.values)) else []

    @cached_property
    def is_time(self) -> bool:
        if self.numbers:
            return not is_heading(self.heading) and all(map(_UNIX_TIME.fullmatch, self.values))
        # One word such as "never" may stand among the times.
        return sum(map(bool, map(_TIME.fullmatch, self.values))) >= max(len(self.values) - 1, 1)

    @cached_property
    def is_amount(self) -> bool:
        is_measured = any(value < 0 or value % 1 for value in self.numbers)
        return is_measured or (bool(self.numbers) and headings.is_amount(self.heading))

    @cached_property
    def is_in_blocks(self) -> bool:
        """Whether it seems to give each name only on the first of its lines."""
        n_blank = self.counts[""]
        is_often_blank = n_blank > tuning.BLOCK_BLANK_SHARE * len(self.cells)
        return (
            is_often_blank and bool(self.cells[0]) and len(self.values) + n_blank == len(self.cells)
        )

    @cached_property
    def codes(self) -> NDArray[np.int64]:
        """A number for each cell, which is the same for the same name."""
        numbers = {cell: code for code, cell in enumerate(self.counts)}
        cells = filled_down(self.cells) if self.is_in_blocks else self.cells
        return np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells))


class Profile:
    def __init__(self, grid: Grid, has_header: bool | None) -> None:
        """Where it is not known whether the first row is a header, it is left out all the same."""
        top, *below = grid.filled.rows
        self.rows = _spread([top, *below] if has_header is False else below, len(top))
        self.is_whole = grid.is_whole and len(self.rows) >= len(below)
        self.has_header = has_header
        self.columns = [
            Column(place, grid.name(place, has_header), cells[0] if has_header else "", cells[1:])
            for place, cells in enumerate(zip_longest(top, *self.rows, fillvalue=""))
        ]
        self._n_distinct: dict[frozenset[Column], int] = {}

    def n_distinct(self, *columns: Column) -> int:
        """How many different lines there are in these columns."""
        if (key := frozenset(columns)) not in self._n_distinct:
            sizes = [len(column.counts) for column in key]
            joined = np.sort(np.ravel_multi_index([column.codes for column in key], sizes))
            self._n_distinct[key] = 1 + int(np.count_nonzero(np.diff(joined)))
        return self._n_distinct[key]

    def determines(self, key: Column, other: Column) -> bool:
        """Whether lines with the same `key` agree in `other`, and more so than chance would."""
        n_repeats = len(self.rows) - self.n_distinct(key)
        n_conflicts = self.n_distinct(key, other) - self.n_distinct(key)
        if n_conflicts > tuning.CONFLICT_SHARE * min(n_repeats, self.n_distinct(key)):
            return False
        agreeing_share = float(np.sum(np.bincount(other.codes) ** 2)) / len(self.rows) ** 2
        return -n_repeats * log(agreeing_share) > tuning.LEAST_EVIDENCE


def _spread(rows: list[list[str]], width: int) -> list[list[str]]:
    """Stretches from all over, since the start of a sorted file shows few of its names."""
    most = min(tuning.MOST_ROWS, max(tuning.MOST_CELLS // width, tuning.FEWEST_ROWS))
    if len(rows) <= most:
        return rows
    starts = range(0, len(rows), -(-len(rows) // tuning.N_STRETCHES))
    return [row for start in starts for row in rows[start : start + most // tuning.N_STRETCHES]]


def roaming_share(rows: Sequence[Sequence[str]]) -> float:
    """An item turns up in any place of a line, while a table's values keep to their column."""
    placed = {(cell, place) for row in rows for place, cell in enumerate(row) if cell}
    n_places = Counter(cell for cell, _ in placed)
    roaming = [cell for cell, count in n_places.items() if count > 1 and not is_number(cell)]
    return len(roaming) / max(len(n_places), 1)


def separator_in(cells: Sequence[str], *, is_alone: bool) -> str | None:
    """What separates the items, if the cells look like lists. `is_alone`: one for each row."""
    distinct = set(filter(None, cells))
    if any(cell.startswith(IN_FRAME) for cell in distinct):
        return IN_FRAME
    if all(map(is_number, distinct)):
        return None
    are_bracketed = all(map(BRACKETED.fullmatch, distinct)) and max(map(len, distinct)) > 2
    for separator in SURE_SEPARATORS + "/+&: ":
        n_lists = sum(separator in cell.strip(separator) for cell in distinct)
        if not n_lists:
            continue
        lists, places = (
            [split_cell(cell, separator) for cell in distinct],
            defaultdict[str, set[int]](set),
        )
        is_sure = separator in SURE_SEPARATORS
        are_items_alone_too = any(len(items) > 1 and set(items) <= distinct for items in lists)
        if (are_bracketed and separator in ";|, ") or (is_sure and are_items_alone_too):
            return separator
        if n_lists < tuning.LEAST_LIST_SHARE * len(distinct):
            continue
        for items in lists:
            for place, item in enumerate(items):
                places[item].add(place)
        roaming = sum(len(found) > 1 for found in places.values()) / max(len(places), 1)
        are_ragged = len(set(map(len, lists))) > 1
        if is_sure and (roaming > tuning.ROAMING_SHARE or (is_alone and are_ragged)):
            return separator
        do_items_recur = roaming > tuning.MUCH_ROAMING_SHARE or len(places) < len(distinct)
        may_be_lists = is_alone and do_items_recur and (are_ragged or separator == " ")
        if may_be_lists and not all(map(_TIME.fullmatch, distinct)):
            return separator
    return "," if are_bracketed and is_alone else None
