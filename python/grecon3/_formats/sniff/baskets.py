"""What in a line of items is no item: a header, an id, a count, padding or a further list."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise

from ..._support.errors import quote
from ..cells import IN_FRAME, MOST_DIGITS, WHOLE, is_non_boolean, kind_of
from ..grid import SAMPLE, Grid, Rows, filled_width
from ..headings import are_id_and_items, is_id_heading, unnumbered, without_details
from ..recipe import GENE_SETS, Doubt, Options, Recipe, either
from . import tuning
from .profile import SURE_SEPARATORS, mostly, roaming_share, separator_in, share
from .score import Candidate, Counts

_FINDING = "lists of items or a table, so choose which it is"


def candidates(grid: Grid, recipe: Recipe) -> Iterator[Candidate]:
    rows = grid.sample
    lists, roaming = [row[: filled_width(row)] for row in rows], roaming_share(rows)
    width, is_regular = max(map(len, lists)), len(set(map(len, rows))) == 1
    full_share, is_numbered = share(len(row) == width for row in lists), _is_numbered(rows)
    has_headings = is_regular and len(list(filter(is_id_heading, rows[0]))) > 1
    has_full_top = is_regular and len(lists[0]) == width
    is_framed = full_share > tuning.FULL_LINES or has_headings or has_full_top
    # In "user, team, role1, role2" the team is no item, so that is no plain list of items.
    has_details = is_regular and _is_numbered([without_details(rows[0]), *rows[1:]])
    keeps_to_columns = ((is_framed and roaming < tuning.FEW) or has_details) and not is_numbered
    are_sets = all(map(all, lists)) and not mostly(len(set(row)) < len(row) for row in lists)
    is_plain = are_sets and full_share < 1 and not keeps_to_columns
    if is_plain or (has_headings and is_numbered) or counting_fields(rows):
        yield Candidate({"format": "basket"}, _FINDING, None, tuning.NO_TABLE, is_lossless=True)
    elif (roaming := roaming_share(rows, with_numbers=not is_regular)) > tuning.FEW or is_numbered:
        options = _as_baskets(recipe) | ({} if rows[0][0] else {"header": True, "row_labels": True})
        counts = Counts.of(enumerate(filter(None, row) for row in rows))
        weight = tuning.LESS_USUAL * (1 if is_numbered else min(roaming / tuning.MANY, 1))
        yield Candidate(options, _FINDING, counts, weight)


def decide(grid: Grid, recipe: Recipe) -> Recipe:
    def doubt(cause: str, *changes: Options) -> Doubt:
        return Doubt(cause, *(_as_baskets(recipe) | change for change in changes))

    rows = grid.filled.rows
    is_single = all(filled_width(row) == 1 for row in rows[:SAMPLE])
    cells = (cell for row in rows[:SAMPLE] for cell in (row if is_single else row[1:]))
    one_per_row = is_single and "spaces" not in grid.description
    separator = separator_in(cells, one_per_row=one_per_row) if recipe.separator is None else None
    if separator and separator in SURE_SEPARATORS:
        cause = f"its cells may be lists, with {separator!r} between the items"
        raise doubt(cause, {"separator": separator}, {"separator": WHOLE})
    recipe = recipe.but(separator=IN_FRAME) if separator == IN_FRAME else recipe
    if recipe.missing == "error" and is_padded(rows[:SAMPLE]):
        raise doubt("its lines are filled up with a word for nothing", {"missing": "zero"})
    is_open, counts = recipe.row_labels is None and not grid.dropped, Counter(chain(*rows))
    if is_open and (counted := counting_fields(rows) or counting_fields(rows[1:])):
        cause, unlabelled = "a leading field counts the items of each line", {"row_labels": False}
        raise doubt(cause, {"drop": counted} | unlabelled, unlabelled)
    if is_open and _has_descriptions(rows, counts):
        if all("://" in row[1] for row in rows):
            return recipe.but(**GENE_SETS | recipe.options())
        cause = f"its second values, such as {quote(rows[0][1])}, may be descriptions or items"
        raise doubt(cause, GENE_SETS, *either("row_labels"))
    if recipe.header is None:
        recipe = recipe.but(header=_has_header(grid.filled, counts, recipe))
    if recipe.row_labels is not None or recipe.label_column is not None:
        return recipe
    body = rows[1:] if recipe.header else rows
    is_named = recipe.header and are_id_and_items(rows[0])
    are_sure = is_named or (_are_labels(body, counts) and len(body) >= tuning.PLENTY)
    if not are_sure and (_are_labels(body, counts) or starts_with_ids(body)):
        cause = f"its first values, such as {quote(body[0][0])}, stand apart from the rest"
        raise Doubt(f"{cause}, so they may be row labels or items", *either("row_labels"))
    return recipe.but(row_labels=bool(are_sure))


def _as_baskets(recipe: Recipe) -> Options:
    """Baskets are never split at blanks unless told."""
    return {"format": "basket"} | ({"delimiter": " "} if recipe.delimiter == " " else {})


def _has_descriptions(rows: Rows, counts: Counter[str]) -> bool:
    """After a name, a cell that is a stopgap, or a new text or id on every line."""
    if len(rows) < 3 or any(filled_width(row) < 3 or counts[row[0]] > 1 for row in rows):
        return False
    items = {cell for row in rows for cell in row[2:]}
    are_texts = all(re.search("://| ", row[1]) and row[1] not in items for row in rows)
    are_ids = len(rows) >= tuning.PLENTY and _are_labels([row[1:] for row in rows], counts)
    return are_texts or are_ids or all(kind_of(row[1]) in ("blank", "missing") for row in rows)


def is_padded(rows: Rows) -> bool:
    """Lines of one length that end in ever so many missing words, and have them nowhere else."""
    missing = [[kind_of(cell) == "missing" for cell in row] for row in rows]
    are_trailing = all(flags == sorted(flags) for flags in missing)
    words = (cell for row in rows[1:] for cell in row[1:] if kind_of(cell) != "missing")
    is_often = share(map(any, missing)) > tuning.FEW / 2 and len(set(map(len, rows))) == 1
    return are_trailing and is_often and mostly(map(is_non_boolean, words))


def counting_fields(rows: Rows) -> list[int]:
    """The leading fields, up to one that says how many follow: [0, 1] for "ann, 2, tea, jam"."""
    widths = set(map(filled_width, rows))
    if len(rows) <= 2 or len(widths) == 1:
        return []
    for place in range(min(tuning.MOST_LEADING_FIELDS, *widths)):
        if all(row[place] == str(filled_width(row) - place - 1) for row in rows):
            return list(range(place + 1))
    return []


def starts_with_ids(rows: Rows) -> bool:
    """Numbers that count up, or first values that are nowhere else."""
    firsts, items = [row[0] for row in rows], [cell for row in rows for cell in row[1:] if cell]
    if len(rows) < 3 or not items:
        return False
    if all(map(str.isdecimal, firsts)) and mostly(map(str.isdecimal, items)):
        steps = {int(b[-MOST_DIGITS:]) - int(a[-MOST_DIGITS:]) for a, b in pairwise(firsts)}
        are_ids = steps == {1} or _are_labels(rows, Counter(firsts + items))
        return are_ids and len(rows) >= tuning.SEVERAL
    are_varied = len(set(firsts)) == len(rows) or (
        len(rows) > tuning.SEVERAL and len(set(firsts)) > 2
    )
    return are_varied and set(firsts).isdisjoint(items)


def _are_labels(rows: Rows, counts: Counter[str]) -> bool:
    """First cells that never recur, beside items that do."""
    do_items_recur = mostly(counts[cell] > 1 for row in rows for cell in row[1:] if cell)
    return do_items_recur and all(counts[row[0]] == 1 for row in rows)


def _is_numbered(rows: Rows) -> bool:
    """Whether the first row is such as item1, item2, item3."""
    top = [cell for cell in rows[0] if cell][1:]
    if len(top) < 2 or len(set(stems := unnumbered(top))) > 1 or stems == top:
        return False
    is_new = stems[0] not in unnumbered(list(set(chain(*rows[1:SAMPLE]))))
    counts_up = top[-1].removeprefix(stems[0]).lstrip(" _.0") in map(str, (len(top), len(top) + 1))
    return is_id_heading(stems[0]) or (counts_up and (is_new or not stems[0]))


def _has_header(grid: Grid, counts: Counter[str], recipe: Recipe) -> bool:
    rows, top = grid.rows, [cell for cell in grid.rows[0] if cell]
    if any(counts[cell] > 1 for cell in top) or len(rows) < 2:
        return False
    are_headings = all(map(is_id_heading, unnumbered(top))) or _is_numbered(rows)
    if are_headings and set(unnumbered(rows[1])).isdisjoint(unnumbered(top)):
        return True
    # Where nearly all items recur, a first line of only new ones is suspect.
    n_singles, n_items = list(counts.values()).count(1) - len(top), counts.total() - counts[""]
    is_suspect = len(rows) > tuning.SEVERAL and n_singles < tuning.FEW * n_items
    if is_suspect and not (recipe.separator and recipe.separator in top[0]):
        cause = f"nothing on line {grid.lines[0]}, {quote(top)}, occurs again"
        raise Doubt(f"{cause}, so it may be a heading or a basket", *either("header"))
    return False
