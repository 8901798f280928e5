"""Outputs that are streams, and outputs that cannot be written."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import grecon3
from grecon3._cli import main

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX devices and permissions")
NOBODY = 65534


@pytest.fixture(autouse=True)
def in_a_folder(monkeypatch):
    # Unlike `tmp_path`, it is not inside a folder that only this user may enter.
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.chdir(folder)
        grecon3.write("x.csv", np.eye(3))
        yield
        os.chmod(folder, 0o700)


def command(line, **streams):
    return subprocess.run([sys.executable, "-m", "grecon3", *line.split()], timeout=60, **streams)


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_standard_output_by_name_is_appended_to(name):
    os.symlink("/dev/stdout", "link")
    Path("log").write_bytes(b"earlier\n")
    with open("log", "a") as log:
        assert command(f"convert x.csv {name} --to fimi", stdout=log).returncode == 0
    assert Path("log").read_bytes() == b"earlier\n0\n1\n2\n"


@pytest.mark.parametrize("flags", ["", "--simplify"])
def test_a_stream_gets_one_result_and_then_the_summary(flags):
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        assert command(f"factorize x.csv -o /dev/stdout {flags}", stdout=log).returncode == 0
    earlier, saved, summary, *_ = Path("log").read_text(encoding="utf-8").splitlines()
    assert (earlier, summary[:9]) == ("earlier", "3 factors")
    assert bool(json.loads(saved).get("is_simplified")) == bool(flags)


def test_a_stream_gets_the_result_if_simplifying_fails(monkeypatch):
    monkeypatch.setattr(grecon3.Factorization, "simplified", mock.Mock(side_effect=MemoryError))
    with open("log", "w") as log:
        assert main(f"factorize x.csv --simplify -o /dev/fd/{log.fileno()}".split()) == 2
    assert grecon3.load("log").n_proven == 3


def test_a_side_file_is_as_private_as_its_output():
    Path("r.json").touch(0o600)
    assert main(["factorize", "x.csv", "--simplify", "-o", "r.json"]) == 0
    assert os.stat("r.partial.json").st_mode & 0o777 == 0o600


def test_a_stream_cannot_be_resumed_from():
    done = command("factorize x.csv -o /dev/stdout --resume", capture_output=True)
    assert (done.returncode, b"--resume needs" in done.stderr) == (2, True)


def test_a_terminal_by_name_gets_labels_as_text():
    grecon3.write("x.csv", pd.DataFrame([[1, 1]], ["\x1b[2Ja"], ["b", "c"]))
    screen, terminal = os.openpty()
    assert command("convert x.csv /dev/stdout --to csv", stdout=terminal).returncode == 0
    assert rb"\x1b[2Ja" in os.read(screen, 1000)
    os.close(screen)
    os.close(terminal)


def test_a_descriptor_that_is_not_open_for_writing_is_refused_before_the_work():
    with open("x.csv") as table, pytest.raises(OSError, match="/dev/fd/") as caught:
        grecon3.factorize(np.eye(3), checkpoint=f"/dev/fd/{table.fileno()}")
    assert not hasattr(caught.value, "partial")


@pytest.mark.parametrize(("mode", "words"), [(0o555, "its folder"), (0o1777, "Only its owner")])
def test_a_writable_file_that_cannot_be_replaced_is_refused_before_the_work(mode, words):
    is_root = os.geteuid() == 0
    if mode == 0o1777 and not is_root:
        pytest.skip("only root can make a file that belongs to someone else")
    grecon3.factorize(np.eye(3), checkpoint="r.json")
    os.chmod("r.json", 0o666)
    os.chmod(".", mode)
    if is_root:
        os.seteuid(NOBODY)  # Root may write anywhere.
    try:
        with pytest.raises(PermissionError, match=words) as caught:
            grecon3.factorize(np.eye(3), checkpoint="r.json")
    finally:
        os.seteuid(os.getuid())
    assert not hasattr(caught.value, "partial")
