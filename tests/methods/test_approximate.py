import itertools
import json
import math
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


def test_cheap_zeros_let_one_factor_span_two_blocks():
    result = approximate(np.kron(np.eye(2), np.ones((20, 20))), 1, added_cost=0.1)
    assert (result.n_missed, result.n_added) == (0, 800)


def test_an_infinite_cost_gives_the_best_partial_cover():
    for seed in range(30):
        k = 1 + seed % 3
        X = with_gaps(noise(9, 6 if k < 3 else 4, 0.55, seed), 0.2 if seed % 2 else 0, seed)
        result = approximate(X, k, added_cost=math.inf)
        recount(result, X)
        assert (result.n_missed, result.n_added) == (least_cost(X, k, X.size), 0), seed


def test_verify_holds_an_infinite_cost_to_its_promise(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = planted(3, 0.03, (80, 60))[1]
    grecon3.write("x.npy", X)
    line = "approximate x.npy -k 3 --added-cost inf -o r.json --simplify --json"
    assert main(line.split()) == 0
    assert json.loads(capsys.readouterr().out)["n_added"] == 0
    assert main(["verify", "r.json", "x.npy"]) == 0
    rows, columns, _ = grecon3.load("r.json").factors[0]
    X[rows[0], columns[0]] = False
    grecon3.write("x.npy", X)
    assert main(["verify", "r.json", "x.npy"]) == 1
    assert "factor 0 has a 1 where the data has a 0" in capsys.readouterr().out


# Twenty rows have a to d, of which the first lacks d; twenty others have e to h.
TEAMS = pd.DataFrame(np.kron(np.eye(2, dtype=int), np.ones((20, 4), int)), columns=list("abcdefgh"))
TEAMS.loc[0, "d"] = 0


@pytest.mark.parametrize("objective", ["error", "structure"])
@pytest.mark.parametrize(("added_cost", "first_row"), [(1, 0), (math.inf, 1)])
def test_a_row_takes_a_known_factor_that_it_nearly_has(objective, added_cost, first_row):
    result = approximate(TEAMS, 2, objective=objective, known=[list("dcba")], added_cost=added_cost)
    assert [(rows, columns) for rows, columns, _ in plain(result)] == [
        (tuple(range(first_row, 20)), (0, 1, 2, 3)),
        (tuple(range(20, 40)), (4, 5, 6, 7)),
    ]
    assert "2 factors (1 known)" in repr(result)


def test_a_known_factor_needs_no_row_that_has_it_in_full():
    result = approximate(TEAMS, 1, known=[list("abcde")])
    assert plain(result) == [(tuple(range(20)), (0, 1, 2, 3, 4), 79)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"known": [["a"], ["e"]], "n_factors": 1}, "n_factors is 1, but it includes the 2 known"),
        ({"known": {"staff": ["a", "z"]}}, "known names 'z'.*'staff'"),
        ({"known": {"none": []}}, "no row fits the known factor 'none'"),
        ({"known": {"mixed": list("abef")}}, "'mixed'; .* some row has most of"),
        ({"known": [list("abcde")], "added_cost": math.inf}, "some row has all of"),
    ],
)
def test_known_factors_that_cannot_work_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        approximate(TEAMS, **options)


@pytest.mark.parametrize("objective", ["error", "structure"])
def test_an_earlier_factor_that_no_row_takes_is_left_out(objective, tmp_path):
    earlier = grecon3.factorize(TEAMS, max_factors=2)
    assert earlier.factors[0].columns.tolist() == [4, 5, 6, 7]
    today = TEAMS.assign(e=0, f=0, g=0, h=0)
    with pytest.warns(UserWarning, match="no row fits the known factor 'factor_0'; left out"):
        result = approximate(
            today, 2, objective=objective, known=earlier, checkpoint=tmp_path / "r"
        )
    assert np.array_equal(result.B, earlier.B[1:])
    assert "1 factor (1 known)" in repr(grecon3.load(tmp_path / "r"))


def test_the_command_keeps_known_factors(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grecon3.write("x.csv", TEAMS)
    grecon3.write("known.csv", TEAMS.iloc[[1]])
    line = "approximate x.csv --known known.csv --objective structure -k 2 -o r.json"
    assert main(line.split()) == main(["verify", "r.json", "x.csv"]) == 0
    job = grecon3.load("r.json")._job
    assert (job.known, job.objective, job.n_factors) == (((0, 1, 2, 3),), "structure", 2)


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
        ("added_cost", -np.inf),
        ("added_cost", np.nan),
        ("objective", "bits"),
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
