from itertools import islice

import numpy as np
import pytest

from grecon3 import concepts, count_concepts
from reference import naive_concepts, random_matrix


def listed(X, **limits):
    return [
        (tuple(rows.tolist()), tuple(columns.tolist())) for rows, columns in concepts(X, **limits)
    ]


def test_every_concept_comes_once_and_in_a_fixed_order():
    for seed in range(150):
        X = random_matrix(seed, most=12)
        expected, found = naive_concepts(X), listed(X)
        assert sorted(found) == sorted(expected)
        assert count_concepts(X, n_jobs=1 + seed % 3) == len(expected)
        rows, columns = seed % 4, seed % 5
        large = [c for c in found if len(c[0]) >= rows and len(c[1]) >= columns]
        assert listed(X, min_rows=rows, min_columns=columns) == large


def test_listing_is_lazy_and_limits_prune():
    X = ~np.eye(60, dtype=bool)  # 2^60 concepts.
    assert len(list(islice(concepts(X), 5000))) == 5000
    assert len(listed(X, min_rows=58)) == 1 + 60 + 60 * 59 // 2
    assert len(listed(X, min_columns=58)) == 1 + 60 + 60 * 59 // 2


def test_long_chains():
    assert count_concepts(np.tri(1500)) == 1500
    assert count_concepts(~np.eye(18, dtype=bool)) == 2**18


def test_bad_input_is_refused_at_the_call():
    with pytest.raises(ValueError, match="min_rows"):
        concepts([[1]], min_rows=-1)
    with pytest.raises(ValueError, match="row 0, column 0"):
        concepts([[2]])
