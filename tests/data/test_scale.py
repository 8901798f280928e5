import numpy as np
import pandas as pd
import pytest

from grecon3 import scale

PEOPLE = pd.DataFrame({"age": [20, 35, 40, 41, 80], "eyes": list("bgbbg")}, list("vwxyz"))


def columns(matrix):
    return {
        name: "".join(map(str, column.astype(int)))
        for name, column in zip(matrix.column_labels, matrix.to_numpy().T, strict=True)
    }


def test_the_three_scales():
    eyes = {"eyes = b": "10110", "eyes = g": "01001"}
    below = {"age ≤ 40": "11100", "age ≤ 60": "11110"}
    assert (
        columns(scale(PEOPLE, bins=3))
        == {"age ≤ 40": "11100", "40 < age ≤ 60": "00010", "age > 60": "00001"} | eyes
    )
    assert columns(scale(PEOPLE, "ordinal", 3)) == below | eyes
    assert (
        columns(scale(PEOPLE, "interordinal", 3))
        == below | {"age > 40": "00011", "age > 60": "00001"} | eyes
    )
    assert scale(PEOPLE).row_labels == list("vwxyz")


def test_settings_by_column():
    size = pd.Categorical(list("SLMSS"), list("SML"), ordered=True)
    frame = PEOPLE.assign(size=size, member=[True, False, True, True, False])
    matrix = scale(frame, {"eyes": "drop", "member": "flag", ...: "ordinal"}, {"age": [38]})
    assert columns(matrix) == {
        "age ≤ 38": "11000",
        "size ≤ S": "10011",
        "size ≤ M": "10111",
        "member": "10110",
    }


def test_labels_are_short_and_true():
    for seed in range(30):
        values = 1000 * seed + np.random.default_rng(seed).random(200)
        matrix = scale({"x": values}, "ordinal", 7)
        for label, column in zip(matrix.column_labels, matrix.to_numpy().T, strict=True):
            assert np.array_equal(values <= float(label.removeprefix("x ≤ ")), column)
            assert len(label) < 17


def test_missing_values():
    frame = pd.DataFrame({"a": [1, None, 2]})
    with pytest.raises(ValueError, match=r"row 1, column 'a' is missing.*missing='zero'"):
        scale(frame)
    assert columns(scale(frame, "interordinal", missing="zero")) == {"a ≤ 1": "100", "a > 1": "001"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((PEOPLE, "log"), "method must be"),
        ((PEOPLE, {"height": "ordinal"}), "'height'"),
        ((PEOPLE, {"eyes": "ordinal"}), "no order"),
        ((PEOPLE, "nominal", 1), "bins"),
        (({"a": [1, 2, np.inf]}, "ordinal", 2), "row 2, column 'a' is inf"),
        (({"a": [1], "b": []},), "column 'b' has 0 values"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(ValueError, match=words):
        scale(*arguments)
