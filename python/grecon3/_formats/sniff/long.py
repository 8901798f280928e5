"""Which columns of a long table name the row and the column, and which holds a value or a list."""

import re
from collections.abc import Iterable, Iterator
from itertools import combinations

from ..._support.errors import quote
from ..cells import IN_FRAME, WHOLE, folded, is_heading, is_non_boolean, is_number, number
from ..grid import SAMPLE, Grid
from ..recipe import Doubt, Options, Recipe, either
from .columns import Column, Columns, separator_in

_GRAPH = re.compile(r"(?i)^%\s*(bip|sym|asym)\b|^#.*(FromNodeId|Nodes:\s*\d+\s+Edges:)")
_VALUE_HEADING = re.compile(r"(?i)rating|score|weight|count|quantity|qty|amount|value|stars|plays")


def filled_down(cells: Iterable[str]) -> list[str]:
    above = ""
    return [above := cell or above for cell in cells]


def is_announced(remarks: Iterable[str]) -> bool:
    """By the comments of KONECT or SNAP."""
    return any(map(_GRAPH.search, remarks))


def confirm_pairs(grid: Grid, rows: list[list[str]]) -> None:
    """Lines of two values are pairs unless they could as well be baskets of two items."""
    full = [row for row in rows if len(row) > 1 and row[1]]
    left, right = ([row[side] for row in full] for side in (0, 1))
    if not full:
        return
    if all(map(is_number, left[1:] + right[1:])):
        is_unsorted = any(number(a) >= number(b) for a, b in zip(left[1:], right[1:], strict=True))
        is_clear = is_unsorted or not is_number(left[0]) or "spaces" not in grid.description
    else:
        is_clear = not set(left) & set(right) or (is_heading(left[0]) and is_heading(right[0]))
    if not is_clear:
        other = "fimi" if "spaces" in grid.description else "basket"
        raise Doubt(
            "its lines have two values, which may be a row and a column or two items",
            {"format": "pairs"},
            {"format": other},
        )


def looks_long(columns: Columns) -> bool:
    """Two columns of names that repeat but never together, beside one or two of marks."""
    keys = [own for own in columns if not own.has_marks_only and not own.is_time]
    if len(keys) < 2 or len(columns) - len(keys) > 2 or any(own.is_unique for own in keys):
        return False
    is_named = "text" in keys[1].kinds or all(is_heading(own.heading) for own in keys[:2])
    return (
        (is_named or len(columns) == 3)
        and keys[0] is columns[0]
        and len(set(zip(*(own.cells for own in keys), strict=True))) > 0.9 * len(keys[0].cells)
    )


def list_column(columns: Columns) -> tuple[Column, str] | None:
    is_alone = any(own.is_unique for own in columns[:-1])
    found = [
        (own, separator_in(own.cells, is_alone=is_alone and own is columns[-1]))
        for own in columns[:0:-1]
    ]
    return next(((own, separator) for own, separator in found if separator), None)


def decide(grid: Grid, recipe: Recipe) -> Recipe:
    top = grid.filled.rows[0]
    if recipe.pair is None and len(top) > 2:
        found = list(proposals(grid, recipe))
        others: list[Options] = (
            [] if recipe.value is not None or is_announced(grid.remarks) else [{"scale": "nominal"}]
        )
        raise Doubt(
            f"it has {len(top)} columns, {quote(top)}",
            *found,
            *others,
            remedy="name the two that form the pair with pair= (--pair)",
        )
    recipe = recipe.but(pair=recipe.pair or (grid.position(0), grid.position(1)))
    left, right = map(grid.find_all, recipe.pair or ())
    if recipe.header is None:
        names = [
            str(name)
            for side in recipe.pair or ()
            for name in (side if isinstance(side, (list, tuple)) else str(side).split("+"))
        ]
        recipe = recipe.but(
            header=not all(map(str.isdigit, names)) or _has_header(grid, left + right)
        )
    columns = Columns(grid, recipe.header)
    if max(left + right) >= len(columns):
        return recipe
    if (
        recipe.separator is None
        and len(columns) == 2
        and (separator := separator_in(columns[left[0]].cells, is_alone=False))
        and separator in ";|,"
    ):
        turned = {"pair": (columns[right[0]].name, columns[left[0]].name), "separator": separator}
        raise Doubt(
            f"the cells of column {quote(columns[left[0]].name)} may be lists",
            turned,
            {"separator": WHOLE},
        )
    if recipe.separator is None and len(right) == 1:
        separator = separator_in(columns[right[0]].cells, is_alone=columns[left[0]].is_unique)
        if separator and separator != IN_FRAME:
            raise Doubt(
                f"the cells of column {quote(columns[right[0]].name)} may be lists",
                {"separator": separator},
                {"separator": WHOLE},
            )
        recipe = recipe.but(separator=separator)
    if recipe.value is None:
        recipe = _with_value(
            [own for place, own in enumerate(columns) if place not in left + right], recipe
        )
    return recipe


def _with_value(rest: list[Column], recipe: Recipe) -> Recipe:
    """A further column must not quietly turn "deny" into a one."""
    if recipe.threshold is not None or recipe.ones:
        fitting = [
            own
            for own in rest
            if (
                set(map(folded, recipe.ones)) <= set(map(folded, own.distinct))
                if recipe.ones
                else own.numbers and not own.is_time
            )
        ]
        if len(fitting) > 1:
            raise Doubt(
                "several columns may hold the value", *({"value": own.name} for own in fitting)
            )
        return recipe.but(value=fitting[0].name) if fitting else recipe
    for own in rest:
        is_rating = (
            own.numbers
            and min(own.numbers) <= 0 < max(own.numbers)
            and _VALUE_HEADING.search(own.heading)
        )
        is_flag = (
            "zero" in own.kinds
            and len(own.distinct) > 1
            and (own.kinds == {"one", "zero"} or (len(own.distinct) < 6 and not own.numbers))
        )
        if is_flag or is_rating:
            raise Doubt(
                f"column {quote(own.name)} may say whether a line counts",
                {"value": own.name},
                {"drop": [*recipe.drop, own.name]},
            )
    return recipe


def value_changes(columns: Columns, recipe: Recipe) -> Iterator[Options]:
    """For a value column that is not plain marks."""
    for own in columns:
        if recipe.value in (own.name, own.heading, str(own.name)) or recipe.value == columns.index(
            own
        ):
            if own.numbers:
                yield {"threshold": 0}
                yield from [{"threshold": "nonzero"}] * (min(own.numbers) < 0)
            elif len(own.distinct) <= 4 and not own.has_marks_only:
                yield from ({"ones": [mark]} for mark in dict.fromkeys(own.values))


def proposals(grid: Grid, recipe: Recipe) -> Iterator[Options]:
    """The likeliest first."""
    has_header = (
        recipe.header
        if recipe.header is not None
        else _header_evidence(grid, range(len(grid.filled.rows[0])))
    )
    columns = Columns(grid, has_header)
    if recipe.value is not None:
        del columns[grid.find(recipe.value)]
    if lists := list_column(columns):
        own, separator = lists
        labels = sorted(
            (other for other in columns if other is not own and len(other.distinct) > 1),
            key=lambda c: not c.is_unique,
        )
        yield from (
            {"pair": (label.name, own.name), "separator": separator} for label in labels[:2]
        )
        return
    keys = [
        own for own in columns if len(own.distinct) > 1 and not (own.is_time or own.has_marks_only)
    ]
    # A column that numbers the lines names nothing.
    keys = (
        [own for own in keys if not (own.is_unique and own.numbers)]
        if sum(not own.is_unique for own in keys) > 1
        else keys
    )
    keys = keys if len(keys) > 1 else list(columns)
    if len(keys) < 2:
        return
    rest = [
        own for own in columns if own not in keys[:2] and not own.is_time and len(own.distinct) > 1
    ]
    names = [own for own in keys[2:] if not own.numbers and not own.has_marks_only]
    first = (keys[0].name, keys[1].name)
    are_unique = len(set(zip(filled_down(keys[0].cells), keys[1].cells, strict=True))) == len(
        keys[0].cells
    )
    if names and not are_unique:
        yield {"pair": (keys[0].name, (keys[1].name, names[0].name))}
    for own in rest if recipe.value is None else ():
        if own.has_marks_only or (own.numbers and min(own.numbers) <= 0 and not own.is_unique):
            yield {"pair": first, "value": own.name}
        elif are_unique and len(own.distinct) == 2 and len(rest) == 1 and not own.numbers:
            yield from (
                {"pair": first, "value": own.name, "ones": [mark]}
                for mark in dict.fromkeys(own.values)
            )
    yield from ({"pair": (a.name, b.name)} for a, b in combinations(keys[:2] + names[:2], 2))


def _header_evidence(grid: Grid, places: Iterable[int]) -> bool | None:
    rows = grid.filled.rows
    sides = [[row[place] for row in rows if place < len(row)] for place in places]
    sides = [side for side in sides if side and side[0]]
    if any(
        (side[0] in side[1:] and rows[0] not in rows[1:SAMPLE]) or is_number(side[0])
        for side in sides
    ):
        return False
    if any(len(side) > 1 and all(map(is_number, side[1:SAMPLE])) for side in sides) or all(
        is_heading(side[0]) for side in sides
    ):
        return True
    if rows[0] in rows[1:SAMPLE]:
        return False
    numbered = [
        side
        for side in sides
        if len(side) > 1 and all(re.search(r"\d", cell) for cell in side[1:100])
    ]
    if numbered:
        return not any(re.search(r"\d", side[0]) for side in numbered)
    marked = any(
        is_non_boolean(side[0]) and len(side) > 2 and not any(map(is_non_boolean, side[1:SAMPLE]))
        for side in sides
    )
    return True if marked or sum(is_heading(side[0]) for side in sides) > 1 else None


def _has_header(grid: Grid, places: list[int]) -> bool:
    top = grid.filled.rows[0]
    for looked_at in (places, range(len(top))):
        if (answer := _header_evidence(grid, looked_at)) is not None:
            return answer
    cells = " and ".join(quote(top[place]) for place in places if place < len(top))
    raise Doubt(
        f"line {grid.filled.lines[0]}, {cells}, may be a header or the first pair",
        *either("header"),
    )
