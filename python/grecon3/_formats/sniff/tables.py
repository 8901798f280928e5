"""What in a cross table is no 0 or 1: headers, labels, totals, other columns and other marks."""

from collections.abc import Iterator
from itertools import pairwise

from ..._support.errors import quote
from ..cells import CHECKS, CROSSES, folded, is_heading, is_non_boolean, is_number, kind_of, number
from ..grid import SAMPLE, Grid
from ..recipe import Doubt, Options, Recipe, either
from . import baskets, long
from .columns import Column, Columns, roaming_share

_MOST_MARKS = 24


def decide(grid: Grid, recipe: Recipe) -> Recipe:
    rows = grid.filled.rows
    if recipe.header is None:
        recipe = recipe.but(header=_has_header(rows, recipe))
    if recipe.row_labels is None and recipe.label_column is None and grid.index_columns:
        recipe = recipe.but(row_labels=True)
    if recipe.row_labels is None and recipe.label_column is None:
        try:
            has_labels = _has_row_labels(
                rows[bool(recipe.header) :], rows[0] if recipe.header else None, recipe
            )
        except Doubt as doubt:
            others = list(alternatives(grid, recipe.but(row_labels=False), recipe))
            raise Doubt(
                str(doubt), *[own for own in others if "scale" not in own], *doubt.changes
            ) from None
        recipe = recipe.but(row_labels=has_labels)
    if recipe.scale is None:
        body = _body(grid, recipe)
        _doubt_marks(body, recipe)
        ids = [
            own
            for own in body
            if own.is_unique and own.non_boolean_share > 0.9 and len(own.cells) > 4
        ]
        if (
            recipe.threshold is not None
            and len(ids) == 1
            and len(body) > 2
            and sum(own.has_marks_only for own in body) == len(body) - 1
            and not recipe.drop
        ):
            raise Doubt(
                f"column {quote(ids[0].name)} looks like ids among marks",
                {"drop": [ids[0].name]},
                remedy="scale it, or turn it into marks",
            )
    return recipe


def _body(grid: Grid, recipe: Recipe) -> list[Column]:
    columns = Columns(grid, bool(recipe.header))
    labels = {*grid.label_columns(recipe), *grid.index_columns}
    return [own for place, own in enumerate(columns) if place not in labels]


def _doubt_marks(body: list[Column], recipe: Recipe) -> None:
    cells = {folded(cell): cell for own in body for cell in dict.fromkeys(own.cells)}
    ones = [cell for word, cell in cells.items() if kind_of(word) == "one"]
    if recipe.ones or recipe.zeros or not all(own.has_marks_only for own in body):
        return
    crosses = [cell for cell in ones if folded(cell) in CROSSES]
    if crosses and len(crosses) < len(ones) and (CHECKS & set(cells) or len(ones) == len(cells)):
        others = [cell for cell in ones if cell not in crosses]
        raise Doubt(
            f"beside {quote(others[0])}, {quote(crosses[0])} may mean no or yes",
            {"ones": others},
            {"ones": ones},
        )
    signs = [cell for word, cell in cells.items() if word and word in "✗✘✕✖❌"]
    if signs and not ones:
        raise Doubt(
            f"its only mark is {quote(signs[0])}, which may mean no or yes",
            {"ones": signs},
            remedy="write 0 and 1",
        )


def alternatives(grid: Grid, recipe: Recipe, given: Recipe) -> Iterator[Options]:
    """For cells that are no marks, the likeliest reading first."""
    rows, table = grid.sample, {"format": recipe.format}
    columns, body = Columns(grid, bool(recipe.header)), _body(grid, recipe)
    if (
        recipe.separator is not None
        or recipe.scale is not None
        or all(own.has_marks_only for own in body)
    ):
        return
    if recipe.header_rows == 1 and (last := _last_header_row(rows)):
        skipped = grid.filled.lines[last] - 1
        yield from [table | {"header_rows": last + 1}] * (last < 3)
        yield table | {"skip_rows": grid.filled.lines[last - 1] - 1, "header_rows": 2}
        yield table | {"skip_rows": skipped}
        return
    odd = [own for own in columns if own.is_no_marks]
    texts = list(
        dict.fromkeys(cell for own in body for cell in own.values if kind_of(cell) == "text")
    )
    n_marked = sum(own.has_marks_only for own in columns)
    may_be_long = len(set(map(len, rows))) == 1 and len(odd) > 1 and roaming_share(rows) < 0.3
    if may_be_long and (
        long.list_column(columns)
        or long.looks_long(columns)
        or (n_marked < 2 and _are_keys(odd, bool(texts)))
    ):
        yield from list(long.proposals(grid, given))[:3]
    if odd and len(odd) + n_marked == len(columns) and n_marked > 1:
        yield table | _labels_and_drops(odd, recipe)
    are_sets = all(len(set(own := list(filter(None, row)))) == len(own) for row in rows[1:])
    if texts and are_sets and roaming_share(rows[1:]) > 0.1:
        yield baskets.as_baskets(recipe) | (
            {} if rows[0][0] else {"header": True, "row_labels": True}
        )
    yield from (table | own for own in _mark_choices(body, texts))
    if not texts:
        yield table | {"threshold": 0}
        yield from [table | {"threshold": "nonzero"}] * any(
            min(own.numbers, default=0) < 0 for own in body
        )
    if odd or not texts:
        yield {"scale": "nominal"}


def _last_header_row(rows: list[list[str]]) -> int:
    """A further row of names, none of which is a value below it; else 0."""
    for index in range(min(len(rows) - 2, 6), 0, -1):
        names = set(filter(None, rows[index][1:]))
        below = [cell for row in rows[index + 1 :] for cell in row[1:]]
        are_names = (
            len(names) > 1
            and all(kind_of(name) == "text" for name in names)
            and names.isdisjoint(below)
        )
        if (
            are_names
            and 2 * sum(map(is_non_boolean, below)) < len(below)
            and 2 * sum(map(bool, rows[index])) > len(rows[index])
        ):
            return index
    return 0


def _are_keys(odd: list[Column], has_texts: bool) -> bool:
    first, second = odd[1:3] if odd[0].is_unique and odd[0].numbers and len(odd) > 2 else odd[:2]
    return not first.is_unique and (
        first.distinct.isdisjoint(second.distinct) if has_texts else len(odd) < 6
    )


def _labels_and_drops(odd: list[Column], recipe: Recipe) -> Options:
    """The column that best tells the rows apart names them, and the others go."""
    unique = [own for own in odd if len(own.distinct) > 0.9 * len(own.cells)]
    label = min(unique, key=lambda own: "text" not in own.kinds, default=None)
    drop = [*recipe.drop, *(own.name for own in odd if own is not label)]
    options: Options = {"drop": drop} if drop else {}
    return options | ({"label_column": label.name} if label else {"row_labels": False})


def _mark_choices(body: list[Column], texts: list[str]) -> Iterator[Options]:
    """A few words that many columns share are marks."""
    marks = list(
        dict.fromkeys(cell for own in body for cell in own.values if kind_of(cell) != "zero")
    )
    is_shared = 2 * sum(bool(own.distinct & set(texts)) for own in body) > len(body) > 1
    if (
        not is_shared
        or len(marks) > _MOST_MARKS
        or 1.5 * len(marks) > sum(len(own.distinct) for own in body)
    ):
        return
    if any(not cell or kind_of(cell) == "zero" for own in body for cell in own.cells):
        yield {"ones": marks}
    if 1 < len(marks) < 4:
        yield from (
            {"ones": [mark]} for mark in sorted(marks, key=lambda mark: kind_of(mark) != "one")
        )


def _has_header(rows: list[list[str]], recipe: Recipe) -> bool:
    top, below = rows[0], rows[1:SAMPLE]
    own = [cell for cell in top[1:] or top if cell]
    is_distinct = len(set(top)) == len(top)
    if not top[0] and is_distinct and len(top) > 1:
        # The empty corner. In a table of crosses without names it is only a 0.
        has_zeros = any(kind_of(cell) == "zero" for row in below for cell in row[1:])
        labels = [row[0] for row in rows[1:]]
        if any(map(is_non_boolean, own + labels)) or (
            all(labels)
            and len(set(labels)) == len(labels)
            and (has_zeros or not own or is_number(own[0]))
        ):
            return True
    seen = {cell.lower() for row in below for cell in row[1:] or row}
    # Words such as "x" and "y" are names if the table itself writes its values otherwise.
    texts = [
        cell
        for cell in own
        if not is_number(cell) and cell.lower() not in seen and kind_of(cell) != "missing"
    ]
    if not any(map(is_non_boolean, own)):
        return bool(below) and len(texts) == len(own) > 0 and is_distinct and bool(seen - {""})
    if 2 * len(texts) >= len(own) or (len(texts) > 1 and recipe.scale is not None):
        return True
    is_rising = all(map(is_number, own)) and all(number(a) < number(b) for a, b in pairwise(own))
    has_counts = any(kind_of(cell) == "number" for cell in seen)
    if is_rising and len(own) > 1 and has_counts and recipe.threshold is not None:
        raise Doubt("its first row may be a header or data", *either("header"))
    return (is_rising and len(own) > 1 and not has_counts) or is_heading(top[0])


def _has_row_labels(rows: list[list[str]], header: list[str] | None, recipe: Recipe) -> bool:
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
        and (len(cells) > 2 or any(map(is_non_boolean, cells)))
    ):
        return True
    if recipe.scale is not None:
        return is_distinct and len(cells) > 2 and not any(map(is_number, cells))
    if 2 * sum(kind_of(cell) == "text" for cell in cells) > len(cells):
        if 2 * len(set(cells)) > len(cells):
            return True
    elif not (is_distinct and all(map(is_number, cells)) and any(map(is_non_boolean, cells))):
        return False
    elif len(cells) > 2 and {number(b) - number(a) for a, b in pairwise(cells)} == {1}:
        return True
    elif len(cells) < 4 and recipe.threshold is None:
        return False
    if any(kind_of(cell) == "text" for row in rows[:SAMPLE] for cell in row[1:]):
        return False
    raise Doubt(
        f"its first column, with values such as {quote(cells[-1])}, may be row labels or data",
        *either("row_labels"),
    )
