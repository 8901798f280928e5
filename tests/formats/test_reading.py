"""Layouts at random, containers, frames, and options that must not be ignored."""

import bz2
import io
import lzma
import re
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pytest
import xlsxwriter
from scipy.io import savemat

import grecon3
import layouts
from grecon3 import ReadError
from grecon3._cli import main
from grecon3._formats.source import containers, tuning
from layouts import cells_of

TABLE = "user,read,write\nann,1,1\nbob,0,1\ncy,1,0\n"
CELLS = {("ann", "read"), ("ann", "write"), ("bob", "write"), ("cy", "read")}
LONG = {
    "user": ["ann", "ann", "bob", "bob", "cy"],
    "role": ["read", "write", "read", "write", "read"],
}
LONG["granted"] = [True, True, False, True, True]


def read(content, name="a.csv", **options):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return grecon3.read(file, **options)


def refusal(*arguments, **options):
    with pytest.raises(ReadError) as caught:
        read(*arguments, **options)
    return caught.value


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("first", range(len(layouts.LAYOUTS)), ids=list(layouts.LAYOUTS))
def test_any_layout_is_read_back_or_refused_with_the_right_choice(first):
    for turn in range(60):
        _, text, cells = layouts.sample(first + turn * len(layouts.LAYOUTS))
        name = "a.txt" if turn % 2 else "a.csv"
        try:
            readings = [read(text, name)]
        except ReadError as error:
            readings = [read(text, name, **choice) for choice in error.choices]
        assert cells in map(cells_of, readings), text


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


PACKERS = [
    bz2.compress,
    lzma.compress,
    lambda data: zipped({"d/t.csv": data, "__MACOSX/._t.csv": ""}),
]


@pytest.mark.parametrize("pack", PACKERS)
def test_containers_are_opened_within_the_limit(pack, monkeypatch):
    assert cells_of(read(pack(TABLE.encode()), "a.bin")) == CELLS
    assert "damaged or cut short" in str(refusal(pack(TABLE.encode())[:-12]))
    array = io.BytesIO()
    np.save(array, np.eye(3))
    monkeypatch.setattr(containers, "_TRUSTED_BYTES", 10)
    assert read(pack(array.getvalue())).n_ones == 3
    # Only what is read into memory whole has a limit, and so has a line.
    monkeypatch.setattr(containers, "MOST_BYTES", 20)
    monkeypatch.setattr(tuning, "HEAD_BYTES", 20)
    assert cells_of(read(pack(TABLE.encode()))) == CELLS
    assert "unpacks to over" in str(refusal(pack(array.getvalue())))
    assert "unpacks to over" in str(refusal(pack(b"1 2 3\n4\n" * 9), "a.dat"))
    assert "a line of over" in str(refusal(pack(b"a," * 20)))


def test_arrow_files_keep_their_labels(tmp_path, monkeypatch):
    frame = pd.read_csv(io.StringIO(TABLE), index_col=0)
    frame.to_parquet(tmp_path / "a")
    pyarrow.feather.write_feather(frame.rename_axis(None), tmp_path / "b")
    assert cells_of(grecon3.read(tmp_path / "a")) == cells_of(grecon3.read(tmp_path / "b")) == CELLS
    monkeypatch.setattr(containers, "MOST_BYTES", 20)
    for name in "ab":
        with pytest.raises(ReadError, match="unpacks to over"):
            grecon3.read(tmp_path / name)


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (b"SQLite format 3\0" + bytes(99), "SQLite"),
        (tarred(), "tar archive"),
        (zipped({"a.csv": TABLE, "b.csv": TABLE}), "2 files"),
        (bytes(range(256)) * 4, "binary data"),
        ("ann:\n  - read\nbob:\n  - write\n", "YAML"),
        ('{"ann": {"read": {}}}\n{"bob": {}}\n', "JSON"),
        ("graph [\n  node [\n", "GML"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isprintable() else "",
)
def test_other_formats_are_refused_by_name(content, name):
    error = refusal(content, "a.txt")
    assert (name in str(error), "encoding" in str(error), error.choices) == (True, False, [])


def test_an_old_mat_file_is_read():
    buffer = io.BytesIO()
    savemat(buffer, {"X": np.eye(3)}, format="4")
    assert read(buffer.getvalue(), "a.mat").n_ones == 3


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (TABLE, {"sheet": "a"}),
        (TABLE, {"bins": 3}),
        ("1 2 3\n2\n", {"threshold": 1}),
        ("user,role\nann,read\nann,write\n", {"threshold": 1}),
        ("a,b,c\nb\nc,a\n", {"format": "basket", "ones": "a"}),
        ("B\n\n1\n1\n\nr\nc\nX\n", {"drop": "c"}),
    ],
)
def test_an_option_that_cannot_be_used_is_refused(content, options):
    assert re.search(
        f"{list(options)[-1]}=.* does not apply", str(refusal(content, "a.txt", **options))
    )


def test_a_named_pair_does_not_turn_deny_into_a_grant():
    text = pd.DataFrame(LONG).to_csv(index=False)
    first, second = refusal(text, pair=("user", "role")).choices
    assert (cells_of(read(text, **first)), read(text, **second).n_ones) == (CELLS, 5)
    assert read(text + "cy,write,NA\n", missing="ignore", **first).n_missing == 1


def test_the_message_shows_what_each_choice_gives():
    message = str(refusal("user,a,b\nann,1,?\nbob,0,1\n"))
    assert (
        "missing='ignore' (--missing ignore) gives 2 × 2 with 2 ones and 1 unknown, "
        "where row 'ann' has ['a']" in message
    )


def test_repeated_row_labels_are_pointed_out():
    with pytest.warns(UserWarning, match="'ann' is there more than once"):
        assert read(TABLE + "ann,0,0\n").shape == (4, 2)


@pytest.mark.parametrize("declared", ["1,000", "999"])
def test_only_fewer_users_than_declared_are_a_fault(declared):
    lines = [f"# Number of users: {declared}\n", *(f"u{n}\tp\n" for n in range(1000))]
    assert read("".join(lines), "a.rmp").shape == (1000, 1)
    assert "is whole" in str(refusal("".join(lines[:900]), "a.rmp"))


def test_formulas_count_only_with_their_stored_results():
    def book(stored):
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
            sheet = workbook.add_worksheet()
            for line, row in enumerate([["user", "a", "b"], ["ann", 1], ["bob", 0, 1]]):
                sheet.write_row(line, 0, row)
            sheet.write_formula("C2", "=B2", None, stored)
        return buffer.getvalue()

    assert read(book(1), "a.xlsx").n_ones == 3
    assert "line 2, column 3 is a formula" in str(refusal(book(0), "a.xlsx"))


def test_a_merged_title_is_no_header():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for line in ["Access in May", *TABLE.split()]:
        book.active.append(line.split(","))
    book.active.merge_cells("A1:C1")
    book.save(buffer)
    assert cells_of(read(buffer.getvalue(), "a.xlsx")) == CELLS


@pytest.mark.parametrize(
    "make", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, pa.RecordBatch.from_pydict]
)
def test_frames_of_any_library(make):
    wide = make({"read": [1, 0, 1], "write": [True, True, None]})
    result = grecon3.factorize(wide, missing="ignore")
    assert (result.column_labels, grecon3.read(wide, missing="ignore").n_missing) == (
        ["read", "write"],
        1,
    )
    assert grecon3.scale(make(LONG)).column_labels[0] == "user = ann"
    with pytest.raises(ValueError, match=r"grecon3\.read\(frame\)"):
        grecon3.factorize(make(LONG))
    with pytest.raises(ReadError) as caught:
        grecon3.read(make(LONG))
    assert cells_of(grecon3.read(make(LONG), **caught.value.choices[0])) == CELLS
    lists = make({"user": ["ann", "bob", "cy"], "roles": [["read", "write"], ["write"], ["read"]]})
    assert cells_of(grecon3.read(lists)) == CELLS


def test_a_frame_keeps_the_types_of_its_labels():
    frame = pd.DataFrame({"user": [7, 7, 3], "item": [10, 20, 10], "stars": [5, 1, 4]}, [4, 8, 9])
    matrix = grecon3.read(frame, pair=("user", "item"), threshold=3)
    assert (matrix.row_labels, matrix.column_labels, matrix.n_ones) == ([3, 7], [10, 20], 2)
    assert cells_of(grecon3.read(source=io.StringIO(TABLE))) == CELLS


def test_from_items():
    rows = {"ann": {"write", "read"}, "bob": ["write", None], "cy": ("read", "read")}
    assert (
        cells_of(grecon3.from_items(rows)) == cells_of(grecon3.from_items(pd.Series(rows))) == CELLS
    )
    matrix = grecon3.from_items(row for row in [[30, 4], [], np.array([4])])
    assert (matrix.column_labels, matrix.to_numpy().tolist()) == ([4, 30], [[1, 1], [0, 0], [1, 0]])
    with pytest.raises(TypeError, match=r"row 'ann' is 'read;write'.*split it"):
        grecon3.from_items({"ann": "read;write"})
    for given in (
        rows,
        pd.Series(rows),
        iter([[1]]),
        [["a"], ["a", "b"]],
        [[3, 4], [4, 5]],
        [{1}, {0}],
    ):
        with pytest.raises((TypeError, ValueError), match="from_items"):
            grecon3.factorize(given)


def test_scale_warns_of_an_id():
    columns = {"id": range(100, 108), "age": [31, 45, 27, 60, 52, 38, 70, 19]}
    with pytest.warns(UserWarning, match="'id' .* like an id") as caught:
        grecon3.scale(columns)
    assert len(caught) == 1
    assert grecon3.scale(columns, {"id": "drop"}).shape == (8, 5)


def test_inspect(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("user,role\nann,read\nann,write\nbob,\x1b[2J\n")
    assert main(["inspect", str(tmp_path / "a.csv")]) == 0
    printed = capsys.readouterr().out
    for part in (
        "--format pairs --delimiter , --header --pair 0 1",
        "density 50 %",
        "ann  x     x",
        r"\x1b[2J",
        "--pair 1 0",
    ):
        assert part in printed


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("roles,user\nread;write,ann\nwrite,bob\nread,cy\n", {}),
        ("role,user\nread,ann\nwrite,\nwrite,\nwrite,bob\nread,cy\n", {}),
        ("ok,user,role\n1,ann,read\n1,ann,write\n0,bob,read\n1,bob,write\n1,cy,read\n", {}),
        (
            "u,r,e\nann,read,yes\nann,write,yes\nbob,read,no\nbob,write,yes\ncy,read,yes\ncy,write,n.\n",
            {"pair": ("u", "r")},
        ),
        ("ann -> read, write\nbob -> write\ncy -> read\n", {}),
        ("ann read,write\nbob write\ncy read\n", {}),
        ("ann,read\nann,write\nbob,write\ncy,read\nTotal,4\n", {"header": False}),
        ("ann read {'w': 1, 'v': 2}\nann write {}\nbob write {}\ncy read {'w': 3}\n", {}),
    ],
)
def test_long_tables_in_odd_shapes(text, options):
    try:
        readings = [read(text, "a.txt", **options)]
    except ReadError as error:
        readings = [read(text, "a.txt", **choice) for choice in error.choices]
    assert CELLS in map(cells_of, readings)
