"""What the first rows say about each column, and about lists within cells."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest

from ..cells import BRACKETED, IN_FRAME, is_non_boolean, is_number, kind_of, number, split_cell
from ..grid import Grid
from ..recipe import ColumnName

_TIME = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b.*|\d\d?:\d\d.*|[189]\d{8,9}(\d{3})?")


class Column:
    def __init__(self, name: ColumnName, heading: str, cells: Sequence[str]) -> None:
        self.name, self.heading, self.cells = name, heading, cells
        self.values = [cell for cell in cells if kind_of(cell) not in ("blank", "missing")]
        self.distinct = set(self.values)
        self.kinds = set(map(kind_of, self.distinct))
        self.has_marks_only = self.kinds <= {"one", "zero"}
        self.is_unique = len(self.distinct) == len(cells)

    @cached_property
    def numbers(self) -> list[float]:
        """Empty unless all are."""
        return list(map(number, self.values)) if all(map(is_number, self.distinct)) else []

    @property
    def is_time(self) -> bool:
        return bool(self.values) and all(map(_TIME.fullmatch, self.distinct))

    @property
    def is_no_marks(self) -> bool:
        """Rather than marks with a mistake."""
        is_foreign_throughout = len(self.values) > 1 and all(map(is_non_boolean, self.values))
        return not self.has_marks_only and (
            self.non_boolean_share > 0.5 or self.is_unique or is_foreign_throughout
        )

    @property
    def non_boolean_share(self) -> float:
        return sum(map(is_non_boolean, self.values)) / max(len(self.cells), 1)


class Columns(list[Column]):
    def __init__(self, grid: Grid, has_header: bool | None) -> None:
        """Without knowing, the first row is left out all the same."""
        rows = grid.sample
        cells = enumerate(zip_longest(*rows, fillvalue=""))
        super().__init__(
            Column(
                grid.name(i, has_header),
                "" if has_header is False else own[0],
                own[has_header is not False :],
            )
            for i, own in cells
        )


def roaming_share(rows: Sequence[Sequence[str]]) -> float:
    """An item turns up in any place of a line, while a table's values keep to their column."""
    places = Counter(
        cell
        for cell, _ in {(cell, place) for row in rows for place, cell in enumerate(row) if cell}
    )
    return sum(count > 1 and not is_number(cell) for cell, count in places.items()) / max(
        len(places), 1
    )


def separator_in(cells: Sequence[str], *, is_alone: bool) -> str | None:
    """What separates the items, if the cells look like lists. `is_alone`: one for each row."""
    distinct = set(filter(None, cells))
    if any(cell.startswith(IN_FRAME) for cell in distinct):
        return IN_FRAME
    are_bracketed = (
        bool(distinct)
        and all(map(BRACKETED.fullmatch, distinct))
        and any(len(c) > 2 for c in distinct)
    )
    for separator in ";|,\n/+&: ":
        share = sum(separator in cell.strip(separator) for cell in distinct) / max(len(distinct), 1)
        if share and are_bracketed and separator in ";|, ":
            return separator
        parts = (split_cell(cell, separator) for cell in distinct if separator in cell)
        if (
            separator in ";|,\n"
            and any(len(own) > 1 and set(own) <= distinct for own in parts)
            and not all(map(is_number, distinct))
        ):
            return separator
        if share < 0.2:
            continue
        lists, places = (
            [split_cell(cell, separator) for cell in distinct],
            defaultdict[str, set[int]](set),
        )
        for own in lists:
            for place, item in enumerate(own):
                places[item].add(place)
        roams = sum(len(own) > 1 for own in places.values()) / max(len(places), 1)
        are_ragged = len(set(map(len, lists))) > 1
        if (
            separator in ";|,\n"
            and not all(map(is_number, distinct))
            and (roams > 0.1 or (is_alone and are_ragged))
        ):
            return separator
        if (
            is_alone
            and (roams > 0.3 or len(places) < len(distinct))
            and (are_ragged or separator == " ")
            and not all(map(_TIME.fullmatch, distinct))
        ):
            return separator
    return "," if are_bracketed and is_alone else None
