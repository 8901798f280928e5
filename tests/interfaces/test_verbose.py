"""`--verbose` shows the debug records of the package's logger, and nothing else changes."""

import logging
import re
import sys

import numpy as np
import pytest

import grecon3
from grecon3._cli import main, terminal
from grecon3._methods import minimize
from grecon3._support.progress import Reporter
from reference import ROOT, noise

ROLES = str(ROOT / "examples" / "permissions.csv")
LOGGER = logging.getLogger("grecon3")
TIMED = re.compile(r"^grecon3: \[\d+\.\d{3} s\] (.*)\n", re.MULTILINE)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "command",
    [
        *(
            [name, ROLES]
            for name in ("factorize", "minimize", "approximate", "inspect", "concepts")
        ),
        ["verify", "r.json", ROLES],
        ["convert", ROLES, "t.cxt"],
    ],
    ids=lambda command: command[0],
)
def test_every_command_adds_only_timed_lines(command, capsys):
    grecon3.factorize(grecon3.read(ROLES)).save("r.json")
    assert main([*command, "-v"]) == 0
    verbose = capsys.readouterr()
    assert main(command) == 0
    assert capsys.readouterr() == (verbose.out, TIMED.sub("", verbose.err))


@pytest.mark.parametrize(("file", "status"), [(ROLES, 0), ("absent.csv", 2)])
def test_logging_is_left_as_it_was(file, status, caplog):
    caplog.set_level(logging.ERROR, "grecon3")
    handlers = list(LOGGER.handlers)
    assert main(["minimize", file, "--verbose"]) == status
    assert (LOGGER.level, LOGGER.handlers) == (logging.ERROR, handlers)


def test_a_record_is_one_escaped_line(capsys):
    with terminal.showing_log():
        LOGGER.getChild("search").debug("%s", "a\n\x1b[2J")
        logging.getLogger("another").debug("not ours")
    assert TIMED.sub(r"\1", capsys.readouterr().err) == r"search: a\n\x1b[2J"


def test_a_record_goes_above_the_bar(capsys):
    with terminal.showing_log(), Reporter(progress=True) as reporter:
        reporter.show("7 factors")
        LOGGER.debug("news")
        line, below = capsys.readouterr().err.split("\n")
    *_, blanks, record = line.split("\r")
    assert blanks.isspace()
    assert TIMED.fullmatch(f"{record}\n")
    assert "7 factors" in below


def test_resume_names_the_file_that_it_takes(capsys):
    table = grecon3.read(ROLES)
    grecon3.factorize(table, max_factors=1).save("r.json")
    grecon3.factorize(table, max_factors=2).save("r.partial.json")
    assert main(["factorize", ROLES, "--resume", "r.json", "-v"]) == 0
    assert "resume: taking r.partial.json, the best of 2" in capsys.readouterr().err


def test_minimize_says_why_it_skips_steps(caplog, monkeypatch):
    caplog.set_level(logging.DEBUG, "grecon3")
    grecon3.minimize(np.eye(3))
    assert "the solver is skipped, as the cover is proven minimal" in caplog.text
    monkeypatch.setattr(minimize, "_GRACE_SECONDS", 0)
    grecon3.minimize(noise(500, 500, 0.5), time_limit=0)
    assert "the set-up took over 0 s" in caplog.text


@pytest.mark.parametrize(
    ("frozen", "where"), [(False, "in a child process"), (True, "on a thread")]
)
def test_minimize_says_where_the_solver_runs(frozen, where, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG, "grecon3")
    monkeypatch.setattr(sys, "frozen", frozen, raising=False)
    monkeypatch.setattr(minimize, "_OPENING_ROUNDS", [])
    assert grecon3.minimize(~np.eye(6, dtype=bool), n_jobs=1).optimal
    steps = (
        "GreConD's cover",
        f"the solver starts .* {where}",
        "after the solver: between 4 and 4",
    )
    assert re.search(".*".join(steps), caplog.text, re.DOTALL)
