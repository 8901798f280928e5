"""What in a line of items is no item: a header, an id, a count, padding or a further list."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise

from ..._support.errors import quote
from ..cells import IN_FRAME, WHOLE, is_heading, kind_of
from ..grid import SAMPLE, Grid, filled_width
from ..recipe import Doubt, Options, Recipe, either
from . import tuning
from .profile import roaming_share, separator_in
from .score import Candidate, Counts

GENE_SETS: Options = {"format": "basket", "header": False, "row_labels": True, "drop": [1]}
"""The GMT format: a name, a description, and then the items."""
_FINDING = "lists of items, though they are not plainly such"


def candidates(grid: Grid, recipe: Recipe) -> Iterator[Candidate]:
    rows = grid.sample
    widths, roaming = list(map(filled_width, rows)), roaming_share(rows)
    is_packed = not any("" in row[:width] for row, width in zip(rows, widths, strict=True))
    n_full, is_regular = widths.count(max(widths)), len(set(map(len, rows))) == 1
    has_headings = is_regular and sum(map(is_heading, rows[0])) > 1
    is_framed = (
        3 * n_full > 2 * len(rows) or has_headings or (is_regular and widths[0] == max(widths))
    )
    is_numbered = has_numbered_header(rows)
    keeps_to_columns = is_framed and roaming < tuning.ROAMING_SHARE and not is_numbered
    are_sets = 2 * sum(
        len(set(row[:width])) < width for row, width in zip(rows, widths, strict=True)
    ) <= len(rows)
    is_plain = is_packed and are_sets and n_full < len(rows) and not keeps_to_columns
    is_plain = is_plain or (has_headings and is_numbered) or bool(counting_fields(rows))
    counts = Counts.of((line, cell) for line, row in enumerate(rows) for cell in row if cell)
    if is_plain:
        yield Candidate(
            {"format": "basket"}, _FINDING, None, 1.0, tuning.CLEAR_MARGIN, is_lossless=True
        )
    elif roaming > tuning.ROAMING_SHARE or is_numbered:
        options = as_baskets(recipe) | ({} if rows[0][0] else {"header": True, "row_labels": True})
        yield Candidate(
            options,
            _FINDING,
            counts,
            min(roaming / tuning.MUCH_ROAMING_SHARE, 1),
            tuning.LESS_USUAL,
        )


def decide(grid: Grid, recipe: Recipe) -> Recipe:
    rows, as_given = grid.filled.rows, as_baskets(recipe)
    sample = rows[:SAMPLE]
    if recipe.separator is None:
        is_alone = all(filled_width(row) == 1 for row in sample)
        separator = separator_in(
            [cell for row in sample for cell in row[not is_alone :]],
            is_alone=is_alone and "spaces" not in grid.description,
        )
        if separator == IN_FRAME:
            recipe = recipe.but(separator=separator)
        elif separator and separator in ";|,\n":
            raise Doubt(
                f"its cells may be lists, with {separator!r} between the items",
                as_given | {"separator": separator},
                as_given | {"separator": WHOLE},
            )
    if recipe.missing == "error" and is_padded(sample):
        raise Doubt(
            "its lines are filled up with a word for nothing", as_given | {"missing": "zero"}
        )
    if (
        not recipe.drop
        and recipe.row_labels is None
        and (counted := counting_fields(sample) or counting_fields(sample[1:]))
    ):
        raise Doubt(
            "a leading field counts the items of each line",
            as_given | {"drop": counted, "row_labels": False},
            as_given | {"row_labels": False},
        )
    counts = Counter(chain.from_iterable(rows))
    if recipe.row_labels is None and not grid.dropped and _has_descriptions(sample, counts):
        if all("://" in row[1] for row in sample):
            return recipe.but(**GENE_SETS)
        cause = (
            f"its second values, such as {quote(rows[0][1])}, may describe the lines or be items"
        )
        raise Doubt(
            cause,
            as_given | GENE_SETS,
            as_given | {"row_labels": True},
            as_given | {"row_labels": False},
        )
    if recipe.header is None:
        recipe = recipe.but(header=_has_header(grid.filled, counts, recipe))
    if recipe.row_labels is None and recipe.label_column is None:
        is_named = recipe.header and _names_ids(rows[0])
        recipe = recipe.but(
            row_labels=bool(is_named) or _has_row_labels(rows[bool(recipe.header) :], counts)
        )
    return recipe


def _has_descriptions(rows: list[list[str]], counts: Counter[str]) -> bool:
    """After a name, a cell that is the same stopgap or a new text on every line."""
    if len(rows) < 3 or min(map(filled_width, rows)) < 3 or any(counts[row[0]] > 1 for row in rows):
        return False
    seconds = [row[1] for row in rows]
    are_stopgaps = all(kind_of(cell) in ("blank", "missing") for cell in seconds)
    are_texts = all(
        re.search("://| ", cell) or row[0] == cell for row, cell in zip(rows, seconds, strict=True)
    )
    return are_stopgaps or (
        are_texts and set(seconds).isdisjoint(cell for row in rows for cell in row[2:])
    )


def as_baskets(recipe: Recipe) -> Options:
    """Baskets are never split at blanks unless told."""
    return {"format": "basket"} | ({"delimiter": " "} if recipe.delimiter == " " else {})


def is_padded(rows: list[list[str]]) -> bool:
    """Lines of one length that end in ever so many missing words, and have them nowhere else."""
    missing = [[kind_of(cell) == "missing" for cell in row] for row in rows]
    are_trailing = (
        all(flags == sorted(flags) for flags in missing) and len(set(map(len, rows))) == 1
    )
    words = [cell for row in rows[1:] for cell in row[1:] if kind_of(cell) != "missing"]
    is_wordy = 2 * sum(kind_of(cell) in ("text", "number") for cell in words) > len(words)
    return are_trailing and is_wordy and 20 * sum(map(any, missing)) > len(rows)


def counting_fields(rows: list[list[str]]) -> list[int]:
    """The leading fields, up to one that says how many follow."""
    widths = list(map(filled_width, rows))
    for place in range(min(3, *widths)) if len(rows) > 2 and len(set(widths)) > 1 else ():
        if all(
            row[place] == str(width - place - 1) for row, width in zip(rows, widths, strict=True)
        ):
            return list(range(place + 1))
    return []


def starts_with_ids(rows: list[list[str]]) -> bool:
    """Numbers that count up, or first values that are nowhere else."""
    firsts = [row[0] for row in rows]
    n_distinct = len(set(firsts))
    if len(rows) < 3 or max(map(filled_width, rows)) < 2:
        return False
    if all(first.isdecimal() for first in firsts) and 2 * sum(
        cell.isdecimal() for row in rows for cell in row[1:]
    ) > sum(filled_width(row) - 1 for row in rows):
        counts_up = max(map(len, firsts)) < 19 and {
            int(b) - int(a) for a, b in pairwise(firsts)
        } == {1}
        return len(rows) > 3 and (
            counts_up or _are_labels(rows, Counter(chain.from_iterable(rows)))
        )
    is_apart = set(firsts).isdisjoint(cell for row in rows for cell in row[1:] if cell)
    return is_apart and (n_distinct == len(rows) or (len(rows) > 4 and n_distinct > 2))


def _stems(row: list[str]) -> list[str]:
    return [re.sub(r"[ _.]?\d+$", "", cell) for cell in row if cell]


def has_numbered_header(rows: list[list[str]]) -> bool:
    """Such as item1, item2, item3."""
    top = [cell for cell in rows[0] if cell][1:]
    if len(top) < 2 or len(set(stems := _stems(top))) > 1 or stems == top:
        return False
    is_alone = not any(stems[0] in _stems(row) for row in rows[1:SAMPLE])
    return is_heading(stems[0] or "item") or (
        is_alone and top[-1].endswith((str(len(top)), str(len(top) + 1)))
    )


def _names_ids(top: list[str]) -> bool:
    stems = _stems(top)
    return (
        len(stems) > 1
        and stems[0] not in stems[1:]
        and bool(
            re.search(r"(?i)id$|user|name|customer|transaction|order", stems[0])
            or len(set(stems[1:])) == 1 < len(stems) - 1
        )
    )


def _has_header(grid: Grid, counts: Counter[str], recipe: Recipe) -> bool:
    top = [cell for cell in grid.rows[0] if cell]
    if any(counts[cell] > 1 for cell in top) or len(grid.rows) < 2:
        return False
    stems = _stems(top)
    if (all(map(is_heading, stems)) or has_numbered_header(grid.rows)) and not set(
        _stems(grid.rows[1])
    ) & set(stems):
        return True
    if recipe.separator and recipe.separator in top[0]:
        return False
    # Where nearly all items recur, a first line of only new ones is suspect.
    singles = sum(count == 1 for count in counts.values()) - len(top)
    if len(grid.rows) > 4 and 10 * singles < counts.total() - counts[""]:
        raise Doubt(
            f"nothing on line {grid.lines[0]}, {quote(top)}, occurs again, so it may be a "
            "heading or a basket",
            *either("header"),
        )
    return False


def _are_labels(rows: list[list[str]], counts: Counter[str]) -> bool:
    """First cells that never recur, beside items that do."""
    others = [counts[cell] for row in rows for cell in row[1:] if cell]
    return all(counts[row[0]] == 1 for row in rows) and 2 * sum(
        count > 1 for count in others
    ) > len(others)


def _has_row_labels(rows: list[list[str]], counts: Counter[str]) -> bool:
    if _are_labels(rows, counts) and len(rows) >= 8:
        return True
    if _are_labels(rows, counts) or starts_with_ids(rows):
        raise Doubt(
            f"its first values, such as {quote(rows[0][0])}, stand apart from the rest, "
            "so they may be row labels or items",
            *either("row_labels"),
        )
    return False
