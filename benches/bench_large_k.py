"""`approximate` against the least published errors for many factors, on one thread."""

import csv
import math

import pytest

from grecon3 import approximate
from measure import once
from reference import data_path, with_gaps

SECONDS = 2
# The errors for the faces were published after 20 minutes each, and the table is the largest.
LONGER_SECONDS = {"cbcl": 30}


def published(zeros_may_be_covered):
    with open(data_path("large-k", "best.tsv")) as file:
        lines = csv.DictReader(file, delimiter="\t")
        return [line for line in lines if line["zeros_may_be_covered"] == zeros_may_be_covered]


def wrong_cells(X, k, added_cost, seconds):
    """The missed ones and the covered zeros, counted cell by cell."""
    result = approximate(X, k, added_cost=added_cost, time_limit=seconds, n_jobs=1)
    assert result.n_factors <= k
    product = result.reconstruct()
    return int(((X == 1) & ~product).sum()), int(((X == 0) & product).sum())


def compared(line, added_cost):
    name, k, least = line["name"], int(line["k"]), int(line["error"])
    X = with_gaps("large-k", name)
    missed, added = wrong_cells(X, k, added_cost, LONGER_SECONDS.get(name, SECONDS))
    assert added == 0 or added_cost < math.inf
    error = missed + added
    return {
        "set": name,
        "k": k,
        "zeros_may_be_covered": line["zeros_may_be_covered"],
        "published": least,
        "its_seconds": float(line["its_seconds"]),
        "error": error,
        "outcome": "new record" if error < least else "equal" if error == least else "worse",
    }


@pytest.mark.parametrize(("zeros_may_be_covered", "added_cost"), [("no", math.inf), ("yes", 1)])
def test_published_errors_at_large_k(benchmark, report, zeros_may_be_covered, added_cost):
    lines = published(zeros_may_be_covered)
    rows, _ = once(benchmark, lambda: [compared(line, added_cost) for line in lines])
    for row in rows:
        report(**row)
    outcomes = [row["outcome"] for row in rows]
    counts = ", ".join(
        f"{outcome}: {outcomes.count(outcome)}" for outcome in ("new record", "equal", "worse")
    )
    report(set="all", zeros_may_be_covered=zeros_may_be_covered, outcome=counts)
