"""Delimited lists of items, one line for each row."""

from itertools import chain

from ..._data.from_items import from_lists
from ..._data.matrix import BooleanMatrix, Labels
from ..cells import in_order, kind_of, protect, split_cell
from ..grid import Grid
from ..recipe import Notes, Recipe
from .writing import checked_names, join, warn_of_losses

OPTIONS = "header header_rows row_labels label_column drop keep drop_rows where separator"


def read(grid: Grid, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    label_column = 0 if recipe.row_labels else None
    if recipe.label_column is not None:
        label_column = grid.find(recipe.label_column)
    # A line that had only what was dropped is an empty basket.
    grid = grid if grid.dropped or grid.index else grid.filled
    first = 1 if recipe.header else 0
    rows, lines = grid.rows[first:], grid.lines[first:]
    row_labels: Labels = grid.index and [grid.index[line - 2] for line in lines]
    if label_column is not None:
        row_labels = [grid.label("".join(row[label_column : label_column + 1])) for row in rows]
        rows = [row[:label_column] + row[label_column + 1 :] for row in rows]
        notes.check_repeats(row_labels)
    if (separator := recipe.separator) is not None:
        rows = [[item for cell in row for item in split_cell(cell, separator)] for row in rows]
    notes.layout(
        "baskets of items",
        "with a header" if recipe.header else None,
        "with row labels" if label_column is not None else None,
    )
    matrix = from_words(rows, row_labels, skips_missing=recipe.missing != "error")
    matrix.column_labels = [grid.label(str(label)) for label in matrix.column_labels or ()]
    notes.check_spellings(matrix.column_labels)
    return matrix


def from_words(
    rows: list[list[str]], row_labels: Labels, *, skips_missing: bool = False
) -> BooleanMatrix:
    words = dict.fromkeys(chain.from_iterable(rows))
    labels = [word for word in words if word and not (skips_missing and kind_of(word) == "missing")]
    return from_lists(rows, in_order(labels), row_labels)


def write(matrix: BooleanMatrix) -> bytes:
    labels = list(map(protect, checked_names(matrix.column_labels, matrix.shape[1], "", "basket")))
    warn_of_losses(matrix, "basket", "row labels", "empty rows", "empty columns")
    return join(
        ([labels[column] for column in row] for row in matrix._rows.each() if len(row)), ","
    )
