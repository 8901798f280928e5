"""Cells that may be covered, need not be, and count nowhere."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import grecon3
from grecon3 import factorize, minimize
from reference import (
    EXACT_METHODS,
    naive_grecon,
    naive_rank,
    noise,
    plain,
    random_matrix,
    with_gaps,
)


def incomplete(seed):
    X = random_matrix(seed)
    return np.where(noise(*X.shape, 0.25, seed + 1), np.nan, X)


def test_all_methods_equal_the_naive_ones():
    for seed in range(80):
        X = incomplete(seed)
        expected = naive_grecon(X != 0, X == 1)
        for method in EXACT_METHODS:
            assert plain(factorize(X, method=method, missing="ignore")) == expected, seed
        fewest = minimize(X, missing="ignore")
        assert fewest.lower_bound == fewest.n_factors == naive_rank(X != 0, X == 1), seed
        for result in (
            fewest,
            fewest.simplified(),
            factorize(X, method="grecond", missing="ignore"),
        ):
            assert not (result.reconstruct() == 1 - X).any()
            assert (result.gains.sum(), result.error, len(result.exceptions(X))) == (
                (X == 1).sum(),
                0,
                0,
            )
        assert plain(factorize(X, missing="zero")) == naive_grecon(X == 1)


def test_unknown_cells_that_stand_in_for_needed_ones():
    rows = ["?1?10", "???1?", "1?101", "?0??1", "1???1", "00111"]
    X = np.array([[np.nan if cell == "?" else int(cell) for cell in row] for row in rows])
    result = minimize(X, missing="ignore")
    assert result.lower_bound == result.n_factors == naive_rank(X != 0, X == 1)


X = incomplete(11)


@pytest.mark.parametrize(
    "table",
    [
        np.ma.masked_invalid(X),
        np.ma.array(X != 0, mask=np.isnan(X)),
        [[None if cell != cell else int(cell) for cell in row] for row in X],
        pd.DataFrame(X).astype("boolean"),
        pd.DataFrame(X).astype(pd.SparseDtype(float, 0)),
        sp.csr_array(X),
        sp.coo_array(X),
    ],
)
def test_every_way_to_say_unknown(table):
    assert plain(factorize(table, missing="ignore")) == naive_grecon(X != 0, X == 1)
    with pytest.raises(ValueError, match="missing='ignore'"):
        factorize(table)


@pytest.mark.parametrize("format", ["csv", "xlsx", "cxt", "npy", "mat", "fimi", "npz"])
def test_writing_keeps_them_or_warns(format, tmp_path):
    path = tmp_path / f"x.{format}"
    if format in ("fimi", "npz"):
        with pytest.warns(UserWarning, match="unknown cells as 0"):
            grecon3.write(path, X)
        return
    grecon3.write(path, X)
    matrix = pickle.loads(pickle.dumps(grecon3.read(path, missing="ignore")))
    assert matrix.n_missing == np.isnan(X).sum() > 0
    assert plain(factorize(matrix)) == naive_grecon(X != 0, X == 1)
    with pytest.raises(ValueError, match="unknown"):
        grecon3.count_concepts(matrix)


def test_scaling_leaves_all_columns_of_a_missing_value_open():
    matrix = grecon3.scale({"eyes": ["blue", None, "green"], "age": [1, 1, 2]}, missing="ignore")
    assert (matrix.n_missing, matrix.n_ones) == (2, 5)
    assert minimize(matrix).reconstruct()[1].tolist() == [True, False, True, False]


def test_a_start_must_have_the_same_unknown_cells(tmp_path):
    factorize(X, missing="ignore", max_factors=1, checkpoint=tmp_path / "r.json")
    start = grecon3.load(tmp_path / "r.json")
    assert plain(factorize(X, missing="ignore", start=start)) == naive_grecon(X != 0, X == 1)
    with pytest.raises(ValueError, match="other data"):
        factorize(X != 0, start=start)


@pytest.mark.parametrize(
    ("name", "published"), [("dermatology", 184), ("hepatits", 154), ("soybean", 84)]
)
def test_the_bound_on_real_tables_is_below_the_published_covers(name, published):
    table = with_gaps("incomplete", name)
    result = minimize(table, missing="ignore", time_limit=1)
    assert not (result.reconstruct() == 1 - table).any()
    assert result.lower_bound <= published
