"""Exports with further columns and lines: the right reading is taken, or offered first."""

import csv
import io
import random

import pytest

import grecon3
from exports import KINDS
from reference import data_path

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def size(source, **options):
    matrix = grecon3.read(io.StringIO(source) if isinstance(source, str) else source, **options)
    return (*matrix.shape, matrix.n_ones)


def sizes(source):
    """Of the reading that is taken, or else of those that are offered."""
    try:
        yield size(source)
    except grecon3.ReadError as error:
        assert "mend" not in str(error)
        yield from (size(source, **choice) for choice in error.choices)


@pytest.mark.parametrize("kind", KINDS)
def test_the_right_reading_comes_first(kind):
    for seed in range(60 if kind == "long_with_more_columns" else 15):
        text, expected = KINDS[kind](random.Random(seed))
        assert next(sizes(text), None) == expected, (seed, text[:500])


def meant(name):
    with open(data_path("exports", "MANIFEST.tsv"), encoding="utf-8") as file:
        entry = next(row for row in csv.DictReader(file, delimiter="\t") if row["file"] == name)
    return tuple(int(entry[key]) for key in ("rows", "columns", "ones"))


@pytest.mark.parametrize(
    "name",
    [
        "rbac_with_hierarchy_policy.csv",
        "gene_presence_absence.csv",
        "oncoprint.txt",
        "DoubsSpe.csv",
        "votes.csv",
        "ForumRomanum.cex",
        "fertil.xls",
        "h.all.v7.0.symbols.gmt",
    ],
)
def test_real_exports(name):
    assert next(sizes(data_path("exports", name))) == meant(name)


def test_options_reach_the_answers_of_a_real_survey():
    path = data_path("exports", "thanksgiving-2015-poll-data.csv")
    with open(path, encoding="utf-8") as file:
        headings = next(csv.reader(file))
    answers = [name for name in headings if "select all" in name and "- Other" not in name]
    assert size(path, keep=answers, label_column=0, zeros=[""]) == meant(path.name)
