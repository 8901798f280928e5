"""The cells of an Excel workbook, through openpyxl."""

import io
import re
import warnings
import zipfile

from ..._support.errors import quote
from ..._support.sheets import SHAPE
from ..grid import Grid
from ..recipe import Doubt
from .containers import damaged
from .decoding import plain

# One stray cell far away makes a small file span more cells than fit into memory.
_MOST_CELLS = 50_000_000
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v\b[^>/]*>([^<]*))?"
)
_Rows = dict[int, list[str]]


def read(data: bytes, name: str | None) -> Grid:
    sheets = _load(data, name)
    if name is not None and name not in sheets:
        raise ValueError(f"it has no sheet {quote(name)}; choose from {quote(list(sheets))}")
    used = [title for title, (rows, _) in sheets.items() if rows]
    if len(used) > 1:
        raise Doubt(
            f"it has the sheets {quote(used)}",
            *({"sheet": title} for title in used),
            remedy="choose one with sheet= (--sheet)",
        )
    if not used:
        raise ValueError(
            "it has no data, or only formulas without results; open and save it in Excel"
        )
    rows, part = sheets[used[0]]
    with damaged("workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml, is_stale = archive.read(part), b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    _check_formulas(xml, is_stale=is_stale)
    width = max(map(len, rows.values()))
    _check_size(width * len(rows))
    for row in rows.values():
        row += [""] * (width - len(row))
    _spread_merged(rows, xml)
    return Grid(
        list(rows.values()), list(rows), f"in the sheet {quote(used[0])}", is_protected=False
    )


def _load(data: bytes, only: str | None) -> dict[str, tuple[_Rows, str]]:
    """Each sheet's non-empty rows by number, if it is wanted, and its path in the archive."""
    import openpyxl

    sheets: dict[str, tuple[_Rows, str]] = {}
    cells = 0
    with damaged("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            rows: _Rows = {}
            sheets[sheet.title] = rows, vars(sheet)["_worksheet_path"]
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


def _check_formulas(xml: bytes, *, is_stale: bool) -> None:
    """Programs that cannot calculate store nothing, or 0 throughout and ask for a calculation."""
    from openpyxl.utils.cell import coordinate_to_tuple

    formulas = _FORMULA.findall(xml) if re.search(rb"<(\w+:)?f[ >]", xml) else []
    are_zeros = is_stale and all(value == b"0" for _, value in formulas)
    for attributes, value in formulas:
        if are_zeros or not (value or b't="str"' in attributes):
            cell = re.search(rb'\br="([A-Z]{1,3}\d+)"', attributes)
            place = (
                "line {}, column {}".format(*coordinate_to_tuple(cell[1].decode()))
                if cell
                else "a cell"
            )
            raise ValueError(
                f"{place} is a formula without a stored result; "
                "open the workbook in a spreadsheet program, recalculate and save it"
            )


def _spread_merged(rows: _Rows, xml: bytes) -> None:
    """A merged cell shows its value in all of its places, unless it is a title."""
    from openpyxl.utils.cell import range_boundaries

    cells = 0
    for merged in re.findall(
        rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"', xml
    ):
        left, top, right, bottom = (int(bound or 1) for bound in range_boundaries(merged.decode()))
        first = rows.get(top, [])
        if left > len(first) or (right > left and sum(map(bool, first)) == 1):
            continue
        right = min(right, len(first))
        _check_size(cells := cells + (bottom - top + 1) * max(right - left + 1, 1))
        for row in filter(None, map(rows.get, range(top, bottom + 1))):
            row[left - 1 : right] = [first[left - 1]] * (right - left + 1)


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else plain(str(value)).strip().removesuffix(" 00:00:00")
