"""`grecon3.approximate`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._data.ingest import ingest
from .._data.jagged import Jagged
from .._result.claims import Guarantees, Job
from .._result.factorization import Factorization
from .._result.record import Mistakes
from .._support import arguments
from .._support.errors import TimeLimitWarning, option, warn
from .._support.progress import ProgressOption, new_run
from .attempt import Attempt, CheckpointOption

# Without a time limit, a search that is still gaining ends after this long. Longer makes more
# results repeatable, and keeps the user waiting.
_MOST_SECONDS = 30.0


@dataclass
class _Request:
    """What Rust is asked to do. It reads these fields by name."""

    n_factors: int | None
    added_cost: float
    time_limit: float
    is_timed: bool
    """Whether to use all of the time, rather than end once the search gains no more."""
    seed: int


def approximate(
    X: Any,
    n_factors: int | None = None,
    *,
    added_cost: float = 1.0,
    missing: str = "ignore",
    time_limit: float | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    progress: ProgressOption = None,
    checkpoint: CheckpointOption = None,
) -> Factorization:
    """Find a few factors that may miss ones and cover zeros, for noisy or incomplete data.

    It lowers `n_missed + added_cost * n_added`. The result is a heuristic's, without proof.

    Args:
        n_factors: The most factors. None chooses the number that describes X most briefly.
        added_cost: What a covered zero costs, where a missed one costs 1.
        missing: What NaN, None and masked cells are: to "ignore", "zero", or an "error".
        time_limit: Seconds, which are all used unless the error is 0. With None the search ends
            once it gains no more, or with a `TimeLimitWarning` after 30 seconds.
        seed: Without a time limit, the same seed gives the same result on any number of threads.
        X, n_jobs, progress, checkpoint: As in `factorize`.
    """
    request = _Request(
        n_factors=None if n_factors is None else arguments.whole_number("n_factors", n_factors, 0),
        added_cost=arguments.positive("added_cost", added_cost),
        time_limit=(
            _MOST_SECONDS if time_limit is None else arguments.seconds("time_limit", time_limit)
        ),
        is_timed=time_limit is not None,
        seed=arguments.whole_number("seed", seed, 0),
    )
    if request.time_limit == math.inf:
        request.is_timed = False  # It cannot be used up, so the search ends by its own rule.
    threads = arguments.threads(n_jobs)
    job = Job(
        "approximate", n_factors=request.n_factors, added_cost=request.added_cost, seed=request.seed
    )
    with Attempt(progress, checkpoint) as attempt:
        (matrix, source), journal = ingest(X, missing, threads), _core.Journal()
        request.time_limit = max(request.time_limit - attempt.reporter.elapsed, 0)

        def so_far() -> Factorization:
            factors = journal.read()[0][:2]
            ones, zeros, missed, added = _core.account(
                matrix, factors, lists_cells=True, run=new_run(1)
            )
            mistakes = Mistakes(Jagged(*missed), Jagged(*added), np.array(zeros, np.int64))
            gains = np.array(ones, np.int64)
            return Factorization(source, (*factors, gains), job, Guarantees(), mistakes)

        def tick(count: int, ones: int, zeros: int) -> None:
            share, error = ones / max(source.n_ones, 1), source.n_ones - ones + zeros
            attempt.reporter.errors(count, share, error)
            attempt.save_if_due()

        attempt.snapshot = so_far
        _core.approximate(matrix, request, journal, new_run(threads, tick))
        result, (timed_out, _) = so_far(), journal.fallback()
        attempt.finish(result, is_complete=not timed_out or result.error == 0)
        attempt.reporter.errors(result.n_factors, result.coverage, result.error)
    if timed_out and not request.is_timed:
        or_fewer = ", or give n_factors (-k)" if n_factors is None else ""
        warn(
            f"the search was still gaining after {_MOST_SECONDS:g} s, so this is its best so far "
            f"and may differ from run to run; give it longer, as with {option('time_limit', 300)}"
            f"{or_fewer}",
            TimeLimitWarning,
        )
    return result
