"""Cross tables: a row of cells for each row of the matrix, maybe with a header and row labels."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Any

from ..._data.jagged import check_fits
from ..._data.matrix import BooleanMatrix, Labels, from_masks
from ..._data.scale import Column, scale_columns, setting
from ..._support.errors import quote
from ..._support.sheets import MOST_CHARACTERS, SHAPE, Book
from ..cells import folded, is_non_boolean, is_number, kind_of, number, protect
from ..grid import Grid
from ..recipe import Doubt, Notes, Recipe, missing_value
from . import marks
from .writing import join, names

OPTIONS = (
    "header header_rows row_labels label_column drop drop_rows separator ones threshold scale bins"
)
_NOT_XML = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def read(grid: Grid, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    top = grid.filled.rows[0]
    labels = (
        (0 if recipe.row_labels else None)
        if recipe.label_column is None
        else min(grid.find(recipe.label_column), len(top) - 1)
    )
    if recipe.header:
        grid = grid.only(range(grid.rows.index(top) + 1, len(grid.rows)))
    distinct = set(
        chain.from_iterable(
            grid.rows if labels is None else (row[:labels] + row[labels + 1 :] for row in grid.rows)
        )
    )
    blank_is_zero = marks.blank_is_zero(distinct, recipe)
    grid = grid.filled if labels is not None or not blank_is_zero else grid
    body = _even_out(grid, len(top), blank_is_zero)
    columns = [column for column in range(len(top)) if column != labels]
    row_labels: Labels = grid.index and [grid.index[line - 2] for line in grid.lines]
    if labels is not None:
        row_labels = [grid.label(row[labels]) for row in body]
        body = [row[:labels] + row[labels + 1 :] for row in body]
        notes.check_repeats(row_labels)
    if row_labels and "" in row_labels:
        notes.warnings.append(
            f"line {grid.lines[row_labels.index('')]} has no label; if it is not a row of "
            "data, delete it"
        )
    column_labels: Labels = (
        [grid.label(top[column]) for column in columns] if recipe.header else None
    )
    if recipe.separator is not None:
        body, column_labels, blank_is_zero = _characters(body, grid, recipe), None, False
        columns, distinct = list(range(len(body[0]) if body else 0)), set(chain.from_iterable(body))

    def place(row: int, column: int) -> str:
        return grid.place(grid.lines[row], columns[column]) + (
            f" ({quote(column_labels[column])})" if column_labels else ""
        )

    notes.layout(
        "a cross table" if recipe.scale is None else "a many-valued table, scaled",
        "with a header" if recipe.header else "no header",
        "with row labels" if labels is not None else "no row labels",
    )
    width = len(columns)
    if recipe.scale is not None:
        titles = enumerate(column_labels or [f"x{index}" for index in range(width)])
        scaled = [
            Column(name, _values([row[i] for row in body], i, name, recipe, place))
            for i, name in titles
        ]
        return scale_columns(
            scaled,
            len(body),
            row_labels,
            recipe.scale,
            recipe.bins,
            recipe.rule,
            place,
            notes.warnings.append,
        )
    distinct = (distinct | {""}) if blank_is_zero else set(chain.from_iterable(body))
    codes = marks.judge(
        lambda: chain.from_iterable(body),
        distinct,
        recipe,
        blank_is_zero,
        lambda index: place(*divmod(index, width)),
    )
    cells = codes.reshape(len(body), width)
    return from_masks(
        cells == marks.ONE,
        cells == marks.UNKNOWN if recipe.missing == "ignore" else None,
        row_labels,
        column_labels,
    )


def _even_out(grid: Grid, width: int, blank_is_zero: bool) -> list[list[str]]:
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
        values.update(
            {cell: int(kind_of(cell) == "one") for cell in present if not is_non_boolean(cell)}
        )
        values.update({cell: number(cell) for cell in numbers})
        if not any(kind_of(cell) in ("zero", "number") for cell in present):
            values[""] = 0
    elif numbers == present or (2 * len(numbers) > len(present) > 2 and not is_named):
        doubtful = present - numbers
        # Commas before exactly three digits, and no other kind: thousands or decimals?
        commas = {cell for cell in numbers if "," in cell}
        if commas and (
            any("." in c for c in numbers) or all(len(c.partition(",")[2]) == 3 for c in commas)
        ):
            doubtful |= commas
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
            cell: int(cell) if cell.isdigit() and len(cell) < 19 else number(cell)
            for cell in numbers
        }
    if method != "drop" and recipe.missing == "error" and not set(cells) <= set(values):
        row = next(row for row, cell in enumerate(cells) if cell not in values)
        raise missing_value(place(row, index), cells[row])
    return [values.get(cell) for cell in cells]


def cells_of(
    matrix: BooleanMatrix, label: Callable[[str], Any], zero: Any, one: Any
) -> Iterator[list[Any]]:
    """With any labels there are both a header and row labels, so that reading needs no guess."""
    height, width = matrix.shape
    check_fits("the table", (height, 4 * width))
    if not width:
        raise ValueError("a cross table needs a column; write cxt, mtx or npz instead")
    is_labelled = matrix.row_labels is not None or matrix.column_labels is not None or not height
    if is_labelled:
        yield [None, *map(label, names(matrix.column_labels, width))]
    unknown = matrix._unknown and matrix._unknown.to_jagged()
    for index, (name, columns) in enumerate(
        zip(names(matrix.row_labels, height), matrix._rows.each(), strict=True)
    ):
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
