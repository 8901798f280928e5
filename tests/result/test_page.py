"""The page, as a browser shows it."""

import numpy as np
import pandas as pd
import pytest

import grecon3
from browser import chromium, open_page
from grecon3._result.outputs.page import tuning
from reference import ROOT, noise

COMPANY = ROOT / "examples" / "company"
pytestmark = pytest.mark.filterwarnings("ignore:.*no attributes for")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def show(browser, tmp_path):
    pages = []

    def opened(result, X, attributes=None, **options):
        result.to_html(tmp_path / "review.html", X, attributes)
        pages.append(open_page(browser, tmp_path / "review.html", **options))
        return pages[-1]

    yield opened
    for page in pages:
        assert page.faults == []
        page.context.close()


@pytest.fixture(scope="module")
def company():
    table = grecon3.read(COMPANY / "access.csv")
    result = grecon3.approximate(table, known=grecon3.read(COMPANY / "roles.csv"))
    return result, table, COMPANY / "people.csv"


def listed_names(page):
    return page.locator("#factor-list tbody tr:visible th a").all_text_contents()


def looked_up(page):
    terms, meanings = (
        page.locator(f"#row-answer {tag}").all_text_contents() for tag in ("dt", "dd")
    )
    return dict(zip(terms, meanings, strict=True))


def test_the_page_states_what_the_result_does(show, company):
    (result, table, _), page = company, show(*company)
    overview, X = page.inner_text("#overview"), table.to_numpy()
    n_granted = (result.reconstruct() & ~X).any(axis=1).sum()
    assert f"{n_granted} accounts would be newly granted entitlements" in overview
    assert f": {result.n_added} in all" in overview
    assert "no attributes for 4 of 360 accounts" in overview
    assert page.evaluate("document.querySelector('.matrix img').naturalWidth") > 0
    assert listed_names(page) == result.names
    assert "department = Sales" in page.text_content("#factor-1")
    rows, columns, _ = result.factors[1]
    lacking = page.locator("#factor-1 td.number").all_text_contents()
    assert list(map(int, lacking)) == sorted((~X[np.ix_(rows, columns)]).sum(axis=0))
    page.click("#factor-1 button")
    assert page.text_content("#factor-1 .members").split(", ") == [
        table.row_labels[r] for r in rows
    ]


def test_sorting_and_searching_with_the_keyboard(show, company):
    result, page = company[0], show(*company)
    page.focus("#factor-search")
    while page.evaluate("document.activeElement.textContent") != "gain":
        page.keyboard.press("Tab")
    for sign in (-1, 1):
        page.keyboard.press("Enter")
        order = np.argsort(sign * result.gains, kind="stable")
        assert listed_names(page) == [result.names[place] for place in order]
    page.focus("#factor-search")
    page.keyboard.type("CRM:read")
    assert sorted(listed_names(page)) == ["Sales", "factor_4"]
    assert page.locator("article:not([hidden])").count() == 2
    page.fill("#factor-search", "sales and grade>=7")
    assert sorted(listed_names(page)) == ["factor_5", "factor_9"]
    page.click(".matrix a[href='#factor-0']")
    assert page.is_visible("#factor-0")


def test_the_look_up(show, company):
    (result, table, attributes), page = company, show(*company)
    a, b = result.to_frames()
    X = pd.DataFrame(table.to_numpy(), a.index, b.columns)
    product = pd.DataFrame(result.reconstruct(), a.index, b.columns)
    for label in X.index[(product & ~X).any(axis=1) & (X & ~product).any(axis=1)][:5]:
        page.fill("#row-search", label.upper())
        facts = looked_up(page)
        assert facts["Factors"].split(", ") == list(a.columns[a.loc[label]])
        assert facts["Unexplained"].split(", ") == list(X.columns[(X & ~product).loc[label]])
        granted = X.columns[(product & ~X).loc[label]]
        by = [f"{column} (by {(a.loc[label] & b[column]).idxmax()})" for column in granted]
        assert facts["Newly granted"].split(", ") == by
    page.fill("#row-search", "u35")
    assert "10 accounts match" in page.inner_text("#row-answer")
    page.fill("#row-search", "nobody")
    assert "No account matches" in page.inner_text("#row-answer")
    page.press(".row-link >> nth=0", "Enter")
    oddest = result.outliers(table, attributes).iloc[0]
    assert page.input_value("#row-search") == oddest.label
    assert looked_up(page)["Unlike its peers"] == oddest.reason


def test_labels_stay_text(show):
    attacks = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(1)>",
        "<!--",
        "{{7*7}}",
    ]
    rows = [f"{attacks[row % 4]} {row}" for row in range(40)]
    X = pd.DataFrame(np.eye(4, dtype=bool)[np.arange(40) % 4], rows, attacks)
    X = X.rename_axis(index="<b>", columns='"><i>')
    attributes = pd.DataFrame({attacks[1]: attacks * 10}, rows)
    result = grecon3.factorize(X, max_factors=3).renamed({0: '"><svg onload=alert(1)>\u202e'})
    page = show(result, X, attributes)
    assert listed_names(page)[0] == r'"><svg onload=alert(1)>\u202e'
    assert f"{attacks[1]} = {attacks[0]}" in page.inner_text("#factor-list")
    for row in range(4):
        page.fill("#row-search", rows[row])
        assert looked_up(page)[attacks[1]] == attacks[row]
    counts = [page.locator(tag).count() for tag in ("script", "img", "svg", "i")]
    assert counts == [2, 1, 1, 0]


def test_print_has_all_and_a_phone_needs_no_sideways_scrolling(show, company):
    page = show(*company, viewport={"width": 400, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open]), nav:visible, input:visible").count() == 0
    assert page.is_visible(".signature")
    is_clipped = "box => box.scrollHeight > box.clientHeight + 1"
    assert not any(box.evaluate(is_clipped) for box in page.locator(".scrolling").all())


def test_without_a_script_no_dead_control_shows(show, company):
    page = show(*company, java_script_enabled=False)
    assert listed_names(page) == company[0].names
    assert page.locator("input:visible").count() == 0


@pytest.mark.parametrize("X", [np.zeros((0, 0)), np.zeros((3, 4)), np.ones((1, 1)), np.eye(50)])
def test_tables_with_next_to_nothing(show, X):
    result = grecon3.factorize(X)
    for each, table in ((result, X), (result.apply(0 * X), 0 * X)):
        page = show(each, table)
        page.fill("#row-search", "0")
        assert "Nothing would be newly granted" in page.inner_text("#overview")


def test_each_cut_is_stated(show, monkeypatch):
    limits = {
        "MOST_FACTORS": 3,
        "MOST_COLUMN_LINES": 6,
        "MOST_OUTLIERS": 4,
        "MOST_ADDED_LINES": 3,
        "MOST_MISSED_LINES": 2,
        "MOST_PAGE_BYTES": 0,
        "FEWEST_LOOKUP_BYTES": 3000,
    }
    for name, limit in limits.items():
        monkeypatch.setattr(tuning, name, limit)
    X = np.kron(np.eye(5, dtype=bool), np.ones((40, 10), bool)) ^ noise(200, 50, 0.1)
    page = show(grecon3.approximate(X), X)
    assert page.locator("#cuts li").count() == len(limits) + 1
    assert len(page.text_content("#rows")) <= 3000
    page.click(".row-link >> nth=0")
    assert looked_up(page)["Unexplained"].endswith("more")
