"""Anything can be read as items between blanks, so that needs evidence like any other layout."""

import re
from collections import Counter
from itertools import pairwise

from ...cells import is_non_boolean, is_number
from ...grid import Grid
from ...recipe import Doubt, Options, Recipe
from .. import baskets, layout
from ..profile import roaming_share

_WIDEST_LONG_TABLE = 6
_PUNCTUATED = re.compile(r"""^[\[{("']|[\]})"',;:]$""")


def doubt(words: list[list[str]]) -> Doubt | None:
    every = [word for row in words for word in row]
    are_numbers = all(map(is_number, every))
    as_items = {"format": "fimi" if all(map(str.isdigit, every)) else "words"}
    as_baskets: Options = {"format": "basket", "delimiter": " "}
    if counted := baskets.counting_fields(words):
        counts = as_baskets | {"header": False, "drop": counted, "row_labels": False}
        return Doubt("a leading field may count the items of each line", counts, as_items)
    if not are_numbers and 2 * sum(not is_non_boolean(word) for word in every) > len(every) > 4:
        return Doubt(
            "it is mostly marks, in columns that only spaces line up",
            remedy="export the table as CSV",
        )
    if 5 * sum(bool(_PUNCTUATED.search(word)) for word in every) > len(every):
        quoted = [as_baskets] if any('"' in word for word in every) else []
        return Doubt(
            "many of its items have quotes, brackets or separators",
            *_as_long(words),
            *quoted,
            as_items,
        )
    has_ids, labelled = (
        baskets.starts_with_ids(words),
        as_baskets | {"header": False, "row_labels": True},
    )
    width, count = Counter(map(len, words)).most_common(1)[0] if words else (0, 0)
    rows = [row for row in words if len(row) == width]
    if (
        width > 2
        and len(words) > 2
        and count >= len(words) - 1
        and _keeps_to_columns(rows, are_numbers)
    ):
        others = [labelled, as_items] if has_ids else [as_items]
        others += [] if are_numbers else [{"scale": "nominal"}]
        return Doubt(
            f"each line has {width} values, so it may be a long table or item lists",
            *_as_long(words)[: 2 if has_ids else 3],
            *others,
        )
    if has_ids:
        return Doubt("its lines may start with an id, or with an item", labelled, as_items)
    if count == len(words) > 2 and 4 * sum(row[-2:] == ["0", "0"] for row in rows) > count:
        return Doubt("its lines seem to be filled up with zeros", as_items, remedy="remove those")
    return None


def _keeps_to_columns(rows: list[list[str]], are_numbers: bool) -> bool:
    is_narrow = len(rows[0]) <= _WIDEST_LONG_TABLE
    if not are_numbers:
        are_scaled = all("=" in word for row in rows for word in row)
        return (roaming_share(rows) < 0.1 and not are_scaled) or (
            is_narrow and all(is_number(row[-1]) for row in rows[1:])
        )
    # Scaled tables are often saved as numbers that keep to columns too, but these rise.
    sizes = [len(set(column)) for column in zip(*rows, strict=True)]
    rise = all(
        a.isdecimal() and b.isdecimal() and (len(a), a) < (len(b), b)
        for row in rows
        for a, b in pairwise(row)
    )
    are_keys = len({(row[0], row[1]) for row in rows}) == len(rows) > sizes[0]
    return is_narrow and (
        (are_keys and (len(rows) > 7 or not rise)) or (not rise and 2 * min(sizes) < max(sizes))
    )


def _as_long(words: list[list[str]]) -> list[Options]:
    words = [[word.strip('"') for word in row] for row in words]
    is_regular = len({len(row) for row in words}) == 1 and len(words[0]) > 1
    grid = Grid(words, list(range(1, len(words) + 1)), "")
    found = layout.compare(lambda _: grid, Recipe(format="pairs")) if is_regular else []
    return [candidate.options for candidate in found]
