"""Limits of time and memory, and living in someone else's process."""

import os
import pickle
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp

import grecon3
from grecon3._methods import minimize as _minimize
from reference import EXACT_METHODS, assert_exact_cover, noise

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
LIMITED = """
import resource, numpy as np, psutil, scipy.sparse, grecon3
def spare(megabytes):
    limit = psutil.Process().memory_info().vms + megabytes * 10**6
    resource.setrlimit(resource.RLIMIT_AS, (limit, resource.RLIM_INFINITY))
rng = np.random.default_rng(0)
"""


def run(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        timeout=200,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("method", ["auto", "grecond"])
def test_single_lines_finish_what_grecond_cannot(method):
    X = noise(2000, 1500, 0.5)
    with pytest.warns(
        grecon3.TimeLimitWarning, match="GreConD chose .* the last .* one row or column"
    ):
        result = grecon3.factorize(X, method=method, time_limit=0)
    assert np.array_equal(result.reconstruct(), X)
    assert result.gains.sum() == X.sum()


def test_minimize_has_a_cover_even_without_time_to_set_up(monkeypatch):
    monkeypatch.setattr(_minimize, "_GRACE_SECONDS", 0)
    X = noise(90, 60, 0.5)
    result = grecon3.minimize(X, time_limit=0)
    assert_exact_cover(result, X)
    assert (result.lower_bound, result.n_factors) == (1, 60)


@linux_only
@pytest.mark.parametrize(
    "table",
    [
        "rng.random((2500, 2500)) < 0.5",
        "scipy.sparse.random(300_000, 3000, 0.003, 'csr', bool, rng, np.ones)",
    ],
)
def test_a_lack_of_memory_is_an_error_that_says_how_much(table):
    code = f"""{LIMITED}
import warnings
warnings.simplefilter("ignore")
X = {table}
methods, options = {EXACT_METHODS}, dict(time_limit=0.2, max_factors=20)
calls = [lambda m=m: grecon3.factorize(X, method=m, **options) for m in methods]
calls.append(lambda: grecon3.minimize(X, time_limit=0.5))
for megabytes in (10, 35, 50, 65, 80, 110, 160):
    for call in calls:
        spare(megabytes)
        try:
            print("done", call().n_factors)
        except MemoryError as error:
            print(error)
"""
    printed = run(code)
    assert len(printed.splitlines()) == 35
    assert "MB were needed for" in printed
    assert "done 20" in printed


@linux_only
def test_listing_below_a_frequent_column_never_aborts():
    code = f"""{LIMITED}
import os
rare = scipy.sparse.random(300_000, 600, 0.025, "csr", bool, rng, np.ones)
X = scipy.sparse.hstack([rare, scipy.sparse.csr_array(rng.random((300_000, 3)) < 0.7)], "csr")
# Just below what is enough, an allocation fails deep in the walk.
low, high = 100, 500
while high - low > 8:
    megabytes = (low + high) // 2
    if not os.fork():
        spare(megabytes)
        try:
            os._exit(len(list(grecon3.concepts(X, min_rows=20_000))))
        except MemoryError:
            os._exit(0)
    print(found := os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
    low, high = (low, megabytes) if found else (megabytes, high)
"""
    assert set(run(code).split()) == {"0", "8"}


# Each child tries one limit, from far too little up to the first that is enough. Their parent has
# done no work itself, which would have left it free memory within the limit.
SWEEP = """
import os, pickle, xlsxwriter
os.chdir({folder!r})
with open("inputs.pickle", "rb") as file:
    X, result = pickle.load(file)
for megabytes in np.geomspace(10, 2000, 25):
    if not os.fork():
        spare(int(megabytes))
        try:
            {call}
        except MemoryError as error:
            os.write(1, b"explained " if str(error) else b"unexplained ")
        else:
            os.write(1, b"done ")
            os._exit(0)
        os._exit(3)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    assert status in (0, 3), status
    if status == 0:
        break
"""


@cache
def large_result(kind):
    if kind == "many factors":
        X = sp.identity(300_000, bool, "csr")
        with pytest.warns(grecon3.TimeLimitWarning):
            return X, grecon3.factorize(X, method="grecond", time_limit=0)
    if kind == "one long factor":
        X = np.ones((2, 3_000_000), bool)
        return X, grecon3.factorize(X)
    X = np.ones((200, 100), bool)
    return X, grecon3.factorize(X, max_factors=0)


@linux_only
@pytest.mark.parametrize(
    ("kind", "call"),
    [
        ("many factors", "result.simplified()"),
        ("many factors", "result.exceptions(X)"),
        ("many factors", "grecon3.factorize(X, start=result, method='grecond', max_factors=1)"),
        ("one long factor", "result.exceptions(X)"),
        ("one long factor", "grecon3.approximate(X, 1)"),
        ("one long factor", "grecon3.load('result.json')"),
        ("many exceptions", "result.to_excel('review.xlsx', X)"),
    ],
)
def test_work_on_a_result_never_aborts_and_says_what_is_wrong(kind, call, tmp_path):
    X, result = large_result(kind)
    (tmp_path / "inputs.pickle").write_bytes(pickle.dumps((X, result)))
    if "load" in call:
        result.save(tmp_path / "result.json")
    code = LIMITED + SWEEP.format(folder=str(tmp_path), call=call)
    *too_little, enough = run(code, OPENBLAS_NUM_THREADS="1").split()
    assert (set(too_little), enough) == ({"explained"}, "done")


@linux_only
def test_many_threads_fit_in_a_small_address_space():
    code = f"""{LIMITED}
X = rng.random((60, 60)) < 0.5
spare(300)
print(grecon3.factorize(X, n_jobs=32).n_factors, grecon3.count_concepts(X, n_jobs=32))
"""
    X = noise(60, 60, 0.5)
    assert run(code) == f"{grecon3.factorize(X).n_factors} {grecon3.count_concepts(X)}\n"


@linux_only
def test_a_dense_file_is_read_in_little_more_than_its_size(tmp_path):
    X = np.random.default_rng(0).integers(0, 2, (5000, 5000), np.uint8).view(bool)
    np.save(tmp_path / "x.npy", X)
    code = f"{LIMITED}spare(50)\nprint(grecon3.read({str(tmp_path / 'x.npy')!r}).n_ones)"
    assert int(run(code)) == X.sum()


CHILDREN = """
import sys, numpy as np, grecon3
from grecon3._methods import minimize
minimize._OPENING_ROUNDS = []
minimize._Search.improve = lambda self, work: self.pause()
{}
print(grecon3.minimize(~np.eye(7, dtype=bool)[:6], time_limit=100), grecon3.read({!r}).n_ones)
"""


@pytest.mark.parametrize(
    "host", ["sys.executable = ''", "sys.frozen = True", "sys.executable = '/bin/false'", ""]
)
def test_the_child_programs_work_in_any_host(host, tmp_path):
    grecon3.write(tmp_path / "x.mat", np.eye(3))
    (tmp_path / "sitecustomize.py").write_text("print('hello', end='')")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    printed = run(CHILDREN.format(host, str(tmp_path / "x.mat")), PYTHONPATH=path)
    assert printed == "hello<Factorization of 6 × 7: 4 factors, proven minimal> 3\n"


def test_nothing_is_left_running_or_fixed():
    code = """
import multiprocessing, threading, time, numpy as np, grecon3
X = np.random.default_rng(0).random((300, 300)) < 0.6
grecon3.factorize(X[:9], progress=True)
multiprocessing.set_start_method("spawn")
print(threading.active_count())
threading.Thread(target=lambda: grecon3.minimize(X, time_limit=None), daemon=True).start()
while threading.active_count() < 3:
    time.sleep(0.05)
"""
    assert run(code) == "1\n"
