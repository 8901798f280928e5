"""What all kinds of workbook share: a sheet's cells as text, and the limit on their number."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...._support.errors import quote
from ...grid import Grid
from ..decoding import plain

MOST_CELLS = 50_000_000
"""One stray cell far away makes a small file span more cells than fit into memory."""
ENCRYPTED = "the workbook is encrypted; save it without a password, or as CSV"


class Place(NamedTuple):
    """Both count from 1."""

    line: int
    column: int

    def __str__(self) -> str:
        return f"line {self.line}, column {self.column}"


@dataclass
class Sheet:
    name: str
    rows: dict[int, list[str]] = field(default_factory=dict)
    """The rows that have any text, by their line. They may differ in length."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The top left and the bottom right corner of each merged cell."""
    uncalculated: str | None = None
    """Where the first formula without a stored result is."""

    def put(self, place: Place, text: str) -> None:
        row = self.rows.setdefault(place.line, [])
        row += [""] * (place.column - len(row))
        row[place.column - 1] = text

    def to_grid(self) -> Grid:
        if self.uncalculated:
            raise ValueError(
                f"{self.uncalculated} is a formula without a stored result; "
                "open the workbook in a spreadsheet program, recalculate and save it"
            )
        lines, width = sorted(self.rows), max(map(len, self.rows.values()))
        if len(lines) * width > MOST_CELLS:
            widest = next(line for line in lines if len(self.rows[line]) == width)
            raise too_large(self.name, Place(widest, width))
        for row in self.rows.values():
            row += [""] * (width - len(row))
        if lines[-1] * width > MOST_CELLS:
            self._refuse_far_corner(lines[-1])
        self._spread_merged()
        rows = [self.rows[line] for line in lines]
        return Grid(rows, lines, f"in the sheet {quote(self.name)}", is_protected=False)

    def _refuse_far_corner(self, last_line: int) -> None:
        """A cell that is far below all others, and to their right, is no part of the table."""
        last = max(column for column, text in enumerate(self.rows[last_line], 1) if text)
        above = [row for line, row in self.rows.items() if line != last_line]
        is_far = last_line * last > MOST_CELLS
        if is_far and not any(any(row[last - 1 :]) for row in above):
            raise too_large(self.name, Place(last_line, last))

    def _spread_merged(self) -> None:
        """A merged cell shows its value in all of its places, unless it is a title."""
        n_cells = 0
        for (top, left), (bottom, right) in self.merged:
            first = self.rows.get(top, [])
            if not 0 < left <= min(right, len(first)) or bottom < top:
                continue
            if right > left and first.count("") == len(first) - 1:
                continue
            right = min(right, len(first))
            n_cells += (bottom - top + 1) * (right - left + 1)
            if n_cells > MOST_CELLS:
                raise too_large(self.name, Place(bottom, right))
            for row in filter(None, map(self.rows.get, range(top, bottom + 1))):
                row[left - 1 : right] = [first[left - 1]] * (right - left + 1)


def wanted(is_visible: dict[str, bool], name: str | None) -> list[str]:
    """Of these sheets the one that is named, or else the visible ones."""
    if name is None:
        return [title for title in is_visible if is_visible[title]]
    if name not in is_visible:
        raise ValueError(f"it has no sheet {quote(name)}; choose from {quote(list(is_visible))}")
    return [name]


def too_large(name: str, place: Place) -> ValueError:
    return ValueError(
        f"the sheet {quote(name)} reaches to {place}, so it spans over {MOST_CELLS:,} cells; "
        "delete stray cells, or save it as CSV"
    )


def as_text(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0") if value else "0"
    return plain(str(value)).strip().removesuffix(" 00:00:00")
