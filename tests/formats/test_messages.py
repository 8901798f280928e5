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
