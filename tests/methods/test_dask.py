import json
import time

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import grecon3
from grecon3._cli import main
from grecon3._methods import concepts as _concepts
from grecon3._methods import dask as _dask
from reference import ON_LOOPBACK, noise, plain

# Each of its first steps is too long to stay local.
X = noise(110, 100, 0.5)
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
    while running(client) or any(client.processing().values()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in plugins.values() for name in names if "grecon3" in name]


def test_the_same_factors_and_the_matrix_goes_once(client, expected, shared):
    assert plain(grecon3.factorize(X, max_factors=2, method="search", client=client)) == expected
    assert len(shared) == 1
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
    with pytest.warns(grecon3.TimeLimitWarning):
        assert grecon3.factorize(ENDLESS, client=client, time_limit=2).coverage == 1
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
