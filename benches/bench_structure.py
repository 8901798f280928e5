"""`approximate` with no argument but the table: the planted factors that it finds, and how well it
predicts hidden cells of real tables.

To measure another commit, put its build first on the path:

    PYTHONPATH=$(python benches/compare.py COMMIT --build-only) pytest benches/bench_structure.py
"""

import statistics
import time
import warnings
from functools import partial

import numpy as np
import pytest

import planted
from grecon3 import approximate
from measure import isolated, once
from reference import dataset, noise, with_gaps

# A run that ends at the default time limit counts like any other.
pytestmark = pytest.mark.filterwarnings("ignore::grecon3.TimeLimitWarning")

GENERATORS = {
    "nothing": planted.nothing,
    "modules": planted.modules,
    "dense": planted.dense,
    "roles": planted.roles,
    "enterprise": planted.enterprise,
    "enterprise_tenfold": partial(planted.enterprise, n_rows=1_000_000),
}
SMALL_REAL_SETS = ["votes", "zoo", "tumor"]
LARGE_REAL_SETS = ["firewall1", "dna", "customer", "americas_small"]
HIDDEN_SHARE = 0.1
NMF_RANKS = [2, 5, 10, 20, 50, 100]
MOST_SECONDS = 300


@pytest.mark.parametrize("name", GENERATORS)
def test_planted_factors(benchmark, report, name):
    X, column_sets = GENERATORS[name](0)
    job = partial(isolated, lambda: X, partial(approximate, n_jobs=2), MOST_SECONDS)
    (result, seconds, megabytes), _ = once(benchmark, job)
    assert not isinstance(result, str), f"the run hit the cap on {result}"
    found, others = planted.score(result, column_sets)
    report(
        table=name,
        shape=f"{X.shape[0]:,} × {X.shape[1]:,}",
        true=len(column_sets),
        found=found,
        exactly=planted.score(result, column_sets, least_jaccard=1).found,
        others=others,
        seconds=seconds,
        MB=round(megabytes),
    )


def real_table(name):
    """Floats, with NaN in the unknown cells."""
    if name in SMALL_REAL_SETS:
        return with_gaps("noisy", name)
    return dataset(name).to_numpy().astype(float)


def rounded_nmf(shown, rank):
    """The product, rounded at a half. Unknown cells go in as their column's mean."""
    from sklearn.decomposition import NMF

    filled = np.where(np.isnan(shown), np.nanmean(shown, axis=0), shown)
    model = NMF(rank, init="nndsvda", random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit_transform(filled) @ model.components_ > 0.5


def held_out(X, seed):
    """The wrongly predicted cells of each method. NMF gets the rank that is best for those."""
    is_hidden = noise(*X.shape, HIDDEN_SHARE, seed) & ~np.isnan(X)
    shown = np.where(is_hidden, np.nan, X)

    def n_wrong(prediction):
        return int(((prediction != X) & is_hidden).sum())

    started = time.perf_counter()
    result = approximate(shown, n_jobs=2)
    seconds = time.perf_counter() - started
    nmf_wrong, nmf_rank = min(
        (n_wrong(rounded_nmf(shown, rank)), rank) for rank in NMF_RANKS if rank < min(X.shape)
    )
    return {
        "hidden": int(is_hidden.sum()),
        "wrong": n_wrong(result.reconstruct()),
        "factors": result.n_factors,
        "seconds": seconds,
        "NMF_wrong": nmf_wrong,
        "NMF_rank": nmf_rank,
        "majority_wrong": n_wrong(np.nanmean(shown, axis=0) > 0.5),
    }


@pytest.mark.parametrize("seed", [0, 1, 2], ids="seed{}".format)
def test_hidden_cells(benchmark, report, seed):
    names = [*SMALL_REAL_SETS, *LARGE_REAL_SETS]
    rows, _ = once(benchmark, lambda: [held_out(real_table(name), seed) for name in names])
    for name, row in zip(names, rows, strict=True):
        report(set=name, seed=seed, **row)
    # A count of 0 would make the mean 0, so it goes in as 1.
    means = {
        column: statistics.geometric_mean(max(row[column], 1) for row in rows)
        for column in ("wrong", "factors", "NMF_wrong", "NMF_rank", "majority_wrong")
    }
    report(set="geometric mean", seed=seed, **means)
