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

HARD = inputs.SOLVABLE | inputs.HARDEST


@pytest.mark.parametrize("name", HARD)
def test_hard_inputs(benchmark, report, name):
    """Target: the first five are proven in full; all end soon after the limit with a cover."""

    def job(X):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", grecon3.TimeLimitWarning)
            return grecon3.factorize(X)

    X = HARD[name]()
    (result, seconds, megabytes), _ = once(benchmark, partial(isolated, lambda: X, job, 120))
    assert_exact_cover(result, X)
    report(
        input=name,
        seconds=seconds,
        MB=round(megabytes),
        factors=result.n_factors,
        proven=result.n_proven,
    )


@pytest.mark.parametrize("call", ["search", "grecon3", "count_concepts", "minimize"])
def test_ctrl_c(benchmark, report, call):
    """Target: half a second."""
    X, sent = noise(200, 200, 0.5), []
    job = getattr(grecon3, call, None) or partial(grecon3.factorize, method=call)

    def interrupt():
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    def run():
        threading.Timer(3, interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            job(X)
        return time.perf_counter() - sent[0]

    report(call=call, seconds_to_answer=once(benchmark, run)[0])
