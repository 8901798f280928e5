"""Caps and total size, against the published figures. It rewrites `results/caps.csv`."""

import csv
from collections import defaultdict
from functools import cache, partial

import numpy as np
import pytest

import grecon3
from measure import RESULTS, fastest
from reference import published_roles, role_table

SECONDS_UNDER_CAPS = 2
SETS = [
    "americas_large",
    "americas_small",
    "apj",
    "customer",
    "domino",
    "emea",
    "firewall1",
    "firewall2",
    "healthcare",
]


def assert_exact(result, X):
    a, b = result.to_sparse()
    assert ((a @ b) != X).nnz == 0


def under_caps(X, line):
    per_row, width = line["max_factors_per_row"], line["max_columns"]
    result = grecon3.minimize(
        X, max_factors_per_row=per_row, max_columns=width, time_limit=SECONDS_UNDER_CAPS
    )
    assert_exact(result, X)
    a, b = result.to_sparse()
    assert a.sum(axis=1).max() <= (per_row or np.inf)
    assert b.sum(axis=1).max() <= (width or np.inf)
    return line | {"ours": result.n_factors, "lower_bound": result.lower_bound}


def test_caps(report):
    table_of, by_set = cache(role_table), defaultdict(list)
    lines = [under_caps(table_of(line["name"]), line) for line in published_roles("caps")]
    with (RESULTS / "caps.csv").open("w", newline="", encoding="utf-8") as file:
        # The published counts are not ours to distribute.
        fields = [field for field in lines[0] if field != "fewest"]
        writer = csv.DictWriter(file, fields, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(lines)
    for line in lines:
        by_set[line["name"]].append(line)
    for name, some in [*sorted(by_set.items()), ("all", lines)]:
        ratios = np.array([line["ours"] / line["fewest"] for line in some])
        report(
            set=name,
            beaten=int((ratios < 1).sum()),
            met=int((ratios == 1).sum()),
            missed=int((ratios > 1).sum()),
            proven=sum(1 for line in some if line["ours"] == line["lower_bound"]),
            least_ratio=ratios.min(),
            mean_ratio=np.exp(np.log(ratios).mean()),
        )


@pytest.mark.parametrize("name", SETS)
def test_total_size(report, name):
    X, sizes, seconds = role_table(name), [], []
    (line,) = (line for line in published_roles("sizes") if line["name"] == name)
    for table in (X, X[np.random.default_rng(0).permutation(X.shape[0])]):
        simplify = partial(grecon3.minimize(table).simplified, factor_cost=1)
        simple = simplify()
        assert_exact(simple, table)
        sizes.append(simple.n_factors + simple.n_assignments)
        seconds += fastest(simplify, seconds=0)
    report(
        set=name,
        published=f"{line['published']:,}",
        ours=f"{sizes[0]:,}",
        rows_shuffled=f"{sizes[1]:,}",
        seconds=max(seconds),
    )
