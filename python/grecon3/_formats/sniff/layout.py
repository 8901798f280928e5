"""Telling a cross table, a long table and baskets apart, by comparing their readings."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from ..._support.errors import quote
from ..cells import IN_FRAME, is_non_boolean, is_number, number
from ..grid import Grid, Rows, filled_width
from ..headings import is_id_heading
from ..layouts import pairs
from ..recipe import Doubt, Options, Recipe
from . import baskets, long, margins, tuning, wide
from .profile import Profile, mostly, separator_in, share
from .score import Candidate, ranked, score

Cut = Callable[[Recipe], Grid]
"""Gives rows from all over the file, as a recipe cuts them."""
_HEADERS = "a cross table with several rows of names, so choose its header"
_KINDS = "several kinds of line, which their first cell names, so choose one"


def choose(grid: Grid, cut: Cut, recipe: Recipe) -> Recipe:
    """With the format, and for a long table of more than two columns with its pair."""
    top = grid.filled.rows[0]
    recipe = recipe.but(format=recipe.format or _evident(grid, recipe))
    if recipe.format and (recipe.format != "pairs" or recipe.pair or len(top) <= 2):
        return recipe
    found, cause = compare(cut, recipe), f"it has {len(top)} columns, {quote(top)}"
    if not found:
        raise Doubt(cause, remedy="name the two that form the pair with pair= (--pair)")
    best, runner_up = found[0].options, max(map(score, found[1:]), default=0)
    # Whoever says which cells are ones has looked at the table, so all its columns are taken.
    if best == {"format": "csv"} or ("pair" not in best and recipe.has_rule_for_ones):
        return recipe.but(format="csv")
    if found[0].is_lossless and score(found[0]) >= tuning.CLEAR_MARGIN * runner_up:
        return recipe.but(**{"format": "pairs"} | best)
    raise Doubt(f"{cause}, and looks like {found[0].finding}", *(each.options for each in found))


def _evident(grid: Grid, recipe: Recipe) -> str | None:
    """The layout of a file that leaves nothing to compare."""
    rows = grid.sample
    widths = list(map(filled_width, rows))
    if recipe.scale is not None or recipe.separator == "":
        return "csv"
    if any(map(pairs.has_edge_list_remark, grid.remarks)) and min(widths) > 1:
        return "pairs"
    if max(map(len, rows)) == 1:
        return "basket" if any(is_non_boolean(row[0]) for row in rows[1:]) else "csv"
    if recipe.separator or any(cell.startswith(IN_FRAME) for cell in rows[-1]):
        return "pairs" if len(set(map(len, rows))) == 1 else "basket"
    if max(widths) == 2 and rows[0][0]:
        seconds = (cell for row in rows[1:] for cell in row[1:2])
        has_lists = separator_in(seconds, one_per_row=len({row[0] for row in rows}) == len(rows))
        if has_lists or share(width == 1 for width in widths) <= tuning.MOST_STRAYS:
            return "csv" if recipe.ones or recipe.zeros else _of_two_columns(grid, rows)
    if baskets.is_padded(rows) and not recipe.has_rule_for_ones:
        return "basket"
    columns = Profile(grid, has_header=None).columns[1:]
    has_other_column = any(mostly(map(is_non_boolean, column.cells)) for column in columns)
    return None if has_other_column or margins.stray_share(rows) > tuning.SOME else "csv"


def _of_two_columns(grid: Grid, rows: Rows) -> str:
    firsts, is_spaced = [row[0] for row in rows[1:]], "spaces" in grid.description
    has_names = any(map(is_non_boolean, firsts))
    if not margins.stray_share(rows) and (len(set(firsts)) == len(firsts) or not has_names):
        if is_spaced and not has_names and not any(map(is_non_boolean, rows[0])):
            cause = "each line has two of 0 and 1, so it may be a table, pairs or item lists"
            raise Doubt(cause, *({"format": name} for name in ("csv", "pairs", "fimi")))
        return "csv"
    (left, right), *below = [row[:2] for row in rows if filled_width(row) == 2]
    if all(is_number(cell) for pair in below for cell in pair):
        is_unsorted = any(number(first) >= number(second) for first, second in below)
        are_pairs = is_unsorted or not is_number(left) or not is_spaced
    else:
        lefts, rights = map(set, zip((left, right), *below, strict=True))
        are_pairs = lefts.isdisjoint(rights) or (is_id_heading(left) and is_id_heading(right))
    if not are_pairs:
        cause = "its lines have two values, which may be a row and a column or two items"
        raise Doubt(cause, {"format": "pairs"}, {"format": "fimi" if is_spaced else "basket"})
    return "pairs"


def compare(cut: Cut, recipe: Recipe) -> list[Candidate]:
    """The readings that agree with the `recipe`, the best first."""
    found = list(_candidates(grid := cut(recipe), recipe))
    if recipe.format is None and not (recipe.where or recipe.header or grid.dropped):
        found += _kinds_of_line(grid)
    for options, weight in _headers(grid, recipe):
        part = recipe.but(**options)
        with suppress(ValueError):  # Nothing may be left of a part.
            for more, _, counts, likelihood, _ in _candidates(cut(part), part):
                found.append(Candidate(options | more, _HEADERS, counts, weight * likelihood))
    return ranked(found)


def _candidates(grid: Grid, recipe: Recipe) -> Iterator[Candidate]:
    rows = grid.filled.rows
    if recipe.format in (None, "pairs") and len(rows) > 1 and len(rows[0]) > 1:
        has_header = margins.has_long_header(rows) if recipe.header is None else recipe.header
        yield from long.LongTable(Profile(grid, has_header=has_header), recipe).candidates()
    if recipe.format is None and not (recipe.where or recipe.has_rule_for_ones):
        yield from baskets.candidates(grid, recipe)
    if recipe.format in (None, "csv", "tsv"):
        try:
            decided = margins.of_table(grid, recipe)
        except Doubt:  # The user is asked once this reading is chosen.
            decided = recipe.but(header=recipe.header is not False)
        profile = Profile(grid, has_header=decided.header)
        yield from wide.candidates(profile, recipe, grid.label_columns(decided))


def _headers(grid: Grid, recipe: Recipe) -> Iterator[tuple[Options, float]]:
    """The ways to read several rows of names, each with its weight."""
    count, lines, table = margins.n_header_rows(grid.sample), grid.filled.lines, {"format": "csv"}
    if count > 1 and recipe.header_rows == 1 and recipe.format in (None, "csv", "tsv"):
        for n_kept in range(min(count, tuning.MOST_JOINED_ROWS), 0, -1):
            skipped = {"skip_rows": lines[count - n_kept] - 1} if n_kept < count else {}
            joined = {"header_rows": n_kept} if n_kept > 1 else {}
            yield table | skipped | joined, (tuning.LESS_USUAL if skipped else 1) / tuning.UNUSUAL


def _kinds_of_line(grid: Grid) -> Iterator[Candidate]:
    """A policy has lines such as "p, ann, data, read, allow" and "g, bob, admin": a code or word
    that fixes the number of fields, a subject, what it has, and maybe an effect."""
    rows = [row for row in grid.sample if not row[0].startswith("#")]
    shapes = {(row[0], filled_width(row)) for row in rows}
    kinds, widths = dict(sorted(shapes)), {width for _, width in shapes}
    are_codes = all(re.fullmatch(r"[a-z]\d?", kind) for kind in kinds)
    are_words = len(shapes) == len(kinds) and not any(map(is_number, kinds))
    are_few = 1 < len(kinds) <= min(len(rows) // 2, tuning.SEVERAL) and len(widths) > 1
    if (are_codes or are_words) and are_few and not any(kinds.keys() & row[1:] for row in rows):
        for kind, width in kinds.items():
            fields = zip(*(row[2:width] for row in rows if row[0] == kind), strict=False)
            item = [at for at, cells in enumerate(fields, 2) if any(map(is_non_boolean, cells))]
            options = {"header": False, "where": {0: [kind]}, "pair": (1, tuple(item))}
            yield Candidate(options, _KINDS, None, tuning.NO_TABLE * width)
