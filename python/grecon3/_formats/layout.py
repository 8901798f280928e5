"""Telling an item list, a cross table, a list of pairs and baskets apart."""

import re
from collections import Counter

from .._data.matrix import BooleanMatrix
from .._support.errors import option, quote
from . import baskets, items, pairs, table
from .grid import Grid, find_delimiter, is_foreign, is_heading, is_number, kind_of, split
from .reading import Reading

_SAMPLE = 2000
_TABLES = ("csv", "tsv", "xlsx")


def read_text(content: str, reading: Reading) -> BooleanMatrix:
    first_line, delimiter = reading.skip_rows + 1, reading.delimiter
    if declared := re.match(r'"?sep=(.)"?\n', content):
        content, first_line = content[declared.end() :], first_line + 1
        delimiter = delimiter or declared[1]
    lines = content[: 1 << 18].split("\n")[: -1 if len(content) > 1 << 18 else None] or [
        content[: 1 << 18]
    ]
    sample = [line for line in lines if line.strip() and not items.is_remark(line)][:_SAMPLE]
    is_spmf = reading.format is None and content.lstrip().startswith(("@CONVERTED", "@ITEM"))
    if reading.format in ("fimi", "words", "spmf") or is_spmf:
        return items.read(content, reading)
    is_table = reading.format in _TABLES or reading.scale is not None
    expects_fields = is_table or reading.format is not None or reading.suffix in ("csv", "tsv")
    delimiter = delimiter or find_delimiter(sample, 0 if expects_fields else 0.25)
    if delimiter == "\t" and reading.delimiter is None and _tabs_are_spaces(sample, expects_fields):
        delimiter = None
    if delimiter not in (None, " "):
        return read_grid(split(content, delimiter, first_line), reading)

    words = [line.split() for line in sample]
    if reading.format == "basket":
        return read_grid(split(content, ",", first_line), reading)
    if not (reading.format or is_table or reading.pair or _has_fields(words, reading)):
        if reading.suffix == "csv" and any(len(row) > 1 and not is_number(row[0]) for row in words):
            raise ValueError(
                f"it has no commas, so spaces may separate items or be part of them; "
                f"say which with {option('format', 'words')} or {option('format', 'basket')}"
            )
        return items.read(content, reading)
    spaced = re.sub(r"^ | $", "", re.sub(r"[ \t]+", " ", content), flags=re.MULTILINE)
    return read_grid(split(spaced, " ", first_line), reading)


def _tabs_are_spaces(sample: list[str], expects_fields: bool) -> bool:
    """Numbers between tabs are an item list, and tabs at the ends of lines are only padding."""
    if all(re.fullmatch(r"\s*[1-9]\d*(\s+\d+)*\s*|\s*0(\s+[1-9]\d*)*\s*", line) for line in sample):
        return not expects_fields and not all(
            kind_of(w) != "number" for line in sample for w in line.split()
        )
    return not expects_fields and not any("\t" in line.strip() for line in sample)


def _has_fields(words: list[list[str]], reading: Reading) -> bool:
    """Whether blank-separated lines are columns rather than item lists."""
    if not words:
        return False
    width, count = Counter(map(len, words)).most_common(1)[0]
    body = [row for row in words if len(row) == width]
    flags_only = all(not is_foreign(word) for row in body for word in row)
    if flags_only and reading.suffix in ("csv", "tsv"):
        return True
    # An item list has no reason to name an item twice, and a table can hardly avoid it.
    repeats = sum(len(set(row)) < len(row) for row in words)
    if width != 2 and 2 * repeats > len(words) and (flags_only or 2 * count > len(words)):
        return True
    if (
        count < len(words) - (2 if len(words) > 8 else 0)
        or len(words) < 2
        or reading.suffix == "fimi"
    ):
        return False
    if width == 2:
        return True
    if width == 3 and {row[2] for row in body} == {"1"}:
        raise ValueError(
            "each line has two values and a 1, so it may hold pairs or item lists; "
            f"say which with {option('pair', (0, 1))} or {option('format', 'fimi')}"
        )
    return False


def read_grid(grid: Grid, reading: Reading) -> BooleanMatrix:
    reading.notes.insert(0, grid.description)
    _trim(grid, reading)
    if reading.pair is not None or reading.format == "pairs":
        layout = "pairs"
    elif reading.format == "basket":
        layout = "basket"
    elif reading.format in ("csv", "tsv") or reading.scale is not None:
        layout = "table"
    else:
        layout = _guess(grid, reading)
    if layout == "table":
        return table.read(grid, reading)
    grid.keep(index for index, row in enumerate(grid.rows) if any(row))
    return pairs.read(grid, reading) if layout == "pairs" else baskets.read(grid, reading)


def filled_width(row: list[str]) -> int:
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)


def _trim(grid: Grid, reading: Reading) -> None:
    """Drop blank lines, empty margins, and a title above the data."""
    grid.keep(index for index, row in enumerate(grid.rows) if len(row) > 1 or any(row))
    filled = [index for index, row in enumerate(grid.rows) if any(row)]
    if not filled:
        raise ValueError("it has no data; check the export that made it")
    titles = (
        _count_titles(grid, filled) if not reading.skip_rows and reading.format != "basket" else 0
    )
    if titles:
        reading.notes.append(f"title {quote(next(filter(None, grid.rows[filled[0]])))} skipped")
        grid.keep(range(filled[titles], len(grid.rows)))
    # Where blank means 0, only names can show that a column is no part of the table.
    if any(is_foreign(cell) or kind_of(cell) == "zero" for row in grid.rows[:50] for cell in row):
        rows = [row for row in grid.rows if any(row)]
        grid.margin = min(next(index for index, cell in enumerate(row) if cell) for row in rows)
        width = max(map(filled_width, rows))
        if grid.margin or any(len(row) > width for row in grid.rows):
            grid.rows = [row[grid.margin : width] for row in grid.rows]


def _count_titles(grid: Grid, filled: list[int]) -> int:
    """Leading lines of one text, above data that has no such line."""
    rows = [grid.rows[index] for index in filled[:_SAMPLE]]
    sizes = [sum(map(bool, row)) for row in rows]
    count = 0
    while count < min(len(rows) - 2, 20):
        text = next(filter(None, rows[count]))
        is_set_off = grid.lines[filled[count + 1]] > grid.lines[filled[count]] + 1
        is_short = sizes[count] <= 2 and is_set_off and sizes[count] < min(sizes[count + 1 :])
        if not (sizes[count] == 1 or is_short or items.is_remark(text)) or kind_of(text) != "text":
            break
        # A lone cell beside the corner is the header of a table with one column.
        if (rows[count][0] == "" and filled_width(rows[count + 1]) <= 2) or any(
            text in row for row in rows[count + 1 :]
        ):
            break
        count += 1
    if not count:
        return 0
    is_set_off = grid.lines[filled[count]] > grid.lines[filled[count - 1]] + 1
    is_set_off |= all(items.is_remark(row[0]) for row in rows[:count])
    is_regular = len({filled_width(row) for row in rows[count:]}) == 1 and sizes[count] > 1
    has_header = sizes[count] > 1 and kind_of(rows[count][-1] or rows[count][1]) != "one"
    return (
        count if is_set_off or is_regular or (has_header and _flag_share(rows[count:]) > 0.9) else 0
    )


def _flag_share(rows: list[list[str]]) -> float:
    """How much of what stands below the first row and beside the first column fits a 0/1 table."""
    body = [cell for row in rows[1:] or rows for cell in row[1:] if cell]
    return 1 - sum(map(is_foreign, body)) / len(body) if body else 1.0


def _guess(grid: Grid, reading: Reading) -> str:
    rows = [row for row in grid.rows[:_SAMPLE] if any(row)]
    widths = [filled_width(row) for row in rows]
    has_gaps = any("" in row[:width] for row, width in zip(rows, widths, strict=True))
    if max(map(len, rows)) == 1:
        return "basket" if any(is_foreign(row[0]) for row in rows[1:]) else "table"
    if max(widths) == 2 and 10 * widths.count(2) >= 8 * len(rows) and rows[0][0]:
        firsts = [row[0] for row in rows[1:]]
        is_table = _flag_share(rows) == 1 and (
            len(set(firsts)) == len(firsts) or not any(map(is_foreign, firsts))
        )
        if is_table and "spaces" in grid.description and not any(map(is_foreign, rows[0] + firsts)):
            raise ValueError(
                "each line has two of 0 and 1, so it may be a table, pairs or item lists; "
                f"say which with {option('format', 'csv')}, {option('format', 'pairs')} "
                f"or {option('format', 'fimi')}"
            )
        return "table" if is_table else pairs.confirm(grid, rows)
    if _flag_share(rows) >= 0.5 or not rows[0][0]:
        return "table"
    if widths.count(max(widths)) == len(rows) and sum(map(is_heading, rows[0])) > 1:
        return "pairs"
    # An item turns up in any place, but once in a line; a table's values keep to their column.
    full = widths.count(max(widths))
    repeats = sum(len(set(row[:width])) < width for row, width in zip(rows, widths, strict=True))
    if has_gaps or 2 * repeats > len(rows) or full == len(rows):
        return "table"
    places = Counter(
        cell
        for cell, _ in {(cell, place) for row in rows for place, cell in enumerate(row) if cell}
    )
    roaming = sum(count > 1 and not is_number(cell) for cell, count in places.items())
    return "table" if 3 * full > 2 * len(rows) and 10 * roaming < len(places) else "basket"
