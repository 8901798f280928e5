"""Tables whose true factors are known, and how many of those a result has found."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp


class Planted(NamedTuple):
    X: np.ndarray | sp.csr_array
    column_sets: list[np.ndarray]
    """The columns of each true factor."""


class Score(NamedTuple):
    found: int
    """The true factors that the result has."""
    others: int
    """The result's factors that are no true one."""


def score(result, column_sets, least_jaccard=0.75):
    """Two factors count as the same if their columns have a Jaccard index of `least_jaccard`."""
    found_sets = [set(factor.columns.tolist()) for factor in result.factors]
    true_sets = [set(map(int, columns)) for columns in column_sets]
    is_same = np.zeros((len(found_sets), len(true_sets)), bool)
    for place, found in enumerate(found_sets):
        is_same[place] = [
            len(found & true) >= least_jaccard * len(found | true) for true in true_sets
        ]
    return Score(int(is_same.any(axis=0).sum()), int((~is_same.any(axis=1)).sum()))


def background(rng, n_rows, n_columns, density):
    """Independent cells, in rows and columns of very different rates."""
    rates = np.outer(rng.lognormal(0, 0.6, n_rows), rng.lognormal(0, 1.0, n_columns))
    return rng.random(rates.shape) < np.minimum(rates * density / rates.mean(), 0.45)


def nothing(seed, n_rows=600, n_columns=150, density=0.05):
    X = background(np.random.default_rng(seed), n_rows, n_columns, density)
    return Planted(X.astype(float), [])


def shuffled_columns(X, seed):
    """Each column keeps its number of ones, and loses all ties to the others."""
    return np.random.default_rng(seed).permuted(X, axis=0)


def modules(seed, n_rows=600, n_columns=150, n_modules=6, present=0.7, unknown=0.1):
    """Small sets of columns, each partly present in a tenth of the rows, among frequent columns
    that mean nothing."""
    rng = np.random.default_rng(seed)
    X, order = background(rng, n_rows, n_columns, 0.03), rng.permutation(n_columns)
    column_sets = [
        order[first : first + rng.integers(4, 8)] for first in range(0, 7 * n_modules, 7)
    ]
    for columns in column_sets:
        rows = rng.choice(n_rows, n_rows // 10, replace=False)
        X[np.ix_(rows, columns)] |= rng.random((len(rows), len(columns))) < present
    return Planted(np.where(rng.random(X.shape) < unknown, np.nan, X), column_sets)


def roles(seed, n_rows=3000, n_columns=800, n_departments=12, n_extras=27, lost=0.02, stray=0.002):
    """A role for everyone, which comes first; one of several departments for each row; and
    optional roles of falling popularity."""
    rng = np.random.default_rng(seed)
    column_sets = [
        rng.choice(n_columns, rng.integers(6, 25), replace=False)
        for _ in range(1 + n_departments + n_extras)
    ]
    departments = np.eye(n_departments, dtype=bool)[rng.integers(0, n_departments, n_rows)]
    extras = rng.random((n_rows, n_extras)) < np.geomspace(0.15, 0.01, n_extras)
    holds = np.column_stack([np.ones(n_rows, bool), departments, extras])
    X = np.zeros((n_rows, n_columns), bool)
    for holders, columns in zip(holds.T, column_sets, strict=True):
        X[np.ix_(holders, columns)] = True
    X &= rng.random(X.shape) > lost
    X |= background(rng, n_rows, n_columns, stray)
    return Planted(X.astype(float), column_sets)


def enterprise(seed, n_rows=100_000, n_columns=20_000, n_roles=400, lost=0.01):
    """Sparse. Each row has three roles of 5 to 29 columns, some far more popular than others, and
    one stray cell."""

    def table(rows, columns, shape):
        return sp.csr_array((np.ones(len(rows), np.int32), (rows, columns)), shape=shape)

    rng = np.random.default_rng(seed)
    column_sets = [
        rng.choice(n_columns, rng.integers(5, 30), replace=False) for _ in range(n_roles)
    ]
    popularity = 1 / (np.arange(n_roles) + 5)
    held = rng.choice(n_roles, 3 * n_rows, p=popularity / popularity.sum())
    A = table(np.repeat(np.arange(n_rows), 3), held, (n_rows, n_roles))
    owners = np.repeat(np.arange(n_roles), list(map(len, column_sets)))
    B = table(owners, np.concatenate(column_sets), (n_roles, n_columns))
    product = (A @ B).tocoo()
    is_kept = rng.random(product.nnz) > lost
    rows = np.concatenate([product.row[is_kept], rng.integers(0, n_rows, n_rows)])
    columns = np.concatenate([product.col[is_kept], rng.integers(0, n_columns, n_rows)])
    return Planted(table(rows, columns, product.shape) > 0, column_sets)


def dense(seed, n_rows=150, n_columns=100, n_factors=4, share=0.6):
    """A product without noise, whose factors each have a `share` of the rows and columns."""
    rng = np.random.default_rng(seed)
    A = rng.random((n_rows, n_factors)) < share
    B = rng.random((n_factors, n_columns)) < share
    return Planted((A @ B).astype(float), [np.flatnonzero(columns) for columns in B])
