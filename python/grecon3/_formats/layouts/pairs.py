"""Long tables: each line names a row and a column, or a list of columns, and maybe a value."""

from collections.abc import Hashable, Iterable
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.jagged import Jagged
from ..._data.matrix import BooleanMatrix
from ..._support.errors import quote
from ..cells import folded, in_order, kind_of, protect, split_cell
from ..grid import Grid
from ..recipe import Doubt, Notes, Recipe, missing_value
from . import marks
from .writing import checked_names, join, warn_of_losses

OPTIONS = "header header_rows pair drop drop_rows value fill separator"
VALUE_OPTIONS = " ones threshold"


def columns_of(side: Any, grid: Grid) -> list[int]:
    """One side of `pair`: a column, or several as a list or joined by "+"."""
    if isinstance(side, str) and side not in grid.filled.rows[0]:
        side = side.split("+")
    return [grid.find(name) for name in (side if isinstance(side, (list, tuple)) else [side])]


def read(grid: Grid, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    grid = grid.filled
    top, (left, right) = grid.rows[0], (columns_of(side, grid) for side in recipe.pair or (0, 1))
    value = [] if recipe.value is None else [grid.find(recipe.value)]
    used = left + right + value
    if len(set(used)) < len(used) or not (left and right):
        raise ValueError(
            "pair and value name one column twice; name the row's column, then the column's"
        )
    if max(used) >= len(top):
        raise Doubt(
            f"line {grid.lines[0]} has only {len(top)} values", remedy="check the delimiter"
        )
    if recipe.header:
        # Exports that were joined repeat their header.
        grid = grid.only(index for index, row in enumerate(grid.rows) if row != top)
    width = len(top)
    for row, line in (
        zip(grid.rows, grid.lines, strict=True) if set(map(len, grid.rows)) != {width} else ()
    ):
        if any(row[width:]) or len(row) <= max(used):
            raise Doubt(
                f"line {line} has {len(row)} values, not {width}",
                remedy="mend that line and check that the file is whole",
            )
    owners, items = (
        _names(grid, columns, fills, recipe)
        for columns, fills in ((left, left), (right, right[:-1]))
    )
    codes = _codes(grid, value[0], recipe) if value else np.ones(len(owners), np.uint8)
    (rows, row_labels), lines = _number(owners, grid), np.arange(len(owners))
    if recipe.separator is not None:
        lists = {cell: split_cell(cell, recipe.separator) for cell in dict.fromkeys(items)}
        lines = np.repeat(lines, [len(lists[cell]) for cell in items])
        items = list(chain.from_iterable(map(lists.__getitem__, items)))
    columns, column_labels = _number(items, grid)
    is_named = (rows[lines] >= 0) & (columns >= 0)
    cells, codes = (rows[lines] * len(column_labels) + columns)[is_named], codes[lines][is_named]
    shape = (len(row_labels), len(column_labels))
    ones, unknown, zeros = (cells[codes == code] for code in (marks.ONE, marks.UNKNOWN, 0))
    if recipe.threshold is None and len(
        both := np.intersect1d(ones, zeros) if len(zeros) else zeros
    ):
        owner, item = row_labels[both[0] // shape[1]], column_labels[both[0] % shape[1]]
        notes.warnings.append(f"{quote(owner)} has {quote(item)} both as 1 and as 0; 1 counts")
    notes.check_spellings(row_labels)
    notes.check_spellings(column_labels)
    named = (
        " × ".join(" + ".join(quote(top[column]) for column in side) for side in (left, right))
        if recipe.header
        else "no header"
    )
    notes.layout(
        "(row, column) pairs",
        named,
        recipe.separator is not None and "with lists in cells",
        bool(value) and "with values",
    )
    unknown = np.setdiff1d(unknown, np.concatenate([ones, zeros])) if len(unknown) else unknown
    known, open_cells = (
        Jagged.of_cells(*np.divmod(own, max(shape[1], 1)), shape[0]) for own in (ones, unknown)
    )
    return BooleanMatrix(known, shape[1], row_labels, column_labels, open_cells)


def _names(grid: Grid, columns: list[int], fillable: list[int], recipe: Recipe) -> list[str]:
    """Blank where the name is missing."""
    parts = []
    for column in columns:
        cells = [row[column] for row in grid.rows]
        if recipe.fill and column in fillable:
            cells = filled_down(cells)
        # "NA" and "none" may well be names.
        absent = {
            cell
            for cell in set(cells)
            if kind_of(cell) in ("blank", "missing") and folded(cell) not in ("na", "none")
        }
        may_be_empty = recipe.separator is not None and column not in fillable
        if absent and recipe.missing == "error" and not may_be_empty:
            index = next(index for index, cell in enumerate(cells) if cell in absent)
            turned = {} if column in fillable else {"pair": tuple(recipe.pair or (0, 1))[::-1]}
            is_sparse = 4 * cells.count("") > len(cells) and bool(cells[0])
            fill = [{"fill": True, **turned}] * (not cells[index] and (is_sparse or not turned))
            doubt = missing_value(grid.place(grid.lines[index], column), cells[index], *fill)
            # Dropping every line that continues the one above is no reading.
            doubt.changes = (
                doubt.changes[:1] if fill and is_sparse and not turned else doubt.changes
            )
            raise doubt
        parts.append(["" if cell in absent else cell for cell in cells] if absent else cells)
    return (
        parts[0]
        if len(parts) == 1
        else [" / ".join(own) * all(own) for own in zip(*parts, strict=True)]
    )


def filled_down(cells: Iterable[str]) -> list[str]:
    above = ""
    return [above := cell or above for cell in cells]


def _codes(grid: Grid, column: int, recipe: Recipe) -> NDArray[np.uint8]:
    cells = [row[column] for row in grid.rows]
    distinct = set(cells)
    return marks.judge(
        lambda: cells,
        distinct,
        recipe,
        marks.blank_is_zero(distinct, recipe),
        lambda index: grid.place(grid.lines[index], column),
    )


def _number(cells: list[str], grid: Grid) -> tuple[NDArray[np.int64], list[Hashable]]:
    labels = in_order([cell for cell in dict.fromkeys(cells) if cell])
    places = {"": -1} | {label: place for place, label in enumerate(labels)}
    return np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)), list(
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
