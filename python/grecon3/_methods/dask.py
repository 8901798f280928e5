"""Carrying the search's tasks to Dask workers. Tasks and outcomes are opaque bytes from Rust.

Any request can hang on a frozen process, so each runs on a thread. Meanwhile the caller's thread
keeps calling `check_stop`, which raises when the run must end.
"""

import logging
import math
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

from distributed import Client, KilledWorker, Reschedule, get_worker
from distributed.client import Future

from .. import _core
from .._support.background import in_background
from .._support.errors import quote, warn
from .._support.progress import new_run

_CheckStop: TypeAlias = Callable[[], object]
# The tasks that go to a worker in one piece. A slot is one thread of a worker.
_Bundle: TypeAlias = list[bytes]

# What the scheduler spends on one bundle. A higher figure leads to fewer and larger bundles.
_SECONDS_TO_SCHEDULE = 0.0025
# How long a count of concepts is assumed to take, as nothing tells that beforehand.
_SECONDS_TO_COUNT = 60.0
# More bundles even out the load between the slots, and cost more scheduling.
_BUNDLES_PER_SLOT = 8
# How many bundles are queued for each slot at first. Bundles that are sent later know a better
# gain and prune more, but a slot with an empty queue is idle.
_QUEUED_PER_SLOT = 2
# An adaptive cluster grows only by what is queued, so the queue doubles each second, so many times.
_MOST_DOUBLINGS = 20
# The wait between two calls of `check_stop`, and so the delay in answering Ctrl-C.
_POLL_SECONDS = 0.05
# How long the end of a run waits for the scheduler to cancel its tasks; it may be frozen.
_CANCEL_SECONDS = 1.0

_log = logging.getLogger("grecon3.dask")
_GO_ON = "go on from the factors so far with start= (--resume)"


def n_bundles(seconds: float, slots: int) -> int:
    """Enough bundles for `seconds` of work to even out the load, and to let a cluster grow.

    Scheduling n bundles takes n times as long as one, and the last runs for an n-th of the work,
    so more than about the root of their ratio are slower on any number of workers.
    """
    most = 2 * math.sqrt(seconds / _SECONDS_TO_SCHEDULE)
    return math.ceil(max(min(max(_BUNDLES_PER_SLOT * slots, seconds), most), 1))


def round_robin(tasks: list[bytes], count: int) -> list[_Bundle]:
    """Bundles of about equal cost, since the tasks come in the order of their likely cost."""
    return [tasks[first::count] for first in range(min(count, len(tasks)))]


class _Matrix:
    """The table. As a task's result it reaches each worker once, and is freed with its client."""

    def __init__(self, data: bytes, version: str) -> None:
        self.data, self.version = data, version
        self._replica: _core.Replica | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["_Matrix"], tuple[bytes, str]]:
        return _Matrix, (self.data, self.version)

    def __sizeof__(self) -> int:
        return len(self.data)

    def replica(self) -> _core.Replica:
        if self.version != _core.__version__:
            raise RuntimeError(
                f"a worker has grecon3 {_core.__version__}, the client {self.version}; "
                "install the same version on both"
            )
        with self._lock:
            self._replica = self._replica or _core.Replica(self.data)
        return self._replica


class _Abandoned(Exception):
    """No one waits for this task any more."""


def _on_worker(matrix: _Matrix, method: str, *arguments: Any) -> Any:
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    # Dask cannot stop a running thread, so the task has to notice by itself.
    def tick(*_: int) -> None:
        if getattr(task, "state", None) == "cancelled" or worker.status.name.startswith("clos"):
            raise _Abandoned

    try:
        return getattr(matrix.replica(), method)(*arguments, new_run(1, tick))
    except _Abandoned:
        raise Reschedule from None  # In case it is wanted after all.


class Cluster:
    """One run's use of a client; a context manager. Rust calls `bundles`, `share` and `visit`."""

    def __init__(self, client: Any) -> None:
        if not isinstance(client, Client) or client.asynchronous:
            raise TypeError(
                f"client must be a synchronous dask.distributed.Client, got {quote(client)}"
            )
        self._client = client
        self._address = getattr(client.scheduler, "address", "an unknown address")
        self._matrix: Future | None = None
        self._running: set[Future] = set()
        self._slots = 1
        self._check_connection()

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> ConnectionError:
        return ConnectionError(
            f"the connection to the Dask scheduler at {self._address} is lost; connect a new "
            f"client, and {_GO_ON}"
        )

    def _ask(self, check_stop: _CheckStop, request: Callable[[], Any]) -> Any:
        self._check_connection()
        answer = in_background(request)
        while not wait([answer], timeout=_POLL_SECONDS).done:
            check_stop()
            self._check_connection()
        if (error := answer.exception()) is None:
            return answer.result()
        self._check_connection()
        raise self._explain(error) from error

    def _explain(self, error: BaseException) -> BaseException:
        if isinstance(error, KilledWorker):
            return RuntimeError(
                f"a task ended with its worker {error.allowed_failures + 1} times, most likely for "
                f"lack of memory; see the workers' logs, give them more, and {_GO_ON}"
            )
        if isinstance(error, OSError) or "connection-lost" in getattr(error, "reason", ""):
            return self._lost()
        if isinstance(error, CancelledError):
            return ConnectionError(
                f"the Dask cluster at {self._address} was restarted, or its tasks were cancelled; "
                f"once it runs, {_GO_ON}"
            )
        if isinstance(error, (RuntimeError, MemoryError)):
            return type(error)(*error.args)
        return RuntimeError(
            f"a worker could not run grecon3 {_core.__version__} ({error!r}); "
            "install the same version on every worker and on the scheduler"
        )

    def bundles(self, seconds: float, check_stop: _CheckStop) -> int:
        slots = int(sum(self._ask(check_stop, self._client.nthreads).values()))
        if not slots and self._matrix is None:
            warn(f"the Dask scheduler at {self._address} has no workers; waiting for some")
        self._slots = max(slots, 1)
        return n_bundles(seconds, self._slots)

    def share(self, matrix: bytes) -> None:
        _log.debug("sending the table, %d bytes, to the scheduler", len(matrix))
        with warnings.catch_warnings():
            # Unlike scattered data, a task needs no worker yet, and outlives the one that ran it.
            warnings.filterwarnings("ignore", "Sending large graph")
            self._matrix = self._client.submit(_Matrix, matrix, _core.__version__, pure=False)

    def visit(
        self, factors: bytes, tasks: list[bytes], bundles: int, gain: int, check_stop: _CheckStop
    ) -> list[bytes]:
        _log.debug("sending %d tasks of the search, with a best gain of %d", len(tasks), gain)
        outcomes = []

        def submit(bundle: _Bundle) -> Future:
            # `gain` is read only now, so it is the best of the bundles that have come back.
            return self._submit("visit", factors, bundle, gain)

        for outcome, found in self._spread(round_robin(tasks, bundles), submit, check_stop):
            outcomes.append(outcome)
            gain = max(gain, found)
        return outcomes

    def count(self, matrix: _core.Matrix, run: _core.Run, show: Callable[[int], None]) -> int:
        bundles = self.bundles(_SECONDS_TO_COUNT, lambda: show(0))
        merged, tasks, count = _core.plan_count(matrix, bundles // _BUNDLES_PER_SLOT, run)
        self.share(merged)
        _log.debug("sending %d tasks of the count, with %d concepts so far", len(tasks), count)
        submit = partial(self._submit, "count")
        counts = [count]
        for found in self._spread(round_robin(tasks, bundles), submit, lambda: show(sum(counts))):
            counts.append(found)
        return sum(counts)

    def _submit(self, method: str, *arguments: object) -> Future:
        """Has a worker call this method of its `Replica`."""
        try:
            return self._client.submit(_on_worker, self._matrix, method, *arguments, pure=False)
        except Exception as error:
            self._check_connection()
            raise self._explain(error) from error

    def _spread(
        self, bundles: list[_Bundle], submit: Callable[[_Bundle], Future], check_stop: _CheckStop
    ) -> Iterator[Any]:
        """Submits the bundles a few at a time, and yields their outcomes as they arrive."""
        if self._running:  # These are left from a round that the search has given up.
            _log.debug("cancelling %d bundles of the last round", len(self._running))
            self._ask(check_stop, partial(self._client.cancel, list(self._running)))
            self._running = set()
        _log.debug("they go in %d bundles to %d worker threads", len(bundles), self._slots)
        started, done = time.monotonic(), queue.SimpleQueue[Future]()
        while bundles or self._running:
            check_stop()
            self._check_connection()
            doublings = min(time.monotonic() - started, _MOST_DOUBLINGS)
            most_queued = _QUEUED_PER_SLOT * self._slots * 2**doublings
            while bundles and len(self._running) < most_queued:
                future = submit(bundles.pop(0))
                self._running.add(future)
                future.add_done_callback(done.put)
            with suppress(queue.Empty):
                future = done.get(timeout=_POLL_SECONDS)
                self._running.discard(future)
                yield self._ask(check_stop, future.result)

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        futures = [*self._running, *filter(None, [self._matrix])]
        self._running, self._matrix = set(), None
        if futures and self._client.status == "running":
            wait([in_background(self._client.cancel, futures)], timeout=_CANCEL_SECONDS)
