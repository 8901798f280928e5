"""Large exports beside polars on one thread, each in a whole process of its own (Linux)."""

import os
import statistics
import subprocess
import sys

import numpy as np
import polars as pl
import pytest

N_LINES, N_ACCOUNTS, N_ENTITLEMENTS = 2_800_000, 80_000, 16_000
WIDE_SHAPE = (20_000, 1000)
ROUNDS = 7
PAIR = ("account", "entitlement")
# The peak of `wait4` would count this process too, from which the child is forked.
PRINT_PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def long_table():
    rng = np.random.default_rng(0)
    numbers = pl.DataFrame(
        {
            "who": np.sort(rng.integers(N_ACCOUNTS, size=N_LINES)),
            "what": (N_ENTITLEMENTS * rng.random(N_LINES) ** 3).astype(int),
            "day": rng.integers(18_000, 19_500, size=N_LINES),
        }
    )
    who, what = pl.col("who"), pl.col("what")
    return numbers.select(
        account=pl.format("u{}", who + 100_000),
        display_name=pl.format("Given{} Family{}", who % 977, who),
        application=pl.format("app{}", what % 40),
        entitlement=pl.format("ENT_{}_read", what),
        granted_on=pl.col("day").cast(pl.Date),
    )


def wide_table():
    marks = pl.DataFrame((np.random.default_rng(0).random(WIDE_SHAPE) < 0.05).astype(np.int8))
    return marks.insert_column(0, pl.Series("user", [f"u{row}" for row in range(len(marks))]))


TABLES = {
    "long, 5 columns": long_table,
    "long, 5 columns, accents": lambda: long_table().with_columns(pl.col("display_name") + "é"),
    "long, 2 columns": lambda: long_table().select(PAIR),
    "long, 2 columns, shuffled": lambda: long_table().select(PAIR).sample(N_LINES, shuffle=True),
    "wide": wide_table,
}
CASES = [(table, "csv") for table in TABLES] + [("long, 5 columns", "parquet"), ("wide", "parquet")]


def run(code, folder):
    """The processor seconds and the peak megabytes. Both sides get their bytecode cached."""
    env = os.environ | {"POLARS_MAX_THREADS": "1", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-c", f"{code}\n{PRINT_PEAK}"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE) as process:
        peak = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, int(peak) / 1000


@pytest.mark.parametrize(("table", "suffix"), CASES)
def test_reading_an_export(report, tmp_path, table, suffix):
    path = tmp_path / f"export.{suffix}"
    getattr(TABLES[table](), f"write_{suffix}")(path)
    # polars too is spared the columns that are not used.
    names, columns = (["user"], None) if table == "wide" else (list(PAIR), list(PAIR))
    types = f"dict.fromkeys({names}, pl.Categorical)"
    theirs = f"import polars as pl; pl.read_{suffix}({str(path)!r}, columns={columns}"
    theirs += f", schema_overrides={types})" if suffix == "csv" else f").cast({types})"
    pair = None if table == "wide" else PAIR
    ours = f"import grecon3; grecon3.read({str(path)!r}, pair={pair})"
    # The first round only fills the caches.
    rounds = [(run(ours, tmp_path), run(theirs, tmp_path)) for _ in range(1 + ROUNDS)][1:]
    imports = "import grecon3" + (", pyarrow.parquet" if suffix == "parquet" else "")
    report(
        table=f"{table}, {suffix}",
        file_MB=path.stat().st_size / 1e6,
        seconds=min(mine[0] for mine, _ in rounds),
        times_polars=statistics.median(mine[0] / other[0] for mine, other in rounds),
        peak_MB=rounds[-1][0][1],
        of_which_imports=run(imports, tmp_path)[1],
        peak_MB_of_polars=rounds[-1][1][1],
    )
    path.unlink()
