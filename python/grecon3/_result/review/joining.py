"""Which line of an attribute table belongs to which row."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._data.matrix import Labels
from ..._formats.attributes import AttributeTable
from ..._formats.cells import unprotect
from ..._formats.coded import FIRST_FRAME_LINE
from ..._formats.layouts.pairs import JOINT
from ..._formats.source.frames.values import text
from ..._support.errors import counted, quote, warn

NO_LINE = -1
# Two columns are tried as a joined label only among so many leading ones; each pair takes a pass.
_MOST_JOINED_COLUMNS = 4


class Join(NamedTuple):
    line_of_row: NDArray[np.intp]
    """For each row, the place of its cells in the attribute table's columns, or `NO_LINE`."""
    key_columns: tuple[int, ...]
    """The columns that name the rows, and so are no attributes."""


class _Key(NamedTuple):
    """What may name the row of each line."""

    columns: tuple[int, ...]
    texts: list[str]


def join(table: AttributeTable, labels: Labels, height: int, row_name: str | None) -> Join:
    """By the column that has most of the labels. Rows that are only numbered may go by position."""
    texts = list(map(_as_text, range(height) if labels is None else labels))
    is_numbered = labels is None or labels == list(range(height))
    loose_labels = set(map(_loosely, texts))

    def n_matches(key: _Key) -> int:
        return len(loose_labels.intersection(map(_loosely, set(key.texts))))

    declared = list(_declared_keys(table, row_name, is_numbered=is_numbered))
    key = max(declared, key=n_matches, default=None)
    if labels is None and key and len(key.texts) == height and key.texts != texts:
        key = _despite_order(table, key, texts)
    if is_numbered and not (key and n_matches(key)):
        # Any column of small numbers would match such rows, so none is searched for.
        return _by_position(table, height)
    if key is None or n_matches(key) < len(loose_labels):
        others = _other_keys(table, has_joined_labels=any(JOINT in label for label in texts))
        key = max([*declared, *others], key=n_matches)
    if not n_matches(key) and height:
        first_cells = [column.at(0) for column in table.columns]
        raise ValueError(
            f"{table.name}: no column has the labels of the rows, such as {quote(texts[0])}; its "
            f"first line has {quote(first_cells)}, so add a column with those labels"
        )
    _check_header(table, key, texts)
    return Join(_lines_of(texts, key, table), key.columns)


def _despite_order(table: AttributeTable, key: _Key, numbers: list[str]) -> _Key | None:
    """For as many lines as rows without labels, where the key does not count 0, 1, 2, ….

    One that counts from 1, or has gaps from filtering, cannot be meant as the rows' numbers.
    """
    if set(key.texts) != set(numbers):
        return None
    warn(
        f"{table.name}: its lines are numbered out of order, and go to the rows by those numbers; "
        "if they are in the order of the rows already, drop the numbers, as reset_index(drop=True) "
        "does"
    )
    return key


def _as_text(label: Hashable) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return JOINT.join(text(part, {}) for part in parts)


def _loosely(label: str) -> str:
    """Exports of one directory differ in case, and spreadsheets drop the zeros before a number."""
    if label.isascii() and label.isdigit():
        return label.lstrip("0") or "0"
    return unicodedata.normalize("NFC", unprotect(label)).casefold()


def _key_of(table: AttributeTable, columns: tuple[int, ...]) -> _Key:
    parts = [table.columns[column].texts() for column in columns]
    return _Key(columns, list(map(JOINT.join, zip(*parts, strict=True))))


def _declared_keys(
    table: AttributeTable, row_name: str | None, *, is_numbered: bool
) -> Iterator[_Key]:
    """Those that are meant to name rows, by their heading or as an index."""
    for column, heading in enumerate(table.headings):
        is_corner = column == 0 and heading == "" and not table.n_index_levels
        if is_corner or heading.casefold() == str(row_name or "row").casefold():
            yield _key_of(table, (column,))
    if table.n_index_levels:
        yield _key_of(table, tuple(range(table.n_index_levels)))
    # The index 0, 1, 2, … that pandas gives any frame would match numeric ids by accident.
    if (index := table.numbering) and (is_numbered or index != list(range(len(index)))):
        yield _Key((), list(map(str, index)))


def _other_keys(table: AttributeTable, *, has_joined_labels: bool) -> Iterator[_Key]:
    columns = range(len(table.columns))
    yield from (_key_of(table, (column,)) for column in columns)
    if has_joined_labels:
        yield from (_key_of(table, two) for two in permutations(columns[:_MOST_JOINED_COLUMNS], 2))


def _by_position(table: AttributeTable, height: int) -> Join:
    places = np.arange(len(table.line_numbers))
    n_lines = table.frame_height or len(places)
    if table.frame_height:
        # The blank lines of a frame are not among the `line_numbers`, but each stands for a row.
        places = table.line_numbers.astype(np.intp) - FIRST_FRAME_LINE
    if n_lines != height:
        raise ValueError(
            f"{table.name} has {counted(n_lines, 'line')} for {counted(height, 'row')}, which "
            "have no labels to match them by; give a line for each row in their order, or their "
            "numbers from 0 in a column named 'row'"
        )
    line_of_row = np.full(height, NO_LINE)
    line_of_row[places] = np.arange(len(places))
    return Join(line_of_row, ())


def _check_header(table: AttributeTable, key: _Key, labels: list[str]) -> None:
    heading = JOINT.join(table.headings[column] for column in key.columns)
    if heading and heading in labels and heading not in key.texts:
        raise ValueError(
            f"{table.name} starts with the row {quote(heading)}; put a line above it that names "
            "the attributes"
        )


def _lines_of(labels: list[str], key: _Key, table: AttributeTable) -> NDArray[np.intp]:
    """A label goes by its exact text, or else by a loose one that leaves no doubt."""
    line_of_text = {cell: line for line, cell in reversed(list(enumerate(key.texts))) if cell}
    lines = [line_of_text.get(label, NO_LINE) for label in labels]
    if NO_LINE in lines:
        spare = line_of_text.keys() - set(labels)
        unmatched = set(labels) - line_of_text.keys()
        n_spellings = Counter(map(_loosely, [*spare, *unmatched]))
        loose = {_loosely(cell): line_of_text[cell] for cell in spare}
        # Just two spellings, one on each side.
        loose = {cell: line for cell, line in loose.items() if n_spellings[cell] == 2}
        lines = [line_of_text.get(label, loose.get(_loosely(label), NO_LINE)) for label in labels]
    if len(line_of_text) < len(key.texts):
        _check_repeats(key, table, line_of_text, set(lines))
    return np.array(lines, np.intp)


def _check_repeats(
    key: _Key, table: AttributeTable, line_of_text: dict[str, int], used_lines: set[int]
) -> None:
    """A row may have several lines only if they agree."""
    for line, cell in enumerate(key.texts):
        first = line_of_text.get(cell, line)
        if first == line or first not in used_lines:
            continue
        for heading, column in zip(table.headings, table.columns, strict=True):
            if column.at(first) != column.at(line):
                raise ValueError(
                    f"{table.name}: lines {table.line_numbers[first]} and "
                    f"{table.line_numbers[line]} are both for {quote(cell)}, with "
                    f"{quote(column.at(first))} and {quote(column.at(line))} in column "
                    f"{quote(heading)}; keep one line for each row, or leave that column out"
                )
