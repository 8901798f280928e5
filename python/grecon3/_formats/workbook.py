"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile

from .._data.matrix import BooleanMatrix
from .._support.errors import option, quote
from .._support.sheets import MOST_CHARACTERS, SHAPE, Book
from .arrays import damaged
from .grid import Grid
from .reading import Reading
from .table import cells_of
from .text import plain

_MOST_CELLS = 50_000_000
_NOT_XML = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def read(data: bytes, reading: Reading) -> Grid:
    sheets = _load(data, reading.sheet, values=True)
    if reading.sheet is not None and reading.sheet not in sheets:
        raise ValueError(
            f"it has no sheet {quote(reading.sheet)}; choose from {quote(list(sheets))}"
        )
    used = [name for name, rows in sheets.items() if rows]
    if len(used) > 1:
        raise ValueError(
            f"it has the sheets {quote(used)}; choose one, as in {option('sheet', used[0])}"
        )
    if not used:
        raise ValueError(
            "it has no data, or only formulas without results; open and save it in Excel"
        )
    rows = {line: row for line, row in sheets[used[0]].items() if line > reading.skip_rows}
    if _has_formulas(data):
        for line, formulas in _load(data, used[0], values=False)[used[0]].items():
            values = sheets[used[0]].get(line, [])
            for column, formula in enumerate(formulas):
                if (
                    formula.startswith("=")
                    and not any(values[column : column + 1])
                    and '""' not in formula
                ):
                    raise ValueError(
                        f"line {line}, column {column + 1} is a formula without a stored result; "
                        "open the workbook in a spreadsheet program and save it"
                    )
    width = max(map(len, rows.values()), default=0)
    _check_size(width * len(rows))
    padded = [row + [""] * (width - len(row)) for row in rows.values()]
    return Grid(padded, list(rows), f"in the sheet {quote(used[0])}", is_protected=False)


def _load(data: bytes, only: str | None, *, values: bool) -> dict[str, dict[int, list[str]]]:
    """The non-empty rows of each wanted sheet, by their number."""
    import openpyxl

    sheets: dict[str, dict[int, list[str]]] = {}
    cells = 0
    with damaged("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        for sheet in book.worksheets:
            rows = sheets[sheet.title] = {}
            if sheet.title != only and (only is not None or sheet.sheet_state != "visible"):
                continue
            sheet.reset_dimensions()  # The declared size may be anything.
            for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
                cells += len(row)
                if cells > _MOST_CELLS or line > SHAPE[0]:
                    cells = _MOST_CELLS + 1
                    break
                if any(texts := [_text(value) for value in row]):
                    rows[line] = texts
    _check_size(cells)
    return sheets


def _check_size(cells: int) -> None:
    if cells > _MOST_CELLS:
        raise ValueError(
            f"it spans over {_MOST_CELLS:,} cells; delete stray cells, or save it as CSV"
        )


def _has_formulas(data: bytes) -> bool:
    with damaged("workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in parts)


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else plain(str(value)).strip().removesuffix(" 00:00:00")


def write(matrix: BooleanMatrix) -> bytes:
    if any(size >= most for size, most in zip(matrix.shape, SHAPE, strict=True)):
        raise ValueError(
            f"a sheet holds {SHAPE} cells, too few for {matrix.shape}; write csv or mtx instead"
        )
    for label in map(str, (matrix.row_labels or []) + (matrix.column_labels or [])):
        if _NOT_XML.search(label) or len(label) > MOST_CHARACTERS:
            raise ValueError(f"a workbook cannot hold the label {quote(label)}; write csv instead")
    book = Book()
    book.add_sheet("matrix", cells_of(matrix, str, 0, 1))
    return book.to_bytes()
