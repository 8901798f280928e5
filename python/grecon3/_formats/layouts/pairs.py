"""Long tables: each line names a row and a column, or a list of columns, and maybe a value."""

from collections.abc import Hashable, Iterable
from itertools import chain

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

OPTIONS = "header header_rows pair drop keep drop_rows where value fill separator"
VALUE_OPTIONS = " ones zeros threshold"
# A column with more than one blank in so many cells seems to give each name only once. At a lower
# share the blanks are more likely missing values.
_FILL_ABOVE_ONE_IN = 4


def read(grid: Grid, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    grid = grid.filled
    top = grid.rows[0]
    left, right = map(grid.find_all, recipe.pair or (0, 1))
    value = [] if recipe.value is None else [grid.find(recipe.value)]
    used = left + right + value
    if len(set(used)) < len(used) or not (left and right):
        raise ValueError(
            "pair and value name one column twice; name the row's column, then the column's"
        )
    grid = _checked_body(grid, max(used), recipe)
    owners = _names(grid, left, left, recipe)
    items = _names(grid, right, right[:-1], recipe)
    codes = (
        _codes(grid, value[0], recipe, notes)
        if value
        else np.full(len(owners), marks.ONE, np.uint8)
    )
    matrix = _matrix_of(owners, items, codes, grid, recipe, notes)
    sides = (" + ".join(quote(top[column]) for column in side) for side in (left, right))
    notes.layout(
        "(row, column) pairs",
        " × ".join(sides) if recipe.header else "no header",
        "with lists in cells" if recipe.separator is not None else None,
        "with values" if value else None,
    )
    return matrix


def _checked_body(grid: Grid, last_used: int, recipe: Recipe) -> Grid:
    """The rows without the header. Each must have the columns that are used, and no extra ones."""
    top = grid.rows[0]
    width = len(top)
    if last_used >= width:
        raise Doubt(f"line {grid.lines[0]} has only {width} values", remedy="check the delimiter")
    if recipe.header:
        # Exports that were joined repeat their header.
        grid = grid.only(index for index, row in enumerate(grid.rows) if row != top)
    if set(map(len, grid.rows)) != {width}:
        for row, line in zip(grid.rows, grid.lines, strict=True):
            if any(row[width:]) or len(row) <= last_used:
                raise Doubt(
                    f"line {line} has {len(row)} values, not {width}",
                    remedy="mend that line and check that the file is whole",
                )
    return grid


def _matrix_of(
    owners: list[str],
    items: list[str],
    codes: NDArray[np.uint8],
    grid: Grid,
    recipe: Recipe,
    notes: Notes,
) -> BooleanMatrix:
    """Each line gives the name of a row, the name or a list of columns, and a code of `marks`."""
    rows, row_labels = _number(owners, grid)
    lines = np.arange(len(owners))
    if recipe.separator is not None:
        lists = {cell: split_cell(cell, recipe.separator) for cell in dict.fromkeys(items)}
        lines = np.repeat(lines, [len(lists[cell]) for cell in items])
        items = list(chain.from_iterable(map(lists.__getitem__, items)))
    columns, column_labels = _number(items, grid)
    height, width = len(row_labels), len(column_labels)
    is_named = (rows[lines] >= 0) & (columns >= 0)
    # A cell is one number here, so that numpy can compare sets of cells.
    cells, codes = (rows[lines] * width + columns)[is_named], codes[lines][is_named]
    ones, unknown, zeros = (cells[codes == code] for code in (marks.ONE, marks.UNKNOWN, 0))
    if recipe.threshold is None and len(zeros) and len(both := np.intersect1d(ones, zeros)):
        owner, item = row_labels[both[0] // width], column_labels[both[0] % width]
        notes.warnings.append(f"{quote(owner)} has {quote(item)} both as 1 and as 0; 1 counts")
    notes.check_spellings(row_labels)
    notes.check_spellings(column_labels)
    if len(unknown):
        unknown = np.setdiff1d(unknown, np.concatenate([ones, zeros]))

    def by_row(cells: NDArray[np.int64]) -> Jagged:
        return Jagged.of_cells(*np.divmod(cells, max(width, 1)), height)

    return BooleanMatrix(by_row(ones), width, row_labels, column_labels, by_row(unknown))


def _names(grid: Grid, columns: list[int], fillable: list[int], recipe: Recipe) -> list[str]:
    """Each line's name, joined from these columns; it is blank if any part is missing."""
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
            place = grid.place(grid.lines[index], column)
            raise _missing_name(cells, index, place, recipe, is_fillable=column in fillable)
        parts.append(["" if cell in absent else cell for cell in cells] if absent else cells)
    if len(parts) == 1:
        return parts[0]
    return [" / ".join(names) if all(names) else "" for names in zip(*parts, strict=True)]


def _missing_name(
    cells: list[str], index: int, place: str, recipe: Recipe, *, is_fillable: bool
) -> Doubt:
    """Proposes `fill` where a blank may repeat the name above it."""
    is_blank = not cells[index]
    is_often_blank = _FILL_ABOVE_ONE_IN * cells.count("") > len(cells) and bool(cells[0])
    if is_blank and is_fillable:
        doubt = missing_value(place, "", {"fill": True})
        if is_often_blank:
            # The other changes would drop every line that continues the one above.
            doubt.changes = doubt.changes[:1]
        return doubt
    if is_blank and is_often_blank:
        # Only the names of rows are filled, so the two sides have to change places.
        return missing_value(place, "", {"fill": True, "pair": tuple(recipe.pair or (0, 1))[::-1]})
    return missing_value(place, cells[index])


def filled_down(cells: Iterable[str]) -> list[str]:
    above = ""
    return [above := cell or above for cell in cells]


def _codes(grid: Grid, column: int, recipe: Recipe, notes: Notes) -> NDArray[np.uint8]:
    cells = [row[column] for row in grid.rows]
    distinct = set(cells)
    return marks.judge(
        lambda: cells,
        distinct,
        recipe,
        notes,
        lambda index: grid.place(grid.lines[index], column),
        blank_is_zero=marks.blank_is_zero(distinct, recipe),
    )


def _number(cells: list[str], grid: Grid) -> tuple[NDArray[np.int64], list[Hashable]]:
    """The index of each cell's label, which is -1 for a blank, and the labels."""
    labels = in_order([cell for cell in dict.fromkeys(cells) if cell])
    places = {"": -1} | {label: place for place, label in enumerate(labels)}
    indices = np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))
    return indices, list(map(grid.label, labels))


def write(matrix: BooleanMatrix) -> bytes:
    height, width = matrix.shape
    rows = list(map(protect, checked_names(matrix.row_labels, height, "", "pairs")))
    columns = list(map(protect, checked_names(matrix.column_labels, width, "", "pairs")))
    warn_of_losses(matrix, "pairs", "empty rows", "empty columns")
    cells = zip(matrix._rows.owners().tolist(), matrix._rows.items.tolist(), strict=True)
    return join([("row", "column"), *((rows[row], columns[column]) for row, column in cells)], ",")
