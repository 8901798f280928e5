"""No end of a run loses work, and none replaces saved work by less."""

import math
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import grecon3
from grecon3._cli import main
from grecon3._result.record import Description
from grecon3._result.saving.checkpoint import Checkpoint
from grecon3._result.saving.standing import Ending
from reference import noise, plain

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
SMALL = noise(30, 20, 0.4)
# Two blocks that are found at once, and noise that takes for ever.
ENDLESS = np.zeros((900, 900), bool)
ENDLESS[:300, :300] = ENDLESS[300:600, 300:600] = True
ENDLESS[600:, 600:] = noise(300, 300, 0.6)
OFTEN = "from grecon3._result.saving import checkpoint; checkpoint._SECONDS_BETWEEN = 0.2"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grecon3.write("small.npy", SMALL)
    grecon3.write("endless.npy", ENDLESS)


def command(line, prelude="pass"):
    code = f"{prelude}; import sys, grecon3._cli; sys.exit(grecon3._cli.main())"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", code, *line.split()], **pipes)


def run(line):
    return main(line.split())


def files():
    return sorted(name for name in os.listdir() if name.endswith(".json"))


def stop_at(count):
    def stop(report):
        if report.n_factors >= count:
            raise KeyboardInterrupt

    return stop


@posix_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize(("job", "sign"), [("factorize", b"2 factors"), ("minimize", b"between 1")])
@pytest.mark.usefixtures("usual_signals")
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
    line = "factorize endless.npy --resume r.json --time-limit 0"
    assert run(f"{line} --max-factors 3 -o exact.json") == 0
    assert grecon3.load("exact.json").n_proven == 2
    assert run(f"{line} --method grecond -o quick.json") == 0
    assert plain(grecon3.load("quick.json")) == plain(saved)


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
    assert grecon3.load("r.replaced.json").shape == (9, 9)
    assert grecon3.load("r.partial.json").shape == ENDLESS.shape


def test_a_short_run_on_the_wrong_table_costs_nothing():
    grecon3.write("other.npy", np.eye(4))
    assert run("factorize small.npy --max-factors 9 -o r.json") == 0
    assert run("factorize other.npy --max-factors 1 -o r.json") == 0
    assert run("factorize small.npy --max-factors 1 -o r.json") == 0
    assert run("factorize small.npy --resume --time-limit 0 -o r.json") == 0
    assert grecon3.load("r.json").n_proven == 9


@pytest.mark.parametrize(
    ("flags", "beside"),
    [
        ("", []),
        ("--max-factors 2", ["r.replaced.json"]),
        ("--simplify", ["r.partial.json", "r.replaced.json"]),
        ("--max-factors 2 --simplify", ["r.partial.json", "r.replaced.json"]),
    ],
)
def test_a_new_table_each_day_gets_the_output_and_piles_nothing_up(flags, beside):
    for day in range(5):
        grecon3.write("today.npy", noise(9, 9, 0.5, day))
        assert run(f"factorize today.npy {flags} -o r.json") == 0
        assert run("verify r.json today.npy") == 0
    assert files() == ["r.json", *beside]


def test_replaced_work_stays_while_its_table_is_in_use():
    grecon3.write("other.npy", np.eye(4))
    assert run("factorize small.npy --max-factors 9 -o r.json") == 0
    assert run("factorize other.npy --max-factors 1 -o r.json") == 0
    assert run("factorize small.npy --method grecond -o r.json") == 0
    assert run("factorize other.npy --max-factors 1 -o r.json") == 0
    assert run("factorize small.npy --resume --time-limit 0 -o r.json") == 0
    assert grecon3.load("r.json").n_proven == 9


def test_a_complete_run_of_grecond_moves_the_proofs_aside(capsys):
    proven = grecon3.factorize(SMALL, checkpoint="r.json")
    assert run("factorize small.npy --method grecond -o r.json") == 0
    assert "are kept in r.partial.json" in capsys.readouterr().err
    assert grecon3.load("r.json").n_proven == 0
    assert plain(grecon3.load("r.partial.json")) == plain(proven)


@pytest.mark.parametrize(
    "short_run",
    [
        "factorize small.npy --max-factors 1 --min-rows 2",
        "factorize small.npy --max-factors 2 --known known.json",
        "factorize small.npy --coverage 0.2 --method grecond",
        "factorize small.npy --time-limit 0 --simplify",
        "minimize small.npy --time-limit 0",
        "approximate small.npy -k 3 --time-limit 0",
    ],
)
def test_a_short_run_of_any_job_keeps_proven_factors(short_run, capsys):
    grecon3.factorize(SMALL, max_factors=1).save("known.json")
    proven = grecon3.factorize(SMALL, checkpoint="r.json")
    assert run(f"{short_run} -o r.json") == 0
    assert plain(grecon3.load("r.json")) == plain(proven)
    assert "went to r.partial.json" in capsys.readouterr().err


def test_each_job_has_a_side_file_from_which_it_goes_on():
    jobs = ["", "--min-rows 2", "--min-rows 3", "--min-columns 2"]
    for count, flags in enumerate(jobs, 2):
        assert run(f"factorize small.npy {flags} --max-factors {count} -o r.json") == 0
    assert files() == ["r.json", "r.partial.2.json", "r.partial.3.json", "r.partial.json"]
    for count, flags in enumerate(jobs, 2):
        assert run(f"factorize small.npy {flags} --resume r.json --time-limit 0 -o {count}") == 0
        assert grecon3.load(str(count)).n_proven == count


def test_a_complete_run_of_another_job_replaces_the_output():
    grecon3.factorize(SMALL, checkpoint="r.json")
    # A limit that is not reached cuts nothing short.
    other = grecon3.factorize(SMALL, min_rows=5, max_factors=500, checkpoint="r.json")
    assert (plain(grecon3.load("r.json")), files()) == (plain(other), ["r.json"])


def test_a_worse_approximation_keeps_the_better_one():
    X = noise(150, 150, 0.4)
    best = grecon3.approximate(X, 10, time_limit=0.5, checkpoint="r.json")
    with pytest.warns(UserWarning, match="holds more"):
        worse = grecon3.approximate(X, 10, time_limit=0, checkpoint="r.json")
    assert grecon3.load("r.json").error == best.error < worse.error


def test_structure_is_judged_by_its_description_and_not_by_its_error():
    def as_structure(n_factors, bits):
        result = grecon3.approximate(SMALL, n_factors)
        result._job = replace(result._job, n_factors=None, objective="structure")
        result._description = Description(bits, is_final=False)
        return result

    brief, close = as_structure(1, 500.0), as_structure(3, 600.0)
    assert close.error < brief.error
    close.save("r.json")
    Checkpoint("r.json").save(brief, Ending.SHORTENED)
    assert (plain(grecon3.load("r.json")), files()) == (plain(brief), ["r.json"])
    with pytest.warns(UserWarning, match="holds more"):
        Checkpoint("r.json").save(close, Ending.COMPLETE)
    assert plain(grecon3.load("r.json")) == plain(brief)


def test_a_simplified_structure_holds_all_the_work_itself():
    grecon3.write("blocks.npy", np.kron(np.eye(3), np.ones((20, 10))))
    for _ in range(2):
        assert run("approximate blocks.npy --simplify -o r.json") == 0
        assert (grecon3.load("r.json").n_factors, files()) == (3, ["r.json"])


def test_an_equal_result_at_an_infinite_cost_needs_no_side_file():
    for _ in range(2):
        grecon3.approximate(SMALL, 2, added_cost=math.inf, checkpoint="r.json")
    assert files() == ["r.json"]


def test_simplifying_moves_the_proven_factors_aside(capsys):
    assert run("factorize small.npy --max-factors 3 -o r.json") == 0
    assert run("factorize small.npy --max-factors 5 --resume --simplify -o r.json") == 0
    assert "as they were found are kept in r.partial.json" in capsys.readouterr().err
    assert "assignments" in repr(grecon3.load("r.json"))
    assert run("factorize small.npy --resume --time-limit 0 --simplify -o r.json") == 0
    assert grecon3.load("r.partial.json").n_proven == 5
    assert run("factorize small.npy --resume -o r.json") == 0
    assert (plain(grecon3.load("r.json")), files()) == (plain(grecon3.factorize(SMALL)), ["r.json"])


def test_an_original_that_the_output_has_too_needs_no_side_file():
    assert run("factorize small.npy -o r.json") == 0
    assert run("factorize small.npy --max-factors 3 --simplify -o r.json") == 0
    assert files() == ["r.json", "r.partial.json"]


def test_a_run_that_is_stopped_before_its_first_factor_can_be_resumed():
    for min_rows in (0, 2):
        assert run(f"factorize small.npy --min-rows {min_rows} --max-factors 2 -o r.json") == 0
    with pytest.warns(UserWarning, match="another table"), pytest.raises(KeyboardInterrupt):
        grecon3.factorize(noise(300, 300, 0.6), checkpoint="r.json", progress=stop_at(0))
    grecon3.write("hard.npy", noise(300, 300, 0.6))
    assert run("factorize hard.npy --resume --max-factors 0 -o r.json") == 0


def test_a_simplified_minimum_holds_all_the_work_itself():
    assert run("minimize small.npy --time-limit 0 --simplify -o r.json") == 0
    assert files() == ["r.json"]


def test_resuming_passes_over_a_damaged_side_file(capsys):
    assert run("factorize small.npy --max-factors 3 -o r.json") == 0
    Path("r.partial.json").write_text("{")
    assert run("factorize small.npy --resume -o r.json") == 0
    assert "warning: r.partial.json: not a whole saved result" in capsys.readouterr().err
    assert Path("r.partial.json").read_text() == "{"


def test_what_another_process_saves_meanwhile_is_kept(monkeypatch):
    monkeypatch.setattr("grecon3._result.saving.checkpoint._SECONDS_BETWEEN", 0)
    rival = grecon3.factorize(ENDLESS, method="grecond")

    def save_rival_and_stop(_):
        if os.path.exists("r.json"):
            rival.save("r.json")
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="holds more"), pytest.raises(KeyboardInterrupt):
        grecon3.factorize(ENDLESS, checkpoint="r.json", progress=save_rival_and_stop)
    assert plain(grecon3.load("r.json")) == plain(rival)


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
@pytest.mark.usefixtures("usual_signals")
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


@pytest.mark.parametrize("flag", ["--output", "--csv", "--report", "--plot"])
def test_an_empty_name_is_warned_of_before_the_work(flag, capsys):
    assert main(["factorize", "small.npy", flag, ""]) == 0
    assert capsys.readouterr().err.startswith(f"grecon3: warning: {flag} is empty")
    assert sorted(os.listdir()) == ["endless.npy", "small.npy"]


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
