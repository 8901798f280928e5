"""What only all rows can show: totals, footers, and whether a fault is a slip or a habit."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.values import Mask
from ..._support.errors import counted, quote
from ..cells import amount, is_non_boolean, is_number, kind_of
from ..coded import Body, Coded
from ..grid import filled_width
from ..headings import TOTAL
from ..recipe import Doubt, Options, Recipe, missing_value

# Faults on up to one line in so many are slips that can be mended by hand. More are a habit of the
# file, which an option has to follow.
_RARE_ONE_IN = 50
# Without a name, so many totals beyond 0 and 1 must fit before that is more than chance.
_FEWEST_NAMELESS = 3
# A total adds up so many cells at least.
_FEWEST_PARTS = 2
# Sums of decimals differ by about this share with the order in which they are added.
_ROUNDING = 1e-12


class Totals(Doubt):
    """The cause is certain, so other readings of the same cells are not worth proposing."""


def is_rare(n_faults: int, n_lines: int) -> bool:
    return n_faults <= 1 or _RARE_ONE_IN * n_faults <= n_lines


def missing(place: str, cell: str, count: int, n_lines: int) -> Doubt:
    doubt = missing_value(place, cell)
    if is_rare(count, n_lines):
        return doubt
    cause = f"{doubt}; {count:,} values are missing, so choose what they mean"
    return Doubt(cause, *doubt.changes, remedy="say it with missing= (--missing)")


def no_mark(complaint: str, examples: list[str], count: int, n_lines: int) -> Doubt:
    if is_rare(count, n_lines):
        return Doubt(complaint, remedy="mend it")
    return Doubt(
        f"{complaint}; {count:,} cells have values such as {quote(examples)}",
        remedy="choose the columns to read, and what counts as 1 in them, with keep=, ones= or "
        "threshold= (--keep, --ones, --threshold)",
    )


def uneven(cause: str, count: int, n_lines: int) -> Doubt:
    if is_rare(count, n_lines):
        return Doubt(cause, remedy="mend that line and check that the file is whole")
    return Doubt(
        f"{cause}; {count:,} of its {n_lines:,} lines differ in length",
        remedy="choose the layout and the lines to read with format=, delimiter= or where= "
        "(--format, --delimiter, --where)",
    )


def check_even(body: Body, is_uneven: Mask, unit: str, link: str) -> None:
    """The message reads "line 7 has 3 <unit>s, <link> 5"."""
    if is_uneven.any():
        row = is_uneven.argmax()
        length = counted(int(body.lengths[row]), unit)
        cause = f"line {body.lines[row]} has {length}, {link} {body.width}"
        raise uneven(cause, int(is_uneven.sum()), len(body))


def _last_rows(body: Body) -> list[tuple[int, list[str]]]:
    return [(line, row) for line, row in body.tail() if any(row)] if body.is_whole else []


@contextmanager
def advising_of_footer(body: Body, recipe: Recipe) -> Iterator[None]:
    """Sentences below the rows may be what has caused a doubt."""

    def is_sentence(entry: tuple[int, list[str]]) -> bool:
        return filled_width(entry[1]) == 1 < body.width and " " in entry[1][0]

    try:
        yield
    except Totals:
        raise
    except Doubt as doubt:
        lines = sorted(line for line, _ in takewhile(is_sentence, _last_rows(body)[::-1]))
        n_above = len(body) - len(lines) + (1 if recipe.header else 0)
        if 0 < len(lines) <= n_above:
            doubt.changes = ({"drop_rows": [*recipe.drop_rows, *lines]}, *doubt.changes)
        raise


def check_total_line(body: Body, recipe: Recipe) -> None:
    """The last line of a long table may count the others."""
    rows = _last_rows(body)
    if not rows or (len(rows) == 1 and not recipe.header):
        return
    line, last = rows[-1]
    above = rows[-2][1] if len(rows) > 1 else body.grid.filled.rows[0]
    if TOTAL.fullmatch(last[0]) and is_number(last[-1]) and not is_number(above[-1]):
        raise Totals(f"line {line} holds a total", {"drop_rows": [*recipe.drop_rows, last[0]]})


def check_totals(body: Body, cells: Coded, columns: list[int], recipe: Recipe) -> None:
    """The outer rows and columns of a cross table may add up the others.

    `cells` are two-dimensional, and `columns` has the place in the grid for each of their columns.
    """
    filled = np.flatnonzero(body.filled_widths)
    if len(filled) <= _FEWEST_PARTS or len(columns) < _FEWEST_PARTS:
        return
    grid, sums = body.grid, _Sums(cells)
    for index in (len(columns) - 1, 0):
        heading = grid.filled.rows[0][columns[index]] if recipe.header else ""
        if sums.is_total_column(index, is_named=bool(TOTAL.fullmatch(heading))):
            name = grid.name(columns[index], recipe.header)
            cause = f"column {quote(name)} holds totals"
            rest = [kept for kept in recipe.keep if grid.find(kept) != columns[index]]
            change: Options = {"keep": rest} if recipe.keep else {"drop": [*recipe.drop, name]}
            raise Totals(cause, change, remedy="delete it")
    if (body.lengths[filled] != body.lengths[filled[0]]).any():
        return
    for row in filled[[-1, 0] if body.is_whole else [0]].tolist():
        by_column = dict(zip(columns, cells.part(row).texts(), strict=True))
        by_column |= {column: labels.at(row) for column, labels in body.columns.items()}
        texts = [by_column[column] for column in sorted(by_column)]
        first = next(filter(None, texts), "")
        is_named = bool(TOTAL.fullmatch(first))
        has_numbers = list(map(kind_of, texts)).count("number") >= _FEWEST_NAMELESS
        # The first column has the name, even in a table without row labels.
        part = slice(1 if columns[0] == 0 else 0, None)
        if (is_named or has_numbers) and sums.is_total_row(row, part, is_named=is_named):
            line = int(body.lines[row])
            change = {"drop_rows": [*recipe.drop_rows, first if is_named else line]}
            raise Totals(f"line {line} holds totals", change, remedy="delete it")


class _Sums:
    """Whether each total is the sum or the count of its parts. With a name most will do."""

    def __init__(self, cells: Coded) -> None:
        self._cells = cells

    @cached_property
    def _amounts(self) -> NDArray[Any]:
        return self._cells.by_code(amount, float)

    @cached_property
    def _is_number(self) -> Mask:
        return self._cells.by_code(is_number)

    def is_total_column(self, index: int, *, is_named: bool) -> bool:
        totals = self._cells.codes[:, index]
        if not self._may_be_totals(totals, is_named=is_named):
            return False
        is_part = np.arange(self._cells.codes.shape[1]) != index
        if (is_text := self._cells.by_code(is_non_boolean) & ~self._is_number).any():
            for _, band in self._cells.bands():
                is_part &= ~is_text[band].any(axis=0)
        if is_part.sum() < _FEWEST_PARTS:
            return False
        fits = []
        for _, band in self._cells.bands():
            fits.append(self._fits(band[:, index], *self._added(band[:, is_part], axis=1)))
            if not (is_named or fits[-1].all()):
                return False
        return _do_most_fit(np.concatenate(fits))

    def is_total_row(self, row: int, part: slice, *, is_named: bool) -> bool:
        totals = self._cells.codes[row, part]
        if not self._may_be_totals(totals, is_named=is_named):
            return False
        added = np.zeros((2, len(totals)))
        for first, band in self._cells.bands():
            others = band[np.arange(first, first + len(band)) != row, part]
            with np.errstate(all="ignore"):
                added += self._added(others, axis=0)
        fits = self._fits(totals, *added)
        return _do_most_fit(fits) if is_named else bool(fits.all())

    def _may_be_totals(self, totals: NDArray[Any], *, is_named: bool) -> bool:
        counts = np.bincount(totals)
        codes = np.flatnonzero(counts).tolist()
        if not any(is_number(self._cells.values[code]) for code in codes):
            return False
        telling = [code for code in codes if is_non_boolean(self._cells.values[code])]
        return bool(is_named or counts[telling].sum() >= _FEWEST_NAMELESS)

    def _added(self, parts: NDArray[Any], axis: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """The sums and the counts."""
        amounts = self._amounts[parts]
        with np.errstate(all="ignore"):
            return amounts.sum(axis), np.count_nonzero(amounts, axis)

    def _fits(self, totals: NDArray[Any], sums: NDArray[Any], counts: NDArray[Any]) -> Mask:
        """For each total that is a number."""
        amounts = self._amounts[totals]
        with np.errstate(all="ignore"):
            fits: Mask = np.isclose(amounts, sums, _ROUNDING, 0) | (amounts == counts)
        return np.compress(self._is_number[totals], fits)


def _do_most_fit(fits: Mask) -> bool:
    return 2 * int(fits.sum()) > len(fits)
