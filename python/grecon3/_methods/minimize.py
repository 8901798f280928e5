"""`grecon3.minimize`: the order of its steps, and which of them run side by side."""

import logging
import math
import threading
import time
from concurrent.futures import wait
from functools import partial
from typing import Any

from .. import _core
from .._data.ingest import Source, ingest
from .._result.claims import Job, of_concepts
from .._result.factorization import Factorization
from .._result.record import FactorArrays
from .._support import arguments
from .._support.background import in_background
from .._support.progress import ProgressOption, new_run
from .attempt import Attempt, CheckpointOption
from .capped import CappedRun, Caps
from .factorize import Request
from .known import Known, adopt
from .solver import Solver

# The share of the time limit for the reductions. More shrinks the problem further, but leaves
# less time to search it.
_REDUCTION_SHARE = 0.6
# The share by which the whole set-up must be done. After that, a cover by single rows or columns
# is taken, which is poor but always in time.
_SET_UP_SHARE = 0.75
# The share of the time left for a greedy method that has the only thread. More lets it finish on
# larger tables, at the cost of the local search and the solver.
_GREEDY_SHARE = 0.5
# What the set-up and the first covers may take beyond their shares, so that small tables get a
# good cover even with a limit of 0. A run may overshoot its limit by about this much.
_GRACE_SECONDS = 0.5

# The rounds of local search before the solver starts, in units of about a nanosecond. They are
# counted in work, not in time, so that a proven result is the same on every run.
_OPENING_ROUNDS = [1_000_000 << doubling for doubling in range(8)]
# An opening round may take this much work, and so much more for each cell that is left to cover.
# More spares some problems the solver's start-up, and delays it for the others.
_OPENING_WORK = 2_000_000
_WORK_PER_CELL = 100_000
# A round beside or after the solver. Shorter ones notice sooner that the solver has ended.
_LATER_ROUND = 50_000_000
# The sleep between two looks at another thread or process.
_POLL_SECONDS = 0.02

_log = logging.getLogger("grecon3.minimize")


def minimize(
    X: Any,
    *,
    time_limit: float | None = 30.0,
    n_jobs: int | None = None,
    progress: ProgressOption = None,
    checkpoint: CheckpointOption = None,
    missing: str = "error",
    known: Any = None,
    max_factors_per_row: int | None = None,
    max_columns: int | None = None,
) -> Factorization:
    """Cover all ones of X with as few formal concepts as can be found within `time_limit` seconds.

    The result's `lower_bound` is always true, and `optimal` says whether it was met: the number of
    factors is then the Boolean rank. A proven result is the same on every run. Reductions
    (Belohlavek and Trnecka; Ene et al.) come first, then local search and HiGHS.

    `max_factors_per_row` and `max_columns` cap the factors of a row and the columns of a factor,
    known ones included. A known factor keeps all rows that it fits. The bound is then one under
    those terms rather than on the rank, and the factors need not be concepts. The search also ends
    once it has long gained nothing, whatever the time limit.

    Known factors count in the number and in the bound. The other arguments are as in `factorize`;
    with `n_jobs=1` the steps take turns instead of running side by side. `time_limit=None` or
    `math.inf` runs until the proof, if there are no caps. An exception that ends the run has the
    best cover so far, if there is one, in `partial`.
    """
    seconds = math.inf if time_limit is None else arguments.seconds("time_limit", time_limit)
    threads, caps = arguments.threads(n_jobs), Caps.checked(max_factors_per_row, max_columns)
    with Attempt(progress, checkpoint) as attempt:
        matrix, source = ingest(X, missing, threads)
        given = adopt(known, matrix, source)
        without_caps = partial(_without_caps, matrix, source, given, threads)
        if any(caps):
            search = CappedRun(matrix, source, given, caps, attempt)
            search.run(seconds, _GRACE_SECONDS, threads, without_caps)
            result, is_complete = search.result(), search.has_ended
        else:
            result = without_caps(seconds, attempt)
            is_complete = result.optimal
        attempt.finish(result, is_complete=is_complete)
        attempt.reporter.bounds(result.lower_bound or 0, result.n_factors)
    return result


def _without_caps(
    matrix: _core.Matrix,
    source: Source,
    given: Known,
    threads: int,
    seconds: float,
    attempt: Attempt,
) -> Factorization:
    run = new_run(1, lambda *_: attempt.reporter.bounds(0, min(source.shape)))
    set_up_seconds = _SET_UP_SHARE * seconds + _GRACE_SECONDS
    minimizer = _core.Minimizer.prepare(matrix, _REDUCTION_SHARE * seconds, set_up_seconds, run)
    if minimizer is None:
        _log.debug(
            "the set-up took over %g s, so single rows or columns give the cover",
            set_up_seconds,
        )
        journal = _core.Journal()
        _core.factorize(matrix, Request("lines"), journal, run)
        lower_bound = given.count + min(matrix.ones(), 1)
        result = _result(source, given, journal.read()[0], lower_bound)
    else:
        search = _Search(matrix, source, given, minimizer, seconds, attempt)
        attempt.snapshot = search.result
        search.close_the_gap(threads)
        result = search.result()
    return result


def _result(source: Source, given: Known, found: FactorArrays, lower_bound: int) -> Factorization:
    job, guarantees = Job("minimize", given.column_sets), of_concepts(lower_bound=lower_bound)
    return Factorization(source, given.followed_by(found), job, guarantees, names=given.names)


class _Stopped(Exception):
    """The job that runs beside the search is no longer needed."""


class _Search:
    """Narrows the gap between the best cover and the lower bound, after the reductions."""

    def __init__(
        self,
        matrix: _core.Matrix,
        source: Source,
        given: Known,
        minimizer: _core.Minimizer,
        seconds: float,
        attempt: Attempt,
    ) -> None:
        self.matrix, self.source, self.minimizer = matrix, source, minimizer
        self.given, self.seconds, self.attempt = given, seconds, attempt
        self.solver: Solver | None = None
        self.update()

    @property
    def run(self) -> _core.Run:
        """Made anew each time. If it were kept, it and this would hold each other for good, since
        Python's collector cannot see into it."""
        return new_run(1, self.report)

    @property
    def time_left(self) -> float:
        return max(self.seconds - self.attempt.reporter.elapsed, 0)

    @property
    def lower_bound(self) -> int:
        return max(self.minimizer_bound, self.n_forced + self.solver.bound if self.solver else 0)

    @property
    def has_gap(self) -> bool:
        return self.lower_bound < self.n_factors

    def result(self) -> Factorization:
        factors = self.minimizer.result(self.solver.sets if self.solver else None, new_run(1))
        return _result(self.source, self.given, factors, self.lower_bound)

    def update(self) -> None:
        counts = (self.given.count + count for count in self.minimizer.counts())
        self.n_forced, self.minimizer_bound, self.n_factors = counts
        self.attempt.save_if_due()

    def report(self, *_: int) -> None:
        self.attempt.reporter.bounds(self.lower_bound, self.n_factors)

    def improve(self, work: int) -> None:
        if self.has_gap and self.time_left:
            self.minimizer.improve(work, self.time_left, self.run)
            self.update()
            self.report()

    def log_gap(self, step: str) -> None:
        _log.debug("%s: between %d and %d factors", step, self.lower_bound, self.n_factors)

    def greedy(self, method: str, seconds: float, run: _core.Run) -> _core.Journal | None:
        """The method's cover, or None if it does not finish in time."""
        journal = _core.Journal()
        request = Request(method, time_limit=seconds, falls_back=False)
        _core.factorize(self.matrix, request, journal, run)
        timed_out, _ = journal.fallback()
        return None if timed_out else journal

    def offer(self, cover: _core.Journal | None, author: str) -> None:
        if cover is None:
            _log.debug("%s did not finish its cover in time", author)
            return
        n_before = self.n_factors
        self.minimizer.offer(cover, self.time_left + _GRACE_SECONDS, self.run)
        self.update()
        verdict = "is taken" if self.n_factors < n_before else "is no better"
        self.log_gap(f"{author}'s cover {verdict}")

    def close_the_gap(self, threads: int) -> None:
        n_forced = self.n_forced - self.given.count
        self.log_gap(f"the set-up forces {n_forced} factors and gives the first cover")
        if self.has_gap:
            # The minimizer is idle while GreConD runs, so its cover can be saved meanwhile.
            run = new_run(threads, lambda *_: self.report_and_save())
            seconds = _GREEDY_SHARE * self.time_left + _GRACE_SECONDS
            self.offer(self.greedy("grecond", seconds, run), "GreConD")
        for work in _OPENING_ROUNDS:
            if work <= _OPENING_WORK + _WORK_PER_CELL * self.minimizer.n_cells():
                self.improve(work)
        if not self.has_gap:
            self.log_gap("the solver is skipped, as the cover is proven minimal")
        elif not self.time_left:
            self.log_gap("the solver is skipped, as the time is up")
        else:
            self.log_gap("after the opening rounds of local search")
            self.search_to_the_end(threads)

    def search_to_the_end(self, threads: int) -> None:
        """Runs GreCon, the solver and the local search: side by side, or on one thread in turn."""
        stopped = threading.Event()

        def raise_if_stopped(*_: int) -> None:
            if stopped.is_set():
                raise _Stopped

        takes_turns = threads == 1
        seconds = _GREEDY_SHARE * self.time_left if takes_turns else self.time_left
        run = new_run(max(threads - 1, 1), raise_if_stopped)
        grecon = in_background(self.greedy, "search", seconds, run)
        try:
            while takes_turns and not grecon.done():
                self.pause()
            self.solve(alone=takes_turns)
            while self.has_gap and self.time_left:
                self.improve(_LATER_ROUND)
            # GreCon's cover comes last, so that the moment at which it ends steers nothing.
            if self.has_gap and grecon.done():
                self.offer(grecon.result(), "GreCon")
        finally:
            stopped.set()
            wait([grecon])

    def report_and_save(self) -> None:
        self.report()
        self.attempt.save_if_due()

    def pause(self) -> None:
        time.sleep(_POLL_SECONDS)
        self.report_and_save()

    def solve(self, *, alone: bool) -> None:
        """Run the solver, if the problem is small enough, until it or the time ends."""
        model = self.minimizer.model(self.time_left, self.run)
        if model is None:
            _log.debug("the solver is skipped, as its model is too large or not built in time")
            return
        n_at_start = self.n_factors
        with Solver(model, self.time_left) as self.solver:
            # A better cover from the local search does not end this, and loses a tie: a race
            # between the two would make runs differ.
            while self.solver.is_running and self.time_left and self.lower_bound < n_at_start:
                if alone or not self.has_gap:
                    self.pause()
                else:
                    self.improve(_LATER_ROUND)
        if self.solver.sets is not None:
            self.minimizer.offer_sets(self.solver.sets, self.run)
            self.update()
        self.log_gap("after the solver")
