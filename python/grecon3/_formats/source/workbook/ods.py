"""OpenDocument's .ods, read from its XML.

calamine is of no use here: it gives no merged cells, makes blanks of errors, and allocates all that
a repeated row declares before anything can be checked.
"""

import io
import re
import zipfile
from datetime import datetime, timedelta

from ...._support.errors import quote
from ...._support.sheets import SHAPE
from ...cells import kind_of
from .. import markup
from ..containers import damaged
from .archive import open_part, read_part
from .sheet import ENCRYPTED, MOST_CELLS, Place, Sheet, as_text, too_large, wanted

CONTENT = "content.xml"
_MANIFEST = "META-INF/manifest.xml"
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 "
    for name in ("office", "style", "table", "text")
)
_SHEET, _ROW, _PARAGRAPH = _TABLE + "table", _TABLE + "table-row", _TEXT + "p"
_CELL, _COVERED_CELL = _TABLE + "table-cell", _TABLE + "covered-table-cell"
_VALUE_TYPE, _FORMULA = _OFFICE + "value-type", _TABLE + "formula"
_ROWS_REPEATED, _COLUMNS_REPEATED, _ROWS_SPANNED, _COLUMNS_SPANNED = (
    f"{_TABLE}number-{count}"
    for count in ("rows-repeated", "columns-repeated", "rows-spanned", "columns-spanned")
)
_ERROR_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
_BLANKS = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
# A few bytes can stand for any number of spaces. No label needs more in a row than this.
_MOST_SPACES = 100
# The XML is parsed in pieces of this size, so that it is never in memory whole.
_CHUNK_BYTES = 1 << 20


def load(data: bytes, only: str | None) -> list[Sheet]:
    with damaged("workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        manifest = read_part(archive, _MANIFEST) if _MANIFEST in archive.namelist() else b""
    if b"encryption-data" in manifest:
        raise ValueError(ENCRYPTED)
    book = _Book(only)
    with damaged("workbook"), open_part(archive, CONTENT) as content:
        parser = markup.new_parser()
        parser.StartElementHandler, parser.EndElementHandler = book.start, book.end
        parser.CharacterDataHandler = book.characters
        while not book.excess and (chunk := content.read(_CHUNK_BYTES)):
            parser.Parse(chunk)
        parser.Parse(b"", not book.excess)
    if book.excess:
        raise book.excess
    if not book.is_spreadsheet:
        raise ValueError("this is an OpenDocument file, but no workbook; export the table as CSV")
    return [book.sheets[name] for name in wanted(book.is_visible, only)]


class _Book:
    """Collects the sheets from the events of the parser."""

    def __init__(self, only: str | None) -> None:
        self.sheets: dict[str, Sheet] = {}
        self.is_visible: dict[str, bool] = {}
        self.is_spreadsheet = False
        self.excess: ValueError | None = None
        """The refusal, once there are too many cells."""
        self._only, self._n_cells = only, 0
        self._style = ""
        self._hiding_styles: set[str] = set()
        self._sheet: Sheet | None = None
        """The sheet that is being read, unless it is skipped."""
        self._line, self._column, self._n_lines = 1, 1, 1
        """Where the next cell is, and how many lines its row stands for."""
        self._runs: list[tuple[int, int, str]] = []
        """For each filled cell of the row: its column, how many it stands for, and its text."""
        self._cell: dict[str, str] = {}
        self._path: list[str] = []
        """The elements that are open, from the cell on."""
        self._shown: list[str] = []
        """The pieces of the cell's text."""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self._path:
            self._path.append(name)
            if name == _PARAGRAPH and len(self._path) == 2:
                self._shown.append("\n")
            elif name in _BLANKS:
                count = _count(attributes, _TEXT + "c")
                self.characters(_BLANKS[name] * min(count, _MOST_SPACES))
        elif name in (_CELL, _COVERED_CELL):
            self._path, self._cell, self._shown = [name], attributes, []
        elif name == _ROW:
            self._column, self._n_lines, self._runs = 1, _count(attributes, _ROWS_REPEATED), []
        elif name == _SHEET and _TABLE + "name" in attributes:
            self._start_sheet(attributes)
        elif name == _STYLE + "style":
            self._style = attributes.get(_STYLE + "name", "")
        elif name == _STYLE + "table-properties" and attributes.get(_TABLE + "display") == "false":
            self._hiding_styles.add(self._style)
        elif name == _OFFICE + "spreadsheet":
            self.is_spreadsheet = True

    def characters(self, text: str) -> None:
        # A comment or a drawing has paragraphs too, but not directly in the cell.
        if self._path[1:2] == [_PARAGRAPH]:
            self._shown.append(text)

    def end(self, name: str) -> None:
        if self._path:
            self._path.pop()
            if not self._path and self._sheet:
                self._end_cell(self._sheet, name)
        elif name == _ROW and self._sheet:
            self._end_row(self._sheet)
        elif name == _SHEET:
            self._sheet = None

    def _start_sheet(self, attributes: dict[str, str]) -> None:
        name = attributes[_TABLE + "name"]
        if name in self.is_visible:
            raise ValueError(f"two sheets have the name {quote(name)}")
        self.is_visible[name] = attributes.get(_TABLE + "style-name") not in self._hiding_styles
        if name == self._only or (self._only is None and self.is_visible[name]):
            self._sheet = self.sheets[name] = Sheet(name)
            self._line = 1

    def _end_cell(self, sheet: Sheet, name: str) -> None:
        cell, column = self._cell, self._column
        count = _count(cell, _COLUMNS_REPEATED)
        self._column += count
        if name == _COVERED_CELL:  # What a merged cell hides is not shown, and so does not count.
            return
        if _FORMULA in cell and not (_VALUE_TYPE in cell or self._shown or sheet.uncalculated):
            sheet.uncalculated = str(Place(self._line, column))
        if not (text := _text(cell, self._shown)):
            return
        self._runs.append((column, count, text))
        if _ROWS_SPANNED in cell or _COLUMNS_SPANNED in cell:
            bottom = self._line + _count(cell, _ROWS_SPANNED) - 1
            right = column + _count(cell, _COLUMNS_SPANNED) - 1
            sheet.merged.append((Place(self._line, column), Place(bottom, right)))

    def _end_row(self, sheet: Sheet) -> None:
        """Blank cells and rows are only counted, since a sheet often ends in millions of them."""
        first, self._line = self._line, self._line + self._n_lines
        if not self._runs or self.excess:
            return
        width = self._runs[-1][0] + self._runs[-1][1] - 1
        self._n_cells += width * self._n_lines
        if self._n_cells > MOST_CELLS:
            self.excess = too_large(sheet.name, Place(self._line - 1, width))
            return
        if self._n_lines > 1 and self._line - 1 > SHAPE[0]:
            raise ValueError(f"line {first} is repeated beyond the end of a sheet")
        row = [""] * width
        for column, count, text in self._runs:
            row[column - 1 : column - 1 + count] = [text] * count
        sheet.rows.update((line, row.copy()) for line in range(first, self._line))


def _count(attributes: dict[str, str], name: str) -> int:
    if name not in attributes:
        return 1
    if (count := int(attributes[name])) < 1:
        raise ValueError(f"{name.rpartition(' ')[2]} is {count}")
    return count


def _text(cell: dict[str, str], shown: list[str]) -> str:
    """The value as an .xlsx gives it, whatever format it is shown in."""
    kind = "error" if cell.get(_ERROR_TYPE) == "error" else cell.get(_VALUE_TYPE)
    if kind in ("float", "percentage", "currency"):
        return _number(cell[_OFFICE + "value"])
    if kind == "boolean":
        return str(cell[_OFFICE + "boolean-value"].lower() in ("true", "1"))
    if kind == "date":
        return as_text(cell[_OFFICE + "date-value"].replace("T", " "))
    if kind == "time":
        return _time(cell[_OFFICE + "time-value"])
    if kind == "error" and kind_of(as_text("".join(shown))) != "missing":
        return "#VALUE!"  # Errors such as Err:502 are missing values too, in whatever language.
    return as_text(cell.get(_OFFICE + "string-value") or "".join(shown))


def _number(written: str) -> str:
    """A long id keeps its digits."""
    return written if written.isdecimal() else as_text(float(written))


def _time(written: str) -> str:
    if not (parts := _DURATION.fullmatch(written)):
        return written
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
    length = timedelta(days, seconds, minutes=minutes, hours=hours)
    return str(length if length.days else (datetime.min + length).time())
