"""What earlier releases pickled still opens, whole. Release e943074 made the version 1 fixtures."""

import pickle

import pandas as pd
import pytest

import grecon3
from reference import ROOT, plain

FRAME = pd.DataFrame([[1, 1, 0], [1, 1, 1], [0, 0, 1]], ["ann", "bob", "cy"], ["a", "b", "c"])
FACTORS = [((0, 1), (0, 1), 4), ((1, 2), (2,), 2)]


def unpickled(name):
    return pickle.loads((ROOT / "tests" / "fixtures" / f"{name}.pickle").read_bytes())


def test_a_matrix():
    matrix = unpickled("version1_matrix")
    assert matrix.to_numpy().tolist() == FRAME.astype(bool).values.tolist()
    assert (matrix.row_labels, matrix.column_labels) == (list(FRAME.index), list(FRAME.columns))
    assert matrix.read_as.startswith("a cross table")
    assert plain(grecon3.factorize(matrix)) == FACTORS


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_fitted_estimator():
    model = unpickled("version1_estimator")
    assert (model.n_components, model.binarize, model.n_components_) == (2, 0.5, 2)
    assert plain(model.factorization_) == FACTORS
    assert model.transform(FRAME).tolist() == [[True, False], [True, True], [False, True]]
    assert plain(model.fit(FRAME).factorization_) == FACTORS


def test_the_smaller_types():
    things = unpickled("version1_others")
    assert (plain(things["minimal"]), things["minimal"].optimal) == (FACTORS, True)
    assert [factor.gain for factor in things["factors"]] == [4, 2]
    assert (things["factor"].rows.tolist(), things["factor"].gain) == ([0, 1], 4)
    assert things["concept"].columns.tolist() == [0, 1]
    assert things["progress"] == grecon3.Progress(3, 0.5, 1.25, 2)
    assert (type(things["error"]), str(things["error"])) == (grecon3.ReadError, "a.csv: cut short")
    assert type(things["warning"]) is grecon3.TimeLimitWarning
    assert things["interrupt"].partial.shape == (300, 300)


def test_functions_as_a_pipeline_holds_them():
    functions = unpickled("version1_others")["functions"]
    assert len(functions) == 8
    assert functions == {name: getattr(grecon3, name) for name in functions}


def test_a_matrix_keeps_the_names_of_its_sides():
    matrix = unpickled("version1_matrix")
    assert (matrix.row_name, matrix.column_name) == (None, None)
    matrix.row_name, matrix.column_name = "account", "entitlement"
    again = pickle.loads(pickle.dumps(matrix))
    assert (again.row_name, again.column_name) == ("account", "entitlement")
