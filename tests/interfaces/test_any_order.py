"""Commands in any order against one output: what was once on disk stays, and can be resumed.

The model knows only the commands and the files. With two tables it gives work up in just one case:
when that lay in the output itself, and a run with another goal has come to its end there.
"""

import contextlib
import io
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import seed as with_seed
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

import grecon3
from grecon3._cli import main
from grecon3._cli.parser import build_parser
from grecon3._methods.attempt import Attempt
from reference import EFFORT, noise, plain

# `minimize` proves the first without starting its solver, which would take most of the time.
TABLES = {"main": noise(12, 10, 0.5, seed=3), "other": noise(9, 11, 0.5, seed=2)}
KNOWN = np.array([[1] + [0] * 9])
# The flags that make a job, with the same as keywords.
GREEDY_JOBS = {
    "": {},
    "--min-rows 3": {"min_rows": 3},
    "--min-columns 2": {"min_columns": 2},
    "--known known.npy": {"known": KNOWN},
}
ALL_FACTORS = {
    ("main", flags): plain(grecon3.factorize(TABLES["main"], **options))
    for flags, options in GREEDY_JOBS.items()
} | {("other", ""): plain(grecon3.factorize(TABLES["other"]))}
LIMITS = ["--max-factors 2", "--max-factors 4", "--max-factors 6", "--coverage 0.5"]


class Goal(NamedTuple):
    """Results with the same goal can be compared."""

    command: str
    table: str
    flags: str


def goal_and_merit(result):
    """What a saved result is for, and how good it is: the more the better."""
    table, job = "main" if result.shape == TABLES["main"].shape else "other", result._job
    if job.method == "approximate":
        return Goal("approximate", table, f"-k {job.n_factors}"), -result.error
    flags = {
        (0, 0, 0): "",
        (3, 0, 0): "--min-rows 3",
        (0, 2, 0): "--min-columns 2",
        (0, 0, 1): "--known known.npy",
    }[job.min_rows, job.min_columns, job.n_known]
    if job.method == "minimize":
        return Goal("minimize", table, flags), result.lower_bound - result.n_factors
    return Goal("factorize", table, flags), result.n_proven


# Runs on these tables are too short for a real signal, so each ending takes the place of
# `Attempt.finish`. Together with a limit, it meets a run that is only part of the way.
finish = Attempt.finish


def finish_after_a_periodic_save(attempt, result, *, is_complete):
    attempt.save_if_due()
    finish(attempt, result, is_complete=is_complete)


def interrupt(attempt, result, *, is_complete):
    raise KeyboardInterrupt


def kill_after_a_periodic_save(attempt, result, *, is_complete):
    attempt.save_if_due()
    attempt.snapshot = lambda: None
    raise KeyboardInterrupt


ENDINGS = [finish, finish_after_a_periodic_save, interrupt, kill_after_a_periodic_save]


class OneOutput(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        for path in Path().glob("r*.json"):
            path.unlink()
        self.best = {}
        """For each goal, the greatest merit that must be on disk."""

    def command(self, line):
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return main(line.split())

    def on_disk(self, pattern="r*.json"):
        merits = {}
        results = map(grecon3.load, Path().glob(pattern))
        for goal, merit in (goal_and_merit(result) for result in results if result.n_factors):
            merits[goal] = max(merit, merits.get(goal, merit))
        return merits

    def run(self, line, goal, *, is_cut_short, ending, simplifies):
        still_owed = self.on_disk("r.*.json")
        if goal in self.best:
            still_owed[goal] = self.best[goal]
        line += " -o r.json --simplify" if simplifies else " -o r.json"
        with mock.patch.object(Attempt, "finish", ending):
            status = self.command(line)
        assert status == (0 if ending in (finish, finish_after_a_periodic_save) else 130), line
        if status == 0 and not is_cut_short:
            self.best = still_owed

    @rule(
        job=st.sampled_from(list(ALL_FACTORS)),
        method=st.sampled_from(["auto", "grecon3", "grecond"]),
        limit=st.sampled_from([*LIMITS, "--time-limit 0", ""]),
        resumes=st.booleans(),
        ending=st.sampled_from(ENDINGS),
        simplifies=st.booleans(),
    )
    def factorize(self, job, method, limit, resumes, ending, simplifies):
        (table, flags), goal = job, Goal("factorize", *job)
        had = self.best.get(goal, 0)
        resumes = resumes and had > 0
        line = f"factorize {table}.npy {flags} --method {method} {limit}"
        # A run needs no time if its start has all the factors, as any full cover has for GreConD.
        may_have_all = resumes and (had == len(ALL_FACTORS[job]) or method == "grecond")
        may_end = not limit or (may_have_all and limit == "--time-limit 0")
        self.run(
            f"{line} --resume" if resumes else line,
            goal,
            is_cut_short=not may_end,
            ending=ending,
            simplifies=simplifies,
        )
        # The run's own proven factors are on disk too, even if it simplified them.
        if method != "grecond" and limit != "--time-limit 0":
            n_proven = count_within(limit, job)
            self.best[goal] = max(had, n_proven)

    @rule(
        flags=st.sampled_from(["", "--known known.npy"]),
        limit=st.sampled_from(["--time-limit 0", ""]),
        ending=st.sampled_from(ENDINGS),
        simplifies=st.booleans(),
    )
    def minimize(self, flags, limit, ending, simplifies):
        self.run(
            f"minimize main.npy {flags} {limit}",
            Goal("minimize", "main", flags),
            is_cut_short=bool(limit),
            ending=ending,
            simplifies=simplifies,
        )

    @rule(
        k=st.sampled_from([2, 3]),
        seed=st.sampled_from([0, 1]),
        limit=st.sampled_from(["--time-limit 0", ""]),
        ending=st.sampled_from(ENDINGS),
        simplifies=st.booleans(),
    )
    def approximate(self, k, seed, limit, ending, simplifies):
        self.run(
            f"approximate main.npy -k {k} --seed {seed} {limit}",
            Goal("approximate", "main", f"-k {k}"),
            is_cut_short=bool(limit),
            ending=ending,
            simplifies=simplifies,
        )

    @invariant()
    def no_work_is_lost(self):
        merits = self.on_disk()
        for goal, merit in self.best.items():
            assert merits.get(goal, -np.inf) >= merit, goal
        self.best = merits

    @invariant()
    def proven_work_can_be_resumed(self):
        for goal, n_proven in self.on_disk().items():
            if goal.command != "factorize" or not n_proven:
                continue
            Path("resumed").unlink(missing_ok=True)
            # Without time, all that is proven has come from the disk.
            line = f"factorize {goal.table}.npy {goal.flags} --resume r.json --time-limit 0"
            assert self.command(f"{line} -o resumed") == 0
            resumed = grecon3.load("resumed")
            assert resumed.n_proven == n_proven
            assert plain(resumed)[:n_proven] == ALL_FACTORS[goal.table, goal.flags][:n_proven]


def count_within(limit, job):
    """How many factors an exact run finds under one of `LIMITS`, or under none."""
    gains = [gain for _, _, gain in ALL_FACTORS[job]]
    if limit.startswith("--coverage"):
        return 1 + np.searchsorted(np.cumsum(gains), TABLES[job[0]].sum() / 2)
    return int(limit.split()[1]) if limit else len(gains)


@pytest.mark.parametrize("round", range(EFFORT))
def test_work_on_disk_stays_and_can_be_resumed(round, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("grecon3._result.saving.checkpoint._SECONDS_BETWEEN", 0)
    # Then `minimize` with no time at all ends without a proof.
    monkeypatch.setattr("grecon3._methods.minimize._GRACE_SECONDS", 0)
    monkeypatch.setattr("grecon3._cli.build_parser", cache(build_parser))  # It is slow to build.
    for name, table in (TABLES | {"known": KNOWN}).items():
        grecon3.write(f"{name}.npy", table)
    options = settings(
        max_examples=20,
        stateful_step_count=12,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(with_seed(round)(lambda: OneOutput()), settings=options)
