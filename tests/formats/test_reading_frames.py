"""Frames and their files: an index is always labels, and a column keeps its type."""

import datetime
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import grecon3
from grecon3 import ReadError
from grecon3._formats.source import containers


def cells_of(matrix):
    """With the labels as they are, rather than as text."""
    cells = np.argwhere(matrix.to_numpy())
    return {(matrix.row_labels[row], matrix.column_labels[column]) for row, column in cells}


def parquet(table, **options):
    buffer = io.BytesIO()
    pq.write_table(pa.table(table), buffer, **options)
    return io.BytesIO(buffer.getvalue())


def stored(frame):
    return io.BytesIO(frame.to_parquet())


@pytest.mark.parametrize("make", [pd.DataFrame, stored])
def test_no_level_of_an_index_is_an_item(make):
    tills = [("n", 11), ("e", 12), ("s", 15), ("w", 22), ("x", 31)]
    counts = [[2, 1, 0, 0], [2, 1, 6, 0], [0, 0, 6, 3], [0, 0, 6, 3], [2, 1, 0, 3]]
    index = pd.MultiIndex.from_tuples(tills, names=["shop", "till"])
    frame = pd.DataFrame(counts, index, ["tea", "jam", "egg", "rye"])
    matrix = grecon3.read(make(frame), threshold=0)
    assert (matrix.to_numpy() == (frame.to_numpy() > 0)).all()
    assert (matrix.row_labels, matrix.row_name) == (tills, "shop+till")
    kept = grecon3.read(make(frame), format="csv", threshold=0, keep=["tea", "egg"])
    assert (kept.row_labels, kept.column_labels) == (tills, ["tea", "egg"])


def test_an_index_is_not_scaled():
    index = pd.Index([1041, 1077, 1102, 1150, 1163, 1201, 1222, 1290], name="respondent")
    frame = pd.DataFrame({"age": [20, 30, 40, 50, 30, 61, 44, 38], "ward": list("abababba")}, index)
    matrix = grecon3.read(frame, scale="nominal")
    assert matrix.row_labels == index.tolist()
    assert matrix.column_labels == grecon3.scale(frame).column_labels


def test_an_index_can_be_a_side_of_the_pairs():
    frame = pd.DataFrame({"role": ["a", "b", "a"]}, pd.Index([7, 7, 9], name="user"))
    assert cells_of(grecon3.read(frame, pair=("user", "role"))) == {(7, "a"), (7, "b"), (9, "a")}


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(1, 4, name="user"), pd.RangeIndex(10, 4, -2), pd.Index([5, 3, 9])]
)
def test_an_index_of_numbers_survives_parquet(index):
    frame = pd.DataFrame({"a": [1, 0, 1], "b": [0, 1, 1]}, index)
    matrix = grecon3.read(stored(frame))
    assert (matrix.row_labels, matrix.column_labels) == (index.tolist(), ["a", "b"])
    assert grecon3.read(stored(frame.reset_index(drop=True))).row_labels is None


def test_stale_notes_of_pandas_are_passed_over():
    frame = pd.DataFrame({"a": [1, 0, 1], "b": [0, 1, 1]}, [5, 3, 9])
    assert grecon3.read(parquet(pa.Table.from_pandas(frame).select(["a", "b"]))).shape == (3, 2)
    ranged = pa.Table.from_pandas(frame.set_axis(pd.RangeIndex(1, 4, name="user")))
    assert grecon3.read(parquet(ranged.slice(1))).row_labels is None


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, parquet])
@pytest.mark.parametrize(
    "owners",
    [
        [2, 3, 30],
        [-100, 100, 5],
        [2, 2**40, 3],
        [2.0, 3.0, 9.0],
        [2.5, 3.0, 0.1],
        [datetime.date(2020, 1, day) for day in (3, 1, 2)],
        [Decimal(text) for text in ("1.5", "2.5", "0.5")],
    ],
    ids=str,
)
def test_each_column_keeps_its_type(make, owners):
    items = ["2", "30A", "3"]
    matrix = grecon3.read(make({"order": owners, "sku": items}), pair=("order", "sku"))
    assert cells_of(matrix) == set(zip(owners, items, strict=True))
    assert set(map(type, matrix.row_labels)) == {type(owners[0])}


def test_narrow_numbers_do_not_wrap_around():
    frame = pd.DataFrame({"user": np.array([-100, 100, 0], np.int8), "role": list("aba")})
    assert grecon3.read(frame, pair=("user", "role")).row_labels == [-100, 100, 0]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_lines_without_a_row_name_can_be_left_out(make):
    customers = [501, 501, None, None, 502, 502, None, 503]
    frame = make({"customer": customers, "item": [f"item{n % 7}" for n in range(8)]})
    with pytest.raises(ReadError) as caught:
        grecon3.read(frame, pair=("customer", "item"))
    matrix = grecon3.read(frame, **caught.value.choices[0])
    assert (matrix.n_ones, matrix.row_labels) == (5, [501, 502, 503])


@pytest.mark.parametrize("make", [pa.table, parquet])
def test_a_null_in_a_dictionary_is_missing(make):
    table = {"a": pa.array([0, None, 1]).dictionary_encode(), "b": [1, 1, 0]}
    for options in ({}, {"threshold": 0}):
        matrix = grecon3.read(make(table), missing="ignore", **options)
        assert (matrix.n_missing, matrix.n_ones) == (1, 3)


def test_a_column_of_mappings_is_refused_only_if_it_is_used():
    cells = [[("read", True), ("write", False)], [("read", True)], [("write", True)]]
    table = {"user": ["ann", "bob", "cy"], "has": pa.array(cells, pa.map_(pa.string(), pa.bool_()))}
    with pytest.raises(ReadError, match="column 'has' holds mappings"):
        grecon3.read(parquet(table), pair=("user", "has"))
    assert grecon3.read(parquet(table | {"role": list("aba")}), pair=("user", "role")).n_ones == 3


def test_the_limit_of_parquet_counts_text_spelt_out_and_a_bool_as_a_bit(monkeypatch):
    monkeypatch.setattr(containers, "MOST_BYTES", 100_000)
    lines = np.arange(1000, dtype=np.int32)
    names = pa.DictionaryArray.from_arrays(lines % 4, [letter * 300 for letter in "abcd"])
    with pytest.raises(ReadError, match="over 1 GiB"):
        grecon3.read(parquet({"user": lines // 4, "role": names}, store_schema=False))
    marks = {f"c{column}": lines % 97 == 0 for column in range(200)}
    assert grecon3.read(parquet(marks)).shape == (1000, 200)


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_damaged_file_is_read_or_refused(suffix):
    frame = pd.DataFrame(
        {"user": list("aabc"), "role": [1, 2, 2, 1], "on": [True] * 4}, list("wxyz")
    )
    buffer, rng, n_refused = io.BytesIO(), np.random.default_rng(0), 0
    getattr(frame, f"to_{suffix}")(buffer)
    for _ in range(300):
        data = bytearray(buffer.getvalue())
        data[rng.integers(8, len(data))] = rng.integers(256)
        try:
            grecon3.read(io.BytesIO(data), pair=("user", "role"), value="on")
        except ReadError:
            n_refused += 1
    assert n_refused


def test_an_index_that_arrow_has_stored_stays_labels():
    frame = pd.DataFrame({"read": [1, 0], "write": [1, 1]}, index=["ann", "bob"])
    table = pa.Table.from_pandas(frame)
    assert cells_of(grecon3.read(table)) == cells_of(grecon3.read(frame))
    assert grecon3.scale(table).column_labels == grecon3.scale(frame).column_labels


def test_a_number_in_drop_rows_is_explained_for_a_frame():
    frame = pd.DataFrame({"a": [1, 0, 1], "b": [1, 1, 0]}, index=pd.Index([1, 2, 3], name="id"))
    with pytest.warns(UserWarning, match="a number in drop_rows is a line"):
        assert grecon3.read(frame, drop_rows=3).row_labels == [1, 3]


def test_a_named_range_in_parquet_gives_labels_but_takes_no_position():
    index = pd.RangeIndex(1, 4, name="id")
    long = pd.DataFrame({"user": ["a", "a", "b"], "role": ["r", "w", "r"]}, index=index)
    matrix = grecon3.read(parquet(pa.Table.from_pandas(long)), pair=(0, 1))
    assert cells_of(matrix) == {("a", "r"), ("a", "w"), ("b", "r")}
    wide = pd.DataFrame({"x": [5, 6, 7], "read": [1, 0, 1], "write": [1, 1, 0]}, index=index)
    matrix = grecon3.read(parquet(pa.Table.from_pandas(wide)), drop=0)
    assert (matrix.row_name, matrix.row_labels, matrix.n_ones) == ("id", [1, 2, 3], 4)
