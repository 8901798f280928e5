import datetime
import json
import math
import os
import pickle

import numpy as np
import pandas as pd
import pytest

import grecon3
from grecon3._data.conversion import to_matrix
from grecon3._data.values import Rule
from grecon3._result.claims import Guarantees, Job
from grecon3._result.storage import _checksum
from grecon3._result.verify import first_fault
from reference import ROOT, damage, noise, plain

FIXTURES = ROOT / "tests" / "fixtures"
FRAME = pd.DataFrame(
    [[1, 1, 0], [1, 1, 1], [0, 0, 1]],
    ["ann", 7, ("a", 1.5)],
    ["=é", datetime.date(2020, 1, 2), None],
)


@pytest.mark.parametrize("name", ["version1.json", "version1.pickle"])
def test_a_result_of_version_1_opens_whole(name):
    path = FIXTURES / name
    result = grecon3.load(path) if path.suffix == ".json" else pickle.loads(path.read_bytes())
    assert plain(result) == [((0, 1), (0, 1), 4)]
    assert (result.shape, result.coverage, result.n_proven, result.lower_bound) == (
        (3, 3),
        4 / 6,
        1,
        None,
    )
    assert (result.row_labels, result.column_labels) == (list(FRAME.index), list(FRAME.columns))
    # This also pins the fingerprint.
    assert plain(grecon3.factorize(FRAME, start=result)) == plain(grecon3.factorize(FRAME))


@pytest.mark.parametrize(
    "X",
    [
        FRAME,
        noise(20, 9, 0.5),
        np.zeros((0, 2)),
        pd.DataFrame([[1]], pd.to_datetime(["2020-03-04 05:06"]), [np.inf]),
    ],
)
def test_round_trip(X, tmp_path):
    for result in (grecon3.factorize(X, coverage=0.5), grecon3.minimize(X)):
        result.save(tmp_path / "r")
        back = grecon3.load(tmp_path / "r")
        assert plain(back) == plain(result)
        for name in (
            "shape",
            "coverage",
            "n_proven",
            "lower_bound",
            "optimal",
            "row_labels",
            "column_labels",
        ):
            assert getattr(back, name) == getattr(result, name)


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space"):
        grecon3.factorize(FRAME).save(tmp_path / "r")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_damage_is_always_noticed(tmp_path):
    whole, rng = (FIXTURES / "version1.json").read_bytes(), np.random.default_rng(0)
    for _ in range(1000):
        (tmp_path / "r").write_bytes(damaged := damage(whole, rng))
        try:
            grecon3.load(tmp_path / "r")
        except grecon3.ReadError:
            continue
        assert json.loads(damaged) == json.loads(whole)


@pytest.mark.parametrize(
    "change",
    [
        {"version": 4},
        {"shape": [3]},
        {"shape": [10**30, 3]},
        {"n_proven": 5},
        {"n_ones": 1},
        {"row_labels": ["a"]},
        {"column_labels": [{"code": "1"}] * 3},
        {"factors": None},
        *(
            {"factors": [{"gain": 1, "rows": rows, "columns": [0]}]}
            for rows in ([3], [-1], [1, 0], [0.5], [], [0, 10**30, 1])
        ),
    ],
)
def test_nonsense_with_a_valid_checksum_is_refused(change, tmp_path):
    document = json.loads((FIXTURES / "version1.json").read_text()) | change
    del document["checksum"]
    (tmp_path / "r").write_text(json.dumps(document | {"checksum": _checksum(document)}))
    with pytest.raises(grecon3.ReadError, match="upgrade" if "version" in change else "damaged"):
        grecon3.load(tmp_path / "r")


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_results_of_version_2_open_whole(suffix):
    if suffix == "pickle" and np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this numpy cannot unpickle the arrays of numpy 2")

    def opened(name):
        path = FIXTURES / f"version2_{name}.{suffix}"
        return grecon3.load(path) if suffix == "json" else pickle.loads(path.read_bytes())

    X = pd.DataFrame(
        [[1, 1, 1, 0], [1, 0, 1, 0], [1, 1, None, 0], [0, 0, 0, 1]], list("pqrs"), list("abcd")
    )
    noisy, adopted, simple = map(opened, ("approximate", "known", "simplified"))
    assert plain(noisy) == [((0, 1, 2), (0, 1, 2), 7)]
    assert noisy.exceptions(X).tolist() == [(1, 1, "added"), (3, 3, "missed")]
    assert (noisy.error, noisy.row_labels, noisy.simplified().n_added) == (2, list("pqrs"), 1)
    assert plain(adopted) == [((0, 1, 2), (0,), 3)]
    expected = grecon3.factorize(X, missing="ignore", min_rows=2, known=[["a"]])
    assert plain(grecon3.factorize(X, missing="ignore", min_rows=2, start=adopted)) == plain(
        expected
    )
    assert "assignments, proven minimal" in repr(simple)
    assert first_fault(simple, to_matrix(X, Rule(missing="ignore"))) is None


SQUARE = [[1, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 0], [0, 0, 0, 1]]


def opened(name, suffix):
    if suffix == "pickle" and np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this numpy cannot unpickle the arrays of numpy 2")
    path = FIXTURES / f"{name}.{suffix}"
    return grecon3.load(path) if suffix == "json" else pickle.loads(path.read_bytes())


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_an_applied_result_with_names_opens_whole(suffix):
    result = opened("version3_applied", suffix)
    assert result.names == ["Staff", "factor_1", "factor_2"]
    assert plain(result) == [((0, 1), (0, 1), 4), ((1, 2), (2,), 2), ((), (3,), 0)]
    assert result._job == Job("grecon", ((0, 1),), derivation="applied")
    assert result._guarantees == Guarantees(covers_no_zero=True)


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_a_result_with_caps_and_a_factor_cost_opens_whole(suffix):
    result = opened("version3_caps", suffix)
    assert result._job == Job(
        "minimize", max_factors_per_row=2, max_columns=2, is_simplified=True, factor_cost=1.5
    )
    assert result._guarantees == Guarantees(covers_no_zero=True, lower_bound=3)
    assert first_fault(result, to_matrix(SQUARE)) is None


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_a_result_of_version_3_opens_whole(suffix):
    result = opened("version3_approximate", suffix)
    assert result._job == Job("approximate", n_factors=1, objective="error", added_cost=0.5, seed=7)
    assert result._guarantees == Guarantees()
    assert plain(result) == [((0, 1, 2), (0, 1, 2), 7)]
    assert first_fault(result, to_matrix(SQUARE)) is None


@pytest.mark.parametrize("suffix", ["json", "pickle"])
def test_a_search_for_structure_opens_whole(suffix):
    result = opened("version3_structure", suffix)
    assert result._job == Job("approximate", ((0, 1),), objective="structure", added_cost=math.inf)
    assert result._guarantees == Guarantees(covers_no_zero=True)
    assert result._description == (21.5, True)
    assert plain(result) == [((0, 2), (0, 1), 4)]
    assert first_fault(result, to_matrix(SQUARE)) is None


def test_an_infinite_cost_is_saved_as_valid_json(tmp_path):
    grecon3.approximate(SQUARE, 2, added_cost=math.inf).save(tmp_path / "r")
    document = json.loads((tmp_path / "r").read_text(), parse_constant=pytest.fail)
    assert (document["version"], document["added_cost"]) == (3, "inf")


@pytest.mark.filterwarnings("ignore::grecon3.TimeLimitWarning")
@pytest.mark.parametrize(
    ("method", "options", "version"),
    [
        (grecon3.factorize, {"method": "grecond"}, 1),
        (grecon3.minimize, {}, 1),
        (grecon3.factorize, {"method": "grecond", "known": [[0]]}, 2),
        (grecon3.approximate, {"n_factors": 2}, 2),
        (grecon3.approximate, {"n_factors": 2, "known": [[0]]}, 2),
        # In the older versions these would be taken for other jobs.
        (grecon3.factorize, {"time_limit": 0}, 3),
        (grecon3.approximate, {"n_factors": 2, "seed": 1}, 3),
        (grecon3.approximate, {}, 3),
        (grecon3.approximate, {"objective": "error"}, 3),
        (grecon3.approximate, {"n_factors": 1, "objective": "structure", "known": [[0]]}, 3),
    ],
)
def test_the_oldest_version_that_says_all_is_written(method, options, version, tmp_path):
    result = method(SQUARE, checkpoint=tmp_path / "r", **options)
    assert json.loads((tmp_path / "r").read_text())["version"] == version
    assert grecon3.load(tmp_path / "r")._job == result._job


@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("job", {"method": "minimize"}),
        ("job", {"method": []}),
        ("job", {"seed": -1}),
        ("job", {"n_factors": "1"}),
        ("job", {"objective": None}),
        ("job", {"objective": "bits"}),
        ("job", {"from_a_later_release": 1}),
        ("guarantees", {"are_concepts": True}),
        ("guarantees", {"covers_no_zero": True}),
        ("guarantees", {"can_resume": 0}),
    ],
)
def test_an_unsound_job_or_guarantee_is_refused(part, change, tmp_path):
    document = json.loads((FIXTURES / "version3_approximate.json").read_text())
    document[part] |= change
    del document["checksum"]
    (tmp_path / "r").write_text(json.dumps(document | {"checksum": _checksum(document)}))
    with pytest.raises(grecon3.ReadError, match="damaged"):
        grecon3.load(tmp_path / "r")


@pytest.mark.parametrize(
    "description",
    [
        21.5,
        {"bits": 21.5},
        {"bits": "21.5", "is_final": True},
        {"bits": math.nan, "is_final": True},
        {"bits": 21.5, "is_final": 1},
    ],
)
def test_an_unsound_description_is_refused(description, tmp_path):
    document = json.loads((FIXTURES / "version3_structure.json").read_text())
    document["description"] = description
    del document["checksum"]
    (tmp_path / "r").write_text(json.dumps(document | {"checksum": _checksum(document)}))
    with pytest.raises(grecon3.ReadError, match="damaged"):
        grecon3.load(tmp_path / "r")


def test_a_plain_result_is_still_saved_as_version_1(tmp_path):
    grecon3.factorize(FRAME, max_factors=1).save(tmp_path / "r")
    assert (tmp_path / "r").read_bytes() == (FIXTURES / "version1.json").read_bytes()
