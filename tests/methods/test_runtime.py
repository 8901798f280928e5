"""Signals, threads and forks. The timeouts catch hangs; benches/ measures the delays."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import grecon3
from grecon3 import _core
from grecon3._methods import minimize
from reference import EXACT_METHODS, noise, plain

PRELUDE = """
import numpy as np, grecon3, threading, psutil, time
X = np.random.default_rng(0).random((300, 300)) < 0.6
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and fork")


def python(code, **options):
    return subprocess.Popen(
        [sys.executable, "-c", PRELUDE + code], stdout=subprocess.PIPE, text=True, **options
    )


@posix_only
@pytest.mark.parametrize(
    "call",
    [
        *(f"grecon3.factorize(X, method={method!r})" for method in EXACT_METHODS),
        "grecon3.count_concepts(X)",
        "next(grecon3.concepts(X, min_rows=40, min_columns=20))",
        "grecon3.minimize(X[:24, :24], time_limit=None)",
    ],
)
@pytest.mark.usefixtures("usual_signals")
def test_ctrl_c_ends_an_endless_call(call):
    # The timer's thread can only print if the GIL is free.
    code = f"""
threading.Timer(2, lambda: print("running", flush=True)).start()
try:
    {call}
except KeyboardInterrupt:
    print("interrupted with", len(psutil.Process().children()), "children")
"""
    with python(code) as process:
        try:
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30)[0] == "interrupted with 0 children\n"
        finally:
            process.kill()


@posix_only
def test_the_solver_ends_with_a_killed_parent():
    code = """
def tell(_):
    if children := psutil.Process().children():
        print(children[0].pid, flush=True)
grecon3.minimize(X[:24, :24], time_limit=None, progress=tell)
"""
    with python(code) as process:
        solver = psutil.Process(int(process.stdout.readline()))
        process.kill()
    psutil.wait_procs([solver], timeout=5)
    assert not solver.is_running() or solver.status() == psutil.STATUS_ZOMBIE


@posix_only
def test_a_forked_child_works():
    code = """
import os
X = X[:40, :40]
job = lambda: (grecon3.factorize(X, n_jobs=4).n_factors, grecon3.count_concepts(X, n_jobs=4))
before = job()
if not (child := os.fork()):
    os._exit(0 if job() == before else 1)
print(os.waitpid(child, 0)[1])
"""
    with python(code) as process:
        assert process.communicate(timeout=60)[0] == "0\n"


@posix_only
def test_a_full_disk_gives_a_clear_error(tmp_path):
    code = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
try:
    grecon3.factorize(X, method="grecon3", memory_limit="1MB")
except OSError as error:
    print(error)
"""
    with python(code, env={**os.environ, "TMPDIR": str(tmp_path)}) as process:
        assert "free some space" in process.communicate(timeout=60)[0]
    assert not list(tmp_path.iterdir())


def test_a_panic_is_an_ordinary_error_with_the_result_so_far(monkeypatch, tmp_path, capfd):
    def offer_no_cover(search, _):
        search.minimizer.offer(_core.Journal(), 10, search.run)

    monkeypatch.setattr(minimize._Search, "close_the_gap", offer_no_cover)
    monkeypatch.delenv("RUST_BACKTRACE", raising=False)
    words = r"internal error at .*\.rs:\d+.*must be a cover.*please report"
    with pytest.raises(RuntimeError, match=words) as caught:
        grecon3.minimize(noise(20, 20, 0.5), checkpoint=tmp_path / "r.json")
    assert caught.value.partial.coverage == 1
    assert plain(grecon3.load(tmp_path / "r.json")) == plain(caught.value.partial)
    assert capfd.readouterr().err == ""


def test_calls_from_several_threads():
    def job(seed):
        X = noise(50, 30, 0.4, seed % 4)
        method = ("auto", "grecon3", "grecond")[seed % 3]
        return plain(grecon3.factorize(X, method=method)), grecon3.count_concepts(X)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(job, range(24))) == list(map(job, range(24)))


def test_extras_are_imported_on_use_and_named_when_missing():
    code = """
import sys
extras = ["pandas", "sklearn", "matplotlib", "distributed"]
result = grecon3.factorize([[1]])
assert not set(extras) & set(sys.modules)
sys.modules.update(dict.fromkeys(extras))
uses = [result.to_frames, lambda: grecon3.GreCon3, result.plot_factors]
uses.append(lambda: grecon3.factorize([[1]], client=1))
for use in uses:
    try:
        use()
    except ImportError as error:
        print(str(error).split("`")[1])
"""
    with python(code) as process:
        named = process.communicate(timeout=60)[0].split("\n")[:-1]
    assert named == [
        f"pip install {n}" for n in ("pandas", "scikit-learn", "matplotlib", "distributed")
    ]
