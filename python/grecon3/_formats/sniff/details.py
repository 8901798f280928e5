"""What is left to decide once the layout is chosen, and what would be misread in silence."""

from ..._support.errors import quote
from ..cells import IN_FRAME, WHOLE
from ..grid import Grid
from ..recipe import Doubt, Recipe, either
from . import long, margins, tuning
from .profile import Column, Profile, separator_in


def of_table(grid: Grid, recipe: Recipe) -> Recipe:
    rows, recipe = grid.filled.rows, margins.of_table(grid, recipe)
    if recipe.threshold is None or recipe.scale is not None or recipe.drop:
        return recipe
    labels = {*grid.label_columns(recipe), *grid.index_columns}
    columns = Profile(grid, has_header=recipe.header).columns
    body = [column for column in columns if column.place not in labels]
    others = [column for column in body if not column.has_marks_only]
    if len(others) == 1 < len(body) - 1 and others[0].is_unique and len(rows) > tuning.SEVERAL + 1:
        cause = f"column {quote(others[0].name)} looks like ids among marks"
        raise Doubt(cause, {"drop": [others[0].name]}, remedy="scale it, or turn it into marks")
    return recipe


def of_pairs(grid: Grid, recipe: Recipe) -> Recipe:
    recipe = recipe.but(pair=recipe.pair or (grid.position(0), grid.position(1)))
    left, right = map(grid.find_all, recipe.pair or ())
    if recipe.header is None:
        is_named = not all(str(name).replace("+", "").isdigit() for name in recipe.named_columns)
        recipe = recipe.but(header=is_named or _has_header(grid, left + right))
    columns = Profile(grid, has_header=recipe.header).columns
    if not (left and right) or max(left + right) >= len(columns):
        return recipe
    rows, items = columns[left[0]], columns[right[0]]
    if recipe.separator is None and len(right) == 1:
        recipe = recipe.but(separator=_separator(rows, items, may_turn=len(columns) == 2))
    rest = [other for other in columns if other.place not in left + right and recipe.value is None]
    if recipe.has_rule_for_ones:
        values = [{"value": other.name} for other in rest if any(long.meanings(other, recipe))]
        if len(values) > 1:
            raise Doubt("several columns may hold the value", *values)
        return recipe.but(**values[0]) if values else recipe
    is_one_line_each = recipe.separator is not None and rows.is_unique
    value = next((column for column in rest if column.may_be_value), None)
    if value and not is_one_line_each:
        cause = f"column {quote(value.name)} may say whether a line counts"
        raise Doubt(cause, {"value": value.name}, {"drop": [*recipe.drop, value.name]})
    return recipe


def _separator(rows: Column, items: Column, *, may_turn: bool) -> str | None:
    """Only a frame says for sure that its cells are lists."""
    if may_turn and (turned := separator_in(rows.cells, one_per_row=False)) in (";", "|", ","):
        lists, change = rows, {"pair": (items.name, rows.name), "separator": turned}
    elif (separator := separator_in(items.cells, one_per_row=rows.is_unique)) in (None, IN_FRAME):
        return separator
    else:
        lists, change = items, {"separator": separator}
    cause = f"the cells of column {quote(lists.name)} may be lists"
    raise Doubt(cause, change, {"separator": WHOLE})


def _has_header(grid: Grid, places: list[int]) -> bool:
    rows, line = grid.filled.rows, grid.filled.lines[0]
    for looked_at in (places, ()):
        if (answer := margins.has_long_header(rows, looked_at)) is not None:
            return answer
    cells = " and ".join(quote(rows[0][place]) for place in places if place < len(rows[0]))
    raise Doubt(f"line {line}, {cells}, may be a header or the first pair", *either("header"))
