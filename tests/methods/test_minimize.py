import numpy as np
import pytest

import grecon3
from grecon3 import factorize, minimize
from grecon3._methods import minimize as _minimize
from reference import assert_exact_cover, naive_rank, noise, plain, random_matrix


def assert_sound(result, X):
    assert_exact_cover(result, X)
    assert (np.diff(result.gains) <= 0).all()
    once = result.A.astype(int) @ result.B.astype(int) == 1
    assert all(once[np.ix_(f.rows, f.columns)].any() for f in result.factors)
    lines = min(len({line.tobytes() for line in side if line.any()}) for side in (X, X.T))
    assert (
        result.lower_bound
        <= result.n_factors
        <= min(lines, factorize(X, method="grecond").n_factors)
    )
    assert result.optimal == (result.lower_bound == result.n_factors)


def test_against_brute_force():
    for seed in range(150):
        X = random_matrix(seed) if seed % 3 else noise(7, 7, 0.7, seed)
        result = minimize(X)
        assert_sound(result, X)
        assert result.lower_bound == naive_rank(X) == result.n_factors, seed


@pytest.mark.parametrize("seed", range(6))
def test_the_solver_alone_finds_the_rank(seed, monkeypatch):
    monkeypatch.setattr(_minimize, "_OPENING_ROUNDS", [])
    parts = [noise(7, 7, 0.7, 2 * seed), ~np.eye(6, dtype=bool)[: 4 + seed % 3]]
    X = np.block(
        [[parts[0], np.zeros((7, 6), bool)], [np.zeros((len(parts[1]), 7), bool), parts[1]]]
    )
    result = minimize(X, n_jobs=1)
    assert_sound(result, X)
    assert result.lower_bound == sum(map(naive_rank, parts)) == result.n_factors
    assert plain(minimize(X, n_jobs=2)) == plain(result)


@pytest.mark.parametrize(("size", "rank"), [(6, 4), (7, 5), (10, 5), (20, 6)])
def test_complements_of_identities(size, rank):
    X = ~np.eye(size, dtype=bool)
    result = minimize(X, time_limit=120)
    assert_sound(result, X)
    assert repr(result).endswith(f"{rank} factors, proven minimal>")
    assert plain(minimize(X, time_limit=120)) == plain(result)


@pytest.mark.parametrize("time_limit", [0, 1])
def test_the_time_limit_leaves_a_cover_and_a_bound(time_limit, tmp_path):
    X, reports = noise(60, 60, 0.7), []
    result = minimize(X, time_limit=time_limit, progress=reports.append)
    assert_sound(result, X)
    assert f"between {result.lower_bound} and {result.n_factors}" in repr(result)
    assert (reports[-1].lower_bound, reports[-1].n_factors) == (
        result.lower_bound,
        result.n_factors,
    )
    result.save(tmp_path / "r.json")
    assert repr(grecon3.load(tmp_path / "r.json")) == repr(result)
