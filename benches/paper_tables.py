"""Reproduce the paper's tables: each set, coverage and method in a capped process of its own.

Every exact result is checked against the expected factors. Linux only.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import grecon3
from measure import isolated, markdown
from reference import PAPER_SETS, dataset, expected_sizes, sizes

COVERAGES = (0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
METHODS = ("grecond", "grecon2", "grecon3", "search")


def measure_row(name, method, seconds, gigabytes):
    row, failure = {"set": name, "method": method}, None
    for coverage in COVERAGES:
        # More coverage takes no less, so after one failure the rest are not run.
        if not failure:
            job = partial(
                grecon3.factorize,
                coverage=coverage,
                method=method,
                n_jobs=1,
                memory_limit=gigabytes * 1e9,
            )
            result, time, megabytes = isolated(
                partial(dataset, name), job, seconds, int((gigabytes + 2) * 1e9)
            )
            failure = {"time": f"> {seconds:g} s", "memory": f"> {gigabytes:g} GB"}.get(result)
        if not failure and method != "grecond":
            assert sizes(result) == expected_sizes(name)[: result.n_factors], (name, method)
        shown = failure or f"{time:.{2 if time < 1 else 3}g} / {megabytes:.0f} / {result.n_factors}"
        row[f"{coverage:g}"] = shown
    print(row, file=sys.stderr)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(PAPER_SETS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--seconds", type=float, default=180, help="time cap of a cell")
    parser.add_argument("--gigabytes", type=float, default=8, help="memory cap of a cell")
    parser.add_argument("--jobs", type=int, default=1, help="cells to run at once")
    arguments = parser.parse_args()
    if not os.environ.get("GRECON3_DATA"):
        sys.exit("skipped: GRECON3_DATA does not name the folder of the reference data")
    caps = (arguments.seconds, arguments.gigabytes)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows = [
            pool.submit(measure_row, name, method, *caps)
            for name in arguments.sets
            for method in arguments.methods
        ]
    print("Seconds / peak MB above the input / factors, by coverage.\n")
    print(markdown([row.result() for row in rows]))


if __name__ == "__main__":
    main()
