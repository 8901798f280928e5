import gzip
import io
import re
import struct
import unicodedata
import warnings
import zlib

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.io import savemat

import grecon3
from grecon3 import ReadError
from grecon3._formats import FORMATS
from reference import damage, noise, random_matrix

TABLE = ",read,write,löschen\nann,1,1,0\nbob,1,0,0\ncy,0,1,1\n"
CELLS = {"ann": {"read", "write"}, "bob": {"read"}, "cy": {"write", "löschen"}}
PAIRS = "user,permission\nann,read\nann,write\nbob,read\ncy,write\ncy,löschen\nann,read\n"
BASKETS = "tea,milk\nmilk\nmilk,crème fraîche,tea\ncrème fraîche,tea\n"
BASKET_CELLS = {
    0: {"tea", "milk"},
    1: {"milk"},
    2: {"milk", "crème fraîche", "tea"},
    3: {"crème fraîche", "tea"},
}
SAMPLES = {
    "table.csv": (TABLE, CELLS),
    "pairs.csv": (PAIRS, CELLS),
    "pairs.txt": (PAIRS.replace(",", "   "), CELLS),
    "table.txt": ("name" + TABLE.replace(",", " "), CELLS),
    "baskets.csv": (BASKETS, BASKET_CELLS),
    "a.cxt": ("B\n\n3\n3\n\nann\nbob\ncy\nread\nwrite\nlöschen\nXX.\nx..\n.XX\n", CELLS),
    "a.rmp": ("# Number of users: 3\n\nann\tread\twrite\nbob\tread\ncy\twrite\tlöschen\n", CELLS),
    "numbers.dat": ("0 2\n\n3 1 1\n", {0: {0, 2}, 1: set(), 2: {1, 3}}),
    "words.dat": (
        "tea milk\nmilk\ntea café milk\n",
        {0: {"tea", "milk"}, 1: {"milk"}, 2: {"tea", "café", "milk"}},
    ),
    "spmf.txt": (
        "@CONVERTED_FROM_TEXT\n@ITEM=1=tea\n@ITEM=7=café\n1 7\n7\n",
        {0: {"tea", "café"}, 1: {"café"}},
    ),
    "a.mtx": (
        "%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 3\n2 1\n",
        {0: {2}, 1: {0}},
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return grecon3.read(tmp_path / name, **options)

    return read


def cells(matrix):
    rows, columns = (
        labels or range(size)
        for labels, size in zip(
            (matrix.row_labels, matrix.column_labels), matrix.shape, strict=True
        )
    )
    return {
        name: {columns[c] for c in np.flatnonzero(row)}
        for name, row in zip(rows, matrix.to_numpy(), strict=True)
    }


SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text[:-1].encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", SAMPLES)
def test_text_as_people_save_it(read, name, saving):
    text, expected = SAMPLES[name]
    assert cells(read(SAVINGS[saving](text), name)) == expected


EDITS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "title": lambda text: "Export of May\n\n" + text,
    "padded title": lambda text: "Export of May,,,\n,,,\n" + text,
    "remarks": lambda text: "# Exported in May\n# Source: a form\n" + text,
    "odd spaces and loose accents": lambda text: unicodedata.normalize("NFD", text).replace(
        " ", "\u00a0"
    ),
    "markdown": lambda text: f"```csv\n{text}```\n",
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("name", ["table.csv", "pairs.csv", "baskets.csv"])
def test_delimited_text_as_people_write_it(read, name, edit):
    text, expected = SAMPLES[name]
    assert cells(read(EDITS[edit](text), name)) == expected


@pytest.mark.parametrize(
    ("one", "zero"),
    [("X", ""), ("x", "-"), ("1.0", "0.0"), ("TRUE", "false"), ("Yes", "NO"), ("1", "")],
)
def test_spellings_of_one_and_zero(read, one, zero):
    assert cells(read(TABLE.translate({ord("1"): one, ord("0"): zero}))) == CELLS


def test_two_spellings_of_a_name_are_pointed_out(read):
    with pytest.warns(UserWarning, match="'ann' and 'ANN' count as different"):
        assert read(PAIRS + "ANN,read\n").shape == (4, 3)


def test_a_stray_word_among_numbers_to_scale(read):
    table = "age,b\n1,u\n2,u\n3,v\n4+,v\n"
    with pytest.raises(ReadError, match=r"line 5, column 1 .* '4\+'.*--scale age=nominal"):
        read(table, scale="nominal")
    assert "age = 4+" in read(table, scale={"age": "nominal"}).column_labels


def test_code_pages(read):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert cells(read(TABLE.encode("cp1252"))) == CELLS
    russian = TABLE.replace("löschen", "удалить").encode("cp1251")
    with pytest.raises(ReadError, match=r"line 1 .*encoding="):
        read(russian)
    assert read(russian, encoding="cp1251").column_labels[2] == "удалить"


@pytest.mark.parametrize(
    ("content", "name", "options", "expected"),
    [
        ("1,0,1\n0,1,1\n", "a.csv", {}, {0: {0, 2}, 1: {1, 2}}),
        ("1 0 1\n0 1 1\n", "a.txt", {}, {0: {0, 2}, 1: {1, 2}}),
        (",X,\nX,,X\n,,\n", "a.csv", {}, {0: {1}, 1: {0, 2}, 2: set()}),
        (",0,1\n0,1,0\n1,0,0\n", "a.csv", {}, {"0": {"0"}, "1": set()}),
        ("x,y\n1,0\n1,1\n", "a.csv", {}, {0: {"x"}, 1: {"x", "y"}}),
        ("id,a,b\n17,1,0\n5,0,1\n", "a.csv", {}, {"17": {"a"}, "5": {"b"}}),
        ("a,b\nr,1,0\ns,0,1\n", "a.csv", {}, {"r": {"a"}, "s": {"b"}}),
        ("1\t5\t7\n5\n", "a.dat", {}, {0: {1, 5, 7}, 1: {5}}),
        ("# remark\n1 5 7\n5\n", "a.dat", {}, {0: {1, 5, 7}, 1: {5}}),
        ("#tea milk x\nmilk\n", "a.dat", {}, {0: {"#tea", "milk", "x"}, 1: {"milk"}}),
        ("4006381333931 12 5\n12\n", "a.dat", {}, {0: {"4006381333931", "12", "5"}, 1: {"12"}}),
        ("40063813 12 5\n12\n", "a.dat", {}, {0: {"40063813", "12", "5"}, 1: {"12"}}),
        ("1 1\n2 1\n2 3\n", "a.dat", {}, {"1": {"1"}, "2": {"1", "3"}}),
        ("1 2\n1 3\n", "a.dat", {"format": "fimi"}, {0: {1, 2}, 1: {1, 3}}),
        ("u,day,p\na,1,x\nb,1,y\n", "a.csv", {"pair": ("u", "p")}, {"a": {"x"}, "b": {"y"}}),
        (
            ",a,b\nr,3,0\ns,,1\n",
            "a.csv",
            {"threshold": 1, "missing": "zero"},
            {"r": {"a"}, "s": set()},
        ),
        (
            "ann,a,b\nbob,b\n",
            "a.csv",
            {"format": "basket", "row_labels": True},
            {"ann": {"a", "b"}, "bob": {"b"}},
        ),
        (
            "n;size\nr;1,5\ns;2,5\nt;2,5\n",
            "a.csv",
            {"scale": "ordinal"},
            {"r": {"size ≤ 1.5"}, "s": set(), "t": set()},
        ),
    ],
)
def test_layouts(read, content, name, options, expected):
    assert cells(read(content, name, **options)) == expected


def npy_declaring(shape):
    buffer = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        buffer, {"descr": "|b1", "fortran_order": False, "shape": shape}
    )
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        (",a,b\nr,1,0\ns,0,3\n", "a.csv", r"line 3, column 3 \('b'\) is '3'.*threshold.*scale"),
        (",a,b\nr,1,0\n\ns,,1\n", "a.csv", r"line 4, column 2 \('a'\) is blank.*missing='zero'"),
        (",a,b\nr,1,NaN\n", "a.csv", "line 2, column 3.*missing"),
        ("1,2,0\n0,1,1\n", "a.csv", "line 1, column 2 is '2'"),
        ("3 0 0 2\n0 0 1 1\n", "a.txt", "line 1, column 1 is '3'"),
        ("size,color\n", "a.csv", "header="),
        ("a,b,c\nred,big,1\nred,small,2\n", "a.csv", "table of categories.*scale"),
        ("age,a,b\n31,1,0\n18,0,1\n77,1,1\n40,0,0\n", "a.csv", "row_labels="),
        ("1 2\n1 3\n", "a.dat", "format='pairs'.*format='fimi'"),
        ("tea,milk\nmilk,jam\n", "a.csv", "format='pairs'.*format='basket'"),
        ("ann,read\nbob,write\n", "a.csv", "line 1.*header="),
        (PAIRS + "dan\n", "a.csv", "line 8"),
        ("1 2 3\n4 x\n5\n", "a.dat", "line 2 has 'x'"),
        ("1 2 -1 3 -2\n4\n", "a.dat", "line 1 has '-1'"),
        (TABLE[:-3], "a.csv", "line 4 has 3 cells"),
        (',a\n"r,1\n', "a.csv", "line 2 is not valid CSV"),
        ("", "a.csv", "empty"),
        (b"\xeb," + TABLE.encode(), "a.csv", "line 1 is not UTF-8"),
        (TABLE.replace("löschen", "删除").encode("gbk"), "a.csv", "encoding="),
        ("user,day,item\na,5,tea\nb,5,jam\n", "a.csv", "3 columns.*pair="),
        ("1 2\0\n", "a.dat", "NUL"),
        ("B\n\n99999999999\n99999999999\n\na\n", "a.cxt", "declares 99999999999 objects"),
        ("B\n\n1\n2\n\nr\na\nb\nX\n", "a.cxt", "line 9 has 1 marks"),
        ("# Number of users: 3\nu\tp\n", "a.rmp", "declares 3 users"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2000000000 9 1\n1 1\n",
            "a.mtx",
            "empty lines",
        ),
        (
            "%%MatrixMarket matrix array real general\n99999 99999\n1\n",
            "a.mtx",
            "declares 9,999,800,001",
        ),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 1 1.5\n", "a.mtx", "line 3"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n%\n1 1 7\n",
            "a.mtx",
            "line 4 is 7.0",
        ),
        (npy_declaring((10**6, 10**6)), "a.npy", "too short"),
        (npy_declaring((10**9, 0)), "a.npy", "empty lines"),
        (gzip.compress(TABLE.encode(), mtime=0)[:-9], "a.gz", "cut short"),
        (b"PK\x03\x04junk", "a.xlsx", "damaged"),
    ],
)
def test_refusals_name_the_place_and_the_way_on(read, content, name, words):
    with pytest.raises(ReadError, match=f"{name}: .*{words}"):
        read(content, name)


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"s{index}")
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_workbooks(read):
    rows = [
        [None, "read", "write ", "löschen"],
        ["ann", 1, True, 0],
        [],
        ["bob", "x", 0, False],
        ["cy", 0.0, "yes", 1.0],
    ]
    indented = [[None, "Who may do what"], [], *([None, *row] for row in rows)]
    for sheets in ([rows], [[], indented]):
        assert cells(read(workbook(*sheets), "a.xlsx")) == CELLS
    with pytest.raises(ReadError, match="sheet='s0'"):
        read(workbook(rows, rows), "a.xlsx")
    assert cells(read(workbook([["notes"]], rows), "a.xlsx", sheet="s1")) == CELLS
    with pytest.raises(ReadError, match="line 2, column 2 is a formula"):
        read(workbook([[None, "a", "b"], ["r", "=1*1", "x"]]), "a.xlsx")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.filterwarnings("ignore:the format")
def test_write_then_read(format, tmp_path):
    for seed in range(3 if format == "mat" else 25):
        X = random_matrix(seed)
        if format in ("fimi", "words", "pairs", "basket", "rmp"):
            X = X | np.eye(1, X.shape[1], dtype=bool) | np.eye(len(X), 1, dtype=bool)
        path = tmp_path / (f"x.{format}.gz" if seed % 2 else f"x.{format}")
        grecon3.write(path, X)
        options = {"header": False, "row_labels": False} if format == "basket" else {}
        back = grecon3.read(path, format, **options)
        assert (back.shape, back.to_numpy().tolist()) == (X.shape, X.tolist()), seed


AWKWARD = ["=1+1", "+x", "-1", "@a", "'=b", "1", "0", "x", 'a,"b";c', "ü", "# 7", "NA"]


@pytest.mark.parametrize("format", ["csv", "tsv", "xlsx", "cxt", "pairs"])
def test_labels_survive_and_stay_text(format, tmp_path):
    for seed in range(20):
        labels = np.random.default_rng(seed).permutation(AWKWARD)[: 2 + seed % 11].tolist()
        frame = pd.DataFrame(
            noise(len(labels), len(labels), 0.4, seed) | np.eye(len(labels), dtype=bool),
            labels,
            labels,
        )
        path = tmp_path / f"x.{format}"
        grecon3.write(path, frame)
        assert cells(grecon3.read(path)) == {
            name: set(row.index[row]) for name, row in frame.iterrows()
        }, labels
        if format == "xlsx":
            assert "f" not in {
                cell.data_type for row in openpyxl.load_workbook(path).active for cell in row
            }
        elif format != "cxt":
            assert not re.search(r'(^|[,\t\n])"?[=+\-@]', path.read_text("utf-8-sig"))


def test_writing_says_what_is_lost_and_keeps_the_old_file_on_failure(tmp_path):
    frame = pd.DataFrame([[1, 0]], ["r"], ["a", "b\nc"])
    with pytest.warns(UserWarning, match="row labels and the column labels and the trailing empty"):
        grecon3.write(tmp_path / "x.dat", frame)
    with pytest.raises(ValueError, match="cannot hold the label"):
        grecon3.write(tmp_path / "x.dat", frame, "cxt")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["0\n"]
    with pytest.raises(ValueError, match="suffix"):
        grecon3.write(tmp_path / "x.doc", frame)


def test_damaged_sparse_archives(read):
    buffer = io.BytesIO()
    matrix = sp.csr_array(np.eye(3))
    matrix.indices[1] = 77
    sp.save_npz(buffer, matrix)
    with pytest.raises(ReadError, match="outside"):
        read(buffer.getvalue(), "a.npz")


def test_a_mat_file_that_crashes_scipy(read, tmp_path):
    grecon3.write(tmp_path / "a.mat", np.eye(3))
    data = bytearray((tmp_path / "a.mat").read_bytes())
    data[176] = 0  # The type of the row indices.
    with pytest.raises(ReadError, match="damaged"):
        read(bytes(data), "a.mat")


@pytest.mark.parametrize("name", [*SAMPLES, "a.xlsx", "a.npy", "a.npz", "a.mat"])
def test_damaged_files_are_read_or_refused(read, name, tmp_path):
    if name in SAMPLES:
        whole = SAMPLES[name][0].encode()
    else:
        grecon3.write(tmp_path / name, noise(4, 5, 0.5))
        whole = (tmp_path / name).read_bytes()
    rng, refused = np.random.default_rng(0), 0
    options = (
        [{}] * 4
        + [{"format": f} for f in ("csv", "pairs", "basket", "fimi")]
        + [{"scale": "ordinal"}, {"header": True}]
    )
    for _ in range(6 if name == "a.mat" else 500):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                matrix = read(damage(whole, rng), name, **options[rng.integers(len(options))])
        except ReadError:
            refused += 1
        else:
            matrix.to_sparse().check_format()
            for labels, size in zip(
                (matrix.row_labels, matrix.column_labels), matrix.shape, strict=True
            ):
                assert labels is None or len(labels) == size
    assert refused


def test_a_compressed_mat_file_is_read_unless_it_declares_too_much(tmp_path):
    path = tmp_path / "x.mat"
    savemat(path, {"X": np.eye(3), "note": "text"}, do_compression=True)
    assert (grecon3.read(path).to_numpy() == np.eye(3)).all()
    huge = zlib.compress(struct.pack("=II", 14, 2**31) + bytes(100))
    path.write_bytes(path.read_bytes() + struct.pack("=II", 15, len(huge)) + huge)
    with pytest.raises(grecon3.ReadError, match="over 1 GiB"):
        grecon3.read(path)
