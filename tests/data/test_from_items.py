import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from grecon3 import from_items


@pytest.mark.parametrize("convert", [list, iter, np.array, pd.Index, pl.Series, pa.array])
def test_columns_are_taken_as_given(convert):
    matrix = from_items({"ann": [1, None, 3], "bob": []}, convert([3, 2, 1]))
    assert (matrix.row_labels, matrix.column_labels) == (["ann", "bob"], [3, 2, 1])
    assert matrix.to_numpy().tolist() == [[True, False, True], [False, False, False]]


def test_other_items_are_left_out_with_a_warning():
    with pytest.warns(UserWarning, match=r"lacks 1 of the 3 distinct items.*\['jam'\]"):
        matrix = from_items([["jam", "tea"], ["rice", "jam"]], columns=["rice", "tea"])
    assert matrix.to_numpy().tolist() == [[False, True], [True, False]]


@pytest.mark.parametrize(
    ("columns", "error", "words"),
    [
        ("tea", TypeError, "list of items, got 'tea'"),
        (3, TypeError, "list of items, got 3"),
        ([["tea"]], TypeError, "cannot be a label"),
        (["tea", "jam", "tea"], ValueError, "'tea' 2 times"),
        (["tea", None], ValueError, "None, which is no item"),
    ],
)
def test_unsound_columns(columns, error, words):
    with pytest.raises(error, match=words):
        from_items([["tea"]], columns)


def test_times_do_not_become_numbers():
    days = np.array(["2020-01-02", "NaT", "2020-01-03"], "datetime64[ns]")
    assert list(map(type, from_items([days]).column_labels)) == [np.datetime64] * 2
