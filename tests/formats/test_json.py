"""JSON and JSON Lines: mappings to lists, lists of lists and flat records."""

import gzip
import json
import shlex

import pandas as pd
import polars as pl
import pytest

import grecon3
from grecon3._cli import main
from test_reading import CELLS, cells_of, read, refusal

ITEMS = {"ann": ["read", "write"], "bob": ["write"], "cy": ["read"]}
WIDE = {"user": ["ann", "bob", "cy"], "read": [1, 0, 1], "write": [True, True, False]}
LONG = {"who": ["ann", "ann", "bob", "cy"], "what": ["read", "write", "write", "read"]}
LISTED = {"user": list(ITEMS), "roles": list(ITEMS.values())}


def as_lines(values):
    return "".join(f"{json.dumps(value)}\n" for value in values)


def items_of(matrix):
    return [[matrix.column_labels[i] for i in row.nonzero()[0]] for row in matrix.to_numpy()]


WRITINGS = {
    "mapping": json.dumps(ITEMS),
    "indented": json.dumps(ITEMS, indent=2).replace("\n", "\r\n"),
    "UTF-16": json.dumps(ITEMS).encode("utf-16"),
    "compressed": gzip.compress(json.dumps(ITEMS).encode(), mtime=0),
    "a key on each line": as_lines({key: items} for key, items in ITEMS.items()),
    "the list first": as_lines({"roles": items, "user": key} for key, items in ITEMS.items()),
    "only the ones": as_lines({"user": key} | dict.fromkeys(ITEMS[key], True) for key in ITEMS),
    "rows below a header": json.dumps([list(WIDE), *zip(*WIDE.values(), strict=True)]),
}
for name, table in {"wide": WIDE, "long": LONG, "listed": LISTED}.items():
    WRITINGS[f"{name} columns"] = json.dumps(table)
    WRITINGS[f"{name} by pandas"] = pd.DataFrame(table).to_json()
    WRITINGS[f"{name} records"] = pl.DataFrame(table).write_json()
    WRITINGS[f"{name} lines"] = pl.DataFrame(table).write_ndjson()


@pytest.mark.parametrize("writing", WRITINGS)
def test_one_table_however_it_is_written(writing, tmp_path, capsys):
    assert cells_of(read(WRITINGS[writing], "no suffix")) == CELLS
    path, content = tmp_path / "a.json", WRITINGS[writing]
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert main(["inspect", str(path), "--json"]) == 0
    flags = json.loads(capsys.readouterr().out)["flags"]
    assert main(["inspect", str(path), "--json", *shlex.split(flags)]) == 0
    assert json.loads(capsys.readouterr().out)["n_ones"] == len(CELLS)


@pytest.mark.parametrize("write", [json.dumps, as_lines])
@pytest.mark.parametrize(
    "baskets",
    [
        [["a", "b"], [], ["b"], []],
        [["a,b", "c; d"], ["[e]"], ["'f'", "=g"]],
        [["a", "b"], ["b", "c"], ["a", "c"]],
        [["x", "y"], ["y", "z"]],
        [[0], [0, 1], [1]],
        [[1, 2, 3], [2, 3, 12345678901234567890123]],
        [["id", "name"], ["a"], ["a", "b"], ["a"], ["b"], ["a", "b"]],
    ],
)
def test_a_list_of_lists_is_baskets(baskets, write):
    matrix = read(write(baskets), "no suffix")
    assert (items_of(matrix), matrix.row_labels) == ([list(map(str, b)) for b in baskets], None)


def test_lists_of_marks_are_a_table_unless_told():
    assert read("[[1, 0, 0], [0, 0, 0], [1, 1, 0]]").to_numpy().sum(axis=1).tolist() == [1, 0, 2]
    assert items_of(read("[[1, 0], [1, 1]]", format="basket")) == [["0", "1"], ["1"]]
    assert read("[[true, false], [null, true]]", missing="ignore").n_missing == 1
    assert read("[[0.1, 0.9], [0.7, 0.6]]", threshold=0.5).n_ones == 3
    assert refusal("[[0.1, 0.9], [0.7, 0.6]]").choices


def test_a_mapping_keeps_empty_and_repeated_rows():
    with pytest.warns(UserWarning, match="'a' is there more than once"):
        matrix = read('{"a": ["o\\u0308", null], "b": [], "c": null, "a": [" ö", 7.0]}')
    assert (matrix.row_labels, items_of(matrix)) == (list("abca"), [["ö"], [], [], ["ö", "7"]])
    assert cells_of(read(json.dumps(ITEMS), drop_rows="ann", format="pairs")) == {
        ("bob", "write"),
        ("cy", "read"),
    }


def test_lists_of_one_length_are_items_only_if_they_share_some():
    assert read('{"ann": ["a", "b"], "bob": ["b", "c"]}').row_labels == ["ann", "bob"]
    marks = '{"a": [1, 0, 1], "b": [0, 1, 1]}'
    as_columns, as_rows = (read(marks, **choice) for choice in refusal(marks).choices)
    assert (as_columns.column_labels, as_rows.row_labels) == (["a", "b"], ["a", "b"])
    assert (as_rows.to_numpy() == as_columns.to_numpy().T).all()
    pairs = json.dumps(list(zip(*LONG.values(), strict=True)))
    first, *others = refusal(pairs).choices
    assert (cells_of(read(pairs, **first)), others) == (CELLS, [{"format": "basket"}])


def test_records_take_the_options_of_csv():
    frame = pd.DataFrame(LONG).assign(status=["on", "on", "on", "gone"], site=list("pqrs"))
    options = {"pair": ("who", "what"), "where": {"status": "on"}}
    for content in (frame.to_json(orient="records"), json.dumps(frame.to_dict("list"))):
        assert cells_of(read(content, **options)) == CELLS - {("cy", "read")}


def test_lines_in_brackets_can_still_be_read_as_text():
    options = {"format": "basket", "header": False, "row_labels": False, "separator": ","}
    matrix = read('["a", "b"]\n["b"]\n', delimiter="\n", **options)
    assert (items_of(matrix), "JSON" in matrix.read_as) == ([["a", "b"], ["b"]], False)
    assert read("[1],a,b\n[2],1,0\n[3],0,1\n").n_ones == 2


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ('{"data": [{"a": 1}]}', {}, "'data' is nested: a list of objects. What is read is"),
        ('{"name": "a", "tags": []}', {}, "'name' is the single value 'a', not a list"),
        ('{"a": [[1], [2]], "b": [[3], [4]]}', {}, "'a' is nested"),
        ('{"a": 1}\n\n{"a": {"b": 1}}', {}, r"'a' of line 3 is an object with the keys \['b'\]"),
        ("[[1], [[2]]]", {}, "entry 2 is nested"),
        ('[[1], {"a": 1}]', {}, "entry 2 is an object .* after a list"),
        ('["a", "b"]', {}, "entry 1 is the single value 'a'"),
        ('{"columns": ["a", "b"], "data": [[1, 0], [0, 1]]}', {}, "orient='split'"),
        ('[{"a": 1, "a": 0}]', {}, "entry 1 has one of its keys twice"),
        ('{"a": ["b"],\n "c": ["d"', {}, "line 2, character 11 is not valid JSON"),
        ('{"u": "p", "a": 1}\n{"u": "q", "a": 0}\n{"u": "r", "a": null}', {}, "line 3, column 2"),
        ('{"a": ["\\ud800"]}', {}, "half of a character"),
        ("[" * 100_000, {}, "nested too deeply"),
        ("[]", {}, "no data"),
        ('// roles\n{"a": ["b"]}', {}, "line 1, character 1 is not valid JSON"),
        (as_lines({f"key{n}": 1} for n in range(15_000)), {}, "15,000 different keys"),
        (json.dumps(ITEMS), {"header": True}, "header=True .* does not apply"),
        (json.dumps(ITEMS), {"row_labels": False}, "row_labels=False .* does not apply"),
        (json.dumps(ITEMS), {"sheet": "a"}, "sheet='a' .* does not apply"),
        (json.dumps(WIDE), {"skip_rows": 1}, "do not apply to JSON"),
        (json.dumps(WIDE), {"drop_rows": 1}, "line 1 has the keys too"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals_say_what_was_found(content, options, words):
    with pytest.raises(grecon3.ReadError, match=words):
        read(content, "a.json", **options)


def test_a_single_line_of_json_lines():
    assert items_of(read('["a", "b"]', "a.jsonl")) == [["a", "b"]]
    assert cells_of(read('{"user": "a", "roles": ["b"]}', "a.jsonl")) == {("a", "b")}
    assert cells_of(read(WRITINGS["long records"], "a.jsonl")) == CELLS


def test_a_saved_result_is_no_table(tmp_path):
    grecon3.factorize([[1, 0], [1, 1]]).save(tmp_path / "result.json")
    with pytest.raises(grecon3.ReadError, match=r"saved result.*grecon3\.load"):
        grecon3.read(tmp_path / "result.json")


def test_the_advised_flags_read_a_field_of_lists(tmp_path, capsys):
    records = [
        {"id": f"u{n}", "name": f"Person {n}", "team": "ab"[n % 2], "groups": groups}
        for n, groups in enumerate([["a", "b"], ["b", "c"], ["a", "b", "c"], ["a", "c"]])
    ]
    (path := tmp_path / "a.jsonl").write_text(as_lines(records))
    main(["inspect", str(path), "--json"])
    flags = json.loads(capsys.readouterr().out)["choices"][0]["flags"]
    assert flags == "--pair id groups"
    assert main(["inspect", str(path), *shlex.split(flags)]) == 0
    printed = capsys.readouterr().out
    assert ("4 rows × 3 columns, 9 ones" in printed, "--separator" in printed) == (True, False)
    assert grecon3.read(path, pair=("id", "groups"), separator=";").n_ones == 9


def test_a_short_row_of_marks_is_refused():
    with pytest.raises(grecon3.ReadError, match="line 2 has 2 marks, but the table has 3"):
        read("[[1,0,1],[0,1],[1,1,0]]")
