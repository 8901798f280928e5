"""FIMI and SPMF item lists: a line for each row, with its items between blanks."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ... import _core
from ..._data.jagged import Jagged
from ..._data.matrix import BooleanMatrix
from ..._support.errors import quote
from ..cells import REMARK, in_order, is_number
from ..recipe import MOST_EMPTY_LINES, Doubt, Notes, Options, Recipe
from . import faults
from .writing import checked_names, warn_of_losses

# So many characters show whether most lines hold only numbers. More are safer and slower.
_SAMPLE_LENGTH = 1 << 16
# A word within so many lines of the top may belong to a title.
_TITLE_LINES = 3
_REMARK_LINES = re.compile(rf"^{REMARK.pattern}$\n?", re.MULTILINE)
_ANY_REMARK_LINES = re.compile(r"^[ \t]*[#%@].*\n?", re.MULTILINE)


def read(content: str, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    content = content.replace(recipe.delimiter, " ") if recipe.delimiter else content
    body = content
    declared: dict[int, str] = {}
    numbers = None if recipe.format == "words" else _core.split_numbers(content)
    if numbers is None and any(sign in content for sign in "#%@"):
        body = _REMARK_LINES.sub("", content)
        if recipe.format != "words":
            numbers = _core.split_numbers(_ANY_REMARK_LINES.sub("", content))
            found = re.findall(r"^[ \t]*@ITEM=(\d{1,10})=(.*)", content, re.MULTILINE)
            declared = {int(item): name.strip() for item, name in found}
    if numbers is not None:
        return _from_numbers(Jagged(*numbers), declared, notes)
    (offsets, items), words = _core.split_words(body)
    if recipe.format != "words":
        if all(re.fullmatch(r"\d{1,9}\.0*", word, re.ASCII) for word in words):
            values = np.array([int(float(word)) for word in words], np.int32)
            return _from_numbers(Jagged(offsets, values[items]), declared, notes)
        _check_words(content, words, np.bincount(items).tolist(), recipe, has_names=bool(declared))
    notes.check_spellings(words)
    labels = in_order(words)
    if labels != words:
        places = {label: place for place, label in enumerate(labels)}
        items = np.array([places[word] for word in words], np.int32)[items]
    notes.layout("an item list", "items as column labels")
    return BooleanMatrix(Jagged(offsets, items), len(labels), None, list(labels))


def _from_numbers(rows: Jagged, declared: dict[int, str], notes: Notes) -> BooleanMatrix:
    width = int(rows.items.max(initial=-1)) + 1
    if not declared and width <= MOST_EMPTY_LINES:
        notes.layout("an item list", "numbers as columns")
        return BooleanMatrix(rows, width)
    ids = np.union1d(rows.items, np.array(list(declared), np.int64))
    labels: list[Hashable] = [declared.get(item, str(item)) for item in ids.tolist()]
    notes.layout("an item list", "with SPMF item names" if declared else "ids as column labels")
    places = np.searchsorted(ids, rows.items).astype(np.int32)
    return BooleanMatrix(Jagged(rows.offsets, places), len(ids), None, labels)


def _check_words(
    content: str, words: list[str], counts: Sequence[int], recipe: Recipe, *, has_names: bool
) -> None:
    """A stray word must not quietly turn a file of numbers into one of labels."""
    odd = [index for index, word in enumerate(words) if not (word.isascii() and word.isdigit())]
    numeric = [
        index
        for index in odd
        if is_number(words[index]) or re.fullmatch(r"[\d:,;.]+", words[index])
    ]
    lines = list(filter(None, map(str.split, content[:_SAMPLE_LENGTH].split("\n"))))
    n_number_lines = sum(all(map(str.isdigit, line)) for line in lines)
    n_odd_items = sum(counts[index] for index in odd)
    is_mostly_numbers = 2 * n_odd_items < sum(counts) or 2 * n_number_lines >= len(lines)
    is_all_numeric = len(numeric) == len(odd)
    if odd and (is_mostly_numbers or is_all_numeric or has_names):
        word = words[odd[0]]
        found = re.search(rf"(?<![^ \t\n]){re.escape(word)}(?![^ \t\n])", content)
        line = recipe.skip_rows + content.count("\n", 0, found.start() if found else 0) + 1
        changes: list[Options] = []
        if not is_all_numeric:  # Numbers in another notation are neither a title nor labels.
            if line <= recipe.skip_rows + _TITLE_LINES:
                changes.append({"skip_rows": line})
            changes.append({"format": "words"})
        cause = f"line {line} has {quote(word)} among column numbers"
        if faults.is_rare(n_odd_items, content.count("\n")):
            raise Doubt(cause, *changes, remedy="mend it")
        raise Doubt(
            f"{cause}; {n_odd_items:,} of its {sum(counts):,} items are no such numbers",
            *changes,
            remedy="say what the lines hold with format= and delimiter= (--format, --delimiter)",
        )


def _lines(matrix: BooleanMatrix, names: Sequence[str] | None = None, first: int = 0) -> str:
    def name(column: int) -> str:
        return names[column] if names else str(column + first)

    return "".join(" ".join(map(name, row.tolist())) + "\n" for row in matrix._rows.each())


def write_fimi(matrix: BooleanMatrix) -> bytes:
    warn_of_losses(matrix, "fimi", "row labels", "column labels", "trailing empty columns")
    return _lines(matrix).encode()


def write_words(matrix: BooleanMatrix) -> bytes:
    names = checked_names(matrix.column_labels, matrix.shape[1], " \t\r\n\f\u00a0", "words")
    if remark := next(filter(REMARK.fullmatch, names), None):
        raise ValueError(
            f"the label {remark!r} would be read as a remark; write spmf or csv instead"
        )
    warn_of_losses(matrix, "words", "row labels", "empty columns")
    return _lines(matrix, names).encode()


def write_spmf(matrix: BooleanMatrix) -> bytes:
    names = checked_names(matrix.column_labels, matrix.shape[1], "\r\n", "spmf")
    warn_of_losses(matrix, "spmf", "row labels")
    header = "".join(f"@ITEM={item}={name}\n" for item, name in enumerate(names, 1))
    return f"@CONVERTED_FROM_TEXT\n{header}{_lines(matrix, first=1)}".encode()
