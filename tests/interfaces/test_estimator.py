import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import BernoulliNB
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from grecon3 import ApproximateBMF, GreCon3, factorize
from grecon3._data.conversion import to_matrix
from reference import noise

X = noise(40, 8, 0.5)


@parametrize_with_checks([GreCon3(binarize=0.5), ApproximateBMF(2, binarize=0.5)])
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
