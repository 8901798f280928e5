"""What a sample of the rows says about each column, and about lists within cells."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import islice, pairwise, zip_longest
from math import log

import numpy as np

from ..cells import (
    BRACKETED,
    IN_FRAME,
    ROUND_SUM,
    TIME,
    is_number,
    kind_of,
    number,
    shape_of,
    split_cell,
)
from ..grid import Grid, Rows, without_totals
from ..headings import is_id_heading, topic_of
from ..layouts.marks import may_be_value
from ..recipe import ColumnName
from . import tuning

SURE_SEPARATORS = ";|,\n"
"""The others, such as a space or a slash, stand within single names as often as between items."""
# Seconds or milliseconds since 1970, for the years from 1995 to 2033.
_UNIX_TIME = re.compile(r"[189]\d{8,9}(\d{3})?")
_SMALL_NUMBER = re.compile(r"\d\d?")


def share(flags: Iterable[object]) -> float:
    counts = Counter(map(bool, flags))
    return counts[True] / max(counts.total(), 1)


def mostly(flags: Iterable[object]) -> bool:
    return share(flags) > 1 / 2


class Column:
    def __init__(self, place: int, name: ColumnName, heading: str, cells: Sequence[str]) -> None:
        self.place, self.name, self.heading, self.cells = place, name, heading, cells
        self.counts, self.topic = Counter(cells), topic_of(heading)
        kinds = {cell: kind_of(cell) for cell in self.counts}
        self.values = {cell for cell, kind in kinds.items() if kind not in ("blank", "missing")}
        self.kinds = set(kinds.values()) - {"blank", "missing"}
        self.has_marks_only = self.kinds <= {"one", "zero"}
        n_filled = sum(map(self.counts.__getitem__, self.values))
        self.is_unique = len(self.values) == n_filled >= tuning.FILLED_IDS * len(cells)
        self.rarely_repeats = len(self.values) > (1 - tuning.FEW) * n_filled
        self.tells_rows_apart = self.rarely_repeats and n_filled >= tuning.FILLED_IDS * len(cells)
        self.numbers = list(map(number, self.values)) if all(map(is_number, self.values)) else []
        is_measured = any(value < 0 or value % 1 for value in self.numbers)
        self.may_be_value = may_be_value(heading, self.values)
        self.is_amount = is_measured or (bool(self.numbers) and self.topic in ("value", "amount"))
        # A report gives each name only on the first line of its block.
        has_names_once = len(self.values) + self.counts[""] == len(cells) > 0 and cells[0] != ""
        self.is_in_blocks = has_names_once and self.counts[""] > tuning.SOME * len(cells)

    @cached_property
    def is_time(self) -> bool:
        if self.numbers:
            return not is_id_heading(self.heading) and all(map(_UNIX_TIME.fullmatch, self.values))
        # One word such as "never" may stand among the times.
        others = list(islice((cell for cell in self.values if not TIME.fullmatch(cell)), 2))
        return len(others) < min(len(self.values), 2)

    @cached_property
    def shape(self) -> str:
        """The usual pattern of its texts, as `shape_of` writes it."""
        shapes = Counter(filter(None, map(shape_of, islice(self.counts, tuning.MOST_MARKS))))
        return max(shapes, key=shapes.__getitem__, default="")

    @cached_property
    def is_counter(self) -> bool:
        """Whether it numbers the lines within blocks of several lengths."""
        values = list(map(int, filter(_SMALL_NUMBER.fullmatch, self.cells[: tuning.DETAIL_ROWS])))
        do_count = all(after in (before + 1, values[0]) for before, after in pairwise(values))
        return do_count and len(values) > tuning.PLENTY and len(set(self.counts.values())) > 2

    @cached_property
    def codes(self) -> np.typing.NDArray[np.int64]:
        """A number for each cell, which is the same for the same name."""
        numbers = {cell: code for code, cell in enumerate(self.counts)}
        codes = np.fromiter(map(numbers.__getitem__, self.cells), np.int64, len(self.cells))
        return np.cumsum(codes != numbers[""]) if self.is_in_blocks else codes


class Profile:
    def __init__(self, grid: Grid, *, has_header: bool | None) -> None:
        """Where it is not known whether the first row is a header, it is left out all the same."""
        top, *below = grid.filled.rows
        rows = without_totals([top, *below] if has_header is False else below)
        most = min(tuning.MOST_ROWS, max(tuning.MOST_CELLS // len(top), tuning.FEWEST_ROWS))
        self.is_whole = grid.is_whole and len(rows) <= most
        if len(rows) > most:
            # The start of a sorted file shows few of its names, so take stretches from all over.
            starts = range(0, len(rows), len(rows) // tuning.N_STRETCHES + 1)
            rows = [row for start in starts for row in rows[start : start + most // len(starts)]]
        self.rows, self.n_distinct = rows, cache(self._n_distinct)
        self.columns = [
            Column(place, grid.name(place, has_header), cells[0] if has_header else "", cells[1:])
            for place, cells in enumerate(zip_longest(top, *rows, fillvalue=""))
        ]

    def _n_distinct(self, *columns: Column) -> int:
        """How many different lines there are in these columns."""
        sizes = [len(column.counts) + 1 for column in columns]
        joined = np.sort(np.ravel_multi_index([column.codes for column in columns], sizes))
        return 1 + int(np.count_nonzero(np.diff(joined)))

    def determines(self, key: Column, other: Column) -> bool:
        """Whether lines with the same `key` agree in `other`, and more so than chance would."""
        n_keys = self.n_distinct(key)
        n_repeats, n_conflicts = len(self.rows) - n_keys, self.n_distinct(key, other) - n_keys
        if key is other or n_conflicts > tuning.CONFLICT_SHARE * min(n_repeats, n_keys):
            return False
        agreeing_share = float(np.sum(np.bincount(other.codes) ** 2)) / len(self.rows) ** 2
        return -n_repeats * log(agreeing_share) > tuning.LEAST_EVIDENCE


def roaming_share(rows: Rows, *, with_numbers: bool = False) -> float:
    """An item turns up in any place of a line, while a table's values keep to their column."""
    places = (dict(zip(row, range(len(row)), strict=True)) for row in rows)
    placed = {(cell, place) for row in places for cell, place in row.items() if cell}
    n_places = Counter(cell for cell, _ in placed)
    return share(n > 1 and (with_numbers or not is_number(cell)) for cell, n in n_places.items())


def separator_in(cells: Iterable[str], *, one_per_row: bool) -> str | None:
    """What separates the items, if the cells look like lists. That is likelier where each row of
    the matrix has just one of these cells."""
    distinct = dict.fromkeys(filter(None, cells))
    if any(cell.startswith(IN_FRAME) for cell in distinct):
        return IN_FRAME
    if all(is_number(cell) or TIME.fullmatch(cell) for cell in distinct):
        return None
    are_bracketed = all(map(BRACKETED.fullmatch, distinct)) and max(map(len, distinct)) > 2
    for separator in SURE_SEPARATORS + "/+&: ":
        joined = [cell for cell in distinct if separator in cell.strip(separator)]
        if not joined or any(map(ROUND_SUM.search, joined[: tuning.SEVERAL])):
            continue
        shown = dict.fromkeys(
            [*islice(distinct, tuning.DETAIL_ROWS), *joined[: tuning.DETAIL_ROWS]]
        )
        lists = [split_cell(cell, separator) for cell in shown]
        is_sure = separator in SURE_SEPARATORS
        are_alone_too = any(len(items) > 1 and set(items) <= distinct.keys() for items in lists)
        if (are_bracketed and separator in ";|, ") or (is_sure and are_alone_too):
            return separator
        roaming = roaming_share(lists, with_numbers=True)
        are_ragged = len(set(map(len, lists))) > 1
        do_recur = roaming > tuning.MANY or len(set().union(*lists)) < len(lists)
        is_likely = is_sure and (roaming > tuning.FEW or (one_per_row and are_ragged))
        is_possible = one_per_row and do_recur and (are_ragged or separator == " ")
        if (is_likely or is_possible) and len(joined) >= tuning.MOST_STRAYS * len(distinct):
            return separator
    return "," if are_bracketed and one_per_row else None
