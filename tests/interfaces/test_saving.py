"""No end of a run loses work, and none replaces saved work by less."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import grecon3
from grecon3._cli import main
from grecon3._result import checkpoint
from reference import noise, plain

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
SMALL = noise(30, 20, 0.4)
# Two blocks that are found at once, and noise that takes for ever.
ENDLESS = np.zeros((900, 900), bool)
ENDLESS[:300, :300] = ENDLESS[300:600, 300:600] = True
ENDLESS[600:, 600:] = noise(300, 300, 0.6)
OFTEN = "from grecon3._result import checkpoint; checkpoint._SECONDS_BETWEEN = 0.2"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grecon3.write("small.npy", SMALL)
    grecon3.write("endless.npy", ENDLESS)


def command(line, prelude="pass"):
    code = f"{prelude}; import sys, grecon3._cli; sys.exit(grecon3._cli.main())"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", code, *line.split()], **pipes)


def stop_at(count):
    def stop(report):
        if report.n_factors >= count:
            raise KeyboardInterrupt

    return stop


@posix_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize(("job", "sign"), [("factorize", b"2 factors"), ("minimize", b"between 1")])
def test_a_signal_saves(name, job, sign):
    with command(f"{job} endless.npy -o r.json --progress --time-limit inf") as process:
        seen = b""
        while sign not in seen and process.poll() is None:
            seen += process.stderr.read1()
        process.send_signal(getattr(signal, name))
        assert b"saved" in process.communicate(timeout=60)[1]
    assert process.returncode == 128 + getattr(signal, name)
    assert grecon3.load("r.json").n_factors >= 2


@pytest.mark.parametrize("job", ["factorize", "minimize"])
def test_a_killed_run_has_left_its_progress(job):
    with command(f"{job} endless.npy -o r.json --time-limit inf", OFTEN) as process:
        while not (os.path.exists("r.json") and grecon3.load("r.json").n_factors >= 2):
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
    assert main(["verify", "r.json", "endless.npy"]) == 0


def test_an_unfinished_run_goes_beside_a_larger_result():
    saved = grecon3.factorize(ENDLESS, method="grecond", checkpoint="r.json")
    with pytest.warns(UserWarning, match="r.partial.json"), pytest.raises(KeyboardInterrupt):
        grecon3.factorize(ENDLESS, checkpoint="r.json", progress=stop_at(2))
    assert plain(grecon3.load("r.json")) == plain(saved)
    # The proofs count for an exact method, and the cover for GreConD.
    assert checkpoint.load_furthest("r.json", is_exact=True)[0].n_proven == 2
    assert plain(checkpoint.load_furthest("r.json", is_exact=False)[0]) == plain(saved)


def test_a_shortened_run_keeps_the_larger_result_and_a_whole_one_tidies_up(capsys):
    line = ["factorize", "small.npy", "-o", "r.json"]
    assert (
        main([*line, "--max-factors", "9"]) == main([*line, "--resume", "--max-factors", "3"]) == 0
    )
    assert "3 factors went to r.partial.json" in capsys.readouterr().err
    assert [grecon3.load(name).n_factors for name in ("r.json", "r.partial.json")] == [9, 3]
    assert main([*line, "--resume"]) == 0
    assert plain(grecon3.load("r.json")) == plain(grecon3.factorize(SMALL))
    assert not os.path.exists("r.partial.json")


def test_only_a_run_that_ends_replaces_the_result_for_other_data():
    grecon3.factorize(np.eye(9), checkpoint="r.json")
    with pytest.warns(UserWarning, match="holds more"), pytest.raises(KeyboardInterrupt):
        grecon3.factorize(ENDLESS, checkpoint="r.json", progress=stop_at(2))
    assert grecon3.load("r.json").shape == (9, 9)
    grecon3.factorize(SMALL, max_factors=1, checkpoint="r.json")
    assert grecon3.load("r.json").shape == SMALL.shape


def test_grecond_gets_further_with_each_resumption():
    X, counts = noise(1000, 1000, 0.5), [0]
    for _ in range(2):
        start = grecon3.load("r.json") if counts[-1] else None
        with pytest.raises(KeyboardInterrupt):
            grecon3.factorize(
                X,
                method="grecond",
                start=start,
                checkpoint="r.json",
                progress=stop_at(counts[-1] + 1),
            )
        counts.append(grecon3.load("r.json").n_factors)
    assert counts[0] < counts[1] < counts[2]


@posix_only
def test_ctrl_c_waits_for_the_final_save(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGINT))
    assert main(["minimize", "small.npy", "-o", "r.json", "--time-limit", "0"]) == 130
    assert grecon3.load("r.json").coverage == 1


@pytest.mark.parametrize("flag", ["-o", "--csv"])
def test_a_full_disk_still_prints_the_result(flag, monkeypatch, capsys):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    assert main(["factorize", "small.npy", flag, "r"]) == 2
    printed = capsys.readouterr()
    assert "100 % of the ones covered" in printed.out
    assert "No space left" in printed.err


def test_a_workbook_needs_no_temporary_folder(monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", "/absent")
    assert main(["convert", "small.npy", "x.xlsx"]) == 0
    assert np.array_equal(grecon3.read("x.xlsx").to_numpy(), SMALL)


def test_any_error_in_minimize_has_the_cover_so_far():
    def fail(report):
        if report.lower_bound:
            raise LookupError

    with pytest.raises(LookupError) as caught:
        grecon3.minimize(noise(60, 60, 0.7), progress=fail)
    assert caught.value.partial.coverage == 1
