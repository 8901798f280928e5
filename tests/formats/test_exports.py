"""Exports with further columns and lines: the right reading is taken, or offered first."""

import csv
import io
import random

import pandas as pd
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
        message, choices = str(error), error.choices
    else:
        return
    assert "mend" not in message
    yield from (size(source, **choice) for choice in choices)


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


def sorted_export(n_users):
    """Its first megabyte has one application and one entitlement, which all users have."""
    lines = [("account", "application", "entitlement", "granted_on")]
    for application, entitlement, step in [("Git", "Read", 1), *OTHER_RIGHTS]:
        users = range(0, n_users, step)
        lines += [(f"user{user:06}", application, entitlement, "2030-01-15") for user in users]
    return lines


OTHER_RIGHTS = [("Git", "Write", 3), ("Mail", "Read", 2), ("Mail", "Write", 5), ("Wiki", "Read", 4)]


@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "parquet"])
def test_a_long_sorted_file_is_judged_by_more_than_its_beginning(suffix, tmp_path):
    (top, *lines), path = sorted_export(45_000), tmp_path / f"a.{suffix}"
    frame = pd.DataFrame(lines, columns=top)
    frame.to_parquet(path) if suffix == "parquet" else frame.to_csv(path, index=False)
    with pytest.raises(grecon3.ReadError) as caught:
        grecon3.read(path)
    assert caught.value.choices[0] == {"pair": ("account", ("application", "entitlement"))}
    assert f"45,000 × 5 with {len(lines):,} ones, where" in str(caught.value)


def test_advice_for_a_late_fault_offers_both_meanings_of_a_missing_value():
    text = (
        "user,read,write\n" + "".join(f"u{n},1,{n % 2}\n" for n in range(120_000)) + "last,1,NA\n"
    )
    with pytest.raises(grecon3.ReadError, match=r"line 120002.*first lines alone") as caught:
        size(text)
    assert caught.value.choices == [{"missing": "zero"}, {"missing": "ignore"}]


def test_a_long_file_that_is_read_as_a_whole_is_tried_as_a_whole():
    entries = "".join(f"{row} 1 2.5\n" for row in range(1, 120_001))
    text = f"%%MatrixMarket matrix coordinate real general\n120000 1 120000\n{entries}"
    assert next(sizes(text)) == (120_000, 1, 120_000)


@pytest.mark.parametrize("delimiter", ",\t")
@pytest.mark.parametrize("corner", ["#", "# id"])
@pytest.mark.parametrize("options", [{}, {"header": True}])
def test_a_header_may_start_like_a_comment(delimiter, corner, options):
    text = f"{corner},read,write\n1,1,0\n2,0,1\n3,1,1\n".replace(",", delimiter)
    matrix = grecon3.read(io.StringIO(text), **options)
    assert (matrix.row_labels, matrix.column_labels) == (["1", "2", "3"], ["read", "write"])


def test_a_comment_above_the_header_may_have_as_many_commas():
    text = "# staff, by right, in May\nuser,read,write\nann,1,0\nbob,0,1\n"
    assert grecon3.read(io.StringIO(text), header=True).column_labels == ["read", "write"]


def test_a_misspelt_name_does_not_split_its_account():
    lines = [
        f"a{user},Person {user}{'x' if (user, item) == (3, 3) else ''},p{item}\n"
        for user in range(40)
        for item in range(12)
        if (user + 1) * (item + 2) % 7 < 4 or user == item
    ]
    assert next(sizes("account,full_name,permission\n" + "".join(lines))) == (40, 12, len(lines))


def test_a_roster_may_lack_an_id():
    rights = [";".join(f"r{item}" for item in range(n % 4, 5)) for n in range(32)]
    lines = [f"u{n},Team {n % 3},{items}\n" for n, items in enumerate(rights)]
    text = "id,team,rights\n" + "".join(lines) + ",Team 1,r1;r2\n"
    assert next(sizes(text)) == (32, 5, 112)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("user,role\nann,r\nann,w\nbob,r\n{}user,role\ncy,r\ncy,w\n", (3, 2, 5)),
        ("id,read,write\nu1,1,0\nu2,0,1\n{}id,read,write\nu3,1,1\n", (3, 2, 4)),
    ],
)
def test_joined_exports_repeat_their_header(mark, text, expected):
    assert size(text.format(mark)) == expected


def test_a_status_that_says_yes_is_offered_first():
    states = ["revoked", "active", "active"]
    lines = "".join(f"u{n // 4},p{n % 7},{states[n % 3]}\n" for n in range(60))
    assert next(sizes("user,role,status\n" + lines)) == (15, 7, 40)
    flags = lines.replace("revoked", "True").replace("active", "False")
    assert next(sizes("user,role,revoked\n" + flags)) == (15, 7, 40)


def test_a_policy_may_have_comments_between_its_lines():
    text, expected = KINDS["policy"](random.Random(0))
    assert next(sizes(text.replace("g, ", "\n# Who has which role\ng, ", 1))) == expected


def test_entries_may_look_different_in_each_column():
    strains = ["F.1.a", "F.4.b", "F17.c.1.5", "F23.c.1.5", "I.108.2.x", "I.119.2.y", "K12"]
    lines = [
        [f"gene{row}", "a protein", 100 + row]
        + [f"{name}_{row:05}" if (row + place) % 3 else "" for place, name in enumerate(strains)]
        for row in range(30)
    ]
    frame = pd.DataFrame(lines, columns=["Gene", "Annotation", "Length", *strains])
    assert next(sizes(frame.to_csv(index=False))) == (30, 7, 140)


def test_a_survey_may_list_its_answers_in_a_second_header_row():
    answers = ["Tea", "Jam", "Milk", "Rye"]
    lines = [
        ",".join(
            [f"{900 + row}", *(a if (row + 1) % (n + 2) else "" for n, a in enumerate(answers))]
        )
        for row in range(60)
    ]
    text = "\n".join(["Respondent,What do you buy?,,,", "," + ",".join(answers), *lines, ""])
    assert next(sizes(text)) == (60, 4, 30 + 40 + 45 + 48)


def test_a_roster_may_list_a_name_twice():
    items = [",".join(f"a{item}" for item in range(n % 4, 5)) for n in range(32)]
    lines = "".join(f'dish {n % 31},"{listed}",{"ab"[n % 2]}\n' for n, listed in enumerate(items))
    assert next(sizes("dish,contains,cook\n" + lines)) == (31, 5, 110)
