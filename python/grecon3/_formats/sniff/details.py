"""What is left to decide once the layout is chosen, and what would be misread in silence."""

from collections.abc import Iterator
from dataclasses import replace

from ..._support.errors import quote
from ..cells import CHECKS, CROSSES, IN_FRAME, WHOLE, folded, kind_of
from ..grid import Grid
from ..recipe import Doubt, Options, Recipe, either
from . import long, margins, tuning, wide
from .profile import Column, Profile, separator_in


def of_table(grid: Grid, recipe: Recipe) -> Recipe:
    rows = grid.filled.rows
    if recipe.header is None:
        recipe = replace(recipe, header=margins.has_table_header(rows, recipe))
    columns = Profile(grid, recipe.header).columns
    if recipe.row_labels is None and recipe.label_column is None:
        # With `zeros`, a first column of text may be just one more column of the table.
        is_like_the_rest = recipe.zeros and wide.starts_with_marks(columns)
        recipe = replace(
            recipe, row_labels=not is_like_the_rest and margins.has_row_labels(rows, recipe)
        )
    if recipe.label_column is not None:
        del columns[min(grid.find(recipe.label_column), len(columns) - 1)]
    body = columns[1:] if recipe.row_labels and recipe.label_column is None else columns
    others = [column for column in body if not column.has_marks_only]
    if recipe.scale is None and not (others or recipe.ones or recipe.zeros):
        _doubt_crosses(body)
    if recipe.threshold is not None and recipe.scale is None and len(others) == 1 < len(body) - 1:
        ids = others[0]
        if ids.is_unique and len(ids.cells) > tuning.SURE_RUN and not recipe.drop:
            cause = f"column {quote(ids.name)} looks like ids among marks"
            raise Doubt(cause, {"drop": [ids.name]}, remedy="scale it, or turn it into marks")
    return recipe


def _doubt_crosses(body: list[Column]) -> None:
    cells = {folded(cell): cell for column in body for cell in column.counts}
    ones = [cell for word, cell in cells.items() if kind_of(word) == "one"]
    others = [cell for cell in ones if folded(cell) not in CROSSES]
    if 0 < len(others) < len(ones) and (CHECKS & set(cells) or len(ones) == len(cells)):
        cause = (
            f"beside {quote(others[0])}, {quote(min(set(ones) - set(others)))} may mean no or yes"
        )
        raise Doubt(cause, {"ones": others}, {"ones": ones})
    if not ones and (signs := [cell for word, cell in cells.items() if word and word in "✗✘✕✖❌"]):
        cause = f"its only mark is {quote(signs[0])}, which may mean no or yes"
        raise Doubt(cause, {"ones": signs}, remedy="write 0 and 1")


def of_pairs(grid: Grid, recipe: Recipe) -> Recipe:
    recipe = replace(recipe, pair=recipe.pair or (grid.position(0), grid.position(1)))
    left, right = map(grid.find_all, recipe.pair or ())
    if recipe.header is None:
        is_named = not all(str(name).replace("+", "").isdigit() for name in recipe.named_columns)
        recipe = replace(recipe, header=is_named or _has_header(grid, left + right))
    columns = Profile(grid, recipe.header).columns
    if max(left + right) >= len(columns):
        return recipe
    rows, items = columns[left[0]], columns[right[0]]
    if recipe.separator is None and len(right) == 1:
        turned = separator_in(rows.cells, is_alone=False) if len(columns) == 2 else None
        if turned and turned in ";|,":
            change = {"pair": (items.name, rows.name), "separator": turned}
            raise Doubt(_may_be_lists(rows), change, {"separator": WHOLE})
        separator = separator_in(items.cells, is_alone=rows.is_unique)
        if separator not in (None, IN_FRAME):
            raise Doubt(_may_be_lists(items), {"separator": separator}, {"separator": WHOLE})
        recipe = replace(recipe, separator=separator)
    rest = [column for column in columns if column.place not in left + right]
    if recipe.value is None and (recipe.threshold is not None or recipe.ones or recipe.zeros):
        values = [{"value": column.name} for column in rest if long.suits_options(column, recipe)]
        if len(values) > 1:
            raise Doubt("several columns may hold the value", *values)
        return recipe.but(**values[0]) if values else recipe
    is_one_line_each = recipe.separator is not None and rows.is_unique
    if (
        recipe.value is None
        and not is_one_line_each
        and (values := [column.name for column in filter(long.may_be_value, rest)])
    ):
        cause = f"column {quote(values[0])} may say whether a line counts"
        raise Doubt(cause, {"value": values[0]}, {"drop": [*recipe.drop, values[0]]})
    return recipe


def alternatives(grid: Grid, recipe: Recipe) -> Iterator[Options]:
    """For a value column that is not plain marks."""
    if recipe.value is not None:
        columns = Profile(grid, recipe.header).columns[grid.find(recipe.value) :]
        yield from (options for column in columns[:1] for options, _ in long.meanings(column))


def _may_be_lists(column: Column) -> str:
    return f"the cells of column {quote(column.name)} may be lists"


def _has_header(grid: Grid, places: list[int]) -> bool:
    rows = grid.filled.rows
    for looked_at in (places, range(len(rows[0]))):
        if (answer := margins.has_long_header(rows, looked_at)) is not None:
            return answer
    cells = " and ".join(quote(rows[0][place]) for place in places if place < len(rows[0]))
    cause = f"line {grid.filled.lines[0]}, {cells}, may be a header or the first pair"
    raise Doubt(cause, *either("header"))
