"""Real data against the reference answers. All of it skips without GRECON3_DATA."""

import csv

import numpy as np
import pytest

import grecon3
from reference import (
    ALL_SETS,
    KNOWN_RANKS,
    LISTING_METHODS,
    PAPER_SETS,
    SMALL_SETS,
    assert_exact_cover,
    data_path,
    dataset,
    expected_sizes,
    plain,
    sizes,
)

# benches/paper_tables.py checks the listing methods on the other sets, which take them minutes.
FEW_CONCEPTS = [name for name, count in PAPER_SETS.items() if count < 100_000] + SMALL_SETS


@pytest.mark.parametrize("name", ALL_SETS)
def test_the_expected_factors(name):
    result = grecon3.factorize(dataset(name), method="search")
    assert sizes(result) == expected_sizes(name)
    assert_exact_cover(result, dataset(name))


@pytest.mark.parametrize("method", LISTING_METHODS)
@pytest.mark.parametrize("name", FEW_CONCEPTS)
def test_the_papers_methods_agree(name, method):
    result = grecon3.factorize(dataset(name), method=method)
    assert plain(result) == plain(grecon3.factorize(dataset(name)))


@pytest.mark.parametrize(("name", "agreed"), [("nfs", 2450), ("americas_large", 34)])
def test_the_published_curves(name, agreed):
    line = data_path("expected", "published", f"{name}_coverage.csv").read_text().split("\n")[0]
    published = list(map(int, line.split(";")[2 : 2 + agreed]))
    assert (
        np.cumsum(grecon3.factorize(dataset(name), max_factors=agreed).gains).tolist() == published
    )


@pytest.mark.parametrize("name", PAPER_SETS)
def test_concept_counts(name):
    assert grecon3.count_concepts(dataset(name)) == PAPER_SETS[name]


@pytest.mark.parametrize(
    ("name", "count"),
    {
        "mushroom": 118,
        "apj": 464,
        "americas_small": 197,
        "americas_large": 572,
        "customer": 286,
        "dna": 511,
        "advertisement": 766,
        "inter10crx": 110,
    }.items(),
)
def test_grecond_gives_as_many_factors_as_fcar(name, count):
    result = grecon3.factorize(dataset(name), method="grecond")
    assert (result.n_factors, result.n_proven) == (count, 0)
    assert_exact_cover(result, dataset(name))


@pytest.mark.parametrize(("name", "rank"), [*KNOWN_RANKS.items(), ("nfs", 4893), ("retail", 16292)])
def test_known_ranks_are_proven(name, rank):
    result = grecon3.minimize(dataset(name), time_limit=120)
    assert (result.n_factors, result.lower_bound, result.optimal) == (rank, rank, True)
    assert_exact_cover(result, dataset(name))


@pytest.mark.parametrize("name", ["mushroom", "chess", "inter10crx"])
def test_an_unproven_minimum_is_still_an_exact_cover(name):
    result = grecon3.minimize(dataset(name), time_limit=1)
    assert result.lower_bound <= result.n_factors <= dataset(name).shape[1]
    assert_exact_cover(result, dataset(name))


# Files that are refused until an option decides, with the words that must name it.
DECISIONS = {
    "csv/votes.csv": ("missing='zero'", {"missing": "zero"}),
    "pairs/Groceries_dataset.csv": ("pair=", {"pair": ("Member_number", "itemDescription")}),
    "mtx/windows_lineendings_nist_ex1_more_freeformat.mtx": (
        "threshold='nonzero'",
        {"threshold": "nonzero"},
    ),
    "csv/aromatic.csv": ("scale=", None),
}


def test_real_files():
    with open(data_path("formats", "MANIFEST.tsv"), encoding="utf-8") as file:
        entries = list(csv.DictReader(file, delimiter="\t"))
    assert entries
    for entry in entries:
        path = data_path("formats", entry["file"])
        words, options = DECISIONS.get(entry["file"], (None, {}))
        if words:
            with pytest.raises(grecon3.ReadError, match=words):
                grecon3.read(path)
        if entry["file"] == "cxt/my.cxt":  # ConExp's XML, for which the manifest has no counts.
            entry |= {"rows": 18, "cols": 18, "ones": 252}
        if options is not None:
            matrix = grecon3.read(path, **options)
            # The manifest counts the ids in use; in FIMI the number is the column.
            width = int(entry["cols"]) + (1 if "id 0 unused" in entry["quirk"] else 0)
            assert (*matrix.shape, matrix.n_ones) == (
                int(entry["rows"]),
                width,
                int(entry["ones"]),
            ), path
            if entry["concepts"]:
                assert grecon3.count_concepts(matrix) == int(entry["concepts"]), path
