import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from grecon3 import scale

PEOPLE = pd.DataFrame({"age": [20, 35, 40, 41, 80], "eyes": list("bgbbg")}, list("vwxyz"))


def columns(matrix):
    return {
        name: "".join(map(str, column.astype(int)))
        for name, column in zip(matrix.column_labels, matrix.to_numpy().T, strict=True)
    }


def test_the_three_scales():
    eyes = {"eyes = b": "10110", "eyes = g": "01001"}
    below = {"age ≤ 40": "11100", "age ≤ 60": "11110"}
    assert (
        columns(scale(PEOPLE, bins=3))
        == {"age ≤ 40": "11100", "40 < age ≤ 60": "00010", "age > 60": "00001"} | eyes
    )
    assert columns(scale(PEOPLE, "ordinal", 3)) == below | eyes
    assert (
        columns(scale(PEOPLE, "interordinal", 3))
        == below | {"age > 40": "00011", "age > 60": "00001"} | eyes
    )
    assert scale(PEOPLE).row_labels == list("vwxyz")


def test_settings_by_column():
    size = pd.Categorical(list("SLMSS"), list("SML"), ordered=True)
    frame = PEOPLE.assign(size=size, member=[True, False, True, True, False])
    matrix = scale(frame, {"eyes": "drop", "member": "flag", ...: "ordinal"}, {"age": [38]})
    assert columns(matrix) == {
        "age ≤ 38": "11000",
        "size ≤ S": "10011",
        "size ≤ M": "10111",
        "member": "10110",
    }


def test_labels_are_short_and_true():
    for seed in range(30):
        values = 1000 * seed + np.random.default_rng(seed).random(200)
        matrix = scale({"x": values}, "ordinal", 7)
        for label, column in zip(matrix.column_labels, matrix.to_numpy().T, strict=True):
            assert np.array_equal(values <= float(label.removeprefix("x ≤ ")), column)
            assert len(label) < 17


def test_missing_values():
    frame = pd.DataFrame({"a": [1, None, 2]})
    with pytest.raises(ValueError, match=r"row 1, column 'a' is missing.*missing='zero'"):
        scale(frame)
    assert columns(scale(frame, "interordinal", missing="zero")) == {"a ≤ 1": "100", "a > 1": "001"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((PEOPLE, "log"), "method must be"),
        ((PEOPLE, {"height": "ordinal"}), "'height'"),
        ((PEOPLE, {"eyes": "ordinal"}), "no order"),
        ((PEOPLE, "nominal", 1), "bins"),
        ((PEOPLE, "nominal", []), "without a cut"),
        (({"a": [0, 1]}, "flag", {"a": [0.5]}), "has cuts in bins, but is scaled as 'flag'"),
        (({"a": [1, 2, np.inf]}, "ordinal", 2), "row 2, column 'a' is inf"),
        (({"a": [1], "b": []},), "column 'b' has 0 values"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(ValueError, match=words):
        scale(*arguments)


AGES = ["20", "35", "?", "61", "35", "28"]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table, dict])
@pytest.mark.parametrize("bins", [{"age": [30, 50]}, [30, 50], {...: [30]}])
def test_cuts_for_numbers_in_text_are_refused(make, bins):
    with pytest.raises(ValueError, match=r"row 2, column 'age' is '\?', not a number.*to_numeric"):
        scale(make({"age": AGES}), bins=bins)
    mended = {"age": pd.to_numeric(AGES, errors="coerce")}
    assert columns(scale(make(mended), bins=bins, missing="zero"))["age ≤ 30"] == "100001"


@pytest.mark.parametrize(
    "values", [["20", "35"], [20, "old"], [True, False], pd.to_datetime(["2020", "2021"])]
)
def test_cuts_that_name_a_column_need_numbers(values):
    with pytest.raises(ValueError, match=r"column 'x' is .*, not a number"):
        scale(pd.DataFrame({"x": values}), bins={"x": [30]})


@pytest.mark.parametrize(
    "values", [pd.Categorical([20, 35, 61], ordered=True), pa.array([20, 35, 61])]
)
def test_cuts_apply_to_numbers_in_any_container(values):
    table = {"x": values} if isinstance(values, pa.Array) else pd.DataFrame({"x": values})
    assert columns(scale(table, bins={"x": [30]})) == {"x ≤ 30": "100", "x > 30": "011"}


@pytest.mark.parametrize(
    ("table", "bins", "words"),
    [
        ({"age": AGES, "weight": range(0, 60, 10)}, [30], r"column 'age' is '\?'"),
        ({"age": AGES}, {"age": 2}, r"column 'age' is '\?'"),
        (PEOPLE[["eyes"]], [30], "cuts in bins are not used"),
        (pd.DataFrame({"x": pd.Categorical([1, 2, 3], ordered=True)}), {"x": 2}, "categories"),
    ],
)
def test_other_unused_bins_get_a_warning(table, bins, words):
    with pytest.warns(UserWarning, match=words):
        scale(table, bins=bins)


@pytest.mark.filterwarnings("error")
def test_shared_cuts_pass_over_categories():
    frame = PEOPLE.assign(zip=["101", "102", "101", "101", "102"])
    labels = scale(frame, {"zip": "nominal"}, [30]).column_labels
    assert labels == ["age ≤ 30", "age > 30", "eyes = b", "eyes = g", "zip = 101", "zip = 102"]


@pytest.mark.parametrize(
    "table", [{"x0": pa.array([1, None, 2])}, np.ma.array([[1], [9], [2]], mask=[0, 1, 0])]
)
def test_nulls_and_masked_cells_are_missing(table):
    assert columns(scale(table, missing="zero")) == {"x0 = 1": "100", "x0 = 2": "001"}
