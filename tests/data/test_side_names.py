"""The names of the two sides, from the input to every form of a result."""

import json
import pickle

import pandas as pd
import polars as pl
import pytest

import grecon3
from grecon3._data.conversion import to_matrix
from grecon3._data.values import Rule
from grecon3._result.storage import _checksum
from reference import ROOT, plain

CELLS = [[1, 1, 0], [1, 1, 1], [0, 0, 1]]
UNNAMED = pd.DataFrame(CELLS, ["ann", "bob", "cy"], list("xyz"))
FRAME = UNNAMED.rename_axis(index="account", columns="entitlement")
NAMES = ("account", "entitlement")
PAIRS = [("hr", 1), ("hr", 2), ("it", 3)]
FIXTURE = ROOT / "tests" / "fixtures" / "version3_sides.json"


def names(table):
    return table.row_name, table.column_name


def forms(result, folder):
    result.save(folder / "r.json")
    loaded = grecon3.load(folder / "r.json")
    return [result, loaded, pickle.loads(pickle.dumps(result)), loaded.simplified()]


@pytest.mark.parametrize("method", [grecon3.factorize, grecon3.minimize, grecon3.approximate])
@pytest.mark.parametrize("dtype", [bool, int])
def test_every_result_keeps_them(method, dtype, tmp_path):
    result = method(FRAME.astype(dtype), checkpoint=tmp_path / "run.json")
    for form in (*forms(result, tmp_path), grecon3.load(tmp_path / "run.json")):
        assert names(form) == NAMES


@pytest.mark.parametrize("X", [CELLS, UNNAMED, pl.DataFrame(CELLS)])
def test_sides_without_names_need_no_newer_format(X, tmp_path):
    assert {names(form) for form in forms(grecon3.factorize(X), tmp_path)} == {(None, None)}
    assert json.loads((tmp_path / "r.json").read_text())["version"] == 1


@pytest.mark.parametrize(("first", "second"), [(FRAME, UNNAMED), (UNNAMED, FRAME), (FRAME, FRAME)])
def test_they_do_not_make_another_table(first, second, tmp_path):
    start = grecon3.factorize(first, max_factors=1, checkpoint=tmp_path / "r.json")
    assert len(start.exceptions(second)) == 2
    resumed = grecon3.factorize(second, start=start, checkpoint=tmp_path / "r.json")
    assert plain(resumed) == plain(grecon3.factorize(CELLS))
    assert names(resumed) == names(grecon3.load(tmp_path / "r.json")) == names(to_matrix(second))
    assert [path.name for path in tmp_path.iterdir()] == ["r.json"]


@pytest.mark.parametrize(
    ("index", "name"),
    [
        (pd.Index(["ann", "bob", "cy"], name="user"), "user"),
        (pd.RangeIndex(1, 4, name="a / b"), "a / b"),
        (pd.Index([5, 3, 9], name=0), "0"),
        (pd.Index([5, 3, 9], name=("id", 1)), "('id', 1)"),
        (pd.Index(PAIRS, name="edge", tupleize_cols=False), "edge"),
        (pd.Index([(1,), (1, 2), (3, 4, 5)], tupleize_cols=False), None),
        (pd.MultiIndex.from_tuples(PAIRS, names=["unit", "user"]), "unit / user"),
        (pd.MultiIndex.from_tuples(PAIRS, names=["a / b", 7]), "a / b / 7"),
        (pd.MultiIndex.from_tuples(PAIRS, names=[None, "user"]), "user"),
        (pd.MultiIndex.from_tuples(PAIRS), None),
        (pd.MultiIndex.from_arrays([[5, 3, 9]], names=["user"]), "user"),
    ],
)
def test_frames_have_the_index_of_the_input(index, name, tmp_path):
    frame = pd.DataFrame(CELLS, index, index)
    matrix = pickle.loads(pickle.dumps(to_matrix(frame)))
    for result in forms(grecon3.factorize(matrix), tmp_path):
        A, B = result.to_frames()
        assert names(result) == (name, name)
        pd.testing.assert_index_equal(A.index, index, exact=False)
        pd.testing.assert_index_equal(B.columns, index, exact=False)


@pytest.mark.parametrize("height", [3, 0])
def test_frames_join_back_to_the_input(height):
    index = pd.MultiIndex.from_tuples(PAIRS, names=["department", "user"])
    frame = pd.DataFrame(CELLS, index, list("xyz")).iloc[:height]
    A, _ = grecon3.factorize(frame).to_frames()
    assert frame.join(A).shape == (height, 3 + A.shape[1])


def test_a_side_can_be_named_anew(tmp_path):
    result = grecon3.factorize(CELLS)
    result.row_name = "user"
    for form in forms(result, tmp_path):
        assert form.to_frames()[0].index.name == "user"
    matrix = to_matrix(pd.DataFrame(CELLS, pd.MultiIndex.from_tuples(PAIRS, names=["a", "b"])))
    matrix.row_name = "unit / user"
    assert grecon3.factorize(matrix).to_frames()[0].index.names == ["unit", "user"]


def test_scaling_keeps_them():
    assert names(grecon3.scale(FRAME)) == NAMES
    matrix = to_matrix(FRAME.mask(FRAME.cumsum() == 2), Rule(missing="ignore"))
    scaled = grecon3.scale(matrix, "flag")
    assert names(scaled) == NAMES
    assert (scaled.row_labels, scaled.column_labels) == (matrix.row_labels, matrix.column_labels)
    assert (scaled.n_ones, scaled.n_missing) == (matrix.n_ones, matrix.n_missing) == (3, 5)


def test_a_grouped_series_names_both_sides():
    long = pd.DataFrame({"account": ["ann", "ann", "bob"], "entitlement": ["x", "y", "x"]})
    assert names(grecon3.from_items(long.groupby("account")["entitlement"].agg(list))) == NAMES
    assert names(grecon3.from_items([["x"]], FRAME.columns)) == (None, "entitlement")
    assert names(grecon3.from_items(pl.Series([["x"]]))) == (None, None)


def test_the_saved_form_opens():
    result = grecon3.load(FIXTURE)
    assert names(result) == ("department / user", "entitlement")
    assert result.to_frames()[0].index.names == ["department", "user"]


@pytest.mark.parametrize(
    "sides", [None, ["a"], {"row_name": 1}, {"row_levels": "ab"}, {"depth_name": "a"}]
)
def test_unsound_names_are_refused(sides, tmp_path):
    document = json.loads(FIXTURE.read_text()) | {"sides": sides}
    del document["checksum"]
    (tmp_path / "r").write_text(json.dumps(document | {"checksum": _checksum(document)}))
    with pytest.raises(grecon3.ReadError, match="damaged"):
        grecon3.load(tmp_path / "r")
