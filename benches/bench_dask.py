"""Two workers against one, and an estimate for more from the measured times of the tasks."""

import heapq
import time
from functools import partial

from distributed import Client, LocalCluster

from grecon3 import _core, factorize
from grecon3._methods import dask as _dask
from grecon3._methods import factorize as _factorize
from grecon3._support.progress import new_run
from measure import fastest, once
from reference import ON_LOOPBACK, noise, plain

RUN = partial(factorize, noise(150, 150, 0.5), method="search", max_factors=3, n_jobs=1)


def test_workers(benchmark, report):
    expected, seconds = once(benchmark, RUN)
    report(workers="none", seconds=seconds)
    for workers in (1, 2):
        with LocalCluster(n_workers=workers, **ON_LOOPBACK) as cluster, Client(cluster) as client:
            start = time.perf_counter()
            assert plain(RUN(client=client)) == plain(expected)
            report(workers=workers, seconds=time.perf_counter() - start)


class Simulated(_dask.Cluster):
    """Runs the bundles for `slots` workers one by one, and lays their times out side by side.

    A bundle knows only the gains of those that would have ended before it starts, and the
    scheduler sends one bundle per `latency`.
    """

    def __init__(self, slots, latency):
        self.slots, self.latency, self.saved = slots, latency, 0.0

    def bundles(self, seconds, check_stop):
        return _dask.n_bundles(seconds, self.slots)

    def share(self, matrix):
        self.replica = _core.Replica(matrix)

    def visit(self, factors, tasks, bundles, gain, check_stop):
        workers, outcomes = [(0.0, gain)] * self.slots, []
        for index, bundle in enumerate(_dask.round_robin(tasks, bundles)):
            free_at, found = heapq.heappop(workers)
            gain, start = max(gain, found), time.perf_counter()
            outcome, found = self.replica.visit(factors, bundle, gain, new_run(1))
            seconds = time.perf_counter() - start
            heapq.heappush(workers, (max(free_at, (index + 1) * self.latency) + seconds, found))
            outcomes.append(outcome)
            self.saved += seconds
        self.saved -= max(workers)[0]
        return outcomes

    def __exit__(self, *_):
        pass


def test_estimate_for_more_workers(benchmark, report, monkeypatch):
    with (
        LocalCluster(n_workers=1, **ON_LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        burst = lambda: client.gather([client.submit(int, pure=False) for _ in range(200)])  # noqa: E731
        once(benchmark, burst)
        latency = fastest(burst)[0] / 200
    for slots in (4, 16, 128):
        simulated = Simulated(slots, latency)
        monkeypatch.setattr(_factorize, "cluster_of", lambda client: client)
        (seconds,) = fastest(partial(RUN, client=simulated), seconds=0)
        report(
            workers=slots, estimated_seconds=seconds - simulated.saved, ms_per_task=1000 * latency
        )
