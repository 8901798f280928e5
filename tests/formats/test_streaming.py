"""Long files: reading in pieces after a sample must give what reading all at once gives."""

import csv
import gzip
import io
import os
import random
import signal
import unicodedata

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import grecon3
from grecon3 import ReadError, _core
from grecon3._cli import main
from grecon3._formats import checked
from grecon3._formats.layouts import baskets, pairs, table
from grecon3._formats.recipe import Notes, Recipe
from grecon3._formats.source import Source, containers, tuning
from layouts import cells_of

LAYOUTS = {"pairs": pairs, "csv": table, "basket": baskets}
NAMES = ["ann", "bob", "Zoë", "7", "007", 'a "b"', "c, d", "two\nlines", "a name of over 16 bytes"]
SAVINGS = [
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: text.rstrip("\n").encode("cp1252"),
    lambda text: text.encode("utf-16"),
    lambda text: gzip.compress(unicodedata.normalize("NFD", text).encode()),
]
PAIRS = {"format": "pairs", "delimiter": ",", "header": True, "pair": ("user", "role")}


def shrink(monkeypatch, chunk=7):
    sizes = {"CHUNK_BYTES": chunk, "HEAD_BYTES": 60, "END_BYTES": 100, "FEWEST_HEAD_LINES": 8}
    sizes |= {"SAMPLE_ROWS": 6, "BATCH_ROWS": 5, "BATCH_COLUMNS": 2}
    for name, size in sizes.items():
        monkeypatch.setattr(tuning, name, size)


def outcome(source, options):
    """The layout alone, since a sniffer may well guess otherwise from less."""
    recipe, notes = checked(options), Notes()
    try:
        matrix = LAYOUTS[recipe.format].read(source, recipe, notes)
    except ValueError as error:
        return str(error), getattr(error, "changes", ())
    # What a whole sample shows of a value column, the sniffer asks about instead.
    notes.warnings = [warning for warning in notes.warnings if "yet the line counts" not in warning]
    sides = (matrix.row_labels, matrix.column_labels, matrix.row_name, matrix.column_name)
    return matrix.to_numpy().tolist(), matrix.n_missing, sides, notes


def random_table(rng):
    """Rows and a complete recipe. The first rows are plain, and anything may come later."""
    format, height = rng.choice(list(LAYOUTS)), rng.randrange(40, 70)
    options = {"format": format, "header": True, "missing": rng.choice(["error", "zero", "ignore"])}
    rows = [["who", "what", "mark", "site"]]
    for line in range(height):
        name, site = rng.choice(NAMES), "late" if line > 30 and line % 2 else "early"
        what = rng.choice("01") if format == "csv" else rng.choice([*NAMES, "a;b"])
        rows.append([name, what, rng.choice("01"), site])
    for _ in range(rng.randrange(3)):
        rng.choice(rows[20:])[rng.randrange(3)] = rng.choice(["", "?", "5", "last"])
    choices = [{"where": {"site": rng.choice(["late", ["early", "late"], "none"])}}]
    choices += [{"drop": ["site"]}, {"keep": ["who", "what", "mark"]}]
    options |= rng.choice(choices)
    extras = [{}, {"drop_rows": [rng.choice(["last", "ann", 33, 999])]}]
    if format == "pairs":
        options["pair"] = rng.choice([("who", "what"), ("what", "who")])
        extras += [{"value": "mark"}, {"fill": True}, {"separator": ";"}, {"pair": (0, (1, 2))}]
    else:
        options["row_labels"] = True
        extras += (
            [{"scale": "nominal"}, {"threshold": 0}] if format == "csv" else [{"separator": ";"}]
        )
    return rows, options | rng.choice(extras)


def as_text(rows, rng):
    late = rng.randrange(25, len(rows))
    rows.insert(late, rng.choice([[], [], [""] * 4, rows[0], ["ann"], [*rows[late], "more"]]))
    if rng.random() < 0.2:
        rows = [["", *row, ""] for row in rows]
        rows[late][rng.choice([0, -1])] = rng.choice(["", "note"])
    rows += rng.choice([[], [], [["(9 rows)"]], [["made in May"]], [["Total", "x", "3"]]])
    buffer, delimiter = io.StringIO(), rng.choice(",;\t§")
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return rng.choice(["", "# a remark\n\n"]) + buffer.getvalue(), delimiter


def test_tiny_pieces_and_a_tiny_sample_give_what_the_whole_gives(monkeypatch):
    n_read = 0
    for seed in range(400):
        rng = random.Random(seed)
        rows, options = random_table(rng)
        text, options["delimiter"] = as_text(rows, rng)
        data = rng.choice(SAVINGS)(text)
        whole = outcome(Source(io.BytesIO(data)), options)
        with monkeypatch.context() as patch:
            shrink(patch, rng.randrange(1, 30))
            source = Source(io.BytesIO(data))
            assert source.sample() is not source
            assert outcome(source, options) == whole, (seed, options)
        n_read += isinstance(whole[0], list)
    assert 150 < n_read < 350


def as_categories(frame):
    return frame.astype("category")


def as_parquet(frame):
    return io.BytesIO(frame.to_parquet(row_group_size=11))


def as_feather(frame):
    buffer = io.BytesIO()
    frame.to_feather(buffer, chunksize=11)
    return io.BytesIO(buffer.getvalue())


@pytest.mark.parametrize(
    "make",
    [pd.DataFrame, as_categories, pl.from_pandas, pa.table, as_parquet, as_feather],
)
def test_a_long_frame_gives_what_its_text_gives(make, monkeypatch):
    shrink(monkeypatch)
    for seed in range(60):
        rows, options = random_table(random.Random(seed))
        rows = [[cell.replace("\n", " ") for cell in row] for row in rows]
        frame = pd.DataFrame(rows[1:], columns=rows[0]).replace("", None)
        text = outcome(Source(io.StringIO(frame.to_csv(index=False))), options)
        assert outcome(Source(make(frame)), options) == text, (seed, options)


def test_cells_are_split_as_the_csv_module_does():
    rng, n_refused = random.Random(0), 0
    for _ in range(2000):
        parts = ["a", "é", "long enough", ",", ",", "\n", '"', '""', ', "', "\t", "\x1c", "\u2003"]
        text = "a,b\n" + "".join(rng.choices(parts, k=rng.randrange(12)))
        reader = csv.reader(io.StringIO(text), skipinitialspace=True, strict=True)
        rows, lines, line = [], [], 1
        try:
            for row in reader:
                if len(row) > 1 or "".join(row).strip():
                    rows.append([cell.strip() for cell in row])
                    lines.append(line)
                line = reader.line_num + 1
        except csv.Error:
            n_refused += 1
            with pytest.raises(ValueError, match=f"line {line} is not valid CSV"):
                Source(io.StringIO(text)).grid(Recipe())
            continue
        grid = Source(io.StringIO(text)).grid(Recipe())
        assert (grid.rows, grid.lines) == ([row[: grid.end] for row in rows], lines), text
    assert n_refused > 100


def test_text_that_passes_for_plain_is_composed():
    signs = map(chr, [*range(0x80, 0xD800), *range(0xE000, 0x11000)])
    passing = [sign for sign in signs if _core.is_plain(sign.encode())]
    assert {"é", "ж", "中"} < set(passing)
    assert not {"\u00a0", "\u3000"} & set(passing)
    assert not any(map(unicodedata.combining, passing))
    assert unicodedata.is_normalized("NFC", "a".join(passing))


def grants(n_lines, *more):
    lines = [f"u{line // 3},r{line % 7}" for line in range(n_lines)]
    return "\n".join(["user,role", *lines, *more, ""])


def test_more_names_than_fit_into_narrow_codes():
    names = [f"{'x' * (number % 20)}{number}" for number in range(70_000)]
    text = "user,role\n" + "".join(f"{name},r{len(name)}\n" for name in names * 2)
    matrix = grecon3.read(io.StringIO(text), **PAIRS)
    assert (matrix.row_labels, matrix.n_ones) == (names, len(names))
    assert [matrix.column_labels[column] for column in matrix.to_sparse().indices] == [
        f"r{len(name)}" for name in names
    ]


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        (b"u1,\0\n", "line 302 has a NUL"),
        (b"u1,\xc3\xa9\nu1,\xe9\n", "line 303 is not UTF-8"),
        (b'u1,"r\nu2,r\n', "line 302 is not valid CSV"),
        (b"u1,r1,r2\n", "line 302 has 3 values, not 2.*mend that line"),
        (b"Total,300\n", "line 302 holds a total"),
    ],
)
def test_a_late_fault_is_named_by_its_line(ending, words, monkeypatch):
    shrink(monkeypatch)
    with pytest.raises(ReadError, match=words):
        grecon3.read(io.BytesIO(grants(300).encode() + ending), **PAIRS)


def test_the_sample_does_not_miss_what_lies_beyond_it(monkeypatch):
    shrink(monkeypatch)
    text = grants(300, "zed,last", "amy,last")
    source = Source(io.StringIO(text))
    recipe = checked(PAIRS | {"where": {"role": "last"}, "drop_rows": "amy"})
    grid, head = source.grid(recipe), source.head(recipe)
    assert (grid.is_whole, grid.rows[:2], source.size) == (
        False,
        [["user", "role"], ["u0", "r0"]],
        len(text),
    )
    assert (text[: len(head)], head[-1]) == (head, "\n")
    assert len(head) < len(text) / 2
    assert pairs.read(source.sample(), recipe, Notes()).row_labels == ["u0", "u1"]
    assert cells_of(pairs.read(source, recipe, Notes())) == {("zed", "last")}


def test_the_wanted_lines_may_be_longer_than_all_in_the_sample(monkeypatch):
    shrink(monkeypatch)
    text = "g,ann,admin\n" * 99 + "p,admin,data,read\np,admin,data,write\n"
    options = {"format": "pairs", "header": False, "where": {0: "p"}, "pair": (1, (2, 3))}
    assert outcome(Source(io.StringIO(text)), options)[2][1] == ["data / read", "data / write"]


def test_a_long_sheet_is_sampled_too(tmp_path, monkeypatch):
    shrink(monkeypatch)
    frame = pd.read_csv(io.StringIO(grants(99)))
    frame.to_excel(tmp_path / "a.xlsx", index=False, startrow=20)
    source, recipe = Source(tmp_path / "a.xlsx"), checked(PAIRS | {"skip_rows": 20})
    assert not source.grid(recipe).is_whole
    assert cells_of(pairs.read(source, recipe, Notes())) == set(frame.itertuples(index=False))


def test_compressed_text_has_no_limit(monkeypatch):
    shrink(monkeypatch)
    monkeypatch.setattr(containers, "MOST_BYTES", 99)
    data = gzip.compress(grants(3000).encode())
    assert grecon3.read(io.BytesIO(data), **PAIRS).n_ones == 3000
    with pytest.raises(ReadError, match="damaged or cut short"):
        grecon3.read(io.BytesIO(data[:-20]), **PAIRS)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a path for a pipe")
def test_a_pipe_is_read_only_once(monkeypatch):
    shrink(monkeypatch)
    reading, writing = os.pipe()
    with open(writing, "w") as file:
        file.write(grants(300))
    with open(reading):
        assert grecon3.read(f"/dev/fd/{reading}", **PAIRS).n_ones == 300


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_reading_shows_progress(name, tmp_path, capsys):
    frame = pd.read_csv(io.StringIO(grants(30)))
    (frame.to_csv if name == "a.csv" else frame.to_parquet)(tmp_path / name, index=False)
    assert main(["factorize", str(tmp_path / name), "--progress"]) == 0
    assert f"reading '{name}': 100 %" in capsys.readouterr().err


@pytest.mark.usefixtures("usual_signals")
def test_ctrl_c_ends_a_read_between_two_pieces(monkeypatch):
    shrink(monkeypatch, chunk=100)
    shares = []

    def interrupt_halfway(title, share):
        shares.append(share)
        if share > 0.5:
            signal.raise_signal(signal.SIGINT)
        return title

    monkeypatch.setattr(containers, "reading", interrupt_halfway)
    with pytest.raises(KeyboardInterrupt):
        grecon3.read(io.StringIO(grants(3000)), **PAIRS)
    assert 0.5 < max(shares) < 0.6


def test_totals_are_checked_on_all_rows(monkeypatch):
    shrink(monkeypatch)
    counts = np.random.default_rng(0).integers(2, 9, (60, 3))
    frame = pd.DataFrame(counts, [f"u{row}" for row in range(60)], list("abc"))
    options = {"format": "csv", "header": True, "row_labels": True, "threshold": 4}

    def changes(frame):
        found = outcome(Source(io.StringIO(frame.to_csv())), options)
        return found[1] if isinstance(found[0], str) else None

    summed = frame.assign(d=frame.sum(axis=1))
    assert changes(summed) == ({"drop": ["d"]},)
    summed.iloc[-1, -1] += 1
    assert changes(summed) is None
    frame.loc["zed"] = frame.sum()
    assert changes(frame) == ({"drop_rows": [62]},)


def test_a_footer_far_down_can_be_left_out(monkeypatch):
    shrink(monkeypatch)
    text = grants(300, "", "Made in May", "For internal use")
    assert outcome(Source(io.StringIO(text)), PAIRS)[1] == ({"drop_rows": [303, 304]},)
