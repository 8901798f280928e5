"""Long tables: each line names a row and a column, or a list of columns, and maybe a value."""

import re
from collections.abc import Hashable
from dataclasses import replace
from functools import cache, partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._data.jagged import Jagged
from ..._data.matrix import BooleanMatrix
from ..._support.errors import counted, quote
from ..cells import folded, kind_of, missing_among, protect
from ..coded import Body, Coded, Selection, narrowed, renumbered, repeated
from ..grid import Grid
from ..recipe import CUTTING, Doubt, Notes, Options, Recipe
from ..source import Source
from . import faults, marks
from .writing import checked_names, join, warn_of_losses

OPTIONS = CUTTING | {"pair", "value", "fill", "separator"}
# A column with more than one blank in so many cells seems to give each name only once. At a lower
# share the blanks are more likely missing values.
_FILL_ABOVE_ONE_IN = 4
JOINT = " / "
_EDGE_LIST = re.compile(r"(?im)^%\s*(bip|sym|asym)\b|^#.*(FromNodeId|Nodes:\s*\d+\s+Edges:)")


class _Parts(NamedTuple):
    """The columns of each part of a line."""

    left: list[int]
    right: list[int]
    value: list[int]

    @property
    def used(self) -> list[int]:
        return self.left + self.right + self.value

    @property
    def fillable(self) -> list[int]:
        """A block may share all but the last part of its items."""
        return self.left + self.right[:-1]


class _Side(NamedTuple):
    indices: NDArray[np.int32]
    """Of each line's label, or -1."""
    labels: list[Hashable]


def has_edge_list_remark(text: str) -> bool:
    """KONECT and SNAP announce an edge list in a comment."""
    return _EDGE_LIST.search(text) is not None


def read(source: Source, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    body = source.body(recipe, notes, _select).filled
    parts = _parts(body.grid, recipe)
    if max(parts.used) >= body.width:
        cause = f"line {body.top_line} has only {counted(body.width, 'value')}"
        raise Doubt(cause, remedy="check the delimiter")
    faults.check_total_line(body, recipe)
    with faults.advising_of_footer(body, recipe):
        body = body.without_headers if recipe.header else body
        is_uneven = (body.filled_widths > body.width) | (body.lengths <= max(parts.used))
        faults.check_even(body, is_uneven, "value", "not")
        owners = _names(body, parts.left, parts.fillable, recipe, notes)
        items = _names(body, parts.right, parts.fillable, recipe, notes)
        verdicts = _verdicts(body, parts.value[0], recipe, notes) if parts.value else None
    _check_unused(body, parts, notes)
    # Each of these has an entry for every line, so it goes as soon as it has done its work.
    grid = body.grid
    del body
    rows = _side(owners, grid)
    del owners
    if recipe.separator is not None:
        notes.check_separator(items.values, recipe.separator)
        items, counts = items.split(recipe.separator)
        rows = rows._replace(indices=repeated(rows.indices, counts))
        verdicts = None if verdicts is None else repeated(verdicts, counts)
    columns = _side(items, grid)
    del items
    matrix = _matrix_of(rows, columns, verdicts, recipe, notes)
    sides = "no header"
    if recipe.header:
        matrix.row_name, matrix.column_name = map(grid.side_name, parts[:2])
        top = grid.filled.rows[0]
        sides = " × ".join(" + ".join(quote(top[column]) for column in side) for side in parts[:2])
    notes.layout(
        "(row, column) pairs",
        sides,
        "with lists in cells" if recipe.separator is not None else None,
        "with values" if parts.value else None,
    )
    return matrix


def _parts(grid: Grid, recipe: Recipe) -> _Parts:
    left, right = map(grid.find_all, recipe.pair or (0, 1))
    parts = _Parts(left, right, [] if recipe.value is None else [grid.find(recipe.value)])
    if not (left and right):
        raise ValueError("a side of pair is empty; name the row's column, then the column's")
    if len(set(parts.used)) < len(parts.used):
        raise ValueError(
            "pair and value name one column twice; name the row's column, then the column's"
        )
    return parts


def _select(grid: Grid, recipe: Recipe) -> Selection:
    """The parts of a line, and of a long file any column that says yes so far but may say no."""
    parts, watched = _parts(grid, recipe), []
    if not (grid.is_whole or parts.value or recipe.separator):
        top, *below = grid.sample
        for column, cells in enumerate(zip(*below, strict=False)):
            values = set(cells) - {""}
            is_yes = len(values) == 1 or set(map(kind_of, values)) == {"one"}
            if is_yes and column not in parts.used and column < len(top):
                watched.append(column)
    return Selection(parts.used + watched, filled_down=parts.fillable if recipe.fill else ())


def _check_unused(body: Body, parts: _Parts, notes: Notes) -> None:
    for column in sorted(body.columns.keys() - parts.used):
        cells = body.columns[column]
        values = set(cells.distinct()) - {""}
        if marks.may_be_value("", values):
            row = int(cells.where(lambda cell: kind_of(cell) == "zero").argmax())
            notes.warnings.append(
                f"{body.place(row, column)} is {quote(cells.at(row))}, yet the line counts; if "
                "that column says which lines do, name it with value= (--value), or else drop it"
            )


def _side(names: Coded, grid: Grid) -> _Side:
    indices, distinct = names.numbered()
    return _Side(indices, names.labels(distinct, grid))


def _matrix_of(
    rows: _Side, columns: _Side, verdicts: NDArray[np.uint8] | None, recipe: Recipe, notes: Notes
) -> BooleanMatrix:
    """Without the verdicts of `marks`, every line is a one."""
    height, width = len(rows.labels), len(columns.labels)

    @cache
    def cells(verdict: int) -> Jagged:
        owners = (
            rows.indices if verdicts is None else np.where(verdicts == verdict, rows.indices, -1)
        )
        return Jagged(*_core.by_row(owners, columns.indices, height))

    ones, unknown = cells(marks.ONE), None
    if verdicts is not None and recipe.threshold is None:
        zeros = cells(marks.ZERO)
        if (is_both := _is_among(zeros, ones, width)).any():
            first = is_both.argmax()
            owner, item = rows.labels[zeros.owners()[first]], columns.labels[zeros.items[first]]
            notes.warnings.append(f"{quote(owner)} has {quote(item)} both as 1 and as 0; 1 counts")
    if verdicts is not None and (verdicts == marks.UNKNOWN).any():
        unknown = cells(marks.UNKNOWN)
        is_open = ~(_is_among(unknown, ones, width) | _is_among(unknown, cells(marks.ZERO), width))
        unknown = Jagged.of_cells(unknown.owners()[is_open], unknown.items[is_open], height)
    notes.check_spellings(rows.labels)
    notes.check_spellings(columns.labels)
    return BooleanMatrix(ones, width, rows.labels, columns.labels, unknown)


def _is_among(cells: Jagged, others: Jagged, width: int) -> NDArray[np.bool_]:
    if not (cells.n_items and others.n_items):
        return np.zeros(cells.n_items, bool)
    # A cell is one number here, so that numpy can search for it.
    wanted, known = (part.owners() * width + part.items for part in (cells, others))
    is_found: NDArray[np.bool_] = known.take(np.searchsorted(known, wanted), mode="clip") == wanted
    return is_found


def _names(
    body: Body, columns: list[int], fillable: list[int], recipe: Recipe, notes: Notes
) -> Coded:
    """Each line's name, joined from these columns; it is blank if any part is missing."""
    parts = []
    for column in columns:
        cells = body.columns[column]
        # "NA" and "none" may well be names.
        absent = {
            cell for cell in missing_among(cells.values) if folded(cell) not in ("na", "none")
        }
        absent |= {""} if "" in cells.values else set()
        may_be_empty = recipe.separator is not None and column not in fillable
        if absent and recipe.missing == "error" and not may_be_empty:
            is_absent = cells.where(absent.__contains__)
            if is_absent.any():
                place = body.place(int(is_absent.argmax()), column)
                raise _missing_name(cells, is_absent, place, recipe, is_fillable=column in fillable)
        parts.append(cells.blanked(absent) if absent - {""} else cells)
    return reduce(partial(_joined, notes=notes), parts)


def _joined(first: Coded, second: Coded, notes: Notes) -> Coded:
    n_possible = len(first.values) * len(second.values)
    keys = first.codes.astype(np.min_scalar_type(n_possible))
    keys *= len(second.values)
    keys += second.codes.astype(keys.dtype, copy=False)
    if n_possible <= min(len(keys), _core.MAX_LINES):  # A table is then quicker than sorting.
        present = _core.first_seen(keys, n_possible)
        codes = renumbered(keys, present, n_possible)
    else:
        present = np.unique(keys)
        codes = narrowed(np.searchsorted(present, keys), len(present))
    halves = (divmod(key, len(second.values)) for key in present.tolist())
    names = [(first.values[left], second.values[right]) for left, right in halves]
    if all(any("/" in value for value in half.values) for half in (first, second)):
        _check_joins(names, notes)
    return Coded(codes, [JOINT.join(pair) if all(pair) else "" for pair in names])


def _check_joins(names: list[tuple[str, str]], notes: Notes) -> None:
    """Names that have the joint in them can join alike: "a / b" and "c", and "a" and "b / c"."""
    seen: dict[str, tuple[str, str]] = {}
    for pair in filter(all, names):
        if (other := seen.setdefault(JOINT.join(pair), pair)) != pair:
            notes.warnings.append(
                f"{quote(other)} and {quote(pair)} join to one name, and so count as the same; "
                "if they differ, rename one"
            )
            return


def _missing_name(
    cells: Coded, is_absent: NDArray[np.bool_], place: str, recipe: Recipe, *, is_fillable: bool
) -> Doubt:
    """Proposes `fill` where a blank may repeat the name above it."""
    cell, is_filled = cells.at(is_absent.argmax()), cells.where(bool)
    doubt = faults.missing(place, cell, int(is_absent.sum()), len(is_absent))
    n_blanks = len(is_filled) - int(is_filled.sum())
    is_often_blank = _FILL_ABOVE_ONE_IN * n_blanks > len(is_filled) and is_filled[0]
    if cell or not (is_fillable or is_often_blank):
        return doubt
    fill: Options = {"fill": True}
    if not is_fillable:  # Only the names of rows are filled, so the two sides change places.
        fill["pair"] = tuple(recipe.pair or (0, 1))[::-1]
    # An export that leaves out repeated names never has the same name on two lines in a row.
    spells_out = (is_filled[1:] & (cells.codes[1:] == cells.codes[:-1])).any()
    leave_out: Options = {"missing": "zero"}
    has_lists = recipe.separator is not None
    doubt.changes = (leave_out, fill) if spells_out or has_lists else (fill, leave_out)
    return doubt


def _verdicts(body: Body, column: int, recipe: Recipe, notes: Notes) -> NDArray[np.uint8]:
    cells = body.columns[column]
    by_code = marks.judge(
        replace(cells, codes=cells.codes[:, np.newaxis]),
        recipe,
        notes,
        lambda row, _: body.place(row, column),
        blank_is_zero=marks.blank_is_zero(cells.distinct(), recipe),
        is_whole=body.is_whole,
    )
    verdicts: NDArray[np.uint8] = by_code[cells.codes]
    return verdicts


def write(matrix: BooleanMatrix) -> bytes:
    height, width = matrix.shape
    rows = list(map(protect, checked_names(matrix.row_labels, height, "", "pairs")))
    columns = list(map(protect, checked_names(matrix.column_labels, width, "", "pairs")))
    warn_of_losses(matrix, "pairs", "empty rows", "empty columns")
    cells = zip(matrix._rows.owners().tolist(), matrix._rows.items.tolist(), strict=True)
    return join([("row", "column"), *((rows[row], columns[column]) for row, column in cells)], ",")
