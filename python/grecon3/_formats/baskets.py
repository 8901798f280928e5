"""Delimited lists of items, one line for each row."""

import re
from collections import Counter
from collections.abc import Hashable
from itertools import chain

from .._data.jagged import Jagged
from .._data.matrix import BooleanMatrix
from .._support.errors import option, quote
from .grid import Grid, is_heading, join, protect
from .pairs import in_order
from .reading import Reading, checked_names, warn_of_losses


def read(grid: Grid, reading: Reading) -> BooleanMatrix:
    reading.refuse_table_options("basket", "header", "row_labels")
    counts = Counter(chain.from_iterable(grid.rows))
    has_header = _has_header(grid, counts) if reading.header is None else reading.header
    rows = grid.rows[has_header:]
    has_labels = reading.row_labels
    if has_labels is None:
        has_labels = _has_row_labels(rows, counts)
    row_labels: list[Hashable] | None = [grid.label(row[0]) for row in rows] if has_labels else None
    reading.layout(
        "baskets of items", has_header and "with a header", has_labels and "with row labels"
    )
    matrix = from_words([row[has_labels:] for row in rows], row_labels)
    matrix.column_labels = [grid.label(str(label)) for label in matrix.column_labels or ()]
    reading.check_spellings(matrix.column_labels)
    return matrix


def from_words(rows: list[list[str]], row_labels: list[Hashable] | None) -> BooleanMatrix:
    labels = in_order([word for word in dict.fromkeys(chain.from_iterable(rows)) if word])
    places = {label: place for place, label in enumerate(labels)}
    lists = [sorted({places[word] for word in row if word}) for row in rows]
    return BooleanMatrix(Jagged.of(lists), len(labels), row_labels, list(labels))


def _has_header(grid: Grid, counts: Counter[str]) -> bool:
    top = [cell for cell in grid.rows[0] if cell]
    if any(counts[cell] > 1 for cell in top) or len(grid.rows) < 2:
        return False
    stems = [re.sub(r"[ _]?\d+$", "", cell) for cell in top]
    if all(map(is_heading, stems)) and not any(
        re.sub(r"[ _]?\d+$", "", c) in stems for c in grid.rows[1] if c
    ):
        return True
    # Where nearly all items recur, a first line of only new ones is suspect.
    singles = sum(count == 1 for count in counts.values()) - len(top)
    if len(grid.rows) > 4 and 10 * singles < counts.total() - counts[""]:
        raise ValueError(
            f"nothing on line {grid.lines[0]}, {quote(top)}, occurs again, so it may be a heading "
            f"or a basket; say which with {option('header', True)} or {option('header', False)}"
        )
    return False


def _has_row_labels(rows: list[list[str]], counts: Counter[str]) -> bool:
    """First cells that never recur, beside items that do, name the rows."""
    others = [counts[cell] for row in rows for cell in row[1:] if cell]
    if any(counts[row[0]] > 1 for row in rows) or 2 * sum(count > 1 for count in others) <= len(
        others
    ):
        return False
    if len(rows) >= 8:
        return True
    raise ValueError(
        f"its first values, such as {quote(rows[0][0])}, never occur again, "
        "so they may be row labels "
        f"or items; say which with {option('row_labels', True)} or {option('row_labels', False)}"
    )


def write(matrix: BooleanMatrix) -> bytes:
    labels = list(map(protect, checked_names(matrix.column_labels, matrix.shape[1], "", "basket")))
    warn_of_losses(matrix, "basket", "row labels", "empty rows", "empty columns")
    return join(
        ([labels[column] for column in row] for row in matrix._rows.each() if len(row)), ","
    )
