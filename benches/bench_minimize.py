from functools import partial

import pytest

import grecon3
from measure import fastest, once
from reference import LARGE_SETS, PAPER_SETS, assert_exact_cover, dataset, with_gaps


@pytest.mark.parametrize("name", [*PAPER_SETS, *LARGE_SETS, "firewall1", "firewall2"])
def test_minimize(benchmark, report, name):
    X = dataset(name)
    result, seconds = once(benchmark, partial(grecon3.minimize, X, time_limit=10))
    assert_exact_cover(result, X)
    simple, (simplifying,) = result.simplified(), fastest(result.simplified, seconds=0)
    report(
        set=name,
        greedy=grecon3.factorize(X).n_factors,
        minimize=result.n_factors,
        lower_bound=result.lower_bound,
        seconds=seconds,
        assignments=f"{result.n_assignments:,}",
        simplified=f"{simple.n_assignments:,}",
        seconds_to_simplify=simplifying,
    )


@pytest.mark.parametrize("name", ["dermatology", "hepatits", "soybean"])
def test_unknown_cells(benchmark, report, name):
    X = with_gaps("incomplete", name)
    result, seconds = once(benchmark, partial(grecon3.minimize, X, missing="ignore", time_limit=10))
    assert not (result.reconstruct() == 1 - X).any()
    report(set=name, minimize=result.n_factors, lower_bound=result.lower_bound, seconds=seconds)
