"""Telling a cross table, a long table and baskets apart, by comparing their readings."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from ..._support.errors import quote
from ..cells import IN_FRAME, is_heading, is_non_boolean, is_number, number
from ..grid import Grid, filled_width
from ..recipe import Doubt, Options, Recipe
from . import baskets, long, margins, tuning, wide
from .profile import Profile, separator_in
from .score import Candidate, is_clear, ranked

Cut = Callable[[Recipe], Grid]
"""Gives the rows as a recipe cuts them."""
_GRAPH = re.compile(r"(?i)^%\s*(bip|sym|asym)\b|^#.*(FromNodeId|Nodes:\s*\d+\s+Edges:)")


def announces_edges(remarks: Iterable[str]) -> bool:
    """By the comments of KONECT or SNAP."""
    return any(map(_GRAPH.search, remarks))


def choose(cut: Cut, recipe: Recipe) -> Recipe:
    """With the format, and for a long table of more than two columns with its pair."""
    grid = cut(recipe)
    recipe = replace(recipe, format=_asked_for(recipe) or _evident(grid, recipe))
    top = grid.filled.rows[0]
    if recipe.format and (recipe.format != "pairs" or recipe.pair or len(top) <= 2):
        return recipe
    found = compare(cut, recipe)
    if found and (is_clear(found) or found[0].options == {"format": "csv"}):
        return recipe.but(**{"format": "pairs"} | found[0].options)
    if not found:
        remedy = "name the two that form the pair with pair= (--pair)"
        raise Doubt(f"it has {len(top)} columns, {quote(top)}", remedy=remedy)
    cause = f"it has {len(top)} columns, {quote(top)}, and looks like {found[0].finding}"
    raise Doubt(cause, *(candidate.options for candidate in found))


def _asked_for(recipe: Recipe) -> str | None:
    if recipe.pair is not None or recipe.value is not None or recipe.fill:
        if recipe.format == "basket":
            raise ValueError("pair, value and fill do not apply to baskets; leave format out")
        return "pairs"
    return recipe.format or ("csv" if recipe.scale is not None or recipe.separator == "" else None)


def _evident(grid: Grid, recipe: Recipe) -> str | None:
    """The layout of a file that leaves nothing to compare."""
    rows = grid.sample
    widths = list(map(filled_width, rows))
    if announces_edges(grid.remarks) and min(widths) > 1:
        return "pairs"
    if max(map(len, rows)) == 1:
        return "basket" if any(is_non_boolean(row[0]) for row in rows[1:]) else "csv"
    if recipe.separator or any(cell.startswith(IN_FRAME) for cell in rows[-1]):
        return "pairs" if len(set(map(len, rows))) == 1 else "basket"
    if max(widths) == 2 and rows[0][0]:
        seconds, is_unique = (
            ["".join(row[1:2]) for row in rows[1:]],
            len({row[0] for row in rows}) == len(rows),
        )
        if recipe.ones or recipe.zeros:
            return "csv"
        if widths.count(1) <= tuning.LEAST_LIST_SHARE * len(rows) or separator_in(
            seconds, is_alone=is_unique
        ):
            return _of_two_columns(grid, rows)
    if baskets.is_padded(rows):
        return "basket"
    if margins.stray_share(rows) > tuning.STRAY_SHARE:
        return None
    columns = Profile(grid, None).columns[1:]
    has_other_column = any(
        column.share("number", "text") > tuning.STRAY_SHARE * 2 for column in columns
    )
    return None if has_other_column else "csv"


def _of_two_columns(grid: Grid, rows: list[list[str]]) -> str:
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
        is_clear = is_unsorted or not is_number(left) or not is_spaced
    else:
        lefts, rights = map(set, zip((left, right), *pairs, strict=True))
        is_clear = lefts.isdisjoint(rights) or (is_heading(left) and is_heading(right))
    if not is_clear:
        cause = "its lines have two values, which may be a row and a column or two items"
        raise Doubt(cause, {"format": "pairs"}, {"format": "fimi" if is_spaced else "basket"})
    return "pairs"


def compare(cut: Cut, recipe: Recipe) -> list[Candidate]:
    """The readings that agree with the `recipe`, the best first."""
    grid, found = cut(recipe), []
    parts = list(_parts(grid, recipe))
    whole_weight = tuning.UNUSUAL if parts else 1.0
    for options, weight, finding in [({}, whole_weight, ""), *parts]:
        with suppress(ValueError):  # Nothing may be left of a part.
            part = recipe.but(**options)
            found += [
                replace(
                    candidate,
                    options=options | candidate.options,
                    weight=weight * candidate.weight,
                    finding=finding or candidate.finding,
                    is_lossless=candidate.is_lossless
                    and not any("where" in other for other, *_ in parts),
                )
                for candidate in _candidates(cut(part), part)
            ]
    return ranked(found)


def _candidates(grid: Grid, recipe: Recipe) -> Iterator[Candidate]:
    rows = grid.filled.rows
    if recipe.format in (None, "pairs"):
        has_header = recipe.header
        if has_header is None:
            has_header = margins.has_long_header(rows, range(len(rows[0])))
        yield from long.candidates(Profile(grid, has_header), recipe)
    if recipe.format is None and not recipe.where or recipe.format == "basket":
        yield from baskets.candidates(grid, recipe)
    if recipe.format in (None, "csv", "tsv"):
        with suppress(Doubt):
            recipe = (
                replace(recipe, header=margins.has_table_header(rows, recipe))
                if recipe.header is None
                else recipe
            )
        recipe, has_labels = replace(recipe, header=recipe.header is not False), recipe.row_labels
        with suppress(Doubt):
            has_labels = margins.has_row_labels(rows, recipe) if has_labels is None else has_labels
        yield from wide.candidates(
            Profile(grid, recipe.header), recipe, has_row_labels=bool(has_labels)
        )


def _parts(grid: Grid, recipe: Recipe) -> Iterator[tuple[Options, float, str]]:
    """Ways to read only some of the lines as data, each with its weight and what was found."""
    rows, lines = grid.sample, grid.filled.lines
    if (
        recipe.format in (None, "csv", "tsv")
        and recipe.header_rows == 1
        and (count := margins.n_header_rows(rows)) > 1
    ):
        finding, table = (
            "a cross table with several rows of names, so choose its header",
            {"format": "csv"},
        )
        if count <= tuning.FEW_MARKS:
            yield table | {"header_rows": count}, 1.0, finding
        if count > 2:
            yield (
                table | {"skip_rows": lines[count - 2] - 1, "header_rows": 2},
                tuning.LESS_USUAL,
                finding,
            )
        yield table | {"skip_rows": lines[count - 1] - 1}, tuning.LESS_USUAL, finding
    widths = defaultdict[str, set[int]](set)
    for row in rows:
        widths[row[0]].add(filled_width(row))
    do_kinds_fix_widths = 1 < len(set().union(*widths.values())) and all(
        len(found) == 1 for found in widths.values()
    )
    are_few = 2 * len(widths) <= min(len(rows), 2 * tuning.SURE_RUN)
    if (
        do_kinds_fix_widths
        and are_few
        and not recipe.where
        and not any(cell in widths for row in rows for cell in row[1:])
    ):
        finding = "several kinds of line, which their first cell names, so choose one"
        for kind, count in Counter(row[0] for row in rows).items():
            weight = (1 + min(widths[kind]) / max(map(max, widths.values()))) / 2
            options = {"where": {grid.position(0): [kind]}, "header": False, "format": "pairs"}
            if count > 1:
                yield options, weight / tuning.RARE, finding
