"""The search on real data: against its peers, and against itself."""

import importlib.util
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import inputs
from grecon3 import TimeLimitWarning, _core, count_concepts, factorize
from measure import fastest, isolated, once, ratio, turns
from reference import LARGE_SETS, PAPER_SETS, dataset

PEER_SECONDS = 15


@pytest.mark.parametrize("name", [*PAPER_SETS, *LARGE_SETS])
def test_one_thread(benchmark, report, name):
    X = dataset(name).to_sparse()
    rng = np.random.default_rng(0)
    shuffled = X[rng.permutation(X.shape[0])][:, rng.permutation(X.shape[1])].sorted_indices()
    run = partial(factorize, n_jobs=1)
    result, _ = once(benchmark, partial(run, X))
    jobs = [partial(run, copy) for copy in (X, X.T.tocsr(), shuffled)]
    seconds, turned, mixed, grecond = fastest(
        *jobs, partial(run, X, method="grecond"), seconds=0.2, rounds=2
    )
    report(
        set=name,
        factors=result.n_factors,
        seconds=seconds,
        MB=round(isolated(lambda: X, lambda X: run(X).n_factors, 60)[2]),
        transposed=turned,
        shuffled=mixed,
        grecond=grecond,
    )


def pybmf_grecond(X):
    from PyBMF.models import GreConD

    GreConD().fit(
        X_train=X,
        task="reconstruction",
        save_model=False,
        show_logs=False,
        show_result=False,
        display=False,
        verbose=False,
    )


@pytest.mark.parametrize("name", PAPER_SETS)
def test_peers(benchmark, report, name):
    fim = pytest.importorskip("fim")
    X = dataset(name).to_sparse()
    rows = [row.tolist() for row in np.split(X.indices, X.indptr[1:-1])]

    def capped(job, seconds=PEER_SECONDS):
        return isolated(lambda: None, lambda _: bool(job()), seconds)[1]

    count, counting = once(benchmark, partial(count_concepts, X, n_jobs=1))
    (search,) = fastest(partial(factorize, X, n_jobs=1), seconds=0.3)
    pyfim = capped(partial(fim.fpgrowth, rows, target="c", supp=-1, zmin=0, report="#"))
    pybmf = None
    if importlib.util.find_spec("PyBMF"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            importlib.import_module("PyBMF.models")
            from scipy.sparse import csr_matrix

            pybmf = capped(partial(pybmf_grecond, csr_matrix(X, dtype=float)), 10) or "> 10"
    report(
        set=name,
        concepts=f"{count:,}",
        count_concepts=counting,
        pyfim=pyfim or f"> {PEER_SECONDS}",
        factorize=search,
        pyfim_over_factorize=pyfim / search if pyfim else f"> {PEER_SECONDS / search:.0f}",
        PyBMF_GreConD=pybmf,
    )


@pytest.mark.parametrize(
    "name",
    [
        "T10I4D100K",
        "nfs",
        *LARGE_SETS,
        "triangle_2000",
        "breast_cancer_4",
        "random_100_50",
        "random_1000_10",
        "product_500_20_15",
        "baskets_2000000",
    ],
)
def test_threads_and_kernels(benchmark, report, monkeypatch, name):
    """The ceiling is what the machine gives to two runs that share nothing."""
    X = inputs.load(name)

    def run(n_jobs, kernel=""):
        monkeypatch.setenv("GRECON3_KERNEL", kernel)
        factorize(X, method="search", n_jobs=n_jobs)

    def two_separate_runs():
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(run, (1, 1)))

    once(benchmark, partial(run, 2))
    kernels = _core.kernels()
    slower = [fastest(partial(run, 1, kernel), seconds=1)[0] for kernel in kernels[:-1]]
    one, two, separate = turns(
        partial(run, 1), partial(run, 2), two_separate_runs, seconds=3, rounds=5
    )
    report(
        set=name,
        **dict(zip(kernels, [*slower, min(one)], strict=True)),
        two_threads=min(two),
        speedup=ratio(one, two),
        ceiling=2 * ratio(one, separate),
    )


def test_ten_times_the_rows(benchmark, report):
    tables = [inputs.baskets(rows) for rows in (20_000, 200_000, 2_000_000)]
    run = partial(factorize, n_jobs=1)
    once(benchmark, partial(run, tables[0]))
    times = turns(*(partial(run, X) for X in tables), seconds=5, rounds=5)
    for X, seconds, before in zip(tables, times, [None, *times], strict=False):
        megabytes = isolated(lambda X=X: X, lambda X: run(X).n_factors, 300)[2]
        growth = before and ratio(seconds, before)
        report(rows=f"{X.shape[0]:,}", seconds=min(seconds), growth=growth, MB=megabytes)


@pytest.mark.parametrize(
    "name",
    [
        "apj",
        "americas_small",
        "dna",
        "advertisement",
        "firewall1",
        "emea",
        "triangle_2000",
        "random_1000_10",
    ],
)
def test_auto_against_listing(benchmark, report, name):
    X = inputs.load(name)
    run = partial(factorize, X, n_jobs=1, time_limit=PEER_SECONDS)
    once(benchmark, partial(run, max_factors=1))

    def finish(method):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TimeLimitWarning)
            run(method=method)

    methods = ("auto", "grecon3", "grecon2")
    times = fastest(*(partial(finish, method) for method in methods), seconds=0.3)
    shown = (time if time < PEER_SECONDS else f"> {PEER_SECONDS}" for time in times)
    report(
        set=name,
        **dict(zip(methods, shown, strict=True)),
        auto_over_best=times[0] / min(times),
    )
