"""What the user is told when a result may not be what they hoped for."""

import json
import re

import numpy as np
import openpyxl
import pytest

import grecon3
import planted
from grecon3._cli import main
from grecon3._methods import approximate as _approximate
from reference import dataset, noise

BY_CHANCE = noise(200, 60, 0.05)
BLOCKS = noise(150, 6, 0.2) @ noise(6, 100, 0.2, seed=1)
NOISY_BLOCKS = BLOCKS ^ noise(150, 100, 0.03, seed=2)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, X, flags=""):
        grecon3.write("x.npy", X)
        assert main([command, "x.npy", *flags.split()]) == 0
        return capsys.readouterr()

    return run


@pytest.mark.parametrize("flags", ["", "--objective structure -k 4", "--simplify"])
def test_the_command_says_that_no_factor_stands_out_and_its_remedy_works(run, flags):
    headline, remark = run("approximate", BY_CHANCE, flags).out.splitlines()
    assert headline.startswith("0 factors")
    assert remark.startswith("no factor stands out from chance")
    remedy = re.search(r"\((.*)\)", remark)[1].replace("N", "2")
    assert run("approximate", BY_CHANCE, f"{flags} {remedy}").out.startswith("2 factors")


def test_every_view_says_that_no_factor_stands_out(run):
    output = run("approximate", BY_CHANCE, "--json -o r.json --report r.xlsx")
    assert json.loads(output.out)["n_factors"] == 0
    result = grecon3.load("r.json")
    summary = dict(openpyxl.load_workbook("r.xlsx")["Summary"].values)
    for text in (output.err, repr(result), result._repr_html_(), summary["remark"]):
        assert "no factor stands out from chance" in text


def test_known_factors_do_not_hide_that_no_other_stands_out():
    result = grecon3.approximate(BY_CHANCE, known=[[0]])
    assert "no further factor stands out from chance" in repr(result)


@pytest.mark.parametrize(
    ("X", "options"),
    [
        (np.zeros((9, 9)), {}),
        (BLOCKS, {}),
        (BLOCKS, {"n_factors": 0}),
        (BLOCKS, {"n_factors": 0, "objective": "structure"}),
        (np.ones((9, 2)), {"known": [[0, 1]]}),
    ],
)
def test_chance_is_not_blamed_for_other_causes(X, options):
    assert "chance" not in repr(grecon3.approximate(X, **options))


def test_a_search_that_was_stopped_does_not_blame_chance(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_approximate._core, "approximate", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        grecon3.approximate(NOISY_BLOCKS, known=[[0]])
    assert "no factor was found before the search was stopped" in repr(caught.value.partial)


def test_a_table_without_a_known_zero_is_warned_of(recwarn):
    likes = np.where(BLOCKS, 1, np.nan)
    assert grecon3.approximate(likes, missing="zero").n_factors == 6
    assert not recwarn
    with pytest.warns(UserWarning, match=r"no zero is known.*missing='zero' \(--missing zero\)"):
        grecon3.approximate(likes)


def test_the_default_limit_advises_only_more_time(monkeypatch):
    monkeypatch.setattr(_approximate, "_MOST_SECONDS", 0)
    with pytest.warns(grecon3.TimeLimitWarning, match="time_limit=300") as caught:
        grecon3.approximate(planted.roles(0).X)
    assert not re.search(r"n_factors|-k\b", str(caught[0].message))


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("factorize", ""),
        ("factorize", "--method grecond --simplify"),
        ("minimize", "--time-limit 0"),
    ],
)
@pytest.mark.parametrize("X", [NOISY_BLOCKS, NOISY_BLOCKS.T], ids=["column", "row"])
def test_a_long_exact_cover_points_to_approximate(run, X, command, flags):
    remark = run(command, X, flags).out.splitlines()[1]
    noun = "column" if X is NOISY_BLOCKS else "row"
    assert re.match(
        rf"the table looks noisy: .* 100 distinct {noun}s; `grecon3 approximate`", remark
    )


@pytest.mark.parametrize(
    ("X", "flags"),
    [
        (BLOCKS, ""),
        (NOISY_BLOCKS, "--coverage 0.99"),
        (noise(15, 12, 0.4), ""),
        (np.repeat(np.eye(40), np.arange(1, 41), axis=1).repeat(3, axis=0), ""),
        (np.eye(8)[np.random.default_rng(0).integers(8, size=(200, 4))].reshape(200, 32), ""),
    ],
    ids=["clean", "partial", "tiny", "departments", "categories"],
)
def test_other_covers_are_not_called_noisy(run, X, flags):
    assert "noisy" not in run("factorize", X, flags).out


@pytest.mark.parametrize("name", ["americas_small", "apj", "domino", "emea", "healthcare", "zoo"])
def test_clean_real_tables_are_not_called_noisy(run, name):
    assert "noisy" not in run("factorize", dataset(name)).out
