"""Delimited lists of items, one line for each row."""

import numpy as np

from ... import _core
from ..._data.jagged import Jagged
from ..._data.matrix import BooleanMatrix
from ..cells import missing_among, protect
from ..coded import Coded, Selection, repeated
from ..recipe import CUTTING, LABELLING, Notes, Recipe
from ..source import Source
from .writing import checked_names, join, warn_of_losses

OPTIONS = CUTTING | LABELLING | {"separator"}


def read(source: Source, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    body = source.body(recipe, notes, Selection.of_labelled_rows)
    label_columns = body.grid.label_columns(recipe)
    # A line that had only what was dropped is an empty basket.
    body = body if body.grid.dropped or body.index else body.filled
    row_labels = body.row_labels(label_columns)
    if label_columns:
        notes.check_repeats(row_labels)
    items = Coded(body.pool.codes.ravel(), body.pool.values, body.pool.originals)
    rows = repeated(np.arange(len(body), dtype=np.int32), body.pool_counts)
    if recipe.separator is not None:
        notes.check_separator(items.values, recipe.separator)
        items, counts = items.split(recipe.separator)
        rows = repeated(rows, counts)
    if recipe.missing != "error":
        items = items.blanked(missing_among(items.values))
    columns, names = items.numbered()
    column_labels = items.labels(names, body.grid)
    notes.layout(
        "baskets of items",
        "with a header" if recipe.header else None,
        "with row labels" if label_columns else None,
    )
    notes.check_spellings(column_labels)
    ones = Jagged(*_core.by_row(rows, columns, len(body)))
    matrix = BooleanMatrix(ones, len(names), row_labels, column_labels)
    matrix.row_name = body.grid.side_name(label_columns) if recipe.header else None
    return matrix


def write(matrix: BooleanMatrix) -> bytes:
    labels = list(map(protect, checked_names(matrix.column_labels, matrix.shape[1], "", "basket")))
    warn_of_losses(matrix, "basket", "row labels", "empty rows", "empty columns")
    return join(
        ([labels[column] for column in row] for row in matrix._rows.each() if len(row)), ","
    )
