"""Telling a cross table, a long table and baskets apart, by comparing their readings."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from ..._support.errors import quote
from ..cells import IN_FRAME, is_non_boolean, is_number, number
from ..grid import Grid, filled_width
from ..headings import is_heading
from ..recipe import Doubt, Options, Recipe
from . import baskets, long, margins, tuning, wide
from .profile import Profile, Rows, separator_in, share
from .score import Candidate, is_clear, ranked

Cut = Callable[[Recipe], Grid]
"""Gives rows from all over the file, as a recipe cuts them."""
EDGES = re.compile(r"(?im)^%\s*(bip|sym|asym)\b|^#.*(FromNodeId|Nodes:\s*\d+\s+Edges:)")
"""The comments by which KONECT and SNAP announce an edge list."""
_HEADERS = "a cross table with several rows of names, so choose its header"
_KINDS = "several kinds of line, which their first cell names, so choose one"


def choose(grid: Grid, cut: Cut, recipe: Recipe) -> Recipe:
    """With the format, and for a long table of more than two columns with its pair."""
    if recipe.pair is not None or recipe.value is not None or recipe.fill:
        if recipe.format == "basket":
            raise ValueError("pair, value and fill do not apply to baskets; leave format out")
        recipe = recipe.but(format="pairs")
    top = grid.filled.rows[0]
    recipe = recipe.but(format=recipe.format or _evident(grid, recipe))
    if recipe.format and (recipe.format != "pairs" or recipe.pair or len(top) <= 2):
        return recipe
    found, cause = compare(cut, recipe), f"it has {len(top)} columns, {quote(top)}"
    if not found:
        raise Doubt(cause, remedy="name the two that form the pair with pair= (--pair)")
    best = found[0].options
    # Whoever says which cells are ones has looked at the table, so all its columns are taken.
    if best == {"format": "csv"} or ("pair" not in best and recipe.has_rule_for_ones):
        return recipe.but(format="csv")
    if is_clear(*found):
        return recipe.but(**{"format": "pairs"} | best)
    changes = (candidate.options for candidate in found)
    raise Doubt(f"{cause}, and looks like {found[0].finding}", *changes)


def _evident(grid: Grid, recipe: Recipe) -> str | None:
    """The layout of a file that leaves nothing to compare."""
    rows = grid.sample
    widths = list(map(filled_width, rows))
    if recipe.scale is not None or recipe.separator == "":
        return "csv"
    if any(map(EDGES.search, grid.remarks)) and min(widths) > 1:
        return "pairs"
    if max(map(len, rows)) == 1:
        return "basket" if any(is_non_boolean(row[0]) for row in rows[1:]) else "csv"
    if recipe.separator or any(cell.startswith(IN_FRAME) for cell in rows[-1]):
        return "pairs" if len(set(map(len, rows))) == 1 else "basket"
    if max(widths) == 2 and rows[0][0]:
        seconds = (cell for row in rows[1:] for cell in row[1:2])
        has_lists = separator_in(seconds, is_alone=len({row[0] for row in rows}) == len(rows))
        if has_lists or share(width == 1 for width in widths) <= 2 * tuning.FEW:
            return "csv" if recipe.ones or recipe.zeros else _of_two_columns(grid, rows)
    if baskets.is_padded(rows):
        return "basket"
    columns = Profile(grid, has_header=None).columns[1:]
    has_other_column = any(column.share("number", "text") > 1 / 2 for column in columns)
    return None if has_other_column or margins.stray_share(rows) > tuning.SOME else "csv"


def _of_two_columns(grid: Grid, rows: Rows) -> str:
    firsts, is_spaced = [row[0] for row in rows[1:]], "spaces" in grid.description
    has_names = any(map(is_non_boolean, firsts))
    if not margins.stray_share(rows) and (len(set(firsts)) == len(firsts) or not has_names):
        if is_spaced and not has_names and not any(map(is_non_boolean, rows[0])):
            cause = "each line has two of 0 and 1, so it may be a table, pairs or item lists"
            raise Doubt(cause, *({"format": name} for name in ("csv", "pairs", "fimi")))
        return "csv"
    (left, right), *pairs = [row[:2] for row in rows if filled_width(row) == 2]
    if all(is_number(cell) for pair in pairs for cell in pair):
        is_unsorted = any(number(first) >= number(second) for first, second in pairs)
        are_pairs = is_unsorted or not is_number(left) or not is_spaced
    else:
        lefts, rights = map(set, zip((left, right), *pairs, strict=True))
        are_pairs = lefts.isdisjoint(rights) or (is_heading(left) and is_heading(right))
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
    rows, has_header, has_labels = grid.filled.rows, recipe.header, recipe.row_labels
    if recipe.format in (None, "pairs"):
        is_headed = margins.has_long_header(rows)
        profile = Profile(grid, has_header=is_headed if has_header is None else has_header)
        if profile.rows and len(profile.columns) > 1:
            yield from long.LongTable(profile, recipe).candidates()
    if recipe.format is None and not (recipe.where or recipe.has_rule_for_ones):
        yield from baskets.candidates(grid, recipe)
    if recipe.format in (None, "csv", "tsv"):
        with suppress(Doubt):  # The user is asked once this reading is chosen.
            has_header = (
                margins.has_table_header(rows, recipe) if has_header is None else has_header
            )
        recipe = recipe.but(header=has_header is not False)
        with suppress(Doubt):
            has_labels = margins.has_row_labels(rows, recipe) if has_labels is None else has_labels
        labels = grid.label_columns(recipe.but(row_labels=has_labels))
        yield from wide.candidates(Profile(grid, has_header=recipe.header), recipe, labels)


def _headers(grid: Grid, recipe: Recipe) -> Iterator[tuple[Options, float]]:
    """The ways to read several rows of names, each with its weight."""
    count, lines, table = margins.n_header_rows(grid.sample), grid.filled.lines, {"format": "csv"}
    if count > 1 and recipe.header_rows == 1 and recipe.format in (None, "csv", "tsv"):
        for n_kept in range(min(count, tuning.FEW_MARKS), 0, -1):
            skipped = {"skip_rows": lines[count - n_kept] - 1} if n_kept < count else {}
            joined = {"header_rows": n_kept} if n_kept > 1 else {}
            yield table | skipped | joined, (tuning.LESS_USUAL if skipped else 1) / tuning.UNUSUAL


def _kinds_of_line(grid: Grid) -> Iterator[Candidate]:
    """A policy starts each line with a short code, or a word that fixes the number of its fields.
    The first field is the subject, and the others, but for an effect, say what it has."""
    rows = grid.sample
    shapes = {(row[0], filled_width(row)) for row in rows}
    kinds, widths = dict(sorted(shapes)), {width for _, width in shapes}
    are_codes = all(re.fullmatch(r"[a-z]\d?", kind) for kind in kinds)
    are_words = len(shapes) == len(kinds) and not any(map(is_number, kinds))
    are_few = 1 < len(kinds) <= min(len(rows) // 2, tuning.SEVERAL) and len(widths) > 1
    if (are_codes or are_words) and are_few and not any(kinds.keys() & row[1:] for row in rows):
        for kind, width in kinds.items():
            fields = zip(*(row[2:width] for row in rows if row[0] == kind), strict=False)
            item = [
                2 + place for place, cells in enumerate(fields) if any(map(is_non_boolean, cells))
            ]
            options = {"header": False, "where": {0: [kind]}, "pair": (1, tuple(item))}
            yield Candidate(options, _KINDS, None, tuning.PLAIN_BASKETS * width)
