"""Excel's .xlsx. calamine reads the values, and what it would lose is taken from the XML here."""

import io
import posixpath
import re
import zipfile
from bisect import bisect_left
from datetime import datetime, timedelta
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from .. import markup
from ..containers import damaged
from . import calamine
from .archive import read_part, uncompressed
from .sheet import MOST_CELLS, Place, Sheet, as_text, too_large, wanted

_BOOK, _RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
# Pictures, pivot caches and the like are never unpacked.
_SHARED_PART = re.compile(r"(_rels|xl|xl/_rels)/[^/]*\.(xml|rels)", re.IGNORECASE)
_CELL, _VALUE = rb"<(?:\w+:)?c\b", rb"<(?:\w+:)?v\b[^<>/]*>"
# The longest reference is XFD1048576.
_REFERENCE, _REFERENCE_BYTES = rb"""r=(?<=\sr=)["']([A-Z]{1,3}\d{1,7})["']""", 10
_NO_CONTENT = rb"(?:/>|>\s*</)"
_FILLED_CELL = re.compile(_REFERENCE + rb"[^<>/]*>\s*<[^/]")
_BLANK_CELL = re.compile(_REFERENCE + rb"[^<>/]*" + _NO_CONTENT)
_FORMULA = re.compile(
    _CELL + rb"([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*<[^<>]*>)\s*"
    rb"(?:" + _VALUE + rb"([^<]*))?"
)
_LETTERS_AND_DIGITS = rb"([A-Z]{1,3})(\d{1,7})"
_MERGED = re.compile(
    rb"""mergeCell ref=["']%b:%b["']""" % (_LETTERS_AND_DIGITS, _LETTERS_AND_DIGITS)
)
_UNPLACED_CELL = re.compile(_CELL + rb"(?![^<>]*\sr=)")
_LINE_NUMBER = re.compile(rb"""(<(?:\w+:)?(?:c|row)\b[^<>]*?\sr=["'][A-Z]*)(\d{1,7})""")
_ERROR_TYPE = re.compile(rb"(" + _CELL + rb"""[^<>]*?\st=)["']e["']""")
_SPELT_FALSE = re.compile(rb"""(t=["']b["'][^<>]*>\s*(?:<[^<>]*>[^<>]*){0,2}?%b)false""" % _VALUE)
# A float holds any whole number of up to 15 digits.
_LONG_NUMBER = rb"-?[1-9]\d{15,}<"
_CLOCK = re.compile(r"\d\d:\d\d:\d\d(\.\d+)?")


def load(data: bytes, only: str | None) -> list[Sheet]:
    with damaged("workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        shared = filter(_SHARED_PART.fullmatch, archive.namelist())
        parts = {path: read_part(archive, path) for path in shared}
        paths, is_visible = _worksheets(parts[_BOOK], parts[_RELATIONS])
    names = wanted(is_visible, only)
    with damaged("workbook"):
        sources = {name: read_part(archive, paths[name]) for name in names}
    true_lines = {name: _lines_to_close_up(name, xml) for name, xml in sources.items()}
    for name, xml in sources.items():
        parts[paths[name]] = _with_values_made_safe(_closed_up(xml, true_lines[name]))
    sheets = calamine.load(uncompressed(parts), names)
    for sheet in sheets:
        xml = sources[sheet.name]
        if lines := true_lines[sheet.name]:
            with damaged("workbook"):
                sheet.rows = {lines[line - 1]: row for line, row in sheet.rows.items()}
        sheet.uncalculated = _first_uncalculated(xml, parts[_BOOK])
        sheet.merged = [
            (_place(*corners[:2]), _place(*corners[2:])) for corners in _MERGED.findall(xml)
        ]
        _add_formatted_blanks(sheet, xml)
        _mend_early_dates(sheet, xml, parts[_BOOK])
    return sheets


def _worksheets(book: bytes, relations: bytes) -> tuple[dict[str, str], dict[str, bool]]:
    """By the name of each sheet of cells: its path in the archive, and whether it is visible."""
    targets = {
        relation.attrib["Id"]: posixpath.normpath(posixpath.join("/xl", relation.attrib["Target"]))
        for relation in markup.tree(relations)[0]
        if relation.get("Type", "").endswith("/worksheet")
    }
    entries = [
        entry.attrib for entry in markup.tree(book)[0].iter("sheet") if entry.get("id") in targets
    ]
    return (
        {entry["name"]: targets[entry["id"]].lstrip("/") for entry in entries},
        {entry["name"]: entry.get("state", "visible") == "visible" for entry in entries},
    )


def _places(cells: re.Pattern[bytes], xml: bytes) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The lines and the columns of the references that `cells` finds, such as B12."""
    references = np.fromiter(map(itemgetter(1), cells.finditer(xml)), f"S{_REFERENCE_BYTES}")
    lines, columns = np.zeros((2, len(references)), np.int32)
    for character in references.view(np.uint8).reshape(-1, _REFERENCE_BYTES).T:
        is_letter = character >= ord("A")
        columns = np.where(is_letter, 26 * columns + character - ord("A") + 1, columns)
        lines = np.where(~is_letter & (character > 0), 10 * lines + character - ord("0"), lines)
    return lines, columns


def _place_in(attributes: bytes) -> Place | None:
    """A cell may leave its reference out."""
    found = re.search(rb"""\br=["']""" + _LETTERS_AND_DIGITS, attributes)
    return _place(*found.groups()) if found else None


def _place(letters: bytes, digits: bytes) -> Place:
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return Place(int(digits), column)


def _lines_to_close_up(name: str, xml: bytes) -> list[int]:
    """calamine allocates the empty lines too. Where those are too many, this gives the others."""
    lines, columns = _places(_FILLED_CELL, xml)
    if not len(lines) or int(np.ptp(lines) + 1) * int(columns.max()) <= MOST_CELLS:
        return []
    distinct: list[int] = np.unique(lines).tolist()
    if len(distinct) * int(columns.max()) > MOST_CELLS or _UNPLACED_CELL.search(xml):
        widest = columns.argmax()
        raise too_large(name, Place(int(lines[widest]), int(columns[widest])))
    return distinct


def _closed_up(xml: bytes, lines: list[int]) -> bytes:
    """These lines become 1, 2, 3 and so on."""

    def renumbered(found: re.Match[bytes]) -> bytes:
        return b"%b%d" % (found[1], bisect_left(lines, int(found[2])) + 1)

    return _LINE_NUMBER.sub(renumbered, xml) if lines else xml


def _with_values_made_safe(xml: bytes) -> bytes:
    """calamine would make a blank of an error, round a long id, and may take "false" for true."""
    if b"v>false<" in xml:
        xml = _SPELT_FALSE.sub(rb"\g<1>0", xml)
    if b'"e"' in xml or b"'e'" in xml:
        xml = _ERROR_TYPE.sub(rb'\1"str"', xml)
    if not re.search(rb"v>" + _LONG_NUMBER, xml):
        return xml

    def retyped(cell: re.Match[bytes]) -> bytes:
        tag = re.sub(rb"""\st=["']n["']""", b"", cell[1])
        return cell[0] if re.search(rb"\st=", tag) else tag + b' t="str"'

    return re.sub(rb"(" + _CELL + rb"[^<>/]*)(?=>\s*" + _VALUE + _LONG_NUMBER + rb")", retyped, xml)


def _first_uncalculated(xml: bytes, book: bytes) -> str | None:
    """Programs that cannot calculate store nothing, or 0 throughout and ask for a calculation."""
    formulas = _FORMULA.findall(xml) if re.search(rb"f(?<=[<:]f)[ >/]", xml) else []
    are_zeros = b'fullCalcOnLoad="1"' in book and all(value == b"0" for _, value in formulas)
    for attributes, value in formulas:
        if are_zeros or not (value or b't="str"' in attributes):
            return str(_place_in(attributes) or "a cell")
    return None


def _add_formatted_blanks(sheet: Sheet, xml: bytes) -> None:
    """Where blank means 0, the last column of a table may have nothing but its borders."""
    lines, columns = _places(_BLANK_CELL, xml)
    columns = np.where(np.isin(lines, list(sheet.rows)), columns, 0)
    if columns.max(initial=0) > max(map(len, sheet.rows.values()), default=0):
        last = columns.argmax()
        sheet.put(Place(int(lines[last]), int(columns[last])), "")


def _mend_early_dates(sheet: Sheet, xml: bytes, book: bytes) -> None:
    """Of a date before the workbook's day 0, calamine keeps only the time."""
    if b"v>-" not in xml:
        return
    is_from_1904 = re.search(rb"""date1904=["'](1|true)""", book)
    day_0 = datetime(1904, 1, 1) if is_from_1904 else datetime(1899, 12, 30)
    negative = _CELL + rb"([^<>/]*)>\s*" + _VALUE + rb"(-\d{1,6}(?:\.\d*)?)<"
    for attributes, days in re.findall(negative, xml):
        line, column = place = _place_in(attributes) or Place(0, 0)
        if _CLOCK.fullmatch("".join(sheet.rows.get(line, [])[column - 1 : column])):
            # Beyond milliseconds, a float of days holds only noise.
            since = timedelta(milliseconds=round(timedelta(float(days)).total_seconds() * 1000))
            sheet.put(place, as_text(day_0 + max(since, datetime.min - day_0)))
