import json
import logging
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import grecon3
from grecon3 import _core
from grecon3._cli import main
from grecon3._methods import concepts as _concepts
from grecon3._methods import dask as _dask
from reference import ON_LOOPBACK, noise, plain

# Each of its first steps is too long to stay local.
X = noise(125, 115, 0.5)
ENDLESS = noise(300, 300, 0.6)


def local_cluster():
    return LocalCluster(n_workers=2, **ON_LOOPBACK)


@pytest.fixture(scope="module")
def client():
    with local_cluster() as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def expected():
    return plain(grecon3.factorize(X, max_factors=2, method="search"))


@pytest.fixture
def shared(monkeypatch):
    """A list that grows each time a matrix goes to the cluster."""
    calls, share = [], _dask.Cluster.share
    monkeypatch.setattr(_dask.Cluster, "share", lambda *arguments: calls.append(share(*arguments)))
    return calls


def running(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.state.executing)).values())


def assert_idle(client):
    deadline = time.monotonic() + 30
    while running(client) or any(client.run(lambda dask_worker: len(dask_worker.data)).values()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_same_factors_and_the_matrix_goes_once(client, expected, shared, caplog):
    caplog.set_level(logging.DEBUG, "grecon3")
    assert plain(grecon3.factorize(X, max_factors=2, method="search", client=client)) == expected
    assert len(shared) == caplog.text.count("sending the table") == 1
    assert "tasks of the search" in caplog.text
    assert_idle(client)


def test_a_round_that_was_given_up_does_not_block_the_next(client, expected, monkeypatch):
    visit, given_up = _dask.Cluster.visit, []

    def visit_twice(cluster, *arguments):
        work = arguments[:-1]

        def give_up():
            if cluster._running:
                raise TimeoutError

        try:
            visit(cluster, *work, give_up)
        except TimeoutError:
            given_up.append(work)
        return visit(cluster, *arguments)

    monkeypatch.setattr(_dask.Cluster, "visit", visit_twice)
    result = grecon3.factorize(X, max_factors=2, method="search", client=client, time_limit=120)
    assert given_up
    assert (plain(result), result.n_proven) == (expected, 2)
    assert_idle(client)


def test_cheap_work_stays_local(client, shared):
    assert grecon3.factorize(np.eye(5), client=client).n_factors == 5
    assert grecon3.count_concepts(np.eye(5), client=client) == 7
    assert not shared


def test_counting(client, shared, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(_concepts, "_LOCAL_SECONDS", 0)
    assert grecon3.count_concepts(X[:60], client=client) == grecon3.count_concepts(X[:60])
    grecon3.write(tmp_path / "x.npy", ~np.eye(12, dtype=bool))
    assert not main(
        [
            "concepts",
            str(tmp_path / "x.npy"),
            "--count",
            "--json",
            "--scheduler",
            client.scheduler.address,
        ]
    )
    assert json.loads(capsys.readouterr().out) == {"n_concepts": 4096}
    assert len(shared) == 2


def test_the_time_limit_leaves_no_task(client, shared):
    # The limit must outlast the trial of splitting, which is local.
    with pytest.warns(grecon3.TimeLimitWarning):
        assert grecon3.factorize(ENDLESS, client=client, time_limit=8).coverage == 1
    assert shared
    assert_idle(client)


def test_ctrl_c_leaves_no_task(client):
    def interrupt(_):
        if running(client):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        grecon3.factorize(ENDLESS, method="search", client=client, progress=interrupt)
    assert_idle(client)


def test_a_killed_worker_changes_nothing(client, expected):
    victims = [next(iter(client.run(lambda: psutil.Process().pid).values()))]

    def kill(_):
        if victims and running(client) == 2:
            psutil.Process(victims.pop()).kill()

    assert (
        plain(grecon3.factorize(X, max_factors=2, method="search", client=client, progress=kill))
        == expected
    )
    assert not victims


def test_a_lost_scheduler_gives_a_clear_error():
    with local_cluster() as cluster, Client(cluster.scheduler_address, timeout=5) as client:
        alive = [cluster]

        def close(_):
            if alive and running(client):
                alive.pop().close()

        with pytest.raises(ConnectionError, match=r"scheduler at .* is lost") as caught:
            grecon3.factorize(ENDLESS, method="search", client=client, progress=close)
        assert caught.value.partial.n_factors == 0
        with pytest.raises(ConnectionError, match="lost"):
            grecon3.count_concepts(ENDLESS, client=client)


def once_running(client, action):
    """A progress callback that acts once, when a task is under way."""
    pending = [action]
    return lambda _: pending and any(client.processing().values()) and pending.pop()()


def test_a_frozen_worker_does_not_block_the_time_limit(client):
    worker = psutil.Process(min(client.run(lambda: psutil.Process().pid).values()))
    worker.suspend()
    try:
        with pytest.warns(grecon3.TimeLimitWarning):
            assert grecon3.factorize(ENDLESS, client=client, time_limit=1).coverage == 1
    finally:
        worker.resume()
    assert_idle(client)


def test_a_killed_client_leaves_nothing(client):
    code = f"""
import distributed, grecon3, numpy
X = numpy.random.default_rng(0).random((300, 300)) < 0.6
grecon3.factorize(X, method="search", client=distributed.Client({client.scheduler.address!r}))
"""
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        while not running(client):
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
    assert_idle(client)


def test_a_worker_of_another_version_is_named(client):
    def claim(version):
        sys.modules["grecon3._core"].__version__ = version

    client.run(lambda: __import__("grecon3") and None)
    client.run(claim, "0.0.1")
    try:
        with pytest.raises(RuntimeError, match=r"a worker has grecon3 0\.0\.1.*same version"):
            grecon3.factorize(ENDLESS, client=client)
    finally:
        client.run(claim, _core.__version__)


def test_a_restart_and_dying_workers_are_told_as_such():
    with local_cluster() as cluster, Client(cluster) as client:
        with pytest.raises(ConnectionError, match="was restarted"):
            grecon3.factorize(ENDLESS, client=client, progress=once_running(client, client.restart))
        cluster.scheduler.allowed_failures = 0

        def kill():
            while not running(client):
                time.sleep(0.05)
            for nanny in cluster.workers.values():
                psutil.Process(nanny.pid).kill()

        with pytest.raises(RuntimeError, match=r"ended with its worker.*memory") as caught:
            grecon3.factorize(ENDLESS, client=client, progress=once_running(client, kill))
        assert caught.value.partial.n_factors == 0


def test_an_adaptive_cluster_grows():
    with LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=0, maximum=2, interval="100ms")

        def look(_):
            if len(client.nthreads()) == 2:
                raise LookupError

        with pytest.warns(UserWarning, match="no workers"), pytest.raises(LookupError):
            grecon3.factorize(ENDLESS, client=client, progress=look, time_limit=60)


def test_beyond_some_number_more_workers_get_no_more_bundles():
    assert _dask.n_bundles(10, 1) < _dask.n_bundles(10, 16) == _dask.n_bundles(10, 1000) < 200
