"""The definitions, written as plainly as possible, and what the tests share."""

import csv
import os
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import grecon3

ROOT = Path(__file__).parent.parent
# The property tests try so many times their usual number of cases.
EFFORT = int(os.environ.get("GRECON3_EFFORT", "1"))

# For a Dask cluster of one-thread processes. Without an address its HTTP server takes port 8787.
ON_LOOPBACK = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}

PAPER_SETS = {  # With their numbers of concepts.
    "advertisement": 9_192,
    "americas_large": 36_991,
    "americas_small": 2_764,
    "apj": 798,
    "customer": 47_848,
    "dna": 4_483,
    "mushroom": 221_525,
    "nfs": 24_303_285,
    "T10I4D100K": 2_347_376,
    "ord5bike_day": 81_277,
    "nom20magic": 1_376_212,
    "nom15magic": 1_149_717,
    "inter6shuttle": 381_636,
    "inter10crx": 10_199_818,
}
LARGE_SETS = ["chess", "connect", "retail", "rmplib_rw01"]
SMALL_SETS = ["domino", "emea", "firewall1", "firewall2", "healthcare", "tic_tac_toe", "zoo"]
ALL_SETS = [*PAPER_SETS, *LARGE_SETS, *SMALL_SETS]
KNOWN_RANKS = {
    "advertisement": 705,
    "americas_large": 398,
    "americas_small": 178,
    "apj": 453,
    "customer": 276,
    "dna": 366,
    "rmplib_rw01": 463,
    "domino": 20,
    "emea": 34,
    "firewall1": 64,
    "firewall2": 10,
    "healthcare": 14,
    "zoo": 24,
}


LISTING_METHODS = ("grecon3", "grecon3-paper", "grecon2")
EXACT_METHODS = ("search", *LISTING_METHODS)


def data_path(*parts):
    folder = os.environ.get("GRECON3_DATA")
    if not folder:
        pytest.skip("GRECON3_DATA does not name the folder of the reference data")
    return Path(folder, *parts)


@cache
def dataset(name):
    return grecon3.read(data_path("datasets", f"{name}.dat"))


def expected_sizes(name):
    with open(data_path("expected", f"{name}.tsv")) as file:
        return [tuple(map(int, row)) for row in list(csv.reader(file, delimiter="\t"))[1:]]


def sizes(result):
    return [(f.gain, len(f.rows), len(f.columns)) for f in result.factors]


def plain(result):
    return [(tuple(f.rows.tolist()), tuple(f.columns.tolist()), f.gain) for f in result.factors]


def noise(rows, columns, density, seed=0):
    return np.random.default_rng(seed).random((rows, columns)) < density


def random_matrix(seed, most=9):
    """Small, with repeated lines and so with many ties."""
    rng = np.random.default_rng(seed)
    X = rng.random(rng.integers(1, most, 2)) < rng.uniform(0.1, 0.9)
    rows, columns = (
        rng.permutation([*range(n), *rng.integers(n, size=rng.integers(4))]) for n in X.shape
    )
    return X[np.ix_(rows, columns)]


def naive_concepts(X):
    intents = {frozenset(range(X.shape[1]))}
    for row in X:
        intents |= {intent & frozenset(np.flatnonzero(row).tolist()) for intent in intents}
    extent = lambda intent: tuple(np.flatnonzero(X[:, sorted(intent)].all(axis=1)).tolist())  # noqa: E731
    return {(extent(intent), tuple(sorted(intent))) for intent in intents}


def naive_grecon(X, needed=None, min_rows=1, min_columns=1):
    distinct = [len({line.tobytes() for line in side if line.any()}) for side in (X, X.T)]
    long, short = (1, 0) if distinct[1] > distinct[0] else (0, 1)
    concepts = [c for c in naive_concepts(X) if len(c[0]) >= min_rows and len(c[1]) >= min_columns]
    left, factors = (X if needed is None else needed).copy(), []
    while any(left[np.ix_(*c)].any() for c in concepts):
        best = min(concepts, key=lambda c: (-left[np.ix_(*c)].sum(), -len(c[long]), c[short]))
        factors.append((*best, left[np.ix_(*best)].sum()))
        left[np.ix_(*best)] = False
    return factors


def naive_rank(X, needed=None):
    concepts = [{(r, c) for r in rows for c in columns} for rows, columns in naive_concepts(X)]
    ones = frozenset(map(tuple, np.argwhere(X if needed is None else needed).tolist()))
    over = {one: {ones & cells for cells in concepts if one in cells} for one in ones}

    @cache
    def fits(left, factors):
        if not left or factors == 0:
            return not left
        # Some factor covers each one. Trying the one with the fewest keeps the search small.
        choices = min((over[one] for one in left), key=len)
        return any(fits(left - cells, factors - 1) for cells in choices)

    return next(k for k in count() if fits(ones, k))


def assert_exact_cover(result, X):
    """Every factor is a concept, and their Boolean product is X."""
    X = sp.csr_array(X.to_sparse() if hasattr(X, "to_sparse") else X).astype(np.int32)
    A, B = (side.astype(np.int32) for side in result.to_sparse())
    assert ((A @ B).astype(bool) != X.astype(bool)).nnz == 0
    for table, given, closed in ((X, B, A), (X.T, A.T, B.T)):
        shared = (table @ given.T).tocsr()
        shared.data = shared.data == given.sum(axis=1)[shared.indices]
        assert (shared != closed.astype(bool)).nnz == 0
    assert result.gains.sum() == X.sum()


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(len(data) + 1))
        junk = [
            b"",
            b",",
            b"\n",
            b'"',
            b" ",
            b"\t",
            b"9" * 12,
            b"-",
            b"\xff",
            b"\xc2\xb2",
            rng.bytes(1),
        ]
        data[at : at + [0, 1, 7, len(data)][rng.integers(4)]] = junk[rng.integers(len(junk))]
    return bytes(data)


def with_gaps(folder, name):
    """A matrix of the reference data that is written in 0, 1 and ?, with NaN for the last."""
    lines = data_path(folder, f"{name}.txt").read_text().split()
    return np.array([[np.nan if cell == "?" else int(cell) for cell in line] for line in lines])


def published_roles(table):
    """The lines of `roles/caps.tsv` or `roles/sizes.tsv`, with a number or None in each cell."""
    with data_path("roles", f"{table}.tsv").open(encoding="utf-8") as file:
        return [
            {
                key: cell if key == "name" else int(cell) if cell else None
                for key, cell in line.items()
            }
            for line in csv.DictReader(file, delimiter="\t")
        ]


def role_table(name):
    """A set with its users as rows, as the published figures have them."""
    X = dataset(name).to_sparse()
    return X.T.tocsr() if name == "americas_large" else X
