"""What stands around the data: a title, a header and row labels."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from ..._support.errors import quote
from ..cells import is_non_boolean, is_number, is_remark, kind_of, number
from ..grid import SAMPLE, Grid, Rows, filled_width, without_totals
from ..headings import is_id_heading, topic_of
from ..recipe import Doubt, Recipe, either
from . import tuning
from .profile import mostly, share

_WORD = re.compile(r"[^\s,;|]+")


def title_lines(grid: Grid, *, has_header: bool | None) -> int:
    """Leading lines of one text, above data that has no such line."""
    rows, lines, count = grid.sample, grid.filled.lines, 0
    sizes = [len(row) - row.count("") for row in rows]
    while count < min(len(rows) - 2, tuning.MOST_TITLE_LINES):
        text = next(filter(None, rows[count]))
        is_set_off = lines[count + 1] > lines[count] + 1
        is_short = sizes[count] <= 2 and is_set_off and sizes[count] < min(sizes[count + 1 :])
        # A lone cell beside the corner is the header of a table with one column.
        is_header = rows[count][0] == "" and filled_width(rows[count + 1]) <= 2
        is_comment = is_remark(text) and not _heads_data(rows[count:], has_header=has_header)
        is_title = (sizes[count] == 1 or is_short or is_comment) and kind_of(text) == "text"
        if not is_title or is_header or any(text in row for row in rows[count + 1 :]):
            break
        count += 1
    if not count:
        return 0
    is_set_off = lines[count] > lines[count - 1] + 1 or all(is_remark(r[0]) for r in rows[:count])
    is_regular = len(set(map(filled_width, rows[count:]))) == 1 and sizes[count] > 1
    has_names = sizes[count] > 1 and kind_of(rows[count][-1] or rows[count][1]) != "one"
    is_table = has_names and stray_share(rows[count:]) < tuning.FEW
    return lines[count] - 1 if is_set_off or is_regular or is_table else 0


def _heads_data(rows: Rows, *, has_header: bool | None) -> bool:
    """Whether a first row such as "# id,read,write" is the header rather than a comment."""
    top, below = rows[0], rows[1]
    if has_header is False or len(top) != len(below):
        return False
    heads_marks = any(map(is_non_boolean, top[1:])) and not any(map(is_non_boolean, below[1:]))
    return heads_marks or top[0] == "#" or (bool(has_header) and has_long_header(rows[1:]) is False)


def stray_share(rows: Rows) -> float:
    """How much of what stands below the first row and beside the first column is no mark."""
    body = without_totals(rows)[1:] or rows
    return share(is_non_boolean(cell) for row in body for cell in row[1:] if cell)


def n_header_rows(rows: Rows) -> int:
    """Up to the last row of names, none of which is among the few values below it."""
    for index in range(min((len(rows) - 1) // 2, tuning.MOST_HEADER_ROWS), 0, -1):
        names = set(filter(None, rows[index][1:]))
        if len(names) > 1 and set(map(kind_of, names)) == {"text"} and mostly(rows[index]):
            below = Counter(cell for row in rows[index + 1 :] for cell in row[1:] if cell)
            are_marks = tuning.SEVERAL * list(map(kind_of, below)).count("text") < below.total()
            # A survey lists the answers below their question, in a row without a respondent.
            is_unnamed = index == 1 and not rows[1][0] and all(row[0] for row in rows[2:])
            if is_unnamed or (are_marks and names.isdisjoint(below)):
                return index + 1
    return 1


def of_table(grid: Grid, recipe: Recipe) -> Recipe:
    """With the header and the row labels of a cross table."""
    top, *below = rows = grid.filled.rows
    if recipe.scale is None and recipe.header is not False and grid.has_telling_header:
        rows = [top, *(row for row in below if row != top)]  # Joined exports repeat it.
    if recipe.header is None:
        recipe = recipe.but(header=_has_header(rows, recipe))
    if recipe.row_labels is not None or recipe.label_column is not None:
        return recipe
    return recipe.but(row_labels=bool(grid.index_columns) or _has_labels(rows, recipe))


def _has_header(rows: Rows, recipe: Recipe) -> bool:
    top, below = rows[0], rows[1:SAMPLE]
    names, is_distinct = [cell for cell in top[1:] or top if cell], len(set(top)) == len(top)
    seen = {cell.lower() for row in below for cell in row[1:] or row}
    if not top[0] and is_distinct and len(top) > 1:
        # The empty corner. In a table of crosses without names it is only a 0.
        labels, has_zeros = [row[0] for row in below], "zero" in map(kind_of, seen)
        are_labels = all(labels) and len(set(labels)) == len(labels)
        is_plain = are_labels and (has_zeros or not names or is_number(names[0]))
        if is_plain or any(map(is_non_boolean, names + labels)):
            return True
    # Words such as "x" and "y" are names if the table itself writes its values otherwise.
    unseen = (name for name in names if name.lower() not in seen and kind_of(name) != "missing")
    n_texts = len([name for name in unseen if not is_number(name)])
    if not any(map(is_non_boolean, names)):
        return n_texts == len(names) > 0 and is_distinct and bool(seen - {""})
    if 2 * n_texts >= len(names) or (n_texts > 1 and recipe.scale is not None):
        return True
    numbers = [number(name) for name in names[n_texts:] if is_number(name)]
    is_rising = len(numbers) == len(names) - n_texts > 1 and numbers == sorted(set(numbers))
    has_counts = "number" in map(kind_of, seen)
    if is_rising and has_counts and not n_texts and recipe.threshold is not None:
        raise Doubt("its first row may be a header or data", *either("header"))
    return (is_rising and (n_texts > 0 or not has_counts)) or is_id_heading(top[0])


def _has_labels(rows: Rows, recipe: Recipe) -> bool:
    corner, rows = (rows[0][0], rows[1:]) if recipe.header else (None, rows)
    cells = [row[0] for row in rows]
    if corner == "" or not cells or max(map(len, rows)) < 2:
        return corner == ""
    is_distinct, has_names = len(set(cells)) == len(cells), any(map(is_non_boolean, cells))
    is_of_rows = corner and not recipe.scale and topic_of(corner) == "rows"
    if (
        (is_of_rows or is_id_heading(corner or ""))
        and is_distinct
        and (len(cells) > 2 or has_names)
    ):
        return True
    # A first column that is kept, or has blanks that are zeros, is one of the table's.
    if not is_distinct and (corner in recipe.keep or ("" in recipe.zeros and "" in cells)):
        return False
    if recipe.scale is not None:
        return is_distinct and len(cells) > 2 and not any(map(is_number, cells))
    if mostly(kind_of(cell) == "text" for cell in cells):
        if 2 * len(set(cells)) > len(cells):
            return True
    elif not (is_distinct and has_names and all(map(is_number, cells))):
        return False
    elif len(cells) > 2 and {number(b) - number(a) for a, b in pairwise(cells)} == {1}:
        return True
    elif len(cells) < tuning.SEVERAL and recipe.threshold is None:
        return False
    if any(kind_of(cell) == "text" for row in rows[:SAMPLE] for cell in row[1:]):
        return False
    cause = f"its first column, with values such as {quote(cells[-1])}, may be row labels or data"
    raise Doubt(cause, *either("row_labels"))


def has_long_header(rows: Rows, places: Iterable[int] = ()) -> bool | None:
    """What these columns of a long table, or all, say of its first row, if anything."""
    places = places or range(len(rows[0]))
    columns = ([row[place] for row in rows if place < len(row)] for place in places)
    sides = [(cells[0], cells[1:]) for cells in columns if cells and cells[0]]
    # Exports that were joined repeat their header.
    is_repeated = rows[0] in rows[1:]
    if any((top in below and not is_repeated) or is_number(top) for top, below in sides):
        return False
    hinting = [
        top for top, _ in sides if is_id_heading(top) or topic_of(top) in ("rows", "columns")
    ]
    are_headings = len(hinting) == len(sides) and (is_repeated or all(map(is_id_heading, hinting)))
    if are_headings or any(below and all(map(is_number, below)) for _, below in sides):
        return True
    items = set(_WORD.findall(rows[0][-1]))
    if is_repeated or (len(items) > 1 and items <= set(_WORD.findall(" ".join(sides[-1][1])))):
        return False
    has_digit = re.compile(r"\d").search
    if numbered := [top for top, below in sides if below and all(map(has_digit, below))]:
        return not all(map(has_digit, numbered))
    flags = (top for top, below in sides if len(below) > 1 and not any(map(is_non_boolean, below)))
    return True if any(map(is_non_boolean, flags)) or len(hinting) > 1 else None
