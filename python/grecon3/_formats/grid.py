"""Rows of text cells, from delimited text or from a sheet, and the words that cells hold."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from .._support.errors import option

_ONES = {"x", "×", "✓", "✔", "true", "t", "yes", "y", "wahr", "vrai", "verdadero", "ja", "oui"}
_ZEROS = {".", "-", "false", "f", "no", "n", "falsch", "faux", "falso", "nein", "non"}
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "<na>", "?", "\\n"}
_MISSING |= {"#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_HEADING = re.compile(
    r"(.*[ _.-])?(id|name|number|no|nr|key|code|user(name)?|member|customer|person|employee|account"
    r"|login|patient|object|subject|row|index|order|basket|transaction|invoice|source|from|item"
    r"|product|article|permission|perm|privilege|entitlement|right|role|group|resource|attribute"
    r"|feature|finding|tag|col(umn)?|target|to)(s|\(s\)|id|name|no|description)?",
    re.IGNORECASE,
)

Kind = Literal["one", "zero", "blank", "missing", "number", "text"]


@lru_cache(maxsize=1 << 16)
def kind_of(cell: str) -> Kind:
    if not cell:
        return "blank"
    if _NUMBER.fullmatch(cell):
        # "1,000" may well be a thousand.
        value = None if cell == "1,000" else number(cell)
        return "one" if value == 1 else "zero" if value == 0 else "number"
    word = cell.lower()
    return (
        "one"
        if word in _ONES
        else "zero"
        if word in _ZEROS
        else "missing"
        if word in _MISSING
        else "text"
    )


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def number(cell: str) -> float:
    return float(cell.replace(",", "."))


def is_foreign(cell: str) -> bool:
    """Whether a 0/1 table could not have it as a value."""
    return kind_of(cell) in ("number", "text")


def is_heading(cell: str) -> bool:
    """Whether it is a usual name for a column of ids."""
    return _HEADING.fullmatch(cell) is not None


def protect(label: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    return "'" + label if _FORMULA.match(label) else label


def unprotect(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


@dataclass
class Grid:
    """Cells are stripped of spaces. `lines` has the line of the file for each row."""

    rows: list[list[str]]
    lines: list[int]
    description: str
    is_protected: bool = True
    margin: int = 0
    """How many empty columns were cut off on the left."""

    def keep(self, indices: Iterable[int]) -> None:
        indices = list(indices)
        self.rows, self.lines = [self.rows[i] for i in indices], [self.lines[i] for i in indices]

    def label(self, cell: str) -> str:
        return unprotect(cell) if self.is_protected else cell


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


def split(content: str, delimiter: str, first_line: int) -> Grid:
    if '" ' in content:
        # Spaces after a closing quote are common, and the strict parser refuses them.
        quoted = rf'("(?:[^"]|"")*")(?: +(?={re.escape(delimiter)}|$))?'
        content = re.sub(quoted, r"\1", content, flags=re.MULTILINE)
    reader = csv.reader(
        io.StringIO(content), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    names = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}
    grid = Grid([], [], f"separated by {names.get(delimiter, repr(delimiter))}")
    line = first_line
    try:
        for row in reader:
            grid.rows.append([cell.strip() for cell in row])
            grid.lines.append(line)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise ValueError(
            f"line {line} is not valid CSV ({error}); check its quotes and that the file is whole, "
            f"or give {option('delimiter', ';')}"
        ) from None
    return grid


def join(rows: Iterable[Iterable[str]], delimiter: str) -> bytes:
    """Delimited text, with a byte order mark where Excel needs one."""
    buffer = io.StringIO()
    # Quoting every other delimiter too keeps a label whole in a spreadsheet of any locale.
    for row in rows:
        cells = ['"' + c.replace('"', '""') + '"' if _needs_quotes(c) else c for c in row]
        buffer.write(delimiter.join(cells) + "\n")
    content = buffer.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


@lru_cache(maxsize=1 << 12)
def _needs_quotes(cell: str) -> bool:
    return re.search(r'[,;|\t"\r\n]|^[#%<{\[]|^sep=', cell) is not None
