"""The cells of .xlsx, .xls and .ods, and files that are damaged or span too much."""

import datetime
import io
import struct
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter

import grecon3
from grecon3._formats.source import workbook
from reference import ROOT
from test_reading import CELLS, TABLE, cells_of, read, refusal, zipped

SAVED = ROOT / "tests" / "formats" / "workbooks"
SHEET = "xl/worksheets/sheet1.xml"


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def xlsx(rows=(), fill=lambda book, sheet: None, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
        fill(book, sheet)
    return buffer.getvalue()


def xlsx_of_xml(rows):
    parts = parts_of(xlsx())
    parts[SHEET] = parts[SHEET].replace(b"<sheetData/>", f"<sheetData>{rows}</sheetData>".encode())
    return zipped(parts)


def ods(rows, body="spreadsheet", prolog=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"{prolog}<office:document-content {spaces}><office:body><office:{body}>"
        f'<table:table table:name="s">{rows}</table:table>'
        f"</office:{body}></office:body></office:document-content>"
    )
    return zipped({"mimetype": "", "content.xml": content})


def ods_row(*cells, times=1):
    """A cell is its text and how often it is repeated."""
    inner = "".join(
        f'<table:table-cell table:number-columns-repeated="{count}">'
        f"{text and f'<text:p>{text}</text:p>'}</table:table-cell>"
        for text, count in cells
    )
    return f'<table:table-row table:number-rows-repeated="{times}">{inner}</table:table-row>'


def record(kind, layout="", *values):
    body = struct.pack(f"<{layout}", *values)
    return struct.pack("<HH", kind, len(body)) + body


def substream(kind, *records):
    return b"".join([record(0x809, "HH12x", 0x600, kind), *records, record(0xA)])


def number(row, column, value):
    return record(0x203, "HHHd", row, column, 0, value)


def xls(*records, head=b"", stream_name="Workbook"):
    """A compound file with a sector for its table, one for its directory, and then the stream."""

    def book(start):
        return substream(0x5, head, record(0x85, "IBBBBc", start, 0, 0, 1, 0, b"s"))

    def entry(name, kind, child, start, size):
        encoded = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sHBx3i36xII4x", encoded, len(encoded), kind, -1, -1, child, start, size
        )

    end, n_sectors = 0xFFFFFFFE, 8
    stream = (book(len(book(0))) + substream(0x10, *records)).ljust(512 * n_sectors, b"\0")
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x9I", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    table = struct.pack(f"<{n_sectors + 2}I", end - 1, end, *range(3, n_sectors + 2), end)
    directory = entry("Root Entry", 5, 1, end, 0) + entry(stream_name, 2, -1, 2, len(stream))
    return (
        header.ljust(512, b"\xff")
        + table.ljust(512, b"\xff")
        + directory.ljust(512, b"\0")
        + stream
    )


def rows_of(data, sheet=None):
    grid = workbook.read(data, sheet)
    return dict(zip(grid.lines, grid.rows, strict=True))


def access_as_xlsx():
    def fill(book, sheet):
        sheet.merge_range("A1:E1", "Who may do what")
        sheet.write_row("A3", ["user", "team", "lo\u0308sen", "two  words", "since"])
        sheet.write_column("A4", ["ann", "bob", "cy"])
        sheet.merge_range("B4:B5", "north")
        sheet.write_row("B6", ["south", 0.5])
        sheet.write("C4", 1)
        for place, stored in {"C5": 1, "D4": "#N/A", "D5": "#DIV/0!", "D6": "x"}.items():
            sheet.write_formula(place, "=A1", None, stored)
        moment = datetime.datetime(2024, 3, 1, 8, 30)
        as_date = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        sheet.write_column("E4", [moment.date(), moment, moment.time()], as_date)
        secret = book.add_worksheet("Secret")
        secret.write_row(0, 0, ["user", "a"])
        secret.write_row(1, 0, ["dee", 1])
        secret.hide()
        book.add_worksheet("Empty")
        book.add_chartsheet().set_chart(chart := book.add_chart({"type": "bar"}))
        chart.add_series({"values": "=Secret!B2:B2"})

    return xlsx(fill=fill)


def access(suffix):
    return access_as_xlsx() if suffix == "xlsx" else (SAVED / f"access.{suffix}").read_bytes()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_kind_of_workbook_gives_the_same_cells(suffix):
    data = access(suffix)
    assert rows_of(data) == {
        1: ["Who may do what", "", "", "", ""],
        3: ["user", "team", "lösen", "two  words", "since"],
        4: ["ann", "north", "1", "#N/A", "2024-03-01"],
        5: ["bob", "north", "1", "#DIV/0!", "2024-03-01 08:30:00"],
        6: ["cy", "south", "0.5", "x", "08:30:00"],
    }
    hidden = read(data, "no suffix", sheet="Secret", header=True, row_labels=True)
    assert cells_of(hidden) == {("dee", "a")}
    assert "'Secret', 'Empty']" in str(refusal(data, sheet="other"))
    assert "no data" in str(refusal(data, sheet="Empty"))


def test_escapes_are_undone():
    data = xlsx([["user", "read\r\nfiles", "_x000D_"], ["ann", 1, 0], ["bob", 0, 1], ["cy", 1, 1]])
    assert read(data).column_labels == ["read\r\nfiles", "_x000D_"]


def test_an_error_among_marks_and_blanks_is_missing_and_no_zero():
    table = [["user", "a", "b"], ["ann", "x"], ["bob", None, "x"]]
    data = xlsx(table, lambda book, sheet: sheet.write_formula("C2", "=NA()", None, "#N/A"))
    assert "line 2, column 3" in str(refusal(data))
    assert read(data, missing="ignore").n_missing == 1
    assert rows_of(xls(number(0, 0, 1), record(0x205, "HHHBB", 2, 1, 0, 0x17, 1))) == {
        1: ["1", ""],
        3: ["", "#REF!"],
    }


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("><v>12345678901234567891</v>", "12345678901234567891"),
        (' t="n"><v>-9007199254740993</v>', "-9007199254740993"),
        ("><v>-0</v>", "0"),
        (' t="e"><v>#SPILL!</v>', "#SPILL!"),
        (' t="b"><v>1</v>', "True"),
        (' t="b"><v>false</v>', "False"),
        (' t="d"><v>2024-03-01T08:30:00</v>', "2024-03-01 08:30:00"),
        (' t="str"><f>A1</f><v>a &amp; b</v>', "a & b"),
        (' t="inlineStr"><is><r><t>a</t></r><r><t>b</t></r></is>', "ab"),
        (' t="inlineStr"><is><t>say t="e" ></t></is>', 'say t="e" >'),
    ],
)
def test_the_values_of_xlsx(cell, text):
    data = xlsx_of_xml(f'<row r="3"><c r="B3"><v>1</v></c><c r="C3"{cell}</c></row>')
    assert rows_of(data) == {3: ["", "1", text]}


def test_cells_may_leave_their_references_out():
    data = xlsx_of_xml("<row><c><v>1</v></c></row><row><c/><c><v>2</v></c></row>")
    assert rows_of(data) == {1: ["1", ""], 2: ["", "2"]}


@pytest.mark.parametrize("date_1904", [False, True])
def test_dates_before_the_first_day(date_1904):
    def fill(book, sheet):
        sheet.write_row(0, 0, [-2, -400.5], book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write(0, 2, -2)

    data = xlsx(fill=fill, date_1904=date_1904)
    [expected] = openpyxl.load_workbook(io.BytesIO(data)).active.values
    assert rows_of(data) == {1: [str(expected[0].date()), str(expected[1]), "-2"]}


def test_formatted_blanks_count_only_beside_data():
    def fill(book, sheet):
        for place in ("C2", "XFD1048576"):
            sheet.write_blank(place, None, book.add_format({"border": 1}))

    assert rows_of(xlsx([["x"], [None, "x"]], fill)) == {1: ["x", "", ""], 2: ["", "x", ""]}


def test_far_cells_that_leave_the_table_as_it_is():
    def fill(book, sheet):
        sheet.write("A1000000", "end")
        sheet.write("CV1048576", " ")

    rows = rows_of(xlsx([[], ["x"] * 100, [1]], fill))
    assert {line: row[0] for line, row in rows.items()} == {2: "x", 3: "1", 1_000_000: "end"}


def test_the_cache_of_a_chart_is_no_cell():
    merged = record(0xE5, "5H", 1, 0, 1, 0, 0)
    data = xls(number(0, 0, 1), number(1, 1, 2), substream(0x20, number(0, 0, 77)), merged)
    assert rows_of(data) == {1: ["1", ""], 2: ["1", "2"]}


def test_formulas_that_no_program_has_calculated():
    formula = record(0x6, "HHHd6xH3s", 1, 2, 0, 0.0, 3, b"\x1e\1\0")
    assert "line 2, column 3 is a formula" in str(refusal(xls(number(0, 0, 1), formula)))
    assert rows_of(xls(formula, head=record(0x1C1, "H6x", 0x1C1))) == {2: ["", "", "0"]}
    blank = '<table:table-row><table:table-cell table:formula="of:=1"/></table:table-row>'
    assert "line 2, column 1 is a formula" in str(refusal(ods(ods_row(("a", 1)) + blank)))


def test_repeats_in_ods():
    blank = ods_row(("", 16384), times=1_000_000)
    data = ods(blank + ods_row(("", 1), ("x", 2), ("", 16000), times=2) + blank)
    assert rows_of(data) == {1_000_001: ["", "x", "x"], 1_000_002: ["", "x", "x"]}


def far_merge():
    parts = parts_of(xlsx([["a"] * 100]))
    merged = b'</sheetData><mergeCells><mergeCell ref="A1:CV1048576"/></mergeCells>'
    return zipped(parts | {SHEET: parts[SHEET].replace(b"</sheetData>", merged)})


def circular_xls():
    data = bytearray(xls(number(0, 0, 1)))
    struct.pack_into("<I", data, 512 + 4 * 3, 2)
    return bytes(data)


def understated_xlsx():
    """Its sheet unpacks to more than the archive declares."""
    parts = parts_of(xlsx([["a"]]))
    data = bytearray(zipped(parts | {SHEET: parts[SHEET] + b" " * 10**7}))
    struct.pack_into("<I", data, data.rindex(SHEET.encode()) - 22, 100)
    return bytes(data)


REFUSED = {
    "a far cell": (
        lambda: xlsx([["a"]], lambda book, sheet: sheet.write("XFD1048576", "b")),
        "line 1048576, column 16384, .* delete stray cells",
    ),
    "a far cell without a reference": (
        lambda: xlsx_of_xml(
            f'<row>{"<c><v>1</v></c>" * 16384}</row><row r="1048576"><c><v>1</v></c></row>'
        ),
        "memory|Cell limit",
    ),
    "a far cell in an ods": (
        lambda: ods(ods_row(("a", 1)) + ods_row(times=1048574) + ods_row(("", 16383), ("b", 1))),
        "line 1048576, column 16384, .* delete stray cells",
    ),
    "a wide cell in a long sheet": (
        lambda: xlsx_of_xml(
            "".join(
                f'<row r="{line}"><c r="{"XFD" if line == 7 else "A"}{line}"><v>1</v></c></row>'
                for line in range(1, 4000)
            )
        ),
        "line 7, column 16384, .* delete stray cells",
    ),
    "a far merge": (far_merge, "line 1048576, column 100"),
    "repeated cells": (
        lambda: ods(ods_row(("x", 16384), times=1048576)),
        "line 1048576, column 16384, .* delete stray cells",
    ),
    "repeated rows": (lambda: ods(ods_row(("x", 1), times=40_000_000)), "line 1 is repeated"),
    "a negative repeat": (lambda: ods(ods_row(("x", -1))), "damaged .*repeated is -1"),
    "a bomb": (lambda: ods("<a/>" * 5_000_000), "unpacks to over 500 times"),
    "a bomb that lies": (understated_xlsx, "damaged"),
    "an entity": (
        lambda: ods(ods_row(("&a;", 1)), prolog='<!DOCTYPE d [<!ENTITY a "x">]>'),
        "entity 'a'",
    ),
    "a text document": (lambda: ods("", body="text"), "no workbook"),
    "a Word file": (lambda: xls(stream_name="WordDocument"), "no workbook"),
    "an xls with a password": (lambda: xls(head=record(0x2F, "6x")), "without a password"),
    "an xlsx with a password": (lambda: xls(stream_name="EncryptedPackage"), "without a password"),
    "a circle of sectors": (circular_xls, "circle"),
    "a column beyond the last": (lambda: xls(number(65535, 65535, 1)), "column 65536 lies outside"),
    "half an xls": (lambda: access("xls")[:4000], "cut short"),
    "half a sheet": (
        lambda: zipped((parts := parts_of(xlsx([[1]] * 50))) | {SHEET: parts[SHEET][:1500]}),
        "cut short",
    ),
    "a text that is not there": (
        lambda: xlsx_of_xml('<row r="1"><c r="A1" t="s"><v>7</v></c></row>'),
        "damaged",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals(case, capfd):
    make, words = REFUSED[case]
    with pytest.raises(grecon3.ReadError, match=words):
        read(make())
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_damage_within_the_container_is_read_or_refused(suffix):
    whole, rng, n_refused = access(suffix), np.random.default_rng(0), 0
    for _ in range(40):
        parts = {"": whole} if suffix == "xls" else parts_of(whole)
        name = {"xls": "", "xlsx": SHEET, "ods": "content.xml"}[suffix]
        content = np.frombuffer(parts[name], np.uint8).copy()
        n_changed = 20 if suffix == "xls" else 1
        content[rng.integers(8, len(content), size=n_changed)] = rng.integers(256, size=n_changed)
        damaged = content.tobytes()
        try:
            rows = rows_of(damaged if suffix == "xls" else zipped(parts | {name: damaged}))
        except ValueError:
            n_refused += 1
        else:
            assert len(set(map(len, rows.values()))) == 1
    assert n_refused


def test_a_frozen_application_needs_no_child_process(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert cells_of(read(xlsx(line.split(",") for line in TABLE.split()))) == CELLS
    assert "damaged" in str(refusal(REFUSED["a text that is not there"][0]()))
