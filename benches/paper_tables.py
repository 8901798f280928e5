"""Reproduce the paper's tables: each set, coverage and method in a capped process of its own.

With --claims, it instead compares GreCon2 with both forms of GreCon3 on five sets, with the counts
that the paper argues from. Every exact result is checked against the expected factors. Linux only.
"""

import argparse
import csv
import io
import logging
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import grecon3
from measure import isolated, markdown
from reference import PAPER_SETS, dataset, expected_sizes, sizes

COVERAGES = (0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
FIELDS = ("set", "method", "coverage", "seconds", "MB", "factors", "slots", "entries", "exceeded")
METHODS = ("grecond", "grecon2", "grecon3-paper", "grecon3", "search")
CLAIMS = {
    "sets": ["mushroom", "T10I4D100K", "nom20magic", "nfs", "inter10crx"],
    "methods": ["grecon2", "grecon3-paper", "grecon3"],
    "coverages": [0.75, 1.0],
    "seconds": 600,
    "output": Path(__file__).with_name("paper_claims.csv"),
}


def factorize_and_count(X, **options):
    """The result, and the peak slots and the cell entries if the method logs any."""
    log = io.StringIO()
    logging.basicConfig(stream=log)
    logging.getLogger("grecon3").setLevel(logging.DEBUG)
    result = grecon3.factorize(X, n_jobs=1, **options)
    pattern = r"peak slots: (?P<slots>\d+), cell entries: (?P<entries>\d+)"
    counts = re.search(pattern, log.getvalue())
    return result, counts.groupdict() if counts else {}


def measure_row(name, method, coverages, seconds, gigabytes):
    cells, exceeded = [], None
    for coverage in coverages:
        cell = {"set": name, "method": method, "coverage": f"{coverage:g}"}
        # More coverage takes no less, so after one failure the rest are not run.
        if not exceeded:
            options = {"coverage": coverage, "method": method, "memory_limit": gigabytes * 1e9}
            job = partial(factorize_and_count, **options)
            outcome, time, megabytes = isolated(
                partial(dataset, name), job, seconds, int((gigabytes + 2) * 1e9)
            )
            if isinstance(outcome, str):
                exceeded = {"time": f"{seconds:g} s", "memory": f"{gigabytes:g} GB"}[outcome]
        if exceeded:
            cells.append(cell | {"exceeded": exceeded})
            continue
        result, counts = outcome
        if method != "grecond":
            assert sizes(result) == expected_sizes(name)[: result.n_factors], (name, method)
        shown = f"{time:.{2 if time < 1 else 3}g}"
        cell |= counts
        cells.append(cell | {"seconds": shown, "MB": round(megabytes), "factors": result.n_factors})
    print(cells[-1], file=sys.stderr)
    return cells


def full_coverage(cells):
    rows = {}
    for cell in cells:
        if cell["coverage"] == "1":
            figures = " / ".join(str(cell.get(name)) for name in ("seconds", "MB", "factors"))
            shown = f"> {cell['exceeded']}" if "exceeded" in cell else figures
            rows.setdefault(cell["set"], {"set": cell["set"]})[cell["method"]] = shown
    return list(rows.values())


def claims(cells):
    """A line for each set and method: its seconds at each coverage, and its counts at the full."""
    rows = {}
    for cell in cells:
        name, method = cell["set"], cell["method"]
        row = rows.setdefault((name, method), {"set": name, "method": method})
        seconds = cell.get("seconds") or f"> {cell['exceeded']}"
        row[f"seconds to {float(cell['coverage']):.0%}"] = seconds
        if cell["coverage"] == "1" and "exceeded" not in cell:
            titles = {"MB": "MB", "slots": "peak slots", "entries": "cell entries"}
            row |= {title: f"{int(cell[field]):,}" for field, title in titles.items()}
    return list(rows.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(PAPER_SETS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--coverages", nargs="+", type=float, default=COVERAGES)
    parser.add_argument("--claims", action="store_true", help="the table of docs/paper.md")
    parser.add_argument("--seconds", type=float, default=30, help="time cap of a cell")
    parser.add_argument("--gigabytes", type=float, default=8, help="memory cap of a cell")
    parser.add_argument("--jobs", type=int, default=1, help="cells to run at once")
    parser.add_argument("--output", default=Path(__file__).with_suffix(".csv"), help="all cells")
    if parser.parse_args().claims:
        parser.set_defaults(**CLAIMS)
    arguments = parser.parse_args()
    if not os.environ.get("GRECON3_DATA"):
        sys.exit("skipped: GRECON3_DATA does not name the folder of the reference data")
    caps = (arguments.seconds, arguments.gigabytes)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows = [
            pool.submit(measure_row, name, method, arguments.coverages, *caps)
            for name in arguments.sets
            for method in arguments.methods
        ]
    cells = [cell for row in rows for cell in row.result()]
    with open(arguments.output, "w", newline="") as file:
        writer = csv.DictWriter(file, FIELDS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(cells)
    if arguments.claims:
        print(markdown(claims(cells)))
    else:
        print("Seconds / peak MB above the input / factors, at full coverage.\n")
        print(markdown(full_coverage(cells)))


if __name__ == "__main__":
    main()
