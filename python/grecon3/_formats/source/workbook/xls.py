"""Excel's old .xls. calamine reads the values, and what it would lose is taken from the records."""

import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..containers import damaged
from . import calamine
from .compound_file import CompoundFile
from .sheet import ENCRYPTED, Place, Sheet, wanted

# The types of records, by their names in Microsoft's [MS-XLS].
_BOF, _EOF, _FILE_PASS, _BOUND_SHEET, _BOOL_ERR, _FORMULA = 0x809, 0xA, 0x2F, 0x85, 0x205, 0x6
_LABEL, _LABEL_SST, _NUMBER, _RK, _MUL_RK, _MERGE_CELLS = 0x204, 0xFD, 0x203, 0x27E, 0xBD, 0xE5
_RECALC_ID = 0x1C1
"""Names the program that last calculated the formulas."""
_VOID = 0xFFFF
"""No record has this type, so it is skipped."""
_CELLS = {_BOOL_ERR, _FORMULA, _LABEL, _LABEL_SST, _NUMBER, _RK, _MUL_RK}
_TWO_NUMBERS = struct.Struct("<HH")
"""The type and the length of a record, and also the row and the column that start a cell."""
_SHEET = struct.Struct("<IBB")
"""Where a sheet starts in the stream, whether it is hidden, and its type."""
_HIDDEN_BITS, _WORKSHEET = 0b11, 0
_MOST_COLUMNS = 256
_ERROR_RESULT = 2
_ZERO_RESULT, _BLANK_RESULT = bytes(8), b"\3\0\0\0\0\0\xff\xff"
_ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}


class _Record(NamedTuple):
    kind: int
    body: memoryview


class _Extras(NamedTuple):
    """What calamine does not tell of a sheet."""

    errors: dict[Place, str]
    merged: list[tuple[Place, Place]]
    formulas: dict[Place, bytes]
    """The stored result of each."""


def load(data: bytes, only: str | None) -> list[Sheet]:
    file = bytearray(data)
    pieces = _workbook_stream(file)
    stream = memoryview(bytearray().join(pieces))
    with damaged("workbook"):
        head = list(_records(stream))
    if any(record.kind == _FILE_PASS for record in head):
        raise ValueError(ENCRYPTED)
    with damaged("workbook"):
        entries = [_SHEET.unpack_from(body) for kind, body in head if kind == _BOUND_SHEET]
        # calamine reads every sheet, so each is checked for damage.
        starts = sorted(start for start, _, _ in entries)
        extras = {
            start: _inspect(stream[start:end]) for start, end in pairwise([*starts, len(stream)])
        }
    _write_back(stream, pieces)
    positions = [index for index, (_, _, kind) in enumerate(entries) if kind == _WORKSHEET]
    was_calculated = any(record.kind == _RECALC_ID for record in head)
    sheets, is_visible = {}, {}
    for position, sheet in zip(positions, calamine.load(bytes(file), positions), strict=True):
        start, state, _ = entries[position]
        sheets[sheet.name], is_visible[sheet.name] = sheet, not state & _HIDDEN_BITS
        sheet.merged = extras[start].merged
        sheet.uncalculated = None if was_calculated else _first_uncalculated(extras[start].formulas)
        for place, error in extras[start].errors.items():
            sheet.put(place, error)
    return [sheets[name] for name in wanted(is_visible, only)]


def _first_uncalculated(formulas: dict[Place, bytes]) -> str | None:
    """Programs that cannot calculate store a blank or 0 throughout."""
    results = set(formulas.values())
    return str(min(formulas)) if results in ({_ZERO_RESULT}, {_BLANK_RESULT}) else None


def _workbook_stream(file: bytearray) -> list[memoryview]:
    with damaged("workbook"):
        container = CompoundFile(file)
        # Excel 95 has the second name. An .xlsx with a password is a compound file too.
        pieces = container.pieces("Workbook") or container.pieces("Book")
        is_encrypted = container.pieces("EncryptedPackage") is not None
    if is_encrypted:
        raise ValueError(ENCRYPTED)
    if not pieces:
        raise ValueError("this is an Office document, but no workbook; export the table as CSV")
    return pieces


def _write_back(stream: memoryview, pieces: list[memoryview]) -> None:
    start = 0
    for piece in pieces:
        piece[:] = stream[start : start + len(piece)]
        start += len(piece)


def _records(part: memoryview) -> Iterator[_Record]:
    """From a BOF to its EOF. Those of a chart within are made void in `part` instead, since some
    releases of calamine take the numbers that a chart has cached for cells of the sheet."""
    start, depth = 0, 0
    while start + _TWO_NUMBERS.size <= len(part):
        kind, length = _TWO_NUMBERS.unpack_from(part, start)
        if kind == _BOF:
            depth += 1
        if not depth:
            break
        body = start + _TWO_NUMBERS.size
        if depth > 1:
            _TWO_NUMBERS.pack_into(part, start, _VOID, length)
        elif kind == _EOF:
            return
        else:
            yield _Record(kind, part[body : body + length])
        if kind == _EOF:
            depth -= 1
        start = body + length
    raise ValueError("a sheet has no start or no end")


def _inspect(part: memoryview) -> _Extras:
    extras = _Extras({}, [], {})
    for kind, body in _records(part):
        if kind == _MERGE_CELLS:
            extras.merged.extend(
                (Place(top + 1, left + 1), Place(bottom + 1, right + 1))
                for top, bottom, left, right in struct.iter_unpack("<4H", body[2:])
            )
        elif kind in _CELLS:
            row, column = _TWO_NUMBERS.unpack_from(body)
            place = Place(row + 1, column + 1)
            if column >= _MOST_COLUMNS:
                raise ValueError(f"{place} lies outside the sheet")
            if (code := _error_code(kind, body)) is not None:
                extras.errors[place] = _ERRORS.get(code, "#N/A")
            if kind == _FORMULA:
                # Its result takes the eight bytes after its row, its column and its format.
                extras.formulas[place] = bytes(body[6:14])
    return extras


def _error_code(kind: int, body: memoryview) -> int | None:
    """The value of a cell follows its row, its column and its format, which take six bytes."""
    if kind == _BOOL_ERR and body[7]:
        return body[6]
    # A formula's result is a float unless it ends in these bytes. Then its first tells its type.
    if kind == _FORMULA and bytes(body[12:14]) == b"\xff\xff" and body[6] == _ERROR_RESULT:
        return body[8]
    return None
