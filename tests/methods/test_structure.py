"""`approximate` finds the factors that a table was made from, and no others."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

import planted
from grecon3 import approximate
from planted import score
from reference import dataset, noise, plain

SEEDS = range(3)
# Thirteen roles in a table that is quick to search.
FEW_ROLES = {"n_rows": 1000, "n_columns": 300, "n_departments": 5, "n_extras": 7}


@pytest.mark.parametrize("seed", SEEDS)
def test_independent_cells_give_no_factor(seed):
    assert approximate(planted.nothing(seed).X).n_factors == 0


def test_frequent_columns_are_no_factors():
    X = np.random.default_rng(0).random((400, 60)) < np.repeat([0.3, 0.02], [5, 55])
    assert approximate(X).n_factors == 0


def test_columns_that_are_full_to_different_degrees_are_no_factors():
    X = np.random.default_rng(0).random((3000, 30)) < np.repeat([0.999, 0.97, 0.85], 10)
    assert approximate(X).n_factors == 0


@pytest.mark.parametrize("name", ["zoo", "firewall1", "dna"])
def test_a_real_table_with_shuffled_columns_gives_no_factor(name):
    assert approximate(planted.shuffled_columns(dataset(name).to_numpy(), 0)).n_factors == 0


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("generate", [planted.modules, planted.dense])
def test_every_true_factor_is_found_and_no_other(generate, seed):
    X, column_sets = generate(seed)
    assert score(approximate(X), column_sets) == (len(column_sets), 0)


@pytest.mark.parametrize(
    "X",
    [
        np.ones((100, 100)),
        np.ones((3, 3)),
        np.kron(np.tri(4), np.ones((20, 5))),
        1 - np.outer(np.arange(100) < 30, np.arange(50) < 15),
        planted.dense(0).X,
    ],
    ids=["all ones", "tiny", "staircase", "two factors", "four factors"],
)
def test_a_clean_dense_table_is_covered_exactly(X):
    assert approximate(X).error == 0


@pytest.mark.parametrize(
    "options",
    [{}, {"objective": "structure", "n_factors": 40}, {"added_cost": 5}],
    ids=["default", "true number", "dear zeros"],
)
def test_roles_are_found(options):
    X, column_sets = planted.roles(0)
    result = approximate(X, **options)
    found, others = score(result, column_sets)
    assert found >= 38
    assert others <= 1


@pytest.mark.parametrize("seed", SEEDS)
def test_the_role_for_everyone_comes_out_whole_and_alone(seed):
    X, (everyones, *column_sets) = planted.roles(seed, **FEW_ROLES)
    factors = approximate(X).factors
    (shared,) = (factor for factor in factors if set(factor.columns) >= set(everyones))
    assert shared.columns.tolist() == sorted(everyones)
    assert len(shared.rows) >= 0.99 * len(X)
    # No other factor has more of its columns than some true role has.
    most_in_common = max(np.isin(columns, everyones).sum() for columns in column_sets)
    in_common = sorted(np.isin(factor.columns, everyones).sum() for factor in factors)
    assert in_common[-2] <= most_in_common


def test_forbidding_very_many_zeros_leaves_the_rows_that_have_none():
    X = noise(20_000, 6, 0.9)
    X = np.vstack([np.pad(X, [(0, 0), (0, 6)]), np.pad(X, [(0, 0), (6, 0)])])
    result = approximate(X, added_cost=math.inf)
    assert result.reconstruct().sum() == 6 * (X.sum(axis=1) == 6).sum()


def test_a_shared_role_has_all_its_holders():
    departments = np.kron(np.eye(5, 4), np.ones((30, 8)))
    result = approximate(np.hstack([np.ones((150, 6)), departments]))
    sizes = sorted((len(factor.rows), len(factor.columns)) for factor in result.factors)
    assert sizes == [(30, 8)] * 4 + [(150, 6)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_roles_of_a_sparse_export_are_found_exactly(seed):
    X, column_sets = planted.enterprise(seed, 10_000, 2_500, 50)
    found, others = score(approximate(X), column_sets, least_jaccard=1)
    assert found >= 49
    assert others <= 1


@pytest.mark.parametrize(("n_blocks", "flipped"), [(25, 0.05), (10, 0.2)])
def test_noisy_blocks_are_neither_merged_nor_joined_by_scraps(n_blocks, flipped):
    blocks = noise(1000, n_blocks, 0.1, seed=1) @ noise(n_blocks, 500, 0.1, seed=2)
    result = approximate(blocks ^ noise(1000, 500, flipped, seed=4))
    assert result.n_factors == n_blocks
    assert (result.reconstruct() == blocks).all()


def test_factors_are_found_in_a_table_that_is_mostly_unknown():
    A, B = noise(1000, 6, 0.2, seed=1), noise(6, 300, 0.2, seed=2)
    X = np.where(noise(1000, 300, 0.93, seed=3), np.nan, (A @ B) ^ noise(1000, 300, 0.02, seed=4))
    assert score(approximate(X), list(map(np.flatnonzero, B))) == (6, 0)


def test_the_least_error_says_why_it_has_no_factor():
    assert "give n_factors" in repr(approximate(planted.nothing(0).X, objective="error"))


def test_n_factors_is_the_most():
    X, column_sets = planted.modules(0)
    assert score(approximate(X, 3, objective="structure"), column_sets) == (3, 0)
    assert score(approximate(X, 20, objective="structure"), column_sets) == (6, 0)


def test_the_least_error_takes_its_number_from_the_structure():
    X = (noise(200, 5, 0.2) @ noise(5, 100, 0.2, seed=1)) ^ noise(200, 100, 0.03, seed=2)
    structure, least_error = approximate(X), approximate(X, objective="error")
    assert least_error.n_factors == structure.n_factors == 5
    assert least_error.error <= structure.error


def test_the_seed_alone_decides():
    X = planted.roles(0, **FEW_ROLES).X
    alone = approximate(X, n_jobs=1, seed=3)
    for other in (approximate(X, n_jobs=2, seed=3), approximate(sp.csr_array(X), n_jobs=5, seed=3)):
        assert (plain(other), other._description) == (plain(alone), alone._description)


def test_more_time_gives_no_longer_description():
    X = planted.modules(0, 300, 80).X
    cut_short, whole = approximate(X, time_limit=0), approximate(X)
    assert whole._description.is_final
    assert cut_short._description is None or whole._description.bits <= cut_short._description.bits


def test_known_roles_come_first_and_the_rest_is_found():
    X, column_sets = planted.roles(0, **FEW_ROLES)
    known = [column_sets[3], column_sets[0]]
    result = approximate(X, known=known)
    assert [factor.columns.tolist() for factor in result.factors[:2]] == list(map(sorted, known))
    assert score(result, column_sets) == (len(column_sets), 0)
    n_held_in_full = X[:, column_sets[0]].all(axis=1).sum()
    assert n_held_in_full < 0.99 * len(X) <= len(result.factors[1].rows)


def test_an_infinite_cost_finds_the_roles_and_grants_nothing():
    X, column_sets = planted.roles(0, **FEW_ROLES, lost=0)
    result = approximate(X, added_cost=math.inf)
    assert not (result.reconstruct() & (X == 0)).any()
    assert score(result, column_sets).found == len(column_sets)
