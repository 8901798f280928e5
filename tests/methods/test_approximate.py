import itertools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import grecon3
from grecon3 import approximate
from grecon3._cli import main
from grecon3._methods import approximate as _approximate
from grecon3._support import progress
from reference import noise, plain, random_matrix


def with_gaps(X, share, seed=0):
    return np.where(noise(*X.shape, share, seed + 99), np.nan, X)


def planted(k, flipped, shape=(300, 200), seed=0):
    blocks = noise(shape[0], k, 0.15, seed) @ noise(k, shape[1], 0.15, seed + 1)
    return blocks, blocks ^ noise(*shape, flipped, seed + 2)


def recount(result, X):
    product = result.A @ result.B
    missed, added = (X == 1) & ~product, (X == 0) & product
    assert (result.n_missed, result.n_added) == (missed.sum(), added.sum())
    wrong = result.exceptions(X)
    for kind, cells in (("missed", missed), ("added", added)):
        listed = [[cell.row, cell.column] for cell in wrong[wrong.kind == kind]]
        assert listed == np.argwhere(cells).tolist()
    ones = [
        ((X == 1) & (result.A[:, :k] @ result.B[:k])).sum() for k in range(result.n_factors + 1)
    ]
    assert np.diff(ones).tolist() == result.gains.tolist()


def least_cost(X, k, added_cost):
    subsets = np.array(list(itertools.product([False, True], repeat=k)))
    lines = np.array(list(itertools.product([False, True], repeat=X.shape[1])))
    costs = (X == 1) @ (~lines.T).astype(float) + added_cost * ((X == 0) @ lines.T.astype(float))
    powers = 2 ** np.arange(X.shape[1])[::-1]
    choices = itertools.combinations_with_replacement(lines, k)
    return min(costs[:, (subsets @ np.array(B)) @ powers].min(axis=1).sum() for B in choices)


def test_against_brute_force():
    for seed in range(60):
        k, cost = 1 + seed % 3, [1, 0.5, 3, 1][seed % 4]
        X = with_gaps(noise(9, 6 if k < 3 else 4, 0.55, seed), 0.2 if seed % 2 else 0, seed)
        result = approximate(X, k, added_cost=cost)
        recount(result, X)
        assert result.n_missed + cost * result.n_added == least_cost(X, k, cost), seed


@pytest.mark.parametrize(("flipped", "unknown"), [(0, 0), (0.01, 0), (0.1, 0), (0.03, 0.3)])
def test_it_finds_the_planted_blocks_and_their_number(flipped, unknown):
    blocks, X = planted(8, flipped)
    result = approximate(X := with_gaps(X, unknown))
    recount(result, X)
    assert result.n_factors == 8
    assert (result.reconstruct() != blocks).mean() < 0.001


def test_noise_alone_gives_no_factor():
    assert approximate(noise(400, 300, 0.03)).n_factors == 0


def test_the_seed_alone_decides():
    X = noise(60, 30, 0.4)
    dense = approximate(X, 4, n_jobs=1, seed=3)
    sparse = approximate(sp.csr_array(X), 4, n_jobs=5, seed=3)
    assert plain(dense) == plain(sparse)


def test_never_worse_than_the_greedy_factors():
    for seed in range(40):
        X = random_matrix(seed, most=14)
        assert approximate(X, seed % 12).error <= grecon3.factorize(X, max_factors=seed % 12).error


def test_a_huge_sparse_matrix_stays_sparse():
    rng = np.random.default_rng(0)
    block = np.array(list(itertools.product(range(0, 3000, 10), range(0, 10**9, 10**8)))).T
    cells = np.hstack(
        [block[:, rng.random(3000) < 0.9], rng.integers(0, [[10**5], [10**9]], (2, 10**5))]
    )
    result = approximate(sp.coo_array((np.ones(cells.shape[1]), tuple(cells)), (10**5, 10**9)), 1)
    assert (len(result.factors[0].rows) > 295, len(result.factors[0].columns)) == (True, 10)


def test_limits_and_interruptions(monkeypatch, tmp_path):
    X = noise(300, 300, 0.5)
    monkeypatch.setattr(_approximate, "_MOST_SECONDS", 0.01)
    with pytest.warns(grecon3.TimeLimitWarning, match="best so far"):
        recount(approximate(X, 30), X)

    def stop(report):
        if report.n_factors == 5 and report.error < X.sum():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        approximate(X, 5, time_limit=1000, progress=stop, checkpoint=tmp_path / "r.json")
    recount(caught.value.partial, X)
    assert plain(grecon3.load(tmp_path / "r.json")) == plain(caught.value.partial) != []
    assert approximate(np.eye(4), 4, time_limit=1000).error == 0


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_factors", -1),
        ("added_cost", 0),
        ("added_cost", np.inf),
        ("missing", "drop"),
        ("seed", -1),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        approximate([[1]], **{name: value})


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 4)])
@pytest.mark.parametrize("fill", [0, 1, np.nan])
def test_empty_and_constant_matrices(shape, fill):
    assert approximate(np.full(shape, fill), 2).error == 0


def test_the_whole_product_takes_part(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = pd.DataFrame(with_gaps(planted(3, 0.03, (80, 60))[1], 0.1)).rename(
        index="u{}".format, columns="p{}".format
    )
    grecon3.write("x.csv", X)
    assert (
        main(["approximate", "x.csv", "-k", "3", "-o", "r.json", "--plot", "p.png", "--json"]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    result = pickle.loads(pickle.dumps(grecon3.load("r.json")))
    recount(result, X.to_numpy())
    recount(result.simplified(), X.to_numpy())
    assert printed["n_added"] == result.n_added > 0
    assert f"{result.n_missed} ones missed, {result.n_added} zeros covered" in repr(result)
    legend = [text.get_text().split(":")[0] for text in result.plot_factors().get_legend().texts]
    assert legend[-3:] == ["missed", "added", "unknown"]
    assert result.plot_coverage().lines[0].get_ydata()[-1] == result.error
    assert main(["verify", "r.json", "x.csv"]) == 0
    row, column, _ = result.exceptions(X)[0]
    grecon3.write("y.csv", X.iloc[np.roll(np.arange(80), 1)].set_axis(X.index))
    assert main(["verify", "r.json", "y.csv"]) == 1
    assert X.iloc[row, column] != result.reconstruct()[row, column]
    with pytest.raises(ValueError, match="start is approximate"):
        grecon3.factorize(X, missing="ignore", start=result)


def test_a_stalled_search_points_here(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0.05)
    with pytest.warns(grecon3.TimeLimitWarning, match="grecon3.approximate"):
        grecon3.factorize(noise(200, 200, 0.6), time_limit=0.5, progress=True)
    assert "try approximate" in capsys.readouterr().err
