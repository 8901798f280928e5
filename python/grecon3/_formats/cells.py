"""The words that cells hold."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

IN_FRAME = "\x1f"
"""Separates the items of a cell that was a list in a data frame."""
WHOLE = "none"
"""As a separator, it leaves cells whole."""
MOST_DIGITS = 18
"""A whole number with no more digits than this fits into 64 bits."""
BRACKETED = re.compile(r"(?:c|set|frozenset|array)?\(?[\[{(](.*?)[\]})]\)?", re.DOTALL)
REMARK = re.compile(r"[ \t]*(?:[#%]+(?:[ \t].*)?|@[A-Z_]{4,}(?:[= ].*)?)")
CHECKS = set("✓✔✅☑√")
CROSSES = set("x×")
_ONES = (
    CHECKS
    | CROSSES
    | set("●•■+")
    | {"true", "t", "yes", "y", "wahr", "vrai", "verdadero", "ja", "oui"}
)
_ONES |= {"checked", "allow", "allowed", "permit", "granted", "enabled", "on", "present"}
_ZEROS = set(".-–—−✗✘✕✖❌☐○□") | {"false", "f", "no", "n", "falsch", "faux", "falso", "nein", "non"}
_ZEROS |= {"unchecked", "deny", "denied", "revoked", "disabled", "off", "absent"}
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "<na>", "?", "\\n"}
_MISSING |= {"#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!"}
_LONGEST_WORD = max(map(len, _ONES | _ZEROS | _MISSING)) + len("\ufe0f")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_NEGATION = re.compile(r"(?i)(no|not|non|never|nicht|kein\w*)\b|un[a-z]+ed$|in(active|valid)$")
_DATE = r"\d{1,4}[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{2,4}(\b|T).*|\w{3,9} \d\d?, \d{4}"
TIME = re.compile(rf"{_DATE}|(.* )?\d\d?:\d\d\b.*")
ROUND_SUM = re.compile(r"[$€£]\d+(,\d{3})+|\b\d+(,000)+")
"""Its commas mark thousands, and do not separate items."""
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")

Kind = Literal["one", "zero", "blank", "missing", "number", "text"]


@lru_cache(maxsize=1 << 16)
def kind_of(cell: str) -> Kind:
    if not cell:
        return "blank"
    if len(cell) > _LONGEST_WORD and cell[0].isalpha():
        return "text"
    if _NUMBER.fullmatch(cell):
        # "1,000" may well be a thousand.
        value = None if cell == "1,000" else number(cell)
        return "one" if value == 1 else "zero" if value == 0 else "number"
    word = folded(cell)
    if word in _ONES:
        return "one"
    if word in _ZEROS:
        return "zero"
    return "missing" if word in _MISSING else "text"


def missing_among(cells: Iterable[str]) -> set[str]:
    """Those of the kind "missing", found far quicker than by asking for the kind of each."""
    spellings = _MISSING | {f"{word}\ufe0f" for word in _MISSING}  # As `folded` allows.
    return {cell for cell in cells if cell.lower() in spellings}


def folded(cell: str) -> str:
    """The cell in lower case, and without the sign that asks for an emoji's colours."""
    return cell.lower().removesuffix("\ufe0f")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def number(cell: str) -> float:
    return float(cell.replace(",", "."))


def amount(cell: str) -> float:
    """A number's value, 1 for a mark that says yes, and 0 for all else."""
    return number(cell) if is_number(cell) else 1.0 if kind_of(cell) == "one" else 0.0


def shape_of(cell: str) -> str:
    """The pattern of a text's first word: "ABC_012" has "a_9". Numbers and marks have none."""
    word = cell.split()[0] if kind_of(cell) == "text" else ""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_][^\W_]*", "a", word))


def sounds_like_no(cell: str) -> bool:
    """Such as "Not selected" or "inactive". It only orders the readings that are offered."""
    return kind_of(cell) == "zero" or _NEGATION.match(cell) is not None


def with_ambiguous_comma(numbers: set[str]) -> set[str]:
    """A comma may mark thousands if three digits always follow it, or other numbers have points."""
    commas = {cell for cell in numbers if "," in cell}
    may_group = all(len(cell.partition(",")[2]) == len("000") for cell in commas)
    return commas if may_group or any("." in cell for cell in numbers) else set()


def is_non_boolean(cell: str) -> bool:
    """Whether a 0/1 table could not have it as a value."""
    return kind_of(cell) in ("number", "text")


def protect(label: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    return "'" + label if _FORMULA.match(label) else label


def unprotect(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def is_remark(line: str) -> bool:
    """A remark has a space after its sign, or is SPMF's; "#tag" and "@name" are items."""
    return REMARK.fullmatch(line) is not None


def in_order(distinct: list[str]) -> list[str]:
    """Sorts labels by value if all are whole numbers, and otherwise keeps their order."""
    if all(label.isascii() and label.isdigit() for label in distinct):
        return sorted(distinct, key=lambda label: (len(label.lstrip("0")), label.lstrip("0")))
    return distinct


def split_cell(cell: str, separator: str) -> list[str]:
    """The items of a list in a cell, without its brackets and their quotes."""
    if separator != IN_FRAME and cell.startswith(IN_FRAME):
        return [item for part in cell.split(IN_FRAME) for item in split_cell(part, separator)]
    if not separator:
        return list(cell)
    if separator == WHOLE:
        return [cell] if cell else []
    if separator != IN_FRAME and (inner := BRACKETED.fullmatch(cell)):
        cell = inner[1]
    if separator != IN_FRAME and ("'" in cell or '"' in cell):
        between = re.escape(separator)
        quoted = rf"""\s*(?:'([^']*)'|"([^"]*)"|(.*?))\s*?(?:{between}|\Z)"""
        parts = ["".join(match) for match in re.findall(quoted, cell, re.DOTALL)]
    else:
        parts = cell.split(separator)
    return [item for part in parts if (item := part.strip())]
