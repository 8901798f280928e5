"""Cross tables: a row of cells for each row of the matrix, maybe with a header and row labels."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.jagged import Jagged, check_fits
from ..._data.matrix import BooleanMatrix, Labels
from ..._data.packed import Packed, Packer
from ..._data.scale import Column, scale_columns, setting
from ..._support.errors import quote
from ..._support.sheets import MOST_CHARACTERS, SHAPE, Book
from ..cells import (
    MOST_DIGITS,
    folded,
    is_non_boolean,
    is_number,
    kind_of,
    number,
    protect,
    with_ambiguous_comma,
)
from ..coded import Body, Coded, Selection, code_type
from ..recipe import CUTTING, JUDGING, LABELLING, SCALING, Doubt, Notes, Recipe
from ..source import Source
from . import faults, marks
from .writing import join, names

OPTIONS = CUTTING | LABELLING | JUDGING | SCALING | {"separator"}
# About how much memory a cell takes while a table is written.
_BYTES_PER_CELL = 4
_NOT_XML = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def read(source: Source, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    body = source.body(recipe, notes, Selection.of_labelled_rows)
    with faults.advising_of_footer(body, recipe):
        matrix = _matrix_of(body, recipe, notes)
    matrix.row_name = body.grid.side_name(body.columns) if recipe.header else None
    return matrix


def _matrix_of(body: Body, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    grid, label_columns = body.grid, list(body.columns)
    if max(label_columns, default=0) >= body.width:
        raise ValueError(f"line {body.top_line} ends before label_column; name an earlier column")
    if recipe.header and recipe.scale is None and grid.has_telling_header:
        body = body.without_headers
    distinct = body.pool.distinct()
    if not (recipe.ones or recipe.zeros or recipe.scale or recipe.separator is not None):
        marks.check_crosses(distinct)
    blank_is_zero = marks.blank_is_zero(distinct, recipe)
    # An empty line is a row of zeros only in a table of marks and blanks without row labels.
    body = body.filled if label_columns or not blank_is_zero else body
    columns = sorted(set(range(body.width)).difference(label_columns, grid.index_columns))
    cells = _even_out(body, len(columns), blank_is_zero=blank_is_zero)
    if recipe.scale is None:
        faults.check_totals(body, cells, columns, recipe)
    row_labels = _row_labels(body, label_columns, notes)
    column_labels: Labels = None
    if recipe.separator is not None:
        cells, blank_is_zero = _characters(cells, body, recipe), False
        columns = list(range(cells.codes.shape[1]))
    elif recipe.header:
        column_labels = [grid.label(grid.filled.rows[0][column]) for column in columns]

    def place(row: int, column: int) -> str:
        heading = f" ({quote(column_labels[column])})" if column_labels else ""
        return body.place(row, columns[column]) + heading

    notes.layout(
        "a cross table" if recipe.scale is None else "a many-valued table, scaled",
        "with a header" if recipe.header else "no header",
        "with row labels" if label_columns else "no row labels",
    )
    if recipe.scale is not None:
        titles = column_labels or [f"x{index}" for index in range(len(columns))]
        return _scaled(cells, row_labels, titles, recipe, notes, place)
    verdicts = marks.judge(
        cells, recipe, notes, place, blank_is_zero=blank_is_zero, is_whole=body.is_whole
    )
    ones, is_unknown = _packed(cells, verdicts == marks.ONE), verdicts == marks.UNKNOWN
    unknown = _packed(cells, is_unknown) if is_unknown.any() else None
    return BooleanMatrix(ones, len(columns), row_labels, column_labels, unknown)


def _packed(cells: Coded, is_wanted: NDArray[np.bool_]) -> Jagged | Packed:
    """The cells whose code `is_wanted`."""
    packer, wanted = Packer((len(cells.codes), cells.codes.shape[1])), np.flatnonzero(is_wanted)
    for first, band in cells.bands():
        # Most tables have one mark for a one, and comparing is far quicker than looking up.
        packer.put(first, band == wanted.item() if len(wanted) == 1 else is_wanted[band])
    return packer.finish()


def _row_labels(body: Body, columns: list[int], notes: Notes) -> Labels:
    labels = body.row_labels(columns)
    if columns:
        notes.check_repeats(labels)
    if labels and "" in labels:
        notes.warnings.append(
            f"line {body.lines[labels.index('')]} has no label; if it is not a row of data, "
            "delete it"
        )
    return labels


def _scaled(
    cells: Coded,
    row_labels: Labels,
    titles: Sequence[Hashable],
    recipe: Recipe,
    notes: Notes,
    place: Callable[[int, int], str],
) -> BooleanMatrix:
    assert recipe.scale is not None
    columns = [
        Column(name, _values(cells.part(np.s_[:, index]).compacted(), index, name, recipe, place))
        for index, name in enumerate(titles)
    ]
    method, warn = recipe.scale, notes.warnings.append
    return scale_columns(
        columns, len(cells.codes), row_labels, method, recipe.bins, recipe.rule, place, warn
    )


def _even_out(body: Body, width: int, *, blank_is_zero: bool) -> Coded:
    """The pooled cells as so many columns."""
    is_short, is_uneven = body.lengths < body.width, body.filled_widths > body.width
    # Some programs leave out trailing blanks. If only the last line does, the file was cut short.
    may_pad = blank_is_zero and is_short[:-1].any()
    is_uneven = is_uneven if may_pad else is_uneven | is_short
    faults.check_even(body, is_uneven, "cell", "but the table has")
    cells, counts = body.pool, body.pool_counts
    if not len(body):
        return replace(cells, codes=np.zeros((0, width), np.uint8))
    if width <= counts.min() == counts.max():
        return replace(cells, codes=cells.codes.reshape(len(body), counts[0])[:, :width])
    values = [*cells.values, ""]
    check_fits("the table", (len(body), width * np.dtype(code_type(len(values))).itemsize))
    codes = np.full(len(body) * width, len(values) - 1, code_type(len(values)))
    n_kept = np.minimum(counts.astype(np.intp), width)
    codes[_leading(n_kept, width)] = cells.codes.ravel()[_leading(n_kept, counts)]
    return Coded(codes.reshape(len(body), width), values, cells.originals)


def _leading(n_kept: NDArray[np.intp], lengths: NDArray[Any] | int) -> NDArray[np.bool_]:
    """A mask of the first so many cells of each row, for rows that lie one after another."""
    runs = np.column_stack([n_kept, lengths - n_kept]).ravel()
    return np.repeat(np.tile([True, False], len(n_kept)), runs)


def _characters(cells: Coded, body: Body, recipe: Recipe) -> Coded:
    if recipe.separator:
        raise ValueError(
            "in a cross table, separator can only be empty, which makes each character a cell"
        )
    characters, counts = cells.split("")
    lengths = counts.reshape(cells.codes.shape).sum(axis=1)
    width = int(lengths[0]) if len(lengths) else 0
    if (is_uneven := lengths != width).any():
        row = is_uneven.argmax()
        cause = f"line {body.lines[row]} has {lengths[row]} marks, not {width}"
        raise faults.uneven(cause, int(is_uneven.sum()), len(body))
    return replace(characters, codes=characters.codes.reshape(len(lengths), width))


def _values(
    cells: Coded, index: int, name: Any, recipe: Recipe, place: Callable[[int, int], str]
) -> list[Any]:
    """A column to be scaled: numbers if all are, else text. None is missing."""
    present = {
        cell
        for cell in cells.values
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
        doubtful = (present - numbers) | with_ambiguous_comma(numbers)
        if doubtful and is_named:
            numbers = set()
        elif doubtful and method != "drop":
            row = int(cells.where(doubtful.__contains__).argmax())
            methods = dict(recipe.scale) if isinstance(recipe.scale, Mapping) else {...: method}
            raise Doubt(
                f"{place(row, index)} is {quote(cells.at(row))} in a column of numbers",
                {"scale": methods | {name: "nominal"}},
                remedy="write it as a plain number such as 1234.5",
            )
        values |= {
            cell: int(cell) if cell.isdigit() and len(cell) <= MOST_DIGITS else number(cell)
            for cell in numbers
        }
    if method != "drop" and recipe.missing == "error" and not set(cells.values) <= set(values):
        is_missing = ~cells.where(values.__contains__)
        row = int(is_missing.argmax())
        raise faults.missing(place(row, index), cells.at(row), is_missing.sum(), len(is_missing))
    by_code = list(map(values.get, cells.values))
    return list(map(by_code.__getitem__, cells.codes.tolist()))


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
