"""What the layouts say: only a slip is to be mended, and each side has its name."""

import io

import numpy as np
import pytest

import grecon3
from grecon3 import ReadError

TABLE = {"format": "csv", "header": True, "row_labels": True}
PAIRS = {"format": "pairs", "header": True, "pair": (0, 1)}


def read(text, **options):
    return grecon3.read(io.StringIO(text), **options)


def refusal(text, **options):
    with pytest.raises(ReadError) as caught:
        read(text, **options)
    return caught.value


@pytest.mark.parametrize(
    ("sound", "odd", "options", "advice", "finding"),
    [
        ("u{},1,0", "u{},1,some", TABLE, "mend it", "60 cells have values such as ['some']"),
        ("u{},1,0", "u{},1,?", TABLE, "fill it in", "60 values are missing"),
        ("u{},1,0", "u{},1", TABLE, "mend that line", "60 of its 200 lines differ in length"),
        ("u{},a,b", "u{},a,b,c", PAIRS, "mend that line", "60 of its 200 lines differ in length"),
    ],
)
def test_only_rare_faults_are_to_be_mended(sound, odd, options, advice, finding):
    def message(n_odd):
        lines = [sound] * (200 - n_odd) + [odd] * n_odd
        text = "".join(f"{line.format(number)}\n" for number, line in enumerate(lines))
        return str(refusal(f"user,a,b\n{text}", **options))

    assert advice in message(2)
    assert (advice in message(60), finding in message(60)) == (False, True)


def test_counts_in_an_array_and_words_in_a_list_are_no_slips():
    array = io.BytesIO()
    np.save(array, np.arange(12).reshape(3, 4))
    with pytest.raises(ReadError, match=r"10 values are neither(?!.*mend)"):
        grecon3.read(io.BytesIO(array.getvalue()))
    message = str(refusal("1 2 3 x\n4 5 y\n6 7 8 9\n", format="fimi"))
    assert ("mend" in message, "2 of its 11 items" in message) == (False, True)


def test_blank_names_are_filled_or_left_out_as_the_other_lines_suggest():
    def first_options(text):
        return [set(choice) - set(PAIRS) for choice in refusal(text, **PAIRS).choices[:2]]

    once = "user,role\nann,a\n,b\n,c\nbob,a\n,d\n"
    assert first_options(once) == [{"fill"}, {"missing"}]
    assert first_options(once + "cy,a\ncy,b\n") == [{"missing"}, {"fill"}]


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        ("user,app,role\nann,a,r\n", PAIRS | {"pair": (0, (1, 2))}, ("user", "app+role")),
        ("user,app\nann,a\n", PAIRS | {"header": False}, (None, None)),
        ("a,user\n1,ann\n", TABLE | {"label_column": "user"}, ("user", None)),
        (",a,b\nann,1,0\n", TABLE, (None, None)),
        ("order,item1,item2\no1,tea,jam\n", TABLE | {"format": "basket"}, ("order", None)),
    ],
)
def test_the_sides_are_named_by_their_headings(text, options, names):
    matrix = read(text, **options)
    assert (matrix.row_name, matrix.column_name) == names


def test_a_single_value_is_counted_in_the_singular():
    assert "line 3 has 1 value, not 2" in str(refusal("user,role\nann,a\nbob\ncy,b\n", **PAIRS))


def test_advice_to_scale_is_valid_python():
    text = "size,colour\n1,red\n2,red\n3,blue\nbig,blue\n"
    assert "scale={...: 'nominal', 'size': 'nominal'} (" in str(refusal(text, scale="nominal"))


def test_a_numeric_heading_is_told_its_position():
    error = refusal("user,2023,2024\nann,1,0\nbob,0,1\n", drop="2024")
    assert "the one with that heading is column 2" in str(error)


def test_a_label_column_beyond_the_table_is_refused():
    assert "ends before label_column" in str(refusal("1\n0\n1\n", format="csv", label_column=1))


def test_advice_names_the_fault_that_the_rest_of_a_long_file_has():
    lines = [f"u{n // 7},p{n % 11},{n % 2}\n" for n in range(150_000)]
    lines[140_000] = "u1,p1,1,more\n"
    error = refusal("user,role,granted\n" + "".join(lines))
    assert "(further down, line 140002 has 4 values, not 3)" in str(error)


def test_a_comma_that_may_mark_thousands_is_pointed_out_where_it_matters():
    text = "site;oak;elm\nhill;2,000;0\nfen;350;12\n"
    assert read(text, threshold=0).n_ones == 3
    with pytest.warns(UserWarning, match="'2,000' counts as 2;"):
        read(text, threshold=100)


def test_joined_names_that_coincide_are_pointed_out():
    text = "user,app,right\nann,a / b,c\nbob,a,b / c\n"
    with pytest.warns(UserWarning, match="join to one name"):
        read(text, pair=("user", ("app", "right")))


def test_a_column_that_says_no_only_far_down_is_pointed_out():
    lines = [f"u{n // 7},p{n % 11},yes\n" for n in range(150_000)]
    lines[140_000] = "u1,p1,no\n"
    with pytest.warns(UserWarning, match="line 140002, column 3 is 'no', yet the line counts"):
        read("user,role,granted\n" + "".join(lines), pair=("user", "role"))


def test_a_cross_beside_ticks_is_seen_far_down():
    text = "user,a,b\n" + "".join(f"u{n},✓,\n" for n in range(120_000)) + "last,✓,x\n"
    assert "beside '✓', 'x' may mean no or yes" in str(refusal(text))


def test_a_stray_number_is_blamed_rather_than_the_blanks_beside_it():
    error = refusal("id,a,b\nu1,x,\nu2,,x\nu3,2,x\n", **TABLE)
    assert "line 4, column 2 ('a') is '2'" in str(error)


def test_lines_between_two_stray_quotes_are_pointed_out():
    with pytest.warns(UserWarning, match="spans several lines"):
        read('user,role\nann,r\nann,"w\nbob,r\ncy,w"\ncy,r\n', **PAIRS)


def test_a_separator_that_splits_nothing_is_pointed_out():
    with pytest.warns(UserWarning, match="no cell has the separator '#', so 'r;w' is one item"):
        read("user,roles\nann,r;w\nbob,r\n", **PAIRS, separator="#")
