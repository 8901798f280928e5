"""Inputs that are hard for an exact method, with the default limit and every core."""

import os
import signal
import threading
import time
import warnings
from functools import partial

import pytest

import grecon3
import inputs
from measure import isolated, once
from reference import assert_exact_cover, noise

PRODUCTS = ["500_25_15", "1000_40_10", "2000_30_10", "1000_50_10", "500_20_20"]
HARD = [*inputs.SOLVABLE, *(f"product_{name}" for name in PRODUCTS), *inputs.HARDEST]


@pytest.mark.parametrize("name", HARD)
def test_hard_inputs(benchmark, report, name):
    def job(X):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", grecon3.TimeLimitWarning)
            return grecon3.factorize(X)

    X = inputs.load(name)
    (result, seconds, megabytes), _ = once(benchmark, partial(isolated, lambda: X, job, 120))
    assert_exact_cover(result, X)
    report(
        input=name,
        seconds=seconds,
        MB=round(megabytes),
        factors=result.n_factors,
        proven=result.n_proven,
    )


# Each call with the side of a random table on which it takes well over a second.
LONG_CALLS = {
    "search": (200, partial(grecon3.factorize, method="search")),
    "grecon3": (200, partial(grecon3.factorize, method="grecon3")),
    "count_concepts": (200, grecon3.count_concepts),
    "minimize": (200, grecon3.minimize),
    "minimize under caps": (200, partial(grecon3.minimize, max_factors_per_row=50, time_limit=3)),
    "approximate": (1000, partial(grecon3.approximate, n_factors=30, time_limit=60)),
    "simplified": (400, lambda X: grecon3.factorize(X, method="grecond").simplified(1)),
}


@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c(benchmark, report, call):
    side, job = LONG_CALLS[call]
    X, sent = noise(side, side, 0.5), []

    def interrupt():
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    def run():
        # A shell's background job starts with the signal ignored, and would never end.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(1, interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            job(X)
        return time.perf_counter() - sent[0]

    report(call=call, seconds_to_answer=once(benchmark, run)[0])


@pytest.mark.parametrize("call", ["factorize", "minimize"])
@pytest.mark.parametrize(("side", "density"), [(1000, 0.5), (4000, 0.3)])
@pytest.mark.filterwarnings("ignore::grecon3.TimeLimitWarning")
def test_a_limit_of_two_seconds(benchmark, report, call, side, density):
    result, seconds = once(
        benchmark, partial(getattr(grecon3, call), noise(side, side, density), time_limit=2)
    )
    assert result.coverage == 1
    report(call=call, side=side, seconds=seconds)
