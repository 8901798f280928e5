"""Names, and the results that `renamed`, `select` and `apply` make."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import grecon3
from grecon3._cli import main
from grecon3._data.sides import SideNames
from grecon3._result.nouns import nouns_for
from reference import noise, plain

FRAME = pd.DataFrame(
    [[1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]], list("abcd"), list("wxyz")
)
METHODS = [grecon3.factorize, grecon3.minimize, grecon3.approximate]


@pytest.mark.parametrize("method", METHODS)
def test_a_known_factor_keeps_its_name(method):
    table = pd.DataFrame([[1, 1, 0, 0]], ["Staff"], list("wxyz"))
    for known in ({"Staff": ["w", "x"]}, table, grecon3.factorize(FRAME, known=table).select(0)):
        names = method(FRAME, known=known).names
        assert names == ["Staff", *(f"factor_{number}" for number in range(1, len(names)))]
    for known in ([["w", "x"]], table.reset_index(drop=True), {"": ["w", "x"]}):
        assert method(FRAME, known=known).names[0] == "factor_0"


def test_names_are_made_distinct():
    known = pd.DataFrame(np.eye(4, dtype=bool)[:3], ["a", "a", "factor_3"], list("wxyz"))
    assert grecon3.factorize(FRAME, known=known).names == ["a", "a (2)", "factor_3", "factor_4"]


def test_names_reach_every_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plain_result = grecon3.factorize(FRAME)
    result, names = (
        plain_result.renamed({0: "=Staff", "factor_2": "$z$"}),
        ["=Staff", "factor_1", "$z$"],
    )
    assert (result.names, plain_result.names[0], result.n_proven) == (names, "factor_0", 3)
    result.save("r.json")
    assert grecon3.load("r.json").names == pickle.loads(pickle.dumps(result)).names == names
    assert result.simplified().names == result.apply(FRAME).names == names
    assert grecon3.factorize(FRAME, start=result).names == names
    a, b = result.to_frames()
    assert list(a.columns) == list(b.index) == names
    assert set(result.to_frames(long=True)[0].factor) == set(names)
    legend = result.plot_factors(Figure().subplots()).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["0: =Staff", "1: y", r"2: \$z\$"]
    assert "0 (=Staff)" in result._repr_html_()
    grecon3.write("x.csv", FRAME)
    assert main(["report", "r.json", "x.csv", "--csv", "out"]) == 0
    assert "factor 0 (=Staff): 2 rows" in capsys.readouterr().out
    assert "'=Staff" in (tmp_path / "out_B.csv").read_text()
    assert grecon3.read("out_A.csv").column_labels == grecon3.read("out_B.csv").row_labels == names


def test_a_name_follows_its_factor_through_simplifying():
    doubled = grecon3.factorize(FRAME, known=[["y"], ["y"], ["z"]]).select([3, 0, 1, 2])
    simple = doubled.renamed({3: "Last"}).simplified()
    assert simple.n_factors == 3
    assert simple.B[simple.names.index("Last")].tolist() == [False, False, False, True]


def test_a_new_run_keeps_the_names_in_its_output_aside(tmp_path):
    path = tmp_path / "r.json"
    grecon3.factorize(FRAME).renamed({1: "Mine"}).save(path)
    for _ in range(2):
        grecon3.factorize(FRAME, checkpoint=path)
        assert "Mine" not in grecon3.load(path).names
        assert "Mine" in grecon3.load(tmp_path / "r.partial.json").names
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda f: f.renamed({0: "a", 1: "a"}), "both be named 'a'"),
        (lambda f: f.renamed({0: "factor_1"}), "both be named"),
        (lambda f: f.renamed({0: " "}), "blank"),
        (lambda f: f.renamed({0: 7}), "must be a text"),
        (lambda f: f.renamed(["a"]), "takes a mapping"),
        (lambda f: f.select([3]), "no factor 3; the result has 3 factors"),
        (lambda f: f.select(["Staff"]), "no factor is named 'Staff'"),
        (lambda f: f.select([0, "factor_0"]), "twice"),
        (lambda f: f.select([0.5]), "number or its name"),
        (lambda f: f.select([True, False]), "2 flags for 3 factors"),
        (lambda f: grecon3.factorize(FRAME, start=f.select([0, 2])), "start is selected"),
        (lambda f: f.apply(FRAME.T), "none of the factors' columns"),
        (lambda f: f.apply(FRAME.where(FRAME > 0)), "missing="),
        (lambda f: f.apply(FRAME.set_axis(list("wwyz"), axis=1)), "several columns"),
        (lambda f: grecon3.factorize(np.eye(3)).apply(np.eye(4)), "no labels to match"),
    ],
)
def test_a_slip_is_named(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call(grecon3.factorize(FRAME))


def test_the_ways_to_select():
    result = grecon3.minimize(FRAME)
    for chosen in (
        [0, 2],
        np.array([0, -1]),
        {2, 0},
        slice(None, None, 2),
        pd.Series([True, False, True]),
        pd.Series([False, True, True], [1, 2, 0]),
    ):
        part = result.select(chosen)
        assert part.names == ["factor_0", "factor_2"]
        assert np.array_equal(part.B, result.B[[0, 2]])
        assert (part.n_missed, part.lower_bound, part.optimal) == (2, None, False)
    assert result.select([]).n_missed == FRAME.values.sum()


def test_applying_matches_columns_by_label():
    later = pd.DataFrame([[1, 1, 1, 1], [0, 1, 0, 0]], ["eve", "fay"], ["new", "y", "x", "w"])
    with pytest.warns(UserWarning, match="X lacks the columns 'z'") as caught:
        applied = grecon3.factorize(FRAME).apply(later)
    assert caught[0].filename == __file__
    assert plain(applied) == [((0,), (2, 3), 2), ((0, 1), (1,), 2), ((), (), 0)]
    assert applied.row_labels == ["eve", "fay"]
    assert applied.exceptions(later).tolist() == [(0, 0, "missed")]
    assert applied.simplified().n_factors == 2


def test_after_approximate_a_row_takes_what_it_nearly_has():
    blocks = np.kron(np.eye(3, dtype=bool), np.ones((30, 8), bool))
    later = blocks ^ noise(90, 24, 0.03)
    applied = grecon3.approximate(blocks).apply(later)
    assert np.array_equal(applied.reconstruct(), blocks)
    assert applied.n_added == (blocks & ~later).sum() > 0
    assert grecon3.approximate(blocks, added_cost=np.inf).apply(later).n_added == 0


@pytest.mark.parametrize("buffer", [io.BytesIO, io.StringIO])
def test_outputs_go_to_open_files(buffer):
    result = grecon3.factorize(FRAME).renamed({0: "Žluť"})
    saved, table, page = buffer(), buffer(), buffer()
    result.save(saved)
    grecon3.write(table, FRAME, "csv")
    result.to_html(page, FRAME)
    for file in (saved, table, page):
        file.seek(0)
    assert grecon3.load(saved).names == result.names
    assert grecon3.read(table).row_labels == list("abcd")
    assert "Žluť" in (page.read() if buffer is io.StringIO else page.read().decode())


def test_open_files_that_need_care(tmp_path):
    result, path = grecon3.factorize(FRAME), tmp_path / "page.html"
    with path.open("w", encoding="cp1252") as file:
        result.to_html(file, FRAME)
    assert "4 rows × 4 columns" in path.read_text(encoding="utf-8")
    with path.open("rb") as file, pytest.raises(ValueError, match="not open for writing"):
        result.to_excel(file, FRAME)
    with pytest.raises(TypeError, match="BytesIO"):
        result.to_excel(io.StringIO(), FRAME)


@pytest.mark.parametrize(
    ("name", "plural"),
    [
        ("account", "accounts"),
        ("user_id", "users"),
        ("CustomerID", "Customers"),
        ("species", "species"),
        ("skus", "skus"),
        ("diagnosis", "diagnoses"),
        ("company", "companies"),
        ("mailbox", "mailboxes"),
        ("用户", "用户"),
        ("id", "rows"),
        ("Unnamed: 0", "rows"),
        ("a\x1b[2J", "rows"),
        (None, "rows"),
    ],
)
def test_the_tables_words(name, plural):
    assert nouns_for(SideNames(name)).row.plural == plural
