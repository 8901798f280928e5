"""Least sizes, known factors, fewer assignments and the lists for a reviewer."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse as sp

import grecon3
from grecon3 import factorize, minimize
from grecon3._cli import main
from grecon3._support import sheets
from reference import (
    EXACT_METHODS,
    ROOT,
    dataset,
    naive_grecon,
    naive_rank,
    noise,
    plain,
    random_matrix,
)

ROLES = ROOT / "examples" / "permissions.csv"
TABLE = grecon3.read(ROLES)
FRAME = pd.DataFrame(TABLE.to_numpy(), TABLE.row_labels, TABLE.column_labels)


def columns_of(factors):
    return [columns for _, columns, _ in factors]


def test_sizes_known_factors_and_unknown_cells_combine():
    for seed in range(120):
        rng, filled = np.random.default_rng(seed), random_matrix(seed, most=10)
        X = np.where(filled & noise(*filled.shape, 0.2 if seed % 2 else 0, seed), np.nan, filled)
        known = [np.flatnonzero(row)[:2] for row in rng.choice(filled, seed % 3) if row.any()]
        needed, first = X == 1, []
        for columns in known:
            block = np.ix_(rows := np.flatnonzero(filled[:, columns].all(axis=1)), columns)
            first.append((tuple(rows), tuple(columns), needed[block].sum()))
            needed[block] = False
        options = {"min_rows": rng.integers(1, 5), "min_columns": rng.integers(1, 4)}
        expected = first + naive_grecon(filled, needed, **options)
        options |= {"missing": "ignore", "known": known}
        for method in EXACT_METHODS:
            result = factorize(X, method=method, **options)
            assert plain(result) == expected, (seed, method)
        assert len(result.exceptions(X)) == result.n_missed
        start = factorize(X, max_factors=len(known) + 1, **options)
        assert plain(factorize(X, start=start, **options | {"known": None})) == expected
        fewest = minimize(X, missing="ignore", known=known)
        assert plain(fewest)[: len(known)] == first
        assert fewest.lower_bound == fewest.n_factors == len(known) + naive_rank(filled, needed)
        simple = fewest.simplified()
        assert np.array_equal(simple.reconstruct(), fewest.reconstruct())
        assert columns_of(plain(simple)[: len(known)]) == columns_of(first)
        assert simple.n_assignments == simple.A.sum() + simple.B.sum() <= fewest.n_assignments


FLAGS = [[1, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    "table",
    [
        np.array(FLAGS),
        np.array(FLAGS, np.uint8),
        np.array(FLAGS, float),
        np.array(FLAGS, bool).tolist(),
        sp.csr_array(FLAGS),
        FLAGS,
        dict(zip("ab", FLAGS, strict=True)),
    ],
)
@pytest.mark.parametrize("labels", [None, ["x", "y", "z"], [1, 0, 2]])
def test_known_as_a_table_of_0_and_1(table, labels):
    X = [[1, 1, 0], [1, 1, 1], [0, 0, 1]]
    result = factorize(pd.DataFrame(X, columns=labels) if labels else X, known=table)
    assert result.B.astype(int).tolist() == FLAGS


@pytest.mark.parametrize("known", [[[0, 1], [1, 0]], np.array([[0, 1], [1, 0]]), [[0, 1], [1]]])
def test_lists_that_are_no_table_name_columns(known):
    assert factorize(np.ones((2, 2)), known=known).B.tolist() == [
        [0 in columns, 1 in columns] for columns in known
    ]


def test_bools_are_a_table_even_without_a_repeat():
    assert factorize(np.eye(2), known=[[False, True]]).B[0].tolist() == [False, True]


@pytest.mark.parametrize(
    "table", [np.array(FLAGS), np.array(FLAGS, bool), [[1, 1, 0, 0], [0, 1, 1]]]
)
def test_a_table_of_another_width_is_not_taken_in_silence(table):
    with pytest.warns(UserWarning, match="has 3 columns where X has 4"):
        factorize(np.ones((2, 4)), known=table)


def test_known_factors_whose_cells_stand_in_for_needed_ones():
    rows = "01011000 11001111 01101011 11110110 01110111 01000001 01100111 10110111"
    X = np.array([list(map(int, row)) for row in rows.split()])
    result = minimize(X, known=[[5, 2, 6, 0], [6, 2], [5, 2, 6], [1, 5, 3], [4, 2]])
    assert (result.error, result.optimal) == (0, True)


def test_the_fallback_respects_the_sizes():
    with pytest.warns(grecon3.TimeLimitWarning):
        result = factorize(noise(150, 150, 0.5), min_rows=8, min_columns=4, time_limit=0)
    assert result.coverage > 0.9
    assert result.A.sum(axis=0).min() >= 8
    assert result.B.sum(axis=1).min() >= 4


def test_an_earlier_result_follows_its_labels_into_a_changed_table():
    earlier = minimize(FRAME)
    changed = (
        FRAME.drop(index="dev-1", columns=["wiki", "payroll", "invoices"])
        .assign(chat=True)
        .iloc[::-1, ::-1]
    )
    with pytest.warns(
        UserWarning, match="lost the columns 'wiki'|no row fits the known factor 'factor_"
    ):
        result = minimize(changed, known=earlier)
    assert {result.column_labels[c] for c in result.factors[0].columns} == {
        earlier.column_labels[c] for c in earlier.factors[0].columns
    } - {"wiki"}
    assert np.array_equal(result.reconstruct(), changed)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"known": {"staff": ["email", "fax"]}}, "'fax'.*'staff'"),
        ({"known": {"all": list(FRAME)}}, "no row fits the known factor 'all'"),
        ({"known": factorize(FRAME).factors}, "pass an earlier result as a whole"),
        ({"known": np.ones(12, bool)}, "put it in a list"),
        ({"known": [[]]}, "no row fits"),
        ({"known": ["email"]}, "put it in a list"),
        ({"known": [["email"], ["wiki"]], "max_factors": 1}, "includes the 2 known"),
        ({"start": factorize(FRAME).simplified()}, "start is simplified"),
        ({"start": factorize(FRAME, min_rows=3)}, "min_rows=3.*leave out start"),
        ({"start": factorize(FRAME), "known": [["email"]]}, "other known factors"),
    ],
)
def test_what_makes_no_sense_is_named(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        factorize(FRAME, **options)


def test_the_workbook(tmp_path, monkeypatch):
    frame = FRAME.rename(index={"dev-1": "=1+1", "dev-2": 7}, columns={"email": "a\uffff"})
    result = factorize(frame, min_rows=3, known=[["wiki"]])
    monkeypatch.setattr(sheets, "SHAPE", (21, 99))
    result.to_excel(tmp_path / "r.xlsx", frame)
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert all(
        sheet.freeze_panes == "A2" and sheet.auto_filter.ref and sheet.max_row <= 21
        for sheet in book
    )
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}

    def lines(title):
        return [
            row for sheet in book if sheet.title.startswith(title) for row in list(sheet.values)[1:]
        ]

    rows, columns = result.to_frames(long=True)
    assert lines("Factor rows") == [(factor, str(row)) for factor, row in rows.values] != []
    assert len(lines("Factor columns")) == len(columns) == result.B.sum()
    assert [line[3] for line in lines("Factors")] == result.gains.tolist()
    assert len(lines("Exceptions")) == dict(lines("Summary"))["ones missed"] == result.n_missed > 0
    with pytest.raises(ValueError, match="other data"):
        result.to_excel(tmp_path / "r.xlsx", ~frame)


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        return main(line.replace("FILE", str(ROLES)).split())

    assert run("factorize FILE --min-rows 3 --min-columns 2 -o few.json --csv long --long") == 0
    assert run("factorize FILE --min-rows 3 --min-columns 2 --csv wide") == 0
    few = grecon3.load("few.json")
    assert pd.read_csv("long_B.csv").values.tolist() == few.to_frames(long=True)[1].values.tolist()
    assert len(pd.read_csv("long_exceptions.csv")) == few.n_missed
    for known in ("few.json", "long_B.csv", "wide_B.csv"):
        assert run(f"minimize FILE --known {known} --simplify -o all.json") == 0
        kept = plain(grecon3.load("all.json"))[: few.n_factors]
        assert columns_of(kept) == columns_of(plain(few))
    assert run("verify all.json FILE") == run("verify few.json FILE") == 0
    assert run("factorize FILE --resume all.json") == run("minimize FILE --long") == 2
    assert "start is simplified" in capsys.readouterr().err


def test_real_roles():
    X = dataset("americas_small")
    fewest = minimize(X)
    simple = fewest.simplified()
    assert np.array_equal(simple.reconstruct(), X.to_numpy())
    assert simple.n_assignments <= 8500
    assert minimize(X, known=[factor.columns for factor in fewest.factors[:100]]).lower_bound == 178
