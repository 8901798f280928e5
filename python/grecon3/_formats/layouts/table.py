"""Cross tables: a row of cells for each row of the matrix, maybe with a header and row labels."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from ..._data.jagged import check_fits
from ..._data.matrix import BooleanMatrix, Labels, from_masks
from ..._data.scale import Column, scale_columns, setting
from ..._support.errors import quote
from ..._support.sheets import MOST_CHARACTERS, SHAPE, Book
from ..cells import MOST_DIGITS, folded, is_non_boolean, is_number, kind_of, number, protect
from ..grid import Grid
from ..recipe import Doubt, Notes, Recipe, missing_value
from . import marks
from .writing import join, names

OPTIONS = (
    "header header_rows row_labels label_column drop keep drop_rows where separator "
    "ones zeros threshold scale bins"
)
# About how much memory a cell takes while a table is written.
_BYTES_PER_CELL = 4
_NOT_XML = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def read(grid: Grid, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    top = grid.filled.rows[0]
    label_column = 0 if recipe.row_labels else None
    if recipe.label_column is not None:
        label_column = min(grid.find(recipe.label_column), len(top) - 1)
    if recipe.header:
        grid = grid.only(range(grid.rows.index(top) + 1, len(grid.rows)))
    distinct = set(chain.from_iterable(_without_column(grid.rows, label_column)))
    blank_is_zero = marks.blank_is_zero(distinct, recipe)
    # An empty line is a row of zeros only in a table of marks and blanks without row labels.
    grid = grid.filled if label_column is not None or not blank_is_zero else grid
    body = _even_out(grid, len(top), blank_is_zero=blank_is_zero)
    row_labels = _row_labels(grid, body, label_column, notes)
    body = list(_without_column(body, label_column))
    columns = [column for column in range(len(top)) if column != label_column]
    column_labels: Labels = None
    if recipe.separator is not None:
        body, blank_is_zero = _characters(body, grid, recipe), False
        columns = list(range(len(body[0]) if body else 0))
    elif recipe.header:
        column_labels = [grid.label(top[column]) for column in columns]

    def place(row: int, column: int) -> str:
        heading = f" ({quote(column_labels[column])})" if column_labels else ""
        return grid.place(grid.lines[row], columns[column]) + heading

    notes.layout(
        "a cross table" if recipe.scale is None else "a many-valued table, scaled",
        "with a header" if recipe.header else "no header",
        "with row labels" if label_column is not None else "no row labels",
    )
    width = len(columns)
    if recipe.scale is not None:
        titles = column_labels or [f"x{index}" for index in range(width)]
        return _scaled(body, row_labels, titles, recipe, notes, place)
    codes = marks.judge(
        lambda: chain.from_iterable(body),
        (distinct | {""}) if blank_is_zero else set(chain.from_iterable(body)),
        recipe,
        notes,
        lambda index: place(*divmod(index, width)),
        blank_is_zero=blank_is_zero,
    ).reshape(len(body), width)
    unknown = codes == marks.UNKNOWN if recipe.missing == "ignore" else None
    return from_masks(codes == marks.ONE, unknown, row_labels, column_labels)


def _without_column(rows: list[list[str]], column: int | None) -> Iterable[list[str]]:
    return rows if column is None else (row[:column] + row[column + 1 :] for row in rows)


def _row_labels(grid: Grid, body: list[list[str]], column: int | None, notes: Notes) -> Labels:
    labels: Labels = grid.index and [grid.index[line - 2] for line in grid.lines]
    if column is not None:
        labels = [grid.label(row[column]) for row in body]
        notes.check_repeats(labels)
    if labels and "" in labels:
        notes.warnings.append(
            f"line {grid.lines[labels.index('')]} has no label; if it is not a row of data, "
            "delete it"
        )
    return labels


def _scaled(
    body: list[list[str]],
    row_labels: Labels,
    titles: Sequence[Hashable],
    recipe: Recipe,
    notes: Notes,
    place: Callable[[int, int], str],
) -> BooleanMatrix:
    assert recipe.scale is not None
    columns = [
        Column(name, _values([row[index] for row in body], index, name, recipe, place))
        for index, name in enumerate(titles)
    ]
    method, warn = recipe.scale, notes.warnings.append
    return scale_columns(
        columns, len(body), row_labels, method, recipe.bins, recipe.rule, place, warn
    )


def _even_out(grid: Grid, width: int, *, blank_is_zero: bool) -> list[list[str]]:
    short = [index for index, row in enumerate(grid.rows) if len(row) < width]
    # Some programs leave out trailing blanks. If only the last line does, the file was cut short.
    may_pad = blank_is_zero and short != [len(grid.rows) - 1]
    for row, line in zip(grid.rows, grid.lines, strict=True):
        if any(row[width:]) or (len(row) < width and not may_pad):
            raise Doubt(
                f"line {line} has {len(row)} cells, but the table has {width}",
                remedy="mend that line and check that the file is whole",
            )
    return [row if len(row) == width else (row + [""] * width)[:width] for row in grid.rows]


def _characters(body: list[list[str]], grid: Grid, recipe: Recipe) -> list[list[str]]:
    if recipe.separator:
        raise ValueError(
            "in a cross table, separator can only be empty, which makes each character a cell"
        )
    rows = [list("".join(row)) for row in body]
    for row, line in zip(rows, grid.lines, strict=True):
        if len(row) != len(rows[0]):
            raise ValueError(
                f"line {line} has {len(row)} marks, not {len(rows[0])}; mend it and check "
                "that the file is whole"
            )
    return rows


def _values(
    cells: list[str], index: int, name: Any, recipe: Recipe, place: Callable[[int, int], str]
) -> list[Any]:
    """A column to be scaled: numbers if all are, else text. None is missing."""
    present = {
        cell
        for cell in cells
        if kind_of(cell) not in ("blank", "missing") or folded(cell) == "none"
    }
    method = setting(recipe.scale, name, "nominal")
    is_named = isinstance(recipe.scale, Mapping) and name in recipe.scale and method == "nominal"
    numbers = {cell for cell in present if is_number(cell)}
    values: dict[str, Any] = {cell: cell for cell in present}
    if method == "flag":
        flags = (cell for cell in present if not is_non_boolean(cell))
        values.update({cell: 1 if kind_of(cell) == "one" else 0 for cell in flags})
        values.update({cell: number(cell) for cell in numbers})
        if not any(kind_of(cell) in ("zero", "number") for cell in present):
            values[""] = 0
    elif numbers == present or (2 * len(numbers) > len(present) > 2 and not is_named):
        doubtful = (present - numbers) | _with_ambiguous_comma(numbers)
        if doubtful and is_named:
            numbers = set()
        elif doubtful and method != "drop":
            row = next(row for row, cell in enumerate(cells) if cell in doubtful)
            methods = dict(recipe.scale) if isinstance(recipe.scale, Mapping) else {...: method}
            raise Doubt(
                f"{place(row, index)} is {quote(cells[row])} in a column of numbers",
                {"scale": methods | {name: "nominal"}},
                remedy="write it as a plain number such as 1234.5",
            )
        values |= {
            cell: int(cell) if cell.isdigit() and len(cell) <= MOST_DIGITS else number(cell)
            for cell in numbers
        }
    if method != "drop" and recipe.missing == "error" and not set(cells) <= set(values):
        row = next(row for row, cell in enumerate(cells) if cell not in values)
        raise missing_value(place(row, index), cells[row])
    return [values.get(cell) for cell in cells]


def _with_ambiguous_comma(numbers: set[str]) -> set[str]:
    """A comma may mark thousands if three digits always follow it, or other numbers have points."""
    commas = {cell for cell in numbers if "," in cell}
    may_group = all(len(cell.partition(",")[2]) == 3 for cell in commas)
    return commas if may_group or any("." in cell for cell in numbers) else set()


def cells_of(
    matrix: BooleanMatrix, label: Callable[[str], Any], zero: Any, one: Any
) -> Iterator[list[Any]]:
    """With any labels there are both a header and row labels, so that reading needs no guess."""
    height, width = matrix.shape
    check_fits("the table", (height, _BYTES_PER_CELL * width))
    if not width:
        raise ValueError("a cross table needs a column; write cxt, mtx or npz instead")
    is_labelled = matrix.row_labels is not None or matrix.column_labels is not None or not height
    if is_labelled:
        yield [None, *map(label, names(matrix.column_labels, width))]
    unknown = matrix._unknown and matrix._unknown.to_jagged()
    rows = zip(names(matrix.row_labels, height), matrix._rows.each(), strict=True)
    for index, (name, columns) in enumerate(rows):
        row = [zero] * width
        for column in unknown.at(index).tolist() if unknown else ():
            row[column] = "?"
        for column in columns.tolist():
            row[column] = one
        yield [label(name), *row] if is_labelled else row


def write(matrix: BooleanMatrix, delimiter: str) -> bytes:
    return join(
        ([cell or "" for cell in row] for row in cells_of(matrix, protect, "0", "1")), delimiter
    )


def write_workbook(matrix: BooleanMatrix) -> bytes:
    if any(size >= most for size, most in zip(matrix.shape, SHAPE, strict=True)):
        raise ValueError(
            f"a sheet holds {SHAPE} cells, too few for {matrix.shape}; write csv or mtx instead"
        )
    for label in map(str, (matrix.row_labels or []) + (matrix.column_labels or [])):
        if _NOT_XML.search(label) or len(label) > MOST_CHARACTERS:
            raise ValueError(f"a workbook cannot hold the label {quote(label)}; write csv instead")
    book = Book()
    book.add_sheet("matrix", cells_of(matrix, str, 0, 1))
    return book.to_bytes()
