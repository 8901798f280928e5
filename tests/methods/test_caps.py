"""`minimize` under caps and `simplified` with a cost, against brute force and published figures."""

import gc
import json
import math
from functools import reduce
from itertools import combinations, count
from operator import or_

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import grecon3
from grecon3._cli import main
from grecon3._methods.capped import CappedRun
from grecon3._methods.minimize import _Search
from grecon3._result.storage import _checksum
from reference import EFFORT, noise, published_roles, role_table


def as_masks(cells):
    return [sum(1 << int(column) for column in np.flatnonzero(row)) for row in cells]


def fewest_by_brute_force(allowed, needed, budgets, max_columns):
    """The fewest sets of columns with which each row covers its needs within its budget."""
    rows = set(zip(as_masks(allowed), as_masks(needed), budgets.tolist(), strict=True))
    sets = [
        columns
        for columns in range(1, 1 << allowed.shape[1])
        if columns.bit_count() <= max_columns and any(columns & ~row[0] == 0 for row in rows)
    ]

    def is_served(row, pool):
        may_have, must_have, budget = row
        fitting = [columns for columns in pool if columns & ~may_have == 0]
        choices = combinations(fitting, min(budget, len(fitting)))
        return any(must_have & ~reduce(or_, choice, 0) == 0 for choice in choices)

    def has_pool(size):
        return any(all(is_served(row, pool) for row in rows) for pool in combinations(sets, size))

    return next(filter(has_pool, count()))


@pytest.mark.parametrize("round", range(2 * EFFORT))
def test_the_cover_is_the_smallest_and_the_bound_true(round):
    n_solved = n_proven = 0
    for seed in range(60):
        rng = np.random.default_rng([round, seed])
        X = (rng.random((rng.integers(2, 7), rng.integers(3, 6))) < 0.6).astype(float)
        X[rng.random(X.shape) < rng.choice([0, 0, 0.2])] = np.nan
        per_row, width = [(None, 2), (1, None), (2, None), (2, 2), (2, 3), (3, 2)][seed % 6]
        allowed, needed, n_held = X != 0, X == 1, np.zeros(len(X), int)
        known = [np.flatnonzero(allowed[0])[:2]] if seed % 5 == 0 and allowed[0].any() else []
        for columns in known:
            holds = allowed[:, columns].all(axis=1)
            needed[np.ix_(holds, columns)], n_held = False, holds.astype(int)
        budgets = (per_row or 99) - n_held
        options = {"max_factors_per_row": per_row, "max_columns": width, "known": known}
        if (np.ceil(needed.sum(axis=1) / (width or 99)) > budgets).any():
            with pytest.raises(ValueError, match="the caps cannot be met"):
                grecon3.minimize(X, missing="ignore", **options)
            continue
        result = grecon3.minimize(X, missing="ignore", time_limit=None, **options)
        fewest = len(known) + fewest_by_brute_force(allowed, needed, budgets, width or 99)
        assert result.lower_bound <= fewest == result.n_factors, (seed, X)
        assert np.array_equal(result.reconstruct()[X >= 0], X[X >= 0])
        assert result.A.sum(axis=1).max() <= (per_row or 99)
        assert result.B.sum(axis=1).max(initial=0) <= (width or 99)
        n_solved, n_proven = n_solved + 1, n_proven + (1 if result.optimal else 0)
    assert n_proven > n_solved / 2 > 15


@pytest.mark.parametrize(
    ("X", "caps", "fewest"),
    [
        (np.ones((3, 10)), {"max_columns": 3}, 4),
        (np.kron(np.eye(4), np.ones((2, 5))), {"max_columns": 2}, 12),
        (np.array(list(np.ndindex(2, 2, 2, 2))), {"max_factors_per_row": 1}, 15),
        (np.array(list(np.ndindex(2, 2, 2))), {"max_factors_per_row": 2}, 4),
    ],
)
def test_the_bound_uses_the_caps(X, caps, fewest):
    result = grecon3.minimize(X, **caps)
    assert (result.lower_bound, result.n_factors) == (fewest, fewest)
    assert grecon3.minimize(X).n_factors < fewest


def test_a_search_that_ends_by_itself_is_the_same_on_any_number_of_threads():
    X = noise(14, 9, 0.5)
    one, three = (
        grecon3.minimize(X, max_factors_per_row=2, time_limit=None, n_jobs=n) for n in (1, 3)
    )
    assert not one.optimal
    assert np.array_equal(one.B, three.B)


FRAME = pd.DataFrame(
    [[1, 1, 0, 0, 0], [1, 1, 1, 1, 1], [0, 0, 1, 0, 0]], ["ann", "bob", "cy"], list("vwxyz")
)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_factors_per_row": 2, "max_columns": 2}, r"row 'bob' needs 3 factors.*max_columns=3"),
        ({"max_factors_per_row": 2, "known": [["v"], ["w"]]}, "'bob' needs 3.*no zero, here 2"),
        ({"max_columns": 1, "known": {"Staff": ["v", "w"]}}, "known factor 'Staff' has 2 columns"),
        ({"max_columns": 0}, "at least 1"),
        ({"max_factors_per_row": 1.5}, "whole number"),
    ],
)
def test_caps_that_cannot_be_met_are_refused_before_the_work(options, words):
    with pytest.raises((ValueError, TypeError), match=words) as caught:
        grecon3.minimize(FRAME, **options)
    assert not hasattr(caught.value, "partial")


def test_a_partial_result_is_within_the_caps():
    def stop(report):
        if report.lower_bound and report.elapsed > 0.1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        grecon3.minimize(noise(60, 40, 0.4), max_factors_per_row=3, max_columns=9, progress=stop)
    partial = caught.value.partial
    assert (partial.error, partial.A.sum(axis=1).max(), partial.B.sum(axis=1).max()) == (0, 3, 9)


def test_the_command_line_saves_and_verifies_the_caps(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    grecon3.write("x.csv", FRAME)

    def run(line):
        return main(line.split()), "".join(capsys.readouterr())

    status, printed = run(
        "minimize x.csv --max-factors-per-row 3 --max-columns 2 --factor-cost 1 -o r.json"
    )
    assert (status, "at most 3 factors per row and 2 columns per factor" in printed) == (0, True)
    assert "at most 3 factors per row" in run("verify r.json x.csv")[1]
    for cap, fault in (("max_columns", "has 2 columns"), ("max_factors_per_row", "row 1 has 3")):
        document = json.loads((tmp_path / "r.json").read_text())
        del document["checksum"]
        document["job"][cap] = 1
        (tmp_path / "tight.json").write_text(
            json.dumps(document | {"checksum": _checksum(document)})
        )
        status, printed = run("verify tight.json x.csv")
        assert (status, fault in printed) == (1, True)
    assert "--factor-cost must be" in run("factorize x.csv --factor-cost -1")[1]
    run("minimize x.csv --max-columns 2 -o capped.json")
    assert "start is made under caps" in run("factorize x.csv --resume capped.json")[1]


def shared_base():
    """Five rows that share ten columns, and have one more each."""
    return np.hstack([np.ones((5, 10)), np.eye(5)])


def test_a_factor_is_added_only_where_it_pays():
    fewest = grecon3.minimize(shared_base())
    sizes = [fewest.simplified(cost) for cost in (None, 1, 34, 36)]
    assert [(each.n_factors, each.n_assignments) for each in sizes] == [
        (5, 60),
        (6, 25),
        (6, 25),
        (5, 60),
    ]
    assert grecon3.minimize(shared_base(), max_factors_per_row=1).simplified(1).n_factors == 5


def test_a_name_stays_only_with_its_columns():
    X = sp.block_diag([shared_base(), np.ones((2, 2))], format="csr")
    result = grecon3.minimize(X).renamed({0: "Changed", 5: "Pair"}).simplified(1)
    assert "Changed" not in result.names
    assert result.factors[result.names.index("Pair")].columns.tolist() == [15, 16]


def test_simplifying_shows_progress_and_can_be_stopped():
    result, reports = grecon3.factorize(noise(300, 60, 0.2), method="grecond"), []
    simple = result.simplified(1, progress=reports.append)
    assert (reports[0].n_assignments, reports[-1].n_assignments) == (
        result.n_assignments,
        simple.n_assignments,
    )

    def stop(report):
        if report.n_assignments < result.n_assignments:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        result.simplified(1, progress=stop)


@pytest.mark.parametrize("cost", [-1, math.inf, math.nan, "1", True])
def test_a_factor_cost_must_be_a_number(cost):
    with pytest.raises((ValueError, TypeError), match="factor_cost must be a number from 0"):
        grecon3.factorize(FRAME).simplified(cost)


@pytest.mark.parametrize("name", ["domino", "firewall1", "healthcare"])
def test_the_total_size_is_below_the_published_one(name):
    X = role_table(name)
    (line,) = (line for line in published_roles("sizes") if line["name"] == name)
    simple = grecon3.minimize(X).simplified(1)
    assert np.array_equal(simple.reconstruct(), X.toarray())
    assert simple.n_factors + simple.n_assignments <= min(line["published"], line["sketch"])


def test_the_published_counts_under_caps_are_met():
    X = role_table("healthcare")
    for line in (line for line in published_roles("caps") if line["name"] == "healthcare"):
        caps = {cap: line[cap] for cap in ("max_factors_per_row", "max_columns")}
        assert grecon3.minimize(X, time_limit=None, **caps).n_factors <= line["fewest"]


@pytest.mark.parametrize("caps", [{}, {"max_columns": 3}])
def test_a_run_leaves_no_search_in_memory(caps):
    def n_searches():
        gc.collect()
        return sum(1 for each in gc.get_objects() if type(each) in (_Search, CappedRun))

    before = n_searches()
    grecon3.minimize(noise(12, 12, 0.5), time_limit=0.1, **caps)
    assert n_searches() == before
