from functools import partial

import pytest

import grecon3
from measure import once, reference_column
from reference import ALL_SETS, assert_exact_cover, dataset


@pytest.mark.parametrize("name", ALL_SETS)
def test_minimize(benchmark, report, name):
    """Targets: each known rank (*) proven within a second; never more than the fewest known."""
    X = dataset(name)
    result, seconds = once(benchmark, partial(grecon3.minimize, X))
    assert_exact_cover(result, X)
    report(
        set=name,
        greedy=grecon3.factorize(X).n_factors,
        fewest_known=reference_column("fewest")[name].replace("*", r"\*"),
        minimize=result.n_factors,
        lower_bound=result.lower_bound,
        seconds=seconds,
    )
