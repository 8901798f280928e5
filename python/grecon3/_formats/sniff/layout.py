"""Telling a cross table, a long table and baskets apart."""

from collections import Counter
from collections.abc import Iterator

from ..cells import IN_FRAME, is_heading, is_non_boolean, is_remark, kind_of
from ..grid import SAMPLE, Grid, filled_width
from ..recipe import Doubt, Options, Recipe
from . import baskets, long
from .columns import Columns, roaming_share


def asked_for(recipe: Recipe) -> str | None:
    if recipe.pair is not None or recipe.value is not None or recipe.fill:
        if recipe.format == "basket":
            raise ValueError("pair, value and fill do not apply to baskets; leave format out")
        return "pairs"
    return recipe.format or ("csv" if recipe.scale is not None else None)


def title_lines(grid: Grid) -> int:
    """Leading lines of one text, above data that has no such line."""
    rows, lines = grid.sample, grid.filled.lines
    sizes = [sum(map(bool, row)) for row in rows]
    count = 0
    while count < min(len(rows) - 2, 20):
        text = next(filter(None, rows[count]))
        is_set_off = lines[count + 1] > lines[count] + 1
        is_short = sizes[count] <= 2 and is_set_off and sizes[count] < min(sizes[count + 1 :])
        if not (sizes[count] == 1 or is_short or is_remark(text)) or kind_of(text) != "text":
            break
        # A lone cell beside the corner is the header of a table with one column.
        if (rows[count][0] == "" and filled_width(rows[count + 1]) <= 2) or any(
            text in row for row in rows[count + 1 :]
        ):
            break
        count += 1
    if not count:
        return 0
    is_set_off = lines[count] > lines[count - 1] + 1
    is_set_off |= all(is_remark(row[0]) for row in rows[:count])
    is_regular = len({filled_width(row) for row in rows[count:]}) == 1 and sizes[count] > 1
    has_header = sizes[count] > 1 and kind_of(rows[count][-1] or rows[count][1]) != "one"
    return (
        lines[count] - 1
        if is_set_off or is_regular or (has_header and _flag_share(rows[count:]) > 0.9)
        else 0
    )


def stray_lines(grid: Grid, recipe: Recipe) -> Iterator[Options]:
    """Short lines above the rest, such as sizes."""
    rows, lines = grid.filled.rows, grid.filled.lines
    width = Counter(map(len, rows[:SAMPLE])).most_common(1)[0][0]
    first = next(index for index, row in enumerate(rows) if len(row) == width)
    if 0 < first < 4 and all(len(row) < width for row in rows[:first]):
        yield {"skip_rows": lines[first] - 1}


def _flag_share(rows: list[list[str]]) -> float:
    """How much of what stands below the first row and beside the first column fits a 0/1 table."""
    body = [cell for row in rows[1:] or rows for cell in row[1:] if cell]
    return 1 - sum(map(is_non_boolean, body)) / len(body) if body else 1.0


def guess(grid: Grid, recipe: Recipe) -> str:
    rows = grid.sample
    widths = [filled_width(row) for row in rows]
    if long.is_announced(grid.remarks) and min(widths) > 1:
        return "pairs"
    if max(map(len, rows)) == 1:
        return (
            "basket"
            if any(is_non_boolean(row[0]) for row in rows[1:]) and recipe.separator != ""
            else "csv"
        )
    if recipe.separator or any(cell.startswith(IN_FRAME) for cell in rows[-1]):
        return "pairs" if len(set(map(len, rows))) == 1 else "basket"
    if recipe.ones or recipe.zeros or recipe.separator == "":
        return "csv" if not long.looks_long(Columns(grid, recipe.header)) else "pairs"
    is_narrow = max(widths) == 2 and rows[0][0]
    if is_narrow and (
        10 * widths.count(2) >= 8 * len(rows) or long.list_column(Columns(grid, recipe.header))
    ):
        return _of_two_columns(grid, rows)
    if baskets.is_padded(rows):
        return "basket"
    if _flag_share(rows) >= 0.5 or not rows[0][0]:
        is_long = (
            rows[0][0]
            and recipe.row_labels is None
            and long.looks_long(Columns(grid, recipe.header))
        )
        return "pairs" if is_long else "csv"
    is_regular = len(set(map(len, rows))) == 1
    if (
        is_regular
        and sum(map(is_heading, rows[0])) > 1
        and (min(widths) == max(widths) or roaming_share(rows[1:]) < 0.1)
    ):
        return "pairs" if not baskets.has_numbered_header(rows) else "basket"
    has_gaps = any("" in row[:width] for row, width in zip(rows, widths, strict=True))
    full = widths.count(max(widths))
    repeats = sum(len(set(row[:width])) < width for row, width in zip(rows, widths, strict=True))
    if (
        is_regular
        and long.list_column(Columns(grid, recipe.header))
        and roaming_share([row[:-1] for row in rows]) < 0.1
    ):
        return "pairs"
    if baskets.counting_fields(rows):
        return "basket"
    if has_gaps or 2 * repeats > len(rows) or full == len(rows):
        return "csv"
    return (
        "csv"
        if (3 * full > 2 * len(rows) or (is_regular and widths[0] == max(widths)))
        and roaming_share(rows) < 0.1
        and not baskets.has_numbered_header(rows)
        else "basket"
    )


def _of_two_columns(grid: Grid, rows: list[list[str]]) -> str:
    firsts = [row[0] for row in rows[1:]]
    is_table = _flag_share(rows) == 1 and (
        len(set(firsts)) == len(firsts) or not any(map(is_non_boolean, firsts))
    )
    if is_table and "spaces" in grid.description and not any(map(is_non_boolean, rows[0] + firsts)):
        formats = ({"format": name} for name in ("csv", "pairs", "fimi"))
        raise Doubt(
            "each line has two of 0 and 1, so it may be a table, pairs or item lists", *formats
        )
    if is_table:
        return "csv"
    long.confirm_pairs(grid, rows)
    return "pairs"
