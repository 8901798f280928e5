"""Cross tables: a row of cells for each row of the matrix, maybe with a header and row labels."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain, pairwise
from typing import Any

import numpy as np

from .._data.jagged import check_fits
from .._data.matrix import BooleanMatrix, Labels, from_cells
from .._data.scale import Column, scale_columns, setting
from .._support.errors import option, quote
from .grid import Grid, is_foreign, is_heading, is_number, join, kind_of, number, protect
from .reading import Reading, names

_SAMPLE = 1000


def read(grid: Grid, reading: Reading) -> BooleanMatrix:
    filled = [row for row in grid.rows if any(row)]
    lacks_corner = len(filled) > 1 and {len(row) for row in filled[1:_SAMPLE]} == {
        len(filled[0]) + 1
    }
    if lacks_corner and reading.header is not False and any(map(is_foreign, filled[0])):
        filled[0].insert(0, "")
    has_header = _has_header(filled, reading) if reading.header is None else reading.header
    header = filled[0] if has_header else None
    if header is not None:
        grid.keep(
            range(next(i for i, row in enumerate(grid.rows) if row is header) + 1, len(grid.rows))
        )
    has_labels = reading.row_labels
    if has_labels is None:
        has_labels = _has_row_labels(filled[has_header:], header, reading)

    first = int(has_labels)
    kinds = {kind_of(cell) for cell in set(chain.from_iterable(row[first:] for row in grid.rows))}
    blank_is_zero = reading.scale is None and not kinds & {"zero", "number"}
    if has_labels or not blank_is_zero:
        grid.keep(index for index, row in enumerate(grid.rows) if any(row))
    width = len(header or filled[0])
    _even_out(grid, width, blank_is_zero)
    row_labels: Labels = [grid.label(row[0]) for row in grid.rows] if has_labels else None
    column_labels: Labels = (
        None if header is None else [grid.label(cell) for cell in header[first:]]
    )
    if row_labels and "" in row_labels:
        line = grid.lines[row_labels.index("")]
        reading.doubts.append(f"line {line} has no label; if it is not a row of data, delete it")
    body = [row[first:] for row in grid.rows]

    def place(row: int, column: int) -> str:
        name = f" ({quote(column_labels[column])})" if column_labels else ""
        return f"line {grid.lines[row]}, column {grid.margin + first + column + 1}{name}"

    reading.layout(
        "a cross table" if reading.scale is None else "a many-valued table, scaled",
        "with a header" if has_header else "no header",
        "with row labels" if has_labels else "no row labels",
    )
    if reading.scale is not None:
        titles = column_labels or [f"x{index}" for index in range(width - first)]
        columns = [
            Column(name, _values([row[index] for row in body], index, name, reading, place))
            for index, name in enumerate(titles)
        ]
        return scale_columns(
            columns, len(body), row_labels, reading.scale, reading.bins, reading.rule, place
        )
    rows, places = _ones(body, width - first, blank_is_zero, reading, place)
    return from_cells(rows, places, (len(body), width - first), row_labels, column_labels)


def _has_header(rows: list[list[str]], reading: Reading) -> bool:
    top, below = rows[0], rows[1:_SAMPLE]
    own = [cell for cell in top[1:] or top if cell]
    is_distinct = len(set(top)) == len(top)
    if not top[0] and is_distinct and len(top) > 1:
        # The empty corner. In a table of crosses without names it is only a 0.
        has_zeros = any(kind_of(cell) == "zero" for row in below for cell in row[1:])
        labels = [row[0] for row in rows[1:]]
        if any(map(is_foreign, own + labels)) or (
            all(labels) and len(set(labels)) == len(labels) and (has_zeros or is_number(own[0]))
        ):
            return True
    seen = {cell.lower() for row in below for cell in row[1:] or row}
    # Words such as "x" and "y" are names if the table itself writes its values otherwise.
    texts = [
        cell
        for cell in own
        if not is_number(cell) and cell.lower() not in seen and kind_of(cell) != "missing"
    ]
    if not any(map(is_foreign, own)):
        return bool(below) and len(texts) == len(own) > 0 and is_distinct and bool(seen - {""})
    if 2 * len(texts) >= len(own) or (len(texts) > 1 and reading.scale is not None):
        return True
    is_rising = all(map(is_number, own)) and all(number(a) < number(b) for a, b in pairwise(own))
    has_counts = any(kind_of(cell) == "number" for cell in seen)
    if is_rising and len(own) > 1 and has_counts and reading.rule.threshold is not None:
        raise ValueError(
            f"its first row may be a header or data; say which with {option('header', True)} "
            f"or {option('header', False)}"
        )
    return (is_rising and len(own) > 1 and not has_counts) or is_heading(top[0])


def _has_row_labels(rows: list[list[str]], header: list[str] | None, reading: Reading) -> bool:
    if header is not None and not header[0]:
        return True
    cells = [row[0] for row in rows]
    if not cells or max(map(len, rows)) < 2:
        return False
    is_distinct = len(set(cells)) == len(cells)
    if (
        header is not None
        and is_distinct
        and is_heading(header[0])
        and (len(cells) > 2 or any(map(is_foreign, cells)))
    ):
        return True
    if reading.scale is not None:
        return is_distinct and len(cells) > 2 and not any(map(is_number, cells))
    if 2 * sum(kind_of(cell) == "text" for cell in cells) > len(cells):
        if 2 * len(set(cells)) > len(cells):
            return True
    elif not (is_distinct and all(map(is_number, cells)) and any(map(is_foreign, cells))):
        return False
    elif len(cells) > 2 and {number(b) - number(a) for a, b in pairwise(cells)} == {1}:
        return True
    elif len(cells) < 4 and reading.rule.threshold is None:
        return False
    if any(kind_of(cell) == "text" for row in rows[:_SAMPLE] for cell in row[1:]):
        return False
    raise ValueError(
        f"its first column, with values such as {quote(cells[-1])}, may be row labels or data; "
        f"say which with {option('row_labels', True)} or {option('row_labels', False)}"
    )


def _even_out(grid: Grid, width: int, blank_is_zero: bool) -> None:
    short = [index for index, row in enumerate(grid.rows) if len(row) < width]
    # Some programs leave out trailing blanks. If only the last line does, the file was cut short.
    may_pad = blank_is_zero and short != [len(grid.rows) - 1]
    for row, line in zip(grid.rows, grid.lines, strict=True):
        if any(row[width:]) or (len(row) < width and not may_pad):
            raise ValueError(
                f"line {line} has {len(row)} cells, but the table has {width}; mend that line and "
                "check that the file is whole, "
                f"or if each line lists items use {option('format', 'basket')}"
            )
        row[width:] = []
        row += [""] * (width - len(row))


def _ones(
    body: list[list[str]],
    width: int,
    blank_is_zero: bool,
    reading: Reading,
    place: Callable[[int, int], str],
) -> tuple[Any, ...]:
    rule, refused = reading.rule, 2
    verdicts = {}
    for cell in set(chain.from_iterable(body)):
        kind = kind_of(cell)
        known = {
            "one": 1.0,
            "zero": 0.0,
            "blank": 0.0 if blank_is_zero else np.nan,
            "missing": np.nan,
        }
        value = number(cell) if kind == "number" else known.get(kind, np.inf)
        one, bad = rule.judge(np.array([value]))
        verdicts[cell] = refused if bad[0] else int(one[0])
    cells = np.fromiter(
        map(verdicts.__getitem__, chain.from_iterable(body)), np.uint8, len(body) * width
    )
    if refused in verdicts.values():
        row, column = divmod(int(cells.argmax()), width)
        cell = body[row][column]
        message = rule.complaint(place(row, column), cell, missing=not is_foreign(cell))
        if is_foreign(cell) and 3 * np.count_nonzero(cells == refused) > cells.size:
            message += (
                f"; if two of its columns form pairs, name them, as in {option('pair', (0, 1))}; "
                f"if each line lists items, use {option('format', 'basket')}"
            )
        raise ValueError(message)
    return np.nonzero(cells.reshape(len(body), width))


def _values(
    cells: list[str], index: int, name: Any, reading: Reading, place: Callable[[int, int], str]
) -> list[Any]:
    """A column to be scaled: numbers if all are, else text. None is missing."""
    present = {cell for cell in cells if kind_of(cell) not in ("blank", "missing")}
    method = setting(reading.scale, name, "nominal")
    is_named = isinstance(reading.scale, Mapping) and name in reading.scale and method == "nominal"
    numbers = {cell for cell in present if is_number(cell)}
    values: dict[str, Any] = {cell: cell for cell in present}
    if method == "flag":
        values.update(
            {cell: int(kind_of(cell) == "one") for cell in present if not is_foreign(cell)}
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
            return [values.get(cell) for cell in cells]
        if doubtful and method != "drop":
            row = next(row for row, cell in enumerate(cells) if cell in doubtful)
            raise ValueError(
                f"{place(row, index)} is {quote(cells[row])} in a column of numbers; "
                "write it as a plain number such as 1234.5, or take the column as text with "
                f"scale={{{name!r}: 'nominal'}} (--scale {name}=nominal)"
            )
        values = {
            cell: int(cell) if cell.isdigit() and len(cell) < 19 else number(cell)
            for cell in numbers
        }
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
    for name, columns in zip(names(matrix.row_labels, height), matrix._rows.each(), strict=True):
        row = [zero] * width
        for column in columns.tolist():
            row[column] = one
        yield [label(name), *row] if is_labelled else row


def write(matrix: BooleanMatrix, delimiter: str) -> bytes:
    return join(
        ([cell or "" for cell in row] for row in cells_of(matrix, protect, "0", "1")), delimiter
    )
