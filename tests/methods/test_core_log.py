"""The core tells Python's logging which strategies it chooses."""

import logging
import re

import numpy as np
import pytest
import scipy.sparse as sp

import grecon3
from reference import noise

# The example of docs/search.md.
EXAMPLE = [[1, 0, 1, 1, 1], [0, 1, 1, 1, 1], [0, 0, 1, 1, 1], [0, 1, 0, 0, 1], [0, 0, 0, 1, 1]]


@pytest.mark.filterwarnings("ignore::grecon3.TimeLimitWarning")
@pytest.mark.parametrize(
    ("X", "options", "words"),
    [
        (EXAMPLE, {"n_jobs": 1}, "ends at 4 factors; finished visits: 5,"),
        (noise(60, 40, 0.5), {"max_factors": 1}, "kept as bitsets"),
        (sp.identity(500, bool, "csr"), {}, "kept as lists"),
        (np.eye(3), {"time_limit": 0}, "the time for the search is over after 0 factors"),
    ],
)
def test_choices_are_logged(X, options, words, caplog):
    with caplog.at_level(logging.DEBUG, "grecon3"):
        grecon3.factorize(X, **options)
    assert words in caplog.text
    assert {record.levelno for record in caplog.records} == {logging.DEBUG}


def test_sub_problems_full_of_ties_do_not_come_back_at_every_step(caplog):
    side, width = 1500, 12
    band = sum(sp.eye(side, k=shift, format="csr") for shift in range(width))
    with caplog.at_level(logging.DEBUG, "grecon3"):
        result = grecon3.factorize(band, method="search", n_jobs=1)
    n_visits = int(re.search(r"finished visits: (\d+)", caplog.text)[1])
    assert n_visits < 20 * result.n_factors


def test_the_papers_methods_log_their_slots_and_entries(caplog):
    def totals(method):
        caplog.clear()
        with caplog.at_level(logging.DEBUG, "grecon3"):
            grecon3.factorize(X, method=method)
        pattern = r"concepts loaded: (\d+), peak slots: (\d+), cell entries: (\d+)"
        return tuple(map(int, re.search(pattern, caplog.text).groups()))

    X = noise(400, 16, 0.5)
    loaded, slots, entries = totals("grecon3-paper")
    assert slots < loaded
    assert re.search(r"concepts were suspended [1-9]", caplog.text)
    n_concepts, all_slots, all_entries = totals("grecon2")
    assert loaded <= n_concepts == all_slots
    assert 0 < entries < all_entries


def test_records_come_during_the_run(caplog):
    def stop_after_a_review(_):
        if "the search goes on" in caplog.text:
            raise KeyboardInterrupt

    with caplog.at_level(logging.DEBUG, "grecon3"), pytest.raises(KeyboardInterrupt):
        grecon3.factorize(noise(150, 150, 0.5), progress=stop_after_a_review)
    assert "reviews of slow steps" in caplog.text


def test_what_happens_while_no_one_listens_is_not_kept_for_later(caplog):
    grecon3.factorize(np.eye(7))
    with caplog.at_level(logging.DEBUG, "grecon3"):
        grecon3.factorize(np.eye(3))
    assert "3 × 3" in caplog.text
    assert "7 × 7" not in caplog.text
