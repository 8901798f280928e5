"""Lists of (row, column) pairs."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from .._data.matrix import BooleanMatrix, from_cells
from .._support.errors import option, quote
from .grid import Grid, is_heading, is_number, join, kind_of, number, protect
from .reading import Reading, checked_names, warn_of_losses


def confirm(grid: Grid, rows: list[list[str]]) -> str:
    """Lines of two values are pairs unless they could as well be baskets of two items."""
    full = [row for row in rows if len(row) > 1 and row[1]]
    left, right = ([row[side] for row in full] for side in (0, 1))
    if all(map(is_number, left[1:] + right[1:])):
        is_unsorted = any(number(a) >= number(b) for a, b in zip(left[1:], right[1:], strict=True))
        is_clear = is_unsorted or not is_number(left[0]) or "spaces" not in grid.description
    else:
        is_clear = not set(left) & set(right) or (is_heading(left[0]) and is_heading(right[0]))
    if not is_clear:
        other = "fimi" if "spaces" in grid.description else "basket"
        raise ValueError(
            "its lines have two values, which may be a row and a column or two items; "
            f"say which with {option('format', 'pairs')} or {option('format', other)}"
        )
    return "pairs"


def read(grid: Grid, reading: Reading) -> BooleanMatrix:
    reading.refuse_table_options("pairs", "header", "pair")
    top = grid.rows[0]
    if reading.pair is None and len(top) > 2:
        raise ValueError(
            f"it has {len(top)} columns, {quote(top)}; name the two that form the pair, "
            f"as in {option('pair', (0, len(top) - 1))}, or for a many-valued table use "
            f"{option('scale', 'nominal')}"
        )
    chosen = [_position(column, top) for column in reading.pair or (0, 1)]
    if chosen[0] == chosen[1]:
        raise ValueError("pair names one column twice; name the row's column, then the column's")
    width = max(len(top), 2)
    for row, line in zip(grid.rows, grid.lines, strict=True):
        if any(row[width:]) or len(row) <= max(chosen):
            raise ValueError(
                f"line {line} has {len(row)} values, not {width}; "
                "mend that line and check that the file is whole"
            )
    sides = [[row[position] for row in grid.rows] for position in chosen]
    has_header = reading.header
    if has_header is None:
        by_name = any(column in top for column in reading.pair or () if not str(column).isdigit())
        has_header = by_name or _has_header(sides, grid.lines[0])
    sides, lines = [side[has_header:] for side in sides], grid.lines[has_header:]

    absent = {
        cell
        for side in sides
        for cell in set(side)
        if not cell or (kind_of(cell) == "missing" and cell.lower() != "na")
    }
    is_one = np.ones(len(lines), bool)
    for side, position in zip(sides, chosen, strict=True) if absent else ():
        is_one &= [cell not in absent for cell in side]
        if not is_one.all() and not reading.rule.missing_as_zero:
            index = int(is_one.argmin())
            place = f"line {lines[index]}, column {grid.margin + position + 1}"
            raise ValueError(reading.rule.complaint(place, side[index], missing=True))
    (rows, row_labels), (columns, column_labels) = (_number(side, absent, grid) for side in sides)
    named = f"{quote(top[chosen[0]])} × {quote(top[chosen[1]])}" if has_header else "no header"
    reading.check_spellings(row_labels)
    reading.check_spellings(column_labels)
    reading.layout("(row, column) pairs", named)
    shape = (len(row_labels), len(column_labels))
    return from_cells(rows[is_one], columns[is_one], shape, row_labels, column_labels)


def _position(column: str | int, top: list[str]) -> int:
    if isinstance(column, str) and column in top and not column.isdigit():
        return top.index(column)
    if str(column).isdecimal() and int(column) < max(len(top), 2):
        return int(column)
    raise ValueError(
        f"it has no column {quote(column)}; choose from {quote(top)} or 0 to {len(top) - 1}"
    )


def _has_header(sides: list[list[str]], line: int) -> bool:
    if any(side[0] in side[1:] or is_number(side[0]) for side in sides):
        return False
    if any(len(side) > 1 and all(map(is_number, side[1:])) for side in sides):
        return True
    if all(is_heading(side[0]) for side in sides):
        return True

    def pattern(cell: str) -> str:
        return re.sub(r"\d+", "0", cell)

    numbered = [
        side
        for side in sides
        if len(side) > 1 and all("0" in pattern(cell) for cell in side[1:100])
    ]
    if numbered:
        return not any("0" in pattern(side[0]) for side in numbered)
    raise ValueError(
        f"line {line}, {quote(sides[0][0])} and {quote(sides[1][0])}, may be a header or the first "
        f"pair; say which with {option('header', True)} or {option('header', False)}"
    )


def in_order(distinct: Sequence[str]) -> list[str]:
    """Whole numbers by value; anything else in the order of appearance."""
    if all(label.isascii() and label.isdigit() for label in distinct):
        return sorted(distinct, key=lambda label: (len(label.lstrip("0")), label.lstrip("0")))
    return list(distinct)


def _number(
    cells: list[str], absent: set[str], grid: Grid
) -> tuple[NDArray[np.intp], list[Hashable]]:
    labels = in_order([cell for cell in dict.fromkeys(cells) if cell not in absent])
    places = dict.fromkeys(absent, 0) | {label: place for place, label in enumerate(labels)}
    return np.fromiter(map(places.__getitem__, cells), np.intp, len(cells)), list(
        map(grid.label, labels)
    )


def write(matrix: BooleanMatrix) -> bytes:
    rows, columns = (
        list(map(protect, checked_names(labels, count, "", "pairs")))
        for labels, count in zip(
            (matrix.row_labels, matrix.column_labels), matrix.shape, strict=True
        )
    )
    warn_of_losses(matrix, "pairs", "empty rows", "empty columns")
    cells = zip(matrix._rows.owners().tolist(), matrix._rows.items.tolist(), strict=True)
    return join([("row", "column"), *((rows[row], columns[column]) for row, column in cells)], ",")
