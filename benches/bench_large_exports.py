"""Factors of tables like those of a role miner: large, sparse and made of hundreds of roles."""

from functools import partial

import polars as pl
import pytest

import grecon3
import inputs
from measure import fastest, isolated

JOBS = {
    "search": partial(grecon3.factorize, method="search"),
    "grecond": partial(grecon3.factorize, method="grecond"),
    "minimize": partial(grecon3.minimize, time_limit=60),
}
CASES = [
    ("search", inputs.EXACT_EXPORT),
    ("grecond", inputs.NOISY_EXPORT),
    ("grecond", "comp_03_1"),
    ("minimize", "comp_03_1"),
]


def measure(job, prepare, thread_counts):
    data = prepare()
    times = fastest(*(partial(job, data, n_jobs=n) for n in thread_counts), seconds=3, rounds=2)
    n_factors, _, megabytes = isolated(lambda: data, lambda data: job(data).n_factors, 100)
    names = (f"threads_{count}" for count in thread_counts)
    return {"factors": n_factors, **dict(zip(names, times, strict=True)), "MB": round(megabytes)}


@pytest.mark.parametrize(("job", "name"), CASES)
def test_from_the_matrix(report, job, name):
    # On one thread, minimize gives half of its time limit to GreCon first.
    thread_counts = (2,) if job == "minimize" else (1, 2)
    report(job=job, input=name, **measure(JOBS[job], partial(inputs.load, name), thread_counts))


def test_from_the_csv_file(report, tmp_path):
    accounts, entitlements = inputs.load(inputs.EXACT_EXPORT).nonzero()
    path = tmp_path / "export.csv"
    pl.DataFrame({"account": accounts, "entitlement": entitlements}).select(
        account=pl.format("u{}", "account"), entitlement=pl.format("ENT_{}", "entitlement")
    ).write_csv(path)

    def read_and_factorize(path, **options):
        return grecon3.factorize(grecon3.read(path, pair=("account", "entitlement")), **options)

    figures = measure(read_and_factorize, lambda: path, (1, 2))
    report(lines=len(accounts), file_MB=round(path.stat().st_size / 1e6), **figures)
