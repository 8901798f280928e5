"""Layouts that show in the shape of every line, whatever delimiters it holds."""

import re

from ..cells import BRACKETED
from ..recipe import Doubt, Options, Recipe
from . import tuning

_MARKS = re.compile(r"(?:(\S+)[ \t]+)?([01?]{2,}|[Xx.?]{2,})\s*")
_NAMED = re.compile(r"""([^,;:|\t"{\[]+?)(:| ->| =>| →| =)(?:[ \t]+(.*))?""")
_EDGE = re.compile(r"\S+ \S+ \{.*\}\s*")
_NAME_AND_LIST = re.compile(r"([^\s,;|]+) [^\s,;|]+(?:([,;|]) ?[^\s,;|]+)*\s*")


def decide(lines: list[str], recipe: Recipe) -> Recipe | None:
    if not lines or recipe.scale is not None:
        return None
    may_be_table = recipe.format in (None, "csv") and recipe.pair is None
    options = _characters(lines, recipe) if may_be_table else None
    if recipe.format in (None, "pairs"):
        edges = {"delimiter": " ", "header": False, "pair": (0, 1)}
        options = edges if all(map(_EDGE.fullmatch, lines)) else options or _named(lines)
    if options is None and recipe.format is None and recipe.pair is None:
        _doubt_lists(lines)
    return recipe.but(**(options | recipe.options())) if options else None


def _characters(lines: list[str], recipe: Recipe) -> Options | None:
    found = list(filter(None, map(_MARKS.fullmatch, lines)))
    shapes = {(match[1] is not None, len(match[2])) for match in found}
    if len(found) < len(lines) or len(shapes) > 1:
        return None
    has_labels, width = shapes.pop()
    options: Options = {"format": "csv", "delimiter": " ", "header": False}
    options |= {"row_labels": has_labels, "separator": ""}
    may_be_numbers = all(match[2][0] == "1" and "?" not in match[2] for match in found)
    if may_be_numbers and width <= tuning.MOST_ID_DIGITS and recipe.separator != "":
        cause = "its lines may be rows of 0 and 1, or hold numbers"
        raise Doubt(cause, options, {"format": "pairs" if has_labels else "fimi"})
    return options


def _named(lines: list[str]) -> Options | None:
    """Such as "ann: read, write"."""
    found = list(filter(None, map(_NAMED.fullmatch, lines)))
    signs, rests = {match[2] for match in found}, [match[3] or "" for match in found]
    if len(found) < len(lines) or len(signs) > 1 or any(f"{found[0][2]} " in r for r in rests):
        return None
    separator = next((mark for mark in ",;|" if any(mark in rest for rest in rests)), " ")
    is_long = separator == " " and len({match[1] for match in found}) < len(lines)
    delimiter = signs.pop() + ("" if any("\t" in line for line in lines) else " ")
    options: Options = {"pair": (0, 1), "delimiter": delimiter, "header": False}
    return options | {"separator": None if is_long else separator}


def _doubt_lists(lines: list[str]) -> None:
    if all(BRACKETED.fullmatch(line.strip().rstrip(",")) for line in lines):
        if any(re.search(r"[\]})]\W*[\[{(]|,\s*$", line) for line in lines):
            remedy = "load it in Python and use grecon3.from_items"
            raise ValueError(f"its lines are nested lists; {remedy}")
        separator = "," if any("," in line for line in lines) else " "
        options = {"format": "basket", "delimiter": "\n", "header": False, "row_labels": False}
        raise Doubt("each line is a list in brackets", options | {"separator": separator})
    found = list(filter(None, map(_NAME_AND_LIST.fullmatch, lines)))
    separators = {match[2] for match in found if match[2]}
    is_ragged = len({line.count(mark) for line in lines for mark in separators}) > 1
    if len(separators) == 1 and is_ragged and len({match[1] for match in found}) == len(lines) > 2:
        options = {"pair": (0, 1), "delimiter": " ", "separator": separators.pop()}
        raise Doubt("each line may be a name and a list", options, {"format": "basket"})
