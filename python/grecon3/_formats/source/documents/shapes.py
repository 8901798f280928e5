"""The three shapes of JSON that are read, and the refusal of all others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...._support.errors import quote
from ...cells import IN_FRAME
from ...grid import NO_DATA
from .parsing import Fields, Nested, Parsed, Value, cell, describe, scalar


@dataclass
class Lists:
    """A list of lists, or a mapping to lists."""

    cells: list[list[str]]
    lines: list[int]
    keys: list[str] | None = None


@dataclass
class RecordList:
    keys: list[str]
    cells: list[list[str]]
    """A row for each record, which is blank where it lacks a key."""
    lines: list[int]


# Records that each bring new keys make a small file span more cells than fit into memory.
_MOST_CELLS = 200_000_000


def of(parsed: Parsed, *, is_by_line: bool) -> Lists | RecordList:
    """In JSON Lines each entry has its line, and otherwise its number from 1 serves as one.

    `is_by_line` decides only whether a lone flat list or record is an entry or the whole document.
    """
    values, lines = parsed
    unit = "line"
    if len(values) == 1:
        top = values[0]
        if isinstance(top, tuple) and (not is_by_line or _holds_lists(top)):
            return _of_mapping(top)
        if isinstance(top, list) and (not is_by_line or any(map(_is_container, top))):
            values, lines, unit = top, list(range(1, len(top) + 1)), "entry"
    if not values:
        raise ValueError(NO_DATA)
    for value, line in zip(values, lines, strict=True):
        if not _is_container(value) or type(value) is not type(values[0]):
            above = "" if value is values[0] else f", after {describe(values[0])}"
            raise _refusal(f"{unit} {line} is {describe(value)}{above}")
    entries: list[Any] = values
    if isinstance(values[0], list):
        return Lists(_converted(entries, scalar, lambda index: f"{unit} {lines[index]}"), lines)
    return _of_records(entries, lines, unit)


def _refusal(found: str) -> ValueError:
    return ValueError(
        f"in this JSON, {found}. What is read is a mapping to lists, a list of lists or a list of "
        "flat records; export one of those, or load it in Python and use grecon3.from_items"
    )


def _is_container(value: Value) -> bool:
    return isinstance(value, (list, tuple))


def _holds_lists(fields: Fields) -> bool:
    return all(value is None or isinstance(value, list) for _, value in fields)


def _converted(
    lists: Sequence[Sequence[Value]], convert: Callable[[Any], str], place: Callable[[int], str]
) -> list[list[str]]:
    cells: list[list[str]] = []
    try:
        cells.extend(list(map(convert, values)) for values in lists)
    except Nested:
        raise _refusal(
            f"{place(len(cells))} is nested: {describe(list(lists[len(cells)]))}"
        ) from None
    return cells


def _of_mapping(fields: Fields) -> Lists | RecordList:
    by_key = dict(fields)
    if str(by_key.get("format")).startswith("grecon3 "):
        raise ValueError(
            "this is a saved result, not a table; open it with grecon3.load, and give the table "
            "that it was made from"
        )
    if not fields:
        raise ValueError(NO_DATA)
    rows = by_key.get("data")
    if "columns" in by_key and isinstance(rows, list) and any(map(_is_container, rows)):
        raise _refusal("the headings and the rows are apart, as with pandas' orient='split'")
    keys = [scalar(key) for key, _ in fields]

    def place(index: int) -> str:
        return f"the value of {quote(keys[index])}"

    if columns := _numbered_columns(fields):
        return as_columns(keys, _converted(columns, cell, place))
    for index, field in enumerate(fields):
        if not _holds_lists((field,)):
            raise _refusal(f"{place(index)} is {describe(field[1])}, not a list")
    lists: list[Any] = [value or [] for _, value in fields]
    # Only in a table can a value be a list again.
    is_table = len(lists) > 1 and len(set(map(len, lists))) == 1
    cells = _converted(lists, cell if is_table else scalar, place)
    if is_table and any(text.startswith(IN_FRAME) for column in cells for text in column):
        if all(any(isinstance(value, list) for value in column) for column in lists):
            raise _refusal(f"{place(0)} is nested: {describe(lists[0])}")
        return as_columns(keys, cells)
    return Lists(cells, list(range(1, len(keys) + 1)), keys)


def _numbered_columns(fields: Fields) -> list[list[Value]]:
    """By default pandas writes each column as an object, whose keys count the rows."""
    columns = []
    for _, column in fields:
        if not (column and isinstance(column, tuple)):
            return []
        if any(key != str(number) for number, (key, _) in enumerate(column)):
            return []
        columns.append([value for _, value in column])
    return columns if len(set(map(len, columns))) == 1 else []


def as_columns(keys: list[str], columns: list[list[str]]) -> RecordList:
    rows = list(map(list, zip(*columns, strict=True)))
    return RecordList(keys, rows, list(range(1, len(rows) + 1)))


def _of_records(records: list[Fields], lines: list[int], unit: str) -> Lists | RecordList:
    keys = list(dict.fromkeys(key for record in records for key, _ in record))
    if not keys:
        raise ValueError(NO_DATA)
    if len(keys) > 1 and all(len(record) == 1 and _holds_lists(record) for record in records):
        # A mapping to lists that is written one key at a time.
        lists: list[Any] = [record[0][1] or [] for record in records]
        cells = _converted(lists, scalar, lambda index: f"{unit} {lines[index]}")
        return Lists(cells, lines, [scalar(record[0][0]) for record in records])
    if len(keys) * len(records) > _MOST_CELLS:
        raise ValueError(
            f"its {len(records):,} records have {len(keys):,} different keys, so they span over "
            f"{_MOST_CELLS:,} cells; export a mapping to lists instead"
        )
    columns, rows = {key: column for column, key in enumerate(keys)}, []
    for record, line in zip(records, lines, strict=True):
        if len(dict(record)) < len(record):
            raise ValueError(f"{unit} {line} has one of its keys twice; keep one of the two")
        row = [""] * len(keys)
        for key, value in record:
            try:
                row[columns[key]] = cell(value)
            except Nested:
                raise _refusal(f"{quote(key)} of {unit} {line} is {describe(value)}") from None
        rows.append(row)
    return RecordList(list(map(scalar, keys)), rows, lines)
