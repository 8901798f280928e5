"""Rules, outliers and the reading of attributes, on tables whose truth is known."""

import io
import json
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import grecon3
from grecon3._cli import main
from reference import ROOT

COMPANY = ROOT / "examples" / "company"


def people(n_rows=1200, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "badge": rng.permutation(n_rows),
            "mail": [f"u{row}@example.org" for row in range(n_rows)],
            "noise": rng.choice(list("xyz"), n_rows),
            "team": rng.choice([f"t{number}" for number in range(8)], n_rows),
            "site": rng.choice(["NA", "EU", "AS"], n_rows),
            "age": rng.integers(20, 65, n_rows),
            "pay": rng.uniform(20_000, 90_000, n_rows),
            "hired": pd.Timestamp("2010-01-01") + pd.to_timedelta(rng.integers(0, 40, n_rows), "D"),
        }
    )


def rules_for(holders, attributes):
    """The summary of a table with a factor for each of these masks of rows."""
    X = np.column_stack(holders)
    return grecon3.factorize(X, known=np.eye(len(holders), dtype=bool)).summary(X, attributes)


@pytest.mark.parametrize(
    ("query", "rule"),
    [
        ("team == 't3'", "team = t3"),
        ("team == 't3' and site == 'NA'", "team = t3 and site = NA"),
        ("age >= 50", "age ≥ 50"),
        ("pay <= 50000", "pay ≤ 50000"),
        ("age >= 30 and age <= 44", "age ≥ 30 and age ≤ 44"),
        ("site != 'EU'", "site ≠ EU"),
        ("hired >= '2010-01-30'", "hired ≥ 2010-01-30"),
        ("team == 't1' and site == 'EU' and age >= 40", "team = t1 and site = EU and age ≥ 40"),
        ("team in ('t1', 't2') and site == 'EU'", "(team = t1 or team = t2) and site = EU"),
    ],
)
def test_a_planted_rule_is_found(query, rule):
    attributes = people(3000).sort_values(["team"], ignore_index=True)
    (line,) = rules_for([attributes.eval(query)], attributes).itertuples()
    assert (line.rule, line.precision, line.recall) == (rule, 1, 1)


def test_precision_and_recall_are_measured_on_the_rows_with_attributes():
    attributes = people()
    has = (attributes.team == "t3") ^ (np.random.default_rng(1).random(len(attributes)) < 0.03)
    with pytest.warns(UserWarning, match="no attributes for 100 of 1,200 rows, such as 0"):
        (line,) = rules_for([has], attributes[100:].sample(frac=1, random_state=0)).itertuples()
    meets, has = attributes.team[100:] == "t3", has[100:]
    assert (line.rule, line.precision, line.recall) == (
        "team = t3",
        has[meets].mean(),
        meets[has].mean(),
    )


def test_ids_and_noise_give_no_rule():
    attributes, rng = people(), np.random.default_rng(2)
    attributes["serial"] = 1000 + np.cumsum(rng.integers(1, 99, len(attributes)))
    by_chance = [rng.random(len(attributes)) < share for share in np.geomspace(0.005, 0.99, 60)]
    by_ids = [attributes.badge < 300, attributes.index < 300, attributes.index >= 0]
    summary = rules_for(by_chance + by_ids, attributes)
    assert set(summary.rule) == {""}
    assert summary.precision.isna().all()


def test_the_summary_counts_only_known_cells():
    X = np.kron(np.eye(2), np.ones((20, 5)))
    X[0, 0], X[1, :2] = 0, np.nan
    summary = grecon3.approximate(X, known={"a": range(5), "b": range(5, 10)}).summary(X)
    assert summary.values.tolist() == [["a", 20, 5, 97, 97 / 98], ["b", 20, 5, 100, 1]]
    assert list(summary) == ["name", "n_rows", "n_columns", "gain", "density"]


TEAMS = pd.DataFrame(
    {"user": [f"Ann {number}" for number in range(40)], "team": ["a", "b"] * 20}
).assign(boss="Ann 0")
TABLE = pd.get_dummies(TEAMS.set_index("user").team).rename_axis(None)


def saved(path, write):
    write(path)
    return path


@pytest.mark.parametrize(
    "make",
    [
        lambda _: TEAMS,
        lambda _: TEAMS.set_index("user"),
        lambda _: TEAMS.set_index("user").team,
        lambda _: pl.DataFrame(TEAMS.to_dict("list")),
        lambda _: TEAMS[["boss", "team", "user"]][::-1],
        lambda _: pd.concat([TEAMS, TEAMS, TEAMS.assign(user="gone", boss=range(40))]),
        lambda _: TEAMS.assign(user=TEAMS.user.str.upper() + " "),
        lambda _: io.StringIO("Staff list\n\n" + TEAMS.to_csv(sep=";", index=False)),
        lambda _: io.BytesIO(TEAMS.to_csv(sep="\t").encode("utf-16")),
        lambda folder: saved(folder / "a.xlsx", TEAMS.to_excel),
        lambda folder: saved(folder / "a.parquet", TEAMS.to_parquet),
        lambda folder: saved(folder / "a.json", lambda path: TEAMS.to_json(path, orient="records")),
    ],
)
def test_attributes_in_any_form(make, tmp_path):
    summary = grecon3.factorize(TABLE).summary(TABLE, make(tmp_path))
    assert summary.rule.tolist() == ["team = a", "team = b"]


def test_numeric_and_joined_labels_are_not_matched_by_position():
    attributes = TEAMS.assign(user=range(1, 41), unit="hq")
    for index in (
        attributes.user,
        [f"{n:04}" for n in attributes.user],
        [("hq", n) for n in attributes.user],
    ):
        table = TABLE.set_axis(list(index))
        # With further lines, the index 0, 1, 2, … has all the labels too.
        longer = pd.concat([attributes[::-1], attributes.assign(user=range(50, 90))])
        summary = grecon3.factorize(table).summary(table, longer.reset_index(drop=True))
        assert summary.rule.tolist() == ["team = a", "team = b"]


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        (TEAMS.assign(user="x", boss="y"), "no column has the labels of the rows, such as 'Ann 0'"),
        (pd.concat([TEAMS, TEAMS[:1].assign(team="c")]), "lines 2 and 42 are both for 'Ann 0'"),
        (TEAMS[["user"]], "has only the labels"),
        (io.StringIO(TEAMS[["user", "team"]].to_csv(header=False, index=False)), "line above it"),
        (io.StringIO("user,team\nAnn 0,a\nAnn 1,b,c\nAnn 2,a\n"), "line 3 has 3 cells"),
        (io.StringIO("user,team\n"), "only a header"),
        (io.StringIO(""), "empty"),
        ({"Ann 0": "a"}, "must be a data frame"),
    ],
)
def test_attributes_that_do_not_fit_are_refused(attributes, words):
    with pytest.raises((ValueError, TypeError), match=words):
        grecon3.factorize(TABLE).summary(TABLE, attributes)


def test_rows_without_labels_need_a_line_each():
    X, attributes = TABLE.to_numpy(), pl.DataFrame({"team": [None, *TEAMS.team[1:]]})
    with pytest.warns(UserWarning, match="1 of 40"):
        assert grecon3.factorize(X).summary(X, attributes).rule.tolist() == ["team = a", "team = b"]
    result, teams = grecon3.factorize(X), TEAMS[["team"]]
    assert result.summary(X, teams.set_axis(range(1, 41))).precision.tolist() == [1, 1]
    with pytest.warns(UserWarning, match="reset_index"):
        assert result.summary(X, teams[::-1]).rule.tolist() == ["team = a", "team = b"]
    shuffled = TEAMS.sample(frac=1, random_state=0)
    assert result.summary(TABLE, shuffled).rule.tolist() == ["team = a", "team = b"]
    with pytest.raises(ValueError, match="39 lines for 40 rows"):
        grecon3.factorize(X).summary(X, attributes[1:])


def company_with_movers(n_teams, n_extras, n_movers):
    attributes, rng = people(), np.random.default_rng(3)
    team = rng.integers(0, n_teams, len(attributes))
    attributes["team"] = [f"t{number}" for number in team]
    holds = np.column_stack(
        [np.eye(n_teams, dtype=bool)[team], rng.random((len(team), n_extras)) < 0.1]
    )
    movers = rng.choice(len(team), n_movers, replace=False)
    holds[movers, (team[movers] + rng.integers(1, n_teams, n_movers)) % n_teams] = True
    known = np.kron(np.eye(holds.shape[1], dtype=bool), np.ones(4, bool))
    X = holds @ known
    return grecon3.factorize(X, known=known), X, attributes, movers


@pytest.mark.parametrize(("n_teams", "n_extras"), [(8, 6), (40, 0)])
@pytest.mark.parametrize("n_movers", [0, 6])
def test_those_who_kept_a_role_are_the_only_outliers(n_teams, n_extras, n_movers):
    result, X, attributes, movers = company_with_movers(n_teams, n_extras, n_movers)
    with_attributes = result.outliers(X, attributes)
    assert list(with_attributes) == ["row", "label", "score", "reason"]
    assert sorted(with_attributes.row) == sorted(result.outliers(X).row) == sorted(movers)
    for row, reason in zip(with_attributes.row, with_attributes.reason, strict=True):
        assert f"other rows with team = {attributes.team[row]} ha" in reason


def test_peers_need_no_rule():
    attributes = people()
    has = (attributes.team == "t1") & (np.random.default_rng(4).random(len(attributes)) < 0.3)
    stranger = int((attributes.team == "t2").idxmax())
    has[stranger] = True
    X = has.to_numpy()[:, None]
    result = grecon3.factorize(X)
    assert result.summary(X, attributes).rule.tolist() == [""]
    assert result.outliers(X, attributes).row.tolist() == [stranger]


def test_a_rare_one_counts_more_than_two_common_ones():
    rows = {f"u{n}": ["mail", *(["tea", "jam"] if n % 2 else [])] for n in range(31)}
    rows["u4"].append("root\x1b")
    table = grecon3.from_items(rows)
    table.row_name, table.column_name = "account", "right"
    outliers = grecon3.factorize(table, known=[["mail"]], max_factors=1).outliers(table)
    assert outliers.values[0].tolist() == [
        4,
        "u4",
        5.0,
        r"has 1 right that no factor explains: root\x1b (held by no other account)",
    ]
    assert outliers.score[1:].tolist() == pytest.approx([2 * np.log2(32 / 15)] * 15)


@pytest.mark.filterwarnings("ignore:.*no attributes for 4 of 360")
def test_the_workbook_agrees_with_the_frames():
    table, attributes = grecon3.read(COMPANY / "access.csv"), COMPANY / "people.csv"
    result, buffer = grecon3.approximate(table).renamed({0: "Staff"}), io.BytesIO()
    result.to_excel(buffer, table, attributes)
    sheets = pd.read_excel(buffer, sheet_name=None, engine="openpyxl", keep_default_na=False)
    summary, X = result.summary(table, attributes), table.to_numpy()
    assert sheets["Factors"].factor.tolist() == result.names
    assert sheets["Factors"].rule.tolist() == summary.rule.tolist()
    shares = [
        share for rows, columns, _ in result.factors for share in X[np.ix_(rows, columns)].mean(0)
    ]
    assert sheets["Factor columns"].share.tolist() == pytest.approx(shares)
    a, b = result.to_frames()
    for row, column, kind, factor in sheets["Exceptions"].values:
        covering = a.loc[row] & b[column]
        assert factor == (covering.idxmax() if kind == "added" else "")
    assert sheets["Outliers"].reason.tolist() == result.outliers(table, attributes).reason.tolist()
    assert dict(sheets["Summary"].values)["rows without attributes"] == 4
    assert "accounts" in dict(sheets["Legend"].values)["precision"]
    assert openpyxl.load_workbook(buffer)["Factor columns"]["C2"].number_format == "0.0%"


def test_the_page_and_the_workbook_need_neither_pandas_nor_matplotlib(tmp_path):
    program = (
        "import sys; sys.modules.update(pandas=None, matplotlib=None, pyarrow=None); "
        "from grecon3._cli import main; sys.exit(main())"
    )
    flags = ["--attributes", COMPANY / "people.csv", "--report", "r.html", "--report", "r.xlsx"]
    command = [sys.executable, "-c", program, "approximate", COMPANY / "access.csv", *flags]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.html", "r.xlsx"]


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    grecon3.write("x.csv", TABLE)
    grecon3.write("later.csv", TABLE.assign(c=TABLE.index == "Ann 7"))
    TEAMS.to_csv("teams.csv")

    def run(line):
        return main(line.split()), *capsys.readouterr()

    for command in ("factorize", "minimize", "approximate -k 2"):
        status, printed, _ = run(f"{command} x.csv --attributes teams.csv --json -o r.json")
        assert {each["rule"] for each in json.loads(printed)["factors"]} == {"team = a", "team = b"}
    status, _, errors = run("report r.json later.csv")
    assert (status, "--apply" in errors) == (2, True)
    status, printed, _ = run("report r.json later.csv --apply --json")
    assert [each["label"] for each in json.loads(printed)["outliers"]] == ["Ann 7"]
    for line in ("factorize x.csv -o teams.csv", "report r.json x.csv --csv teams --report r.pdf"):
        assert run(f"{line} --attributes teams.csv")[0] == 2
    assert run("factorize x.csv --attributes nowhere.csv -o new.json")[0] == 2
    assert not (tmp_path / "new.json").exists()
    assert len(pd.read_csv("teams.csv")) == len(TEAMS)


def test_a_loose_spelling_serves_only_one_row():
    table = TABLE.rename(index={"Ann 0": "BOB", "Ann 2": "Bob"})
    with pytest.warns(UserWarning, match="no attributes for 2 of 40"):
        grecon3.factorize(table).summary(table, TEAMS.replace({"Ann 0": "bob"}))


def test_a_word_among_numbers_is_warned_of():
    grades = TEAMS.assign(grade=["tbd", *(number % 8 for number in range(39))])
    with pytest.warns(UserWarning, match="'grade' has 'tbd' among numbers"):
        grecon3.factorize(TABLE).summary(TABLE, grades)


def test_opposite_cuts_do_not_overlap():
    grade = pd.DataFrame({"grade": [1, 2, 17, 18] * 20})
    summary = rules_for([grade.grade < 10, grade.grade > 10], grade)
    assert summary.rule.tolist() == ["grade ≤ 2", "grade ≥ 17"]
