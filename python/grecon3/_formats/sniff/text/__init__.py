"""How lines of text divide: by a delimiter, or into the items of a list."""

import re
from collections import Counter

from ...cells import is_non_boolean, is_number, kind_of
from ...grid import SAMPLE, leading
from ...recipe import Doubt, Recipe
from ...source import splitting
from .. import baskets, layout
from . import items
from . import lines as whole_lines

_GRID_OPTIONS = (
    "pair scale value label_column drop keep drop_rows where ones zeros fill header row_labels"
)


def decide(content: str, suffix: str, recipe: Recipe) -> Recipe:
    """With a delimiter for a grid, or with the format of an item list."""
    if recipe.format == "words" and recipe.delimiter not in (None, " "):
        recipe.refuse_all_but("encoding skip_rows delimiter", "an item list")
        return recipe.but(format="basket", header=False, row_labels=False)
    if recipe.format in ("fimi", "words", "spmf"):
        return recipe
    lines = splitting.data_lines(content)[:SAMPLE]
    is_table = recipe.format in ("csv", "tsv") or recipe.scale is not None
    expects_fields = is_table or recipe.format is not None or suffix in ("csv", "tsv")
    delimiter = recipe.delimiter or splitting.declared_delimiter(content)
    if delimiter is None and (whole := whole_lines.decide(lines, recipe)):
        return whole
    delimiter = delimiter or _colons(lines) or find_delimiter(lines, 0 if expects_fields else 0.25)
    is_commented = bool(re.match(r"\s*[#%]", content)) and layout.announces_edges(
        content[:4096].split("\n")[:20]
    )
    if delimiter == "\t" and recipe.delimiter is None and _tabs_are_spaces(lines, expects_fields):
        delimiter = None
    if delimiter not in (None, " "):
        return recipe.but(delimiter=delimiter)
    if recipe.format == "basket":
        return recipe.but(delimiter=delimiter or ",")
    words = leading([line.split() for line in lines], 5000)
    is_asked = (
        recipe.format
        or recipe.separator is not None
        or any(getattr(recipe, name) not in (None, False, ()) for name in _GRID_OPTIONS.split())
    )
    if (
        is_asked
        or is_commented
        or splitting.is_ruled(content)
        or _has_fields(words, suffix)
        or (words and baskets.is_padded(words))
    ):
        return recipe.but(delimiter=" ")
    doubt = None if suffix == "fimi" else items.doubt(words)
    if suffix == "csv" and any(len(row) > 1 and not is_number(row[0]) for row in words):
        cause = "it has no commas, so spaces may separate items or be part of them"
        raise Doubt(
            cause, *(doubt.changes[:2] if doubt else ()), {"format": "words"}, {"format": "basket"}
        )
    if doubt:
        raise doubt
    return recipe.but(format="fimi")


def _colons(lines: list[str]) -> str | None:
    """They also stand within names and times, so all lines must have as many, and have them
    first."""
    for colons in ("::", ":"):
        counts = {line.count(colons) for line in lines}
        if (
            len(lines) > 1
            and len(counts) == 1
            and counts != {0}
            and all(re.match(r"[^,;|\t ]*:", line) for line in lines)
        ):
            is_regular = any(
                len(found := {line.count(sign) for line in lines}) == 1 and found != {0}
                for sign in ",;|\t "
            )
            return None if is_regular else colons
    return None


def find_delimiter(sample: list[str], least_share: float) -> str | None:
    """The delimiter that splits the most lines, and then splits them most evenly."""
    best, best_score = None, (least_share * len(sample), 0.0)
    # A later one must do better: commas also stand within labels and numbers.
    for delimiter in "\t;|,":
        unquoted = (re.sub(r'"[^"]*"', "", line) for line in sample)
        counts = Counter(line.count(delimiter) for line in unquoted)
        del counts[0]
        score = (float(counts.total()), float(max(counts.values(), default=0)))
        if counts and score > best_score:
            best, best_score = delimiter, score
    return best


def _tabs_are_spaces(sample: list[str], expects_fields: bool) -> bool:
    """Numbers between tabs are an item list, and tabs at the ends of lines are only padding."""
    if all(re.fullmatch(r"\s*[1-9]\d*(\s+\d+)*\s*|\s*0(\s+[1-9]\d*)*\s*", line) for line in sample):
        return not expects_fields and not all(
            kind_of(w) != "number" for line in sample for w in line.split()
        )
    return not expects_fields and not any("\t" in line.strip() for line in sample)


def _has_fields(words: list[list[str]], suffix: str) -> bool:
    """Whether blank-separated lines are columns rather than item lists."""
    if not words:
        return False
    width, count = Counter(map(len, words)).most_common(1)[0]
    body = [row for row in words if len(row) == width]
    flags_only = all(not is_non_boolean(word) for row in body for word in row)
    if flags_only and suffix in ("csv", "tsv"):
        return True
    # An item list has no reason to name an item twice, and a table can hardly avoid it.
    repeats = sum(len(set(row)) < len(row) for row in words)
    if width != 2 and 2 * repeats > len(words) and (flags_only or 2 * count > len(words)):
        return True
    lacks_corner = len(words[0]) == width - 1 > 1
    if (
        count < len(words) - (2 if len(words) > 8 else lacks_corner)
        or len(words) < 2
        or suffix == "fimi"
    ):
        return False
    values = [word for row in body[1:] for word in row[1:]]
    return width == 2 or (bool(values) and not any(map(is_non_boolean, values)) and len(body) > 2)
