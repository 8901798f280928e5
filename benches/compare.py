"""Time this checkout against any commit, in one run, and check that the answers are the same.

The commit is built into a folder of its own under target/. Both repeat each input on one thread,
each run in a new process, and the mean processor time counts. They share one core meanwhile, so
that whatever slows the machine hits both alike. Linux only.
"""

import argparse
import hashlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))

import grecon3  # noqa: E402
import inputs  # noqa: E402
from measure import isolated, markdown  # noqa: E402
from reference import PAPER_SETS  # noqa: E402

SEARCHED = ["chess", "connect", "rmplib_rw01", "nfs", "random_100_50", "random_1000_10"]
SUITES = {  # The job and its inputs.
    "paper": ("grecon3", list(PAPER_SETS)),
    "count": ("count", ["nfs", "T10I4D100K"]),
    "search": ("search", [*SEARCHED, "breast_cancer_4", "product_500_20_15"]),
    "dense": ("search", ["random_50_85", "wine_6", "triangle_2000"]),
    "easy": ("search", [*(name for name in PAPER_SETS if name != "nfs"), "retail"]),
    "rows": ("search", ["baskets_200000", "baskets_2000000"]),
    "grecond": ("grecond", ["connect", "retail", "nfs", "T10I4D100K", "random_1000_10"]),
    "exports": ("search", [inputs.EXACT_EXPORT]),
    "grecond-exports": ("grecond", [inputs.NOISY_EXPORT, "comp_03_1"]),
}


def build(commit):
    """The folder that has the commit's package."""
    git = partial(subprocess.check_output, cwd=ROOT)
    name = git(["git", "rev-parse", "--short", f"{commit}^{{commit}}"], text=True).strip()
    place = ROOT / "target" / "compare" / name
    if not place.exists():
        with tempfile.TemporaryDirectory() as source:
            subprocess.run(["tar", "-xC", source], input=git(["git", "archive", name]), check=True)
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
            subprocess.run([*pip, "--target", place, source], check=True)
    return place


def answer(X, job):
    started = time.process_time()
    if job == "count":
        result = grecon3.count_concepts(X, n_jobs=1)
    else:
        result = grecon3.factorize(X, method=job, n_jobs=1)
    return result, time.process_time() - started


def digest(result):
    if not isinstance(result, grecon3.Factorization):
        return result
    lines = (side.tobytes() for factor in result.factors for side in factor[:2])
    return hashlib.sha256(b"".join(lines)).hexdigest()


def serve():
    """Answers requests on standard input, with whichever grecon3 is first on the path."""
    load = cache(inputs.load)
    for line in sys.stdin:
        name, job, cap = json.loads(line)
        load(name)  # Before the fork, so that it is kept.
        outcome, _, megabytes = isolated(partial(load, name), partial(answer, job=job), 2 * cap)
        result, seconds = ("time", cap) if outcome == "time" else outcome
        print(json.dumps([digest(result), seconds, megabytes]), flush=True)


def start(package):
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, __file__, "--serve"], env=environment, **pipes)


def compare(servers, name, job, arguments):
    runs, deadline = ([], []), time.monotonic() + arguments.seconds

    def repeat(server, server_runs):
        while not all(runs) or time.monotonic() < deadline:
            try:
                print(json.dumps([name, job, arguments.cap]), file=server.stdin, flush=True)
                server_runs.append(json.loads(server.stdout.readline()))
            except (OSError, ValueError):
                server_runs.append(None)  # Lets the other one end.
                sys.exit(f"a run on {name} has failed")

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(repeat, servers, runs))
    answers = {run[0] for server_runs in runs for run in server_runs} - {"time"}
    assert len(answers) <= 1, f"the answers for {name} differ"
    then, now = (statistics.fmean(run[1] for run in server_runs) for server_runs in runs)
    row = {"input": name, "then": then, "now": now, "ratio": then / now}
    for side, ((result, _, megabytes), *_) in zip(("then", "now"), runs, strict=True):
        if result == "time":
            row[side] = f"> {arguments.cap:g}"
        row[f"MB_{side}"] = megabytes and round(megabytes)
    print(row, file=sys.stderr)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("suites", nargs="*", default=list(SUITES), help=", ".join(SUITES))
    parser.add_argument("--inputs", nargs="+", help="instead of the suite's own; see inputs.load")
    parser.add_argument("--seconds", type=float, default=6, help="repeat each input for so long")
    parser.add_argument("--cap", type=float, default=300, help="the longest that a run may take")
    parser.add_argument("--build-only", action="store_true", help="print the folder for PYTHONPATH")
    arguments = parser.parse_args()
    if arguments.build_only:
        print(build(arguments.commit))
        return
    if not os.environ.get("GRECON3_DATA"):
        sys.exit("skipped: GRECON3_DATA does not name the folder of the reference data")
    package = build(arguments.commit)
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    with start(package) as then, start(None) as now:
        for suite in arguments.suites:
            job, names = SUITES[suite]
            rows = [
                compare((then, now), name, job, arguments) for name in arguments.inputs or names
            ]
            mean = statistics.geometric_mean(row["ratio"] for row in rows)
            print(
                f"\n### {suite}\n\n{markdown([*rows, {'input': 'geometric mean', 'ratio': mean}])}"
            )
        then.stdin.close()
        now.stdin.close()


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
