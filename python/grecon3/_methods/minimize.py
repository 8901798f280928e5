"""`grecon3.minimize`: the order of the steps, and who runs beside whom."""

import math
import threading
import time
from concurrent.futures import wait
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
from .factorize import Request
from .known import Known, adopt
from .solver import Solver

# Work for the local searches, in about nanoseconds: rounds before the solver starts, and beside it.
_OPENING_ROUNDS = [1_000_000 << doubling for doubling in range(8)]
_WORK_PER_CELL = 100_000
_LATER_ROUND = 50_000_000
# What the first covers may take beyond their share of the limit, so that small tables have them.
_GRACE_SECONDS = 0.5


def minimize(
    X: Any,
    *,
    time_limit: float | None = 30.0,
    n_jobs: int | None = None,
    progress: ProgressOption = None,
    checkpoint: CheckpointOption = None,
    missing: str = "error",
    known: Any = None,
) -> Factorization:
    """Cover all ones of X with as few formal concepts as can be found within `time_limit` seconds.

    The result's `lower_bound` is always true, and `optimal` says whether it was met: the number of
    factors is then the Boolean rank. A proven result is the same on every run. Reductions
    (Belohlavek and Trnecka; Ene et al.) come first, then local search and HiGHS.

    Known factors count in the number and in the bound. The other arguments are as in `factorize`;
    with `n_jobs=1` the steps take turns instead of running side by side. `time_limit=None` or
    `math.inf` runs until the proof. An exception that ends the run has the best cover so far,
    if there is one, in `partial`.
    """
    seconds = math.inf if time_limit is None else arguments.seconds("time_limit", time_limit)
    threads = arguments.threads(n_jobs)
    with Attempt(progress, checkpoint) as attempt:
        matrix, source = ingest(X, missing, threads)
        given = adopt(known, matrix, source)
        run = new_run(1, lambda *_: attempt.reporter.bounds(0, min(source.shape)))
        minimizer = _core.Minimizer.prepare(
            matrix, 0.6 * seconds, 0.75 * seconds + _GRACE_SECONDS, run
        )
        if minimizer is None:
            journal = _core.Journal()
            _core.factorize(matrix, Request("lines"), journal, run)
            lower_bound = given.count + min(matrix.ones(), 1)
            result = _result(source, given, journal.read()[0], lower_bound)
        else:
            search = _Search(matrix, source, given, minimizer, seconds, attempt)
            attempt.snapshot = search.result
            search.close_the_gap(threads)
            result = search.result()
        attempt.finish(result, is_complete=result.optimal)
        attempt.reporter.bounds(result.lower_bound or 0, result.n_factors)
    return result


def _result(source: Source, given: Known, found: FactorArrays, lower_bound: int) -> Factorization:
    job, guarantees = Job("minimize", given.column_sets), of_concepts(lower_bound=lower_bound)
    return Factorization(source, given.followed_by(found), job, guarantees)


class _Stopped(Exception):
    """The job that runs beside the search is no longer needed."""


class _Search:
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
        self.run = new_run(1, self.report)
        self.update()

    @property
    def time_left(self) -> float:
        return max(self.seconds - self.attempt.reporter.elapsed, 0)

    @property
    def lower_bound(self) -> int:
        return max(self.own_bound, self.forced + self.solver.bound if self.solver else 0)

    @property
    def is_open(self) -> bool:
        return self.lower_bound < self.n_factors

    def result(self) -> Factorization:
        factors = self.minimizer.result(self.solver.sets if self.solver else None, new_run(1))
        return _result(self.source, self.given, factors, self.lower_bound)

    def update(self) -> None:
        counts = (self.given.count + count for count in self.minimizer.counts())
        self.forced, self.own_bound, self.n_factors = counts
        self.attempt.save_if_due()

    def report(self, *_: int) -> None:
        self.attempt.reporter.bounds(self.lower_bound, self.n_factors)

    def improve(self, work: int) -> None:
        if self.is_open and self.time_left:
            self.minimizer.improve(work, self.time_left, self.run)
            self.update()
            self.report()

    def greedy(self, method: str, seconds: float, run: _core.Run) -> _core.Journal | None:
        journal = _core.Journal()
        _core.factorize(
            self.matrix, Request(method, time_limit=seconds, falls_back=False), journal, run
        )
        return None if journal.fallback()[0] else journal

    def offer(self, cover: _core.Journal | None) -> None:
        if cover is not None:
            self.minimizer.offer(cover, self.time_left + _GRACE_SECONDS, self.run)
            self.update()

    def close_the_gap(self, threads: int) -> None:
        # The minimizer is idle while a greedy method runs, so its cover can be saved.
        waiting = new_run(1, lambda *_: self.attend())
        if self.is_open:
            self.offer(self.greedy("grecond", self.time_left / 2 + _GRACE_SECONDS, waiting))
        for work in _OPENING_ROUNDS:
            if work <= _WORK_PER_CELL * (self.minimizer.n_cells() + 20):
                self.improve(work)
        if not (self.is_open and self.time_left):
            return
        stopped = threading.Event()

        def heed(*_: int) -> None:
            if stopped.is_set():
                raise _Stopped

        seconds = self.time_left / (2 if threads == 1 else 1)
        grecon = in_background(self.greedy, "search", seconds, new_run(max(threads - 1, 1), heed))
        try:
            while threads == 1 and not grecon.done():
                self.pause()
            self.solve(alone=threads == 1)
            while self.is_open and self.time_left:
                self.improve(_LATER_ROUND)
            # Last, because when it ends must not steer the search.
            if self.is_open and grecon.done():
                self.offer(grecon.result())
        finally:
            stopped.set()
            wait([grecon])

    def attend(self) -> None:
        self.report()
        self.attempt.save_if_due()

    def pause(self) -> None:
        time.sleep(0.02)
        self.attend()

    def solve(self, *, alone: bool) -> None:
        """Run the solver, if the problem is small enough, until it or the time ends."""
        model = self.minimizer.model(self.time_left, self.run)
        if model is None:
            return
        known = self.n_factors
        with Solver((*model, self.time_left)) as self.solver:
            # A better cover from the local search does not end this, and loses a tie: a race
            # between the two would make runs differ.
            while self.solver.is_running and self.time_left and self.lower_bound < known:
                if alone or not self.is_open:
                    self.pause()
                else:
                    self.improve(_LATER_ROUND)
        if self.solver.sets is not None:
            self.minimizer.offer_sets(self.solver.sets, self.run)
            self.update()
