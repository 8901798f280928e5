"""Carrying the search's tasks to Dask workers. Tasks and outcomes are opaque bytes from Rust."""

import queue
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from distributed import Client, WorkerPlugin, get_worker
from distributed.client import Future

from .. import _core
from .._support.errors import quote, warn
from .._support.progress import new_run

# Enough bundles to even out the load, few enough that scheduling them costs little.
_BUNDLES_PER_SLOT = 8


def bundles(tasks: list[bytes], slots: int) -> list[list[bytes]]:
    """Dealt like cards, since the tasks come in the order of their likely cost."""
    count = min(len(tasks), _BUNDLES_PER_SLOT * slots)
    return [tasks[first::count] for first in range(count)]


class _MatrixPlugin(WorkerPlugin):  # type: ignore[misc]
    """A plugin reaches each worker once, also one that joins or restarts later."""

    def __init__(self, matrix: bytes) -> None:
        self.matrix, self.version = matrix, _core.__version__

    def setup(self, worker: Any) -> None:
        if self.version != _core.__version__:
            raise RuntimeError(
                f"a worker has grecon3 {_core.__version__}, the client {self.version}; "
                "install the same version on both"
            )
        self.replica = _core.Replica(self.matrix)
        del self.matrix


class _Abandoned(Exception):
    """No one waits for this task any more."""


def _on_worker(name: str, method: str, *arguments: Any) -> Any:
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    # Dask cannot stop a running thread, so the task has to notice by itself.
    def tick(*_: int) -> None:
        if name not in worker.plugins or getattr(task, "state", None) == "cancelled":
            raise _Abandoned

    try:
        tick()
        return getattr(worker.plugins[name].replica, method)(*arguments, new_run(1, tick))
    except _Abandoned:
        return None


class Cluster:
    """One run's use of a client; a context manager. Rust calls `slots`, `share` and `visit`."""

    def __init__(self, client: Any) -> None:
        if not isinstance(client, Client) or client.asynchronous:
            raise TypeError(
                f"client must be a synchronous dask.distributed.Client, got {quote(client)}"
            )
        self._client = client
        self._address = getattr(client.scheduler, "address", "an unknown address")
        self._name = f"grecon3-{uuid.uuid4().hex}"
        self._is_shared = False
        self._running: set[Future] = set()
        self._check_connection()

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> ConnectionError:
        return ConnectionError(
            f"the connection to the Dask scheduler at {self._address} is lost; connect a new "
            "client, and go on from the factors so far with start= (--resume)"
        )

    def _ask(self, request: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        self._check_connection()
        try:
            return request(*arguments, **keywords)
        except OSError as error:
            raise self._lost() from error
        except Exception:
            self._check_connection()
            raise

    def slots(self) -> int:
        slots = int(sum(self._ask(self._client.nthreads).values()))
        if not slots:
            warn(f"the Dask scheduler at {self._address} has no workers; waiting for some")
        return max(slots, 1)

    def share(self, matrix: bytes) -> None:
        self._is_shared = True
        self._ask(self._client.register_plugin, _MatrixPlugin(matrix), name=self._name)

    def visit(
        self, factors: bytes, tasks: list[bytes], gain: int, stop: Callable[[], bool]
    ) -> list[bytes]:
        outcomes = []

        def call(own: list[bytes]) -> tuple[Any, ...]:
            # With the best gain of the bundles that have come back by then.
            return "visit", factors, own, gain

        for outcome, found in self._spread(tasks, call, stop):
            outcomes.append(outcome)
            gain = max(gain, found)
        return outcomes

    def count(self, tasks: list[bytes], show: Callable[[int], None]) -> int:
        counts: list[int] = []
        counts.extend(self._spread(tasks, lambda own: ("count", own), lambda: show(sum(counts))))
        return sum(counts)

    def _spread(
        self,
        tasks: list[bytes],
        call: Callable[[list[bytes]], tuple[Any, ...]],
        stop: Callable[[], object],
    ) -> Iterator[Any]:
        slots = self.slots()
        waiting = bundles(tasks, slots)[::-1]
        done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        while waiting or self._running:
            if stop():
                return self._release()
            self._check_connection()
            while waiting and len(self._running) < 2 * slots:
                arguments = (_on_worker, self._name, *call(waiting.pop()))
                future = self._ask(self._client.submit, *arguments, pure=False)
                self._running.add(future)
                future.add_done_callback(done.put)
            with suppress(queue.Empty):
                future = done.get(timeout=0.05)
                self._running.discard(future)
                if future.cancelled():
                    raise self._lost()
                yield self._ask(future.result)

    def _release(self) -> None:
        running, self._running = list(self._running), set()
        if self._is_shared and self._client.status == "running":
            self._is_shared = False
            # The error that ended the run matters more than one from tidying up.
            with suppress(Exception):
                self._client.cancel(running)
                self._client.unregister_worker_plugin(self._name)

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        self._release()
