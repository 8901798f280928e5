"""The outputs for reviewers on a large export with attributes."""

import time

import numpy as np
import pandas as pd
import pytest

import grecon3
import planted
from browser import chromium, open_page


@pytest.fixture(scope="module")
def export():
    """100,000 rows and 500 roles. Half of the teams have a role that is theirs alone."""
    X = planted.enterprise(0, n_roles=500).X
    result, rng = grecon3.approximate(X), np.random.default_rng(0)
    team = rng.integers(250, 500, X.shape[0])
    for number, factor in enumerate(result.factors[250:]):
        team[factor.rows] = number
    attributes = {
        "team": [f"t{number}" for number in team],
        "site": rng.choice(list("abcdefgh"), len(team)),
        "age": rng.integers(18, 66, len(team)),
        "salary": rng.lognormal(11, 0.3, len(team)).round(2),
        "mail": [f"u{row}@example.org" for row in range(len(team))],
    }
    return result, X, pd.DataFrame(attributes)


def seconds_of(call, *arguments):
    start = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - start


def test_the_page(report, export, tmp_path):
    result, X, attributes = export
    path = tmp_path / "review.html"
    written = seconds_of(result.to_html, path, X, attributes)
    with chromium() as browser:
        opened = seconds_of(open_page, browser, path)
    report(factors=result.n_factors, write=written, MB=path.stat().st_size / 1e6, open=opened)


def test_the_other_outputs(report, export, tmp_path):
    result, X, attributes = export
    report(
        summary=seconds_of(result.summary, X, attributes),
        outliers=seconds_of(result.outliers, X, attributes),
        apply=seconds_of(result.apply, X),
        workbook=seconds_of(result.to_excel, tmp_path / "review.xlsx", X, attributes),
    )
