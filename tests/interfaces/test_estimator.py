import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from sklearn.base import clone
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
