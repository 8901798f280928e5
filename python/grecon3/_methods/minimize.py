"""`grecon3.minimize`: the order of the steps, and who runs beside whom."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from .. import _core
from .._data.ingest import ingest
from .._result.factorization import Factorization
from .._support import arguments
from .._support.progress import ProgressOption, Reporter, new_run
from .factorize import Request
from .solver import Solver

# Work for the local searches, in about nanoseconds: rounds before the solver starts, and beside it.
_OPENING_ROUNDS = [1_000_000 << doubling for doubling in range(8)]
_WORK_PER_CELL = 100_000
_LATER_ROUND = 50_000_000


def minimize(
    X: Any,
    *,
    time_limit: float | None = 30.0,
    n_jobs: int | None = None,
    progress: ProgressOption = None,
) -> Factorization:
    """Cover all ones of X with as few formal concepts as can be found within `time_limit` seconds.

    The result's `lower_bound` is always true, and `optimal` says whether it was met: the number of
    factors is then the Boolean rank. A proven result is the same on every run. Reductions
    (Belohlavek and Trnecka; Ene et al.) come first, then local search and HiGHS.

    `X`, `n_jobs` and `progress` are as in `factorize`; with `n_jobs=1` the steps take turns
    instead of running side by side. `time_limit=None` or `math.inf` runs until the proof. After
    Ctrl-C the exception has the best cover so far, if there is one, in `partial`.
    """
    seconds = math.inf if time_limit is None else arguments.seconds("time_limit", time_limit)
    threads = arguments.threads(n_jobs)
    with Reporter(progress) as reporter:
        matrix, source = ingest(X)
        search = _Search(matrix, min(source.shape), seconds, reporter)

        def conclude() -> Factorization:
            factors = search.minimizer.result(new_run(1))
            return Factorization(source, factors, 0, search.lower_bound)

        try:
            search.close_the_gap(threads)
        except KeyboardInterrupt as interrupt:
            vars(interrupt)["partial"] = conclude()
            raise
        search.report()
        return conclude()


class _Stopped(Exception):
    """The job that runs beside the search is no longer needed."""


class _Search:
    def __init__(self, matrix: _core.Matrix, most: int, seconds: float, reporter: Reporter) -> None:
        self.matrix, self.seconds, self.reporter = matrix, seconds, reporter
        self.solver: Solver | None = None
        self.forced, self.own_bound, self.n_factors = 0, 0, most
        self.run = new_run(1, self.report)
        self.minimizer = _core.Minimizer(matrix, self.time_left, self.run)
        self.update()

    @property
    def time_left(self) -> float:
        return max(self.seconds - self.reporter.elapsed, 0)

    @property
    def lower_bound(self) -> int:
        return max(self.own_bound, self.forced + self.solver.bound if self.solver else 0)

    @property
    def is_open(self) -> bool:
        return self.lower_bound < self.n_factors

    def update(self) -> None:
        self.forced, self.own_bound, self.n_factors = self.minimizer.counts()

    def report(self, *_: int) -> None:
        self.reporter.bounds(self.lower_bound, self.n_factors)

    def improve(self, work: int) -> None:
        if self.is_open and self.time_left:
            self.minimizer.improve(work, self.time_left, self.run)
            self.update()
            self.report()

    def greedy(self, request: Request, run: _core.Run) -> Any:
        factors, _, _, error = _core.factorize(self.matrix, request, run)
        if error is not None:
            raise error
        return factors[:2]

    def offer(self, cover: Any) -> None:
        self.minimizer.offer(cover, self.run)
        self.update()

    def close_the_gap(self, threads: int) -> None:
        if self.is_open:
            self.offer(self.greedy(Request("grecond"), self.run))
        for work in _OPENING_ROUNDS:
            if work <= _WORK_PER_CELL * (self.minimizer.n_cells() + 20):
                self.improve(work)
        if not (self.is_open and self.time_left):
            return
        stopped = threading.Event()

        def heed(*_: int) -> None:
            if stopped.is_set():
                raise _Stopped

        with ExitStack() as stack:
            pool = stack.enter_context(ThreadPoolExecutor(1))
            stack.callback(stopped.set)
            request = Request("search", time_limit=self.time_left)
            grecon = pool.submit(self.greedy, request, new_run(max(threads - 1, 1), heed))
            while threads == 1 and not grecon.done():
                self.pause()
            self.solve(alone=threads == 1)
            while self.is_open and self.time_left:
                self.improve(_LATER_ROUND)
            # Last, because when it ends must not steer the search.
            if self.is_open and grecon.done():
                self.offer(grecon.result())

    def pause(self) -> None:
        time.sleep(0.02)
        self.report()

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
