import itertools
import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import BernoulliNB
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    parametrize_with_checks,
)

from grecon3 import ApproximateBMF, GreCon3, approximate, factorize, from_items
from grecon3._data.conversion import to_matrix
from reference import noise, plain

X = noise(40, 8, 0.5)


@parametrize_with_checks(
    [
        GreCon3(binarize=0.5),
        GreCon3(binarize=0.5, missing="ignore"),
        ApproximateBMF(2, binarize=0.5),
    ]
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("convert", [np.asarray, sp.csr_array, sp.csc_matrix])
def test_transform_and_back(convert):
    def dense(table):
        assert sp.issparse(table) == (convert is not np.asarray)
        return sp.csr_array(table).toarray()

    model = GreCon3()
    usage = model.fit_transform(convert(X))
    assert np.array_equal(dense(usage), factorize(X).A)
    assert np.array_equal(model.components_, factorize(X).B)
    assert np.array_equal(dense(model.inverse_transform(usage)), X)
    unseen = noise(30, 8, 0.7, seed=1)
    assert np.array_equal(
        dense(model.transform(convert(unseen))), (unseen[:, None] >= model.components_).all(axis=2)
    )


def test_frames_and_pipelines():
    frame = pd.DataFrame(X, range(100, 140), list("abcdefgh"))
    model = clone(GreCon3(3)).set_output(transform="pandas")
    usage = model.fit_transform(frame)
    assert (list(usage.columns), list(usage.index)) == (
        ["grecon30", "grecon31", "grecon32"],
        list(frame.index),
    )
    assert list(model.feature_names_in_) == model.factorization_.column_labels == list("abcdefgh")
    target = usage.iloc[:, 0]
    assert make_pipeline(GreCon3(3), BernoulliNB()).fit(X, target).score(X, target) == 1


def test_counts_need_a_threshold():
    with pytest.raises(ValueError, match="binarize"):
        GreCon3().fit(3 * X)
    assert np.array_equal(GreCon3(binarize=1).fit(X + 1).components_, factorize(X).B)


@pytest.mark.parametrize("labels", [list("abcdefgh"), list(range(8))])
def test_every_labelled_input_has_its_columns_checked(labels):
    frame = pd.DataFrame(X, columns=labels)
    for train in (frame, to_matrix(frame)):
        model = GreCon3().fit(train)
        assert np.array_equal(model.transform(to_matrix(frame)), model.transform(frame))
        for turned in (frame.iloc[:, ::-1], to_matrix(frame.iloc[:, ::-1])):
            with pytest.raises(ValueError, match="feature names should match"):
                model.transform(turned)


def test_new_rows_get_their_best_approximate_factors():
    model = ApproximateBMF(4, added_cost=2).fit(X)
    unseen = np.where(noise(50, 8, 0.2, seed=2), np.nan, noise(50, 8, 0.6, seed=1))

    def costs(product):
        return ((unseen == 1) & ~product).sum(axis=1) + 2 * ((unseen == 0) & product).sum(axis=1)

    each = [
        costs(np.array(usage) @ model.components_)
        for usage in itertools.product([False, True], repeat=4)
    ]
    assert np.array_equal(
        costs(model.inverse_transform(model.transform(unseen))), np.min(each, axis=0)
    )


def test_an_infinite_cost_gives_new_rows_no_zero():
    model = ApproximateBMF(4, added_cost=math.inf).fit(X)
    unseen = noise(50, 8, 0.6, seed=1)
    held_in_full = (unseen[:, None] >= model.components_).all(axis=2)
    product = model.inverse_transform(model.transform(unseen))
    assert np.array_equal(product, held_in_full @ model.components_)


@pytest.mark.parametrize("added_cost", [1, 3, math.inf])
def test_the_score_is_the_share_of_right_cells(added_cost):
    model = ApproximateBMF(3, added_cost=added_cost).fit(X)
    unseen = np.where(noise(50, 8, 0.2, seed=2), np.nan, noise(50, 8, 0.6, seed=1))
    is_right = model.inverse_transform(model.transform(unseen)) == unseen
    assert model.score(unseen) == pytest.approx(is_right[~np.isnan(unseen)].mean())
    assert model.score(sp.csr_array((2, 8))) == model.score(np.full((2, 8), np.nan)) == 1


def test_a_grid_search_needs_no_target():
    blocks = noise(90, 3, 0.4) @ noise(3, 20, 0.4, seed=1)
    search = GridSearchCV(ApproximateBMF(n_jobs=1), {"n_components": [1, 3, 2]}, cv=2).fit(blocks)
    assert search.best_params_ == {"n_components": 3}


def test_the_objective_decides_whether_chance_gives_factors():
    by_chance = noise(200, 30, 0.1)
    assert ApproximateBMF(2).fit(by_chance).n_components_ == 2
    model = ApproximateBMF(2, objective="structure").fit(by_chance)
    assert model.transform(by_chance).shape == (200, 0)
    assert model.score(by_chance) == pytest.approx(1 - by_chance.mean())


def test_a_pickle_without_an_objective_works():
    model = ApproximateBMF(2).fit(X)
    del model.objective
    opened = pickle.loads(pickle.dumps(model))
    assert opened.get_params()["objective"] == "auto"
    assert clone(opened).fit(X).score(X) == opened.fit(X).score(X) == model.score(X)


def test_a_pickle_without_missing_works():
    model = GreCon3().fit(X)
    del model.missing
    opened = pickle.loads(pickle.dumps(model))
    assert opened.get_params()["missing"] == "error"
    assert np.array_equal(clone(opened).fit_transform(X), opened.transform(X))


@pytest.mark.parametrize("model", [GreCon3(binarize=0.5), ApproximateBMF(2, binarize=0.5)])
def test_scikit_learns_check_of_column_names(model):
    check_dataframe_column_names_consistency(type(model).__name__, model)


GAPS = np.where(noise(40, 8, 0.1, seed=3), np.nan, X)
NAMES = list("abcdefgh")


def as_polars(cells):
    return pl.DataFrame(cells, NAMES, orient="row").fill_nan(None)


TABLES = {
    "array": lambda cells: cells,
    "lists": lambda cells: np.where(np.isnan(cells), None, cells).tolist(),
    "masked": np.ma.masked_invalid,
    "coo": sp.coo_array,
    "dok": sp.dok_array,
    "nullable": lambda cells: pd.DataFrame(cells).astype("Int64"),
    "objects": lambda cells: pd.DataFrame(cells).astype("Int64").astype(object),
    "categories": lambda cells: pd.DataFrame(cells).astype("category"),
    "sparse gaps": lambda cells: pd.DataFrame(cells).astype(pd.SparseDtype(float, np.nan)),
    "sparse zeros": lambda cells: pd.DataFrame(cells).astype(pd.SparseDtype(float, 0)),
    "mixed labels": lambda cells: pd.DataFrame(cells, columns=[*"abc", 1, (2, 3), None, 4.5, "a"]),
    "polars": as_polars,
    "lazy": lambda cells: as_polars(cells).lazy(),
    "arrow": lambda cells: as_polars(cells).to_arrow(),
    "batch": lambda cells: as_polars(cells).to_arrow().to_batches()[0],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("missing", ["zero", "ignore"])
@pytest.mark.parametrize("kind", TABLES)
def test_estimators_take_what_the_functions_take(kind, missing):
    table = TABLES[kind](GAPS)
    expected = factorize(table, missing=missing)
    for model, given in (
        (GreCon3(missing=missing), table),
        (GreCon3(missing=missing, binarize=1), TABLES[kind](2 * GAPS + (GAPS == 0))),
    ):
        usage = model.fit_transform(given)
        assert plain(model.factorization_) == plain(expected)
        assert model.factorization_.column_labels == expected.column_labels
        assert np.array_equal(sp.csr_array(usage).toarray(), expected.A)
    found = ApproximateBMF(2, missing=missing).fit(table).factorization_
    assert plain(found) == plain(approximate(GAPS, 2, missing=missing))
    with pytest.raises(ValueError, match=r"contains NaN: row \d+, column .* missing='zero'"):
        GreCon3().fit(table)


def test_the_sides_keep_their_names():
    frame = pd.DataFrame(X).rename_axis(index="user", columns="role")
    result = GreCon3().fit(frame).factorization_
    assert (result.row_name, result.column_name) == ("user", "role")


def test_text_may_spell_the_numbers():
    frame = pd.DataFrame(X.astype(int)).astype(str).astype(object)
    for table in (frame, frame.to_numpy()):
        assert np.array_equal(GreCon3().fit(table).components_, factorize(X).B)


@pytest.mark.parametrize("dtype", [bool, pd.SparseDtype(bool), pd.SparseDtype(int)])
@pytest.mark.parametrize(("binarize", "n_ones"), [(-1, X.size), (0, X.sum()), (1, 0)])
def test_binarize_sees_every_cell_of_a_frame(dtype, binarize, n_ones):
    model = GreCon3(binarize=binarize).fit(pd.DataFrame(X).astype(dtype))
    assert model.factorization_.gains.sum() == n_ones


def test_binarize_sees_the_sum_of_repeated_entries():
    bought = sp.coo_array((np.ones(7), ([0, 0, 0, 1, 1, 2, 2], [0, 0, 1, 0, 0, 1, 1])))
    result = GreCon3(binarize=1).fit(bought).factorization_
    assert np.array_equal(result.reconstruct(), bought.toarray() > 1)


BASKETS = [["jazz", "folk"], ["jazz"], ["rock", "folk", "pop"]]


@pytest.mark.parametrize(
    "baskets",
    [
        BASKETS,
        [["jazz", "folk"], ["rock", "pop"]],
        list(map(set, BASKETS)),
        dict(enumerate(BASKETS)),
        np.array(BASKETS, object),
        pd.Series(BASKETS),
        pl.Series(BASKETS),
        pa.array(BASKETS),
    ],
)
@pytest.mark.parametrize("take", [GreCon3().fit, factorize])
def test_lists_of_items_are_sent_to_from_items(baskets, take):
    with pytest.raises((TypeError, ValueError), match="from_items"):
        take(baskets)
    assert from_items(baskets).shape[1] == 4


@pytest.mark.parametrize("model", [GreCon3(), ApproximateBMF(2)])
@pytest.mark.parametrize("label", [int, str, float, lambda n: ("sku", n), pd.Timestamp])
@pytest.mark.parametrize("first", [0, 1])
def test_new_baskets_are_matched_by_label(model, label, first):
    a, b, c, *others = map(label, range(first, first + 6))
    model.fit(from_items([[a, b], [a, b, c], [c]]))
    for unfit in (
        from_items([others]),
        from_items([[a, b]]),
        pd.DataFrame([[1] * 3], None, others),
    ):
        with pytest.raises(ValueError, match=r"(?s)feature names should match.*from_items"):
            model.transform(unfit)
    new = from_items([[b, a], [c]], columns=model.factorization_.column_labels)
    assert model.inverse_transform(model.transform(new)).tolist() == new.to_numpy().tolist()


@pytest.mark.parametrize(
    ("fitted", "given", "warning"),
    [
        (NAMES, range(8), "X does not have valid feature names"),
        (range(8), NAMES, "X has feature names"),
        (range(1, 9), list("12345678"), "X has feature names"),
    ],
)
def test_columns_that_may_be_the_same_get_a_warning(fitted, given, warning):
    model = GreCon3().fit(pd.DataFrame(X, columns=fitted))
    with pytest.warns(UserWarning, match=warning):
        assert np.array_equal(model.transform(pd.DataFrame(X, columns=given)), factorize(X).A)


def test_numbers_as_text_are_not_matched_by_position():
    model = GreCon3().fit(pd.DataFrame(X))
    with pytest.raises(ValueError, match="feature names should match"):
        model.transform(pd.DataFrame(X, columns=list("76543210")))


def test_the_way_back_checks_the_order_of_the_factors():
    model = GreCon3().set_output(transform="pandas")
    for usage in (model.fit_transform(X), model.factorization_.to_frames()[0]):
        assert np.array_equal(model.inverse_transform(usage), X)
        with pytest.raises(ValueError, match="another order"):
            model.inverse_transform(usage.iloc[:, ::-1])
