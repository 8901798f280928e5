"""How lines of text divide: by a delimiter, or into the items of a list."""

import re
from itertools import chain, pairwise

from ..cells import is_non_boolean, is_number
from ..grid import SAMPLE, Grid, Rows, leading, usual_width
from ..layouts import pairs
from ..recipe import ITEM_LISTS, SPLITTING, START_LENGTH, Doubt, Options, Recipe
from ..source import delimiters, splitting
from . import baskets, layout, tuning
from . import lines as whole_lines
from .profile import mostly, roaming_share, share

_GRID_OPTIONS = {"format", "pair", "value", "fill", "scale", "ones", "zeros"}
_GRID_OPTIONS |= {"label_column", "drop", "keep", "drop_rows", "where"}
_PUNCTUATED = re.compile(r"""^[\[{("']|[\]})"',;:]$""")


def decide(content: str, suffix: str, recipe: Recipe) -> Recipe:
    """With a delimiter for a grid, or with the format of an item list."""
    if recipe.format == "words" and recipe.delimiter not in (None, " "):
        recipe.refuse_all_but(SPLITTING, "an item list")
        return recipe.but(format="basket", header=False, row_labels=False)
    if recipe.format in ITEM_LISTS:
        return recipe
    lines = splitting.data_lines(content)[:SAMPLE]
    delimiter = recipe.delimiter or splitting.declared_delimiter(content)
    if delimiter is None and (whole := whole_lines.decide(lines, recipe)):
        return whole
    expects_fields = recipe.format or recipe.scale is not None or suffix in ("csv", "tsv")
    least_share = 0 if expects_fields else tuning.SOME
    delimiter = delimiter or delimiters.colons(lines) or delimiters.commonest(lines, least_share)
    is_guessed_tab = delimiter == "\t" and not (recipe.delimiter or expects_fields)
    if is_guessed_tab and delimiters.are_tabs_spaces(lines):
        delimiter = None
    if delimiter not in (None, " ") or recipe.format == "basket":
        return recipe.but(delimiter=delimiter or ",")
    words = leading([line.split() for line in lines], tuning.MOST_WORDS)
    is_asked = recipe.options().keys() & _GRID_OPTIONS or recipe.header or recipe.row_labels
    is_marked = pairs.has_edge_list_remark(content[:START_LENGTH]) or splitting.is_ruled(content)
    has_fields = words and (_has_fields(words, suffix) or baskets.is_padded(words))
    if is_asked or recipe.separator is not None or is_marked or has_fields:
        return recipe.but(delimiter=" ")
    doubt = _doubt_items(words) if words and suffix != "fimi" else None
    if suffix == "csv" and any(len(row) > 1 and not is_number(row[0]) for row in words):
        cause = "it has no commas, so spaces may separate items or be part of them"
        changes = doubt.changes[:2] if doubt else ()
        doubt = Doubt(cause, *changes, {"format": "words"}, {"format": "basket"})
    if doubt:
        raise doubt
    return recipe.but(format="fimi")


def _has_fields(words: Rows, suffix: str) -> bool:
    """Whether blank-separated lines are columns rather than item lists."""
    width = usual_width(words)
    body = [row for row in words if len(row) == width]
    is_even = 2 * len(body) > len(words)
    are_marks = not any(is_non_boolean(word) for row in body for word in row)
    # An item list has no reason to name an item twice, and a table can hardly avoid it.
    do_repeat = width != 2 and mostly(len(set(row)) < len(row) for row in words)
    is_likely = (do_repeat or suffix in ("csv", "tsv")) if are_marks else do_repeat and is_even
    # A header may lack its corner, and a long table may have a title as well.
    n_odd = 2 if len(words) > tuning.PLENTY else 1 if len(words[0]) == width - 1 > 1 else 0
    values = [word for row in body[1:] for word in row[1:]]
    is_table = bool(values) and not any(map(is_non_boolean, values)) and len(body) > 2
    is_regular = len(body) >= len(words) - n_odd and len(words) > 1 and suffix != "fimi"
    return is_likely or (is_regular and (width == 2 or is_table))


def _doubt_items(words: Rows) -> Doubt | None:
    """Anything can be read as items between blanks, so that needs evidence like any layout."""
    all_words = [word for row in words for word in row]
    are_numbers, has_ids = all(map(is_number, all_words)), baskets.starts_with_ids(words)
    as_items: Options = {"format": "fimi" if all(map(str.isdigit, all_words)) else "words"}
    as_baskets: Options = {"format": "basket", "delimiter": " "}
    labelled = [as_baskets | {"header": False, "row_labels": True}] if has_ids else []
    if counted := baskets.counting_fields(words):
        uncounted = as_baskets | {"header": False, "drop": counted, "row_labels": False}
        return Doubt("a leading field may count the items of each line", uncounted, as_items)
    if (
        not are_numbers
        and len(all_words) > tuning.SEVERAL
        and not mostly(map(is_non_boolean, all_words))
    ):
        cause = "it is mostly marks, in columns that only spaces line up"
        return Doubt(cause, remedy="export the table as CSV")
    if share(map(_PUNCTUATED.search, all_words)) > tuning.MOST_STRAYS:
        quoted = [as_baskets] if any('"' in word for word in all_words) else []
        cause = "many of its items have quotes, brackets or separators"
        return Doubt(cause, *_as_long(words), *quoted, as_items)
    width = usual_width(words)
    rows = [row for row in words if len(row) == width]
    if min(width, len(words)) > 2 and len(rows) >= len(words) - 1 and _keeps_to_columns(rows):
        scaled = [] if are_numbers else [{"scale": "nominal"}]
        cause = f"each line has {width} values, so it may be a long table or item lists"
        # Four choices are shown, and the items must be among them.
        return Doubt(cause, *_as_long(words)[: 2 if labelled else 3], *labelled, as_items, *scaled)
    if has_ids:
        return Doubt("its lines may start with an id, or with an item", *labelled, as_items)
    if len(rows) == len(words) > 2 and share(row[-2:] == ["0", "0"] for row in rows) > tuning.SOME:
        return Doubt("its lines seem to be filled up with zeros", as_items, remedy="remove those")
    return None


def _keeps_to_columns(rows: Rows) -> bool:
    """Whether equally long lines are such as "ann read 5" rather than such as "tea jam milk"."""
    all_words, is_narrow = list(chain(*rows)), len(rows[0]) <= tuning.MOST_SPACED_FIELDS
    if not all(map(is_number, all_words)):
        is_table = roaming_share(rows) < tuning.FEW and not all("=" in word for word in all_words)
        return is_table or (is_narrow and all(is_number(row[-1]) for row in rows[1:]))
    # Scaled tables are often saved as numbers that keep to columns too, but these rise.
    do_rise = all((len(a), a) < (len(b), b) for row in rows for a, b in pairwise(row))
    do_rise = do_rise and all(map(str.isdecimal, all_words))
    sizes = [len(set(column)) for column in zip(*rows, strict=True)]
    are_keys = len({(row[0], row[1]) for row in rows}) == len(rows) > sizes[0]
    is_uneven, is_long = 2 * min(sizes) < max(sizes), len(rows) >= tuning.PLENTY
    return is_narrow and (are_keys and is_long if do_rise else are_keys or is_uneven)


def _as_long(words: Rows) -> list[Options]:
    rows = [[word.strip('"') for word in row] for row in words]
    is_regular = len(set(map(len, rows))) == 1 and len(rows[0]) > 1
    grid = Grid(rows, list(range(1, len(rows) + 1)), "")
    found = layout.compare(lambda _: grid, Recipe(format="pairs")) if is_regular else []
    return [candidate.options for candidate in found]
