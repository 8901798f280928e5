"""Files that are easily misread. Each folder's `CASES.tsv` says what their owners mean."""

import csv
import json
import shlex
import warnings

import pytest

import grecon3
from grecon3._cli import main
from reference import ROOT

CASES = {}
for folder in (ROOT / "tests" / "formats" / name for name in ("cases", "wide-cases")):
    with open(folder / "CASES.tsv", encoding="utf-8") as file:
        for case in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            CASES[case["file"]] = case | {"path": folder / case["file"]}
CAUSES = {
    "ignored-option-3.csv": "sheet",
    "foreign-1.yaml": "YAML",
    "foreign-2.arff": "ARFF",
    "xlsx-formulas-1.xlsx": "formula",
}


def counts(name, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        matrix = grecon3.read(CASES[name]["path"], **options)
    return (*matrix.shape, matrix.n_ones)


@pytest.mark.parametrize("name", CASES)
def test_a_case_is_read_right_or_refused_with_the_way_on(name):
    case, options = CASES[name], json.loads(CASES[name]["options"] or "{}")
    if name in CAUSES:
        with pytest.raises(grecon3.ReadError, match=CAUSES[name]):
            counts(name, **options)
        return
    try:
        readings, choices, message = [counts(name, **options)], [], ""
    except grecon3.ReadError as error:
        readings, choices = [counts(name, **choice) for choice in error.choices], error.choices
        message = str(error)
    assert tuple(int(case[key]) for key in ("rows", "columns", "ones")) == readings[0], choices
    assert not choices or case["need"] == "ask"
    assert len(choices) <= 4
    assert "mend" not in message


@pytest.mark.parametrize("name", sorted(set(CASES) - set(CAUSES)))
def test_the_flags_that_inspect_shows_give_what_it_says(name, capsys):
    def inspect(flags=""):
        status = main(["inspect", str(CASES[name]["path"]), "--json", *shlex.split(flags)])
        return status, json.loads(capsys.readouterr().out)

    status, shown = inspect()
    readings = [shown, *shown["choices"]] if status == 0 else shown["choices"]
    assert readings
    for reading in readings:
        status, again = inspect(reading["flags"])
        assert (status, again["shape"], again["n_ones"]) == (0, reading["shape"], reading["n_ones"])
