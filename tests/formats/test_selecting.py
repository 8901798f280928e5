"""`keep`, `where` and `zeros`."""

import io

import pytest

import grecon3
from grecon3 import ReadError
from grecon3._cli import main
from layouts import cells_of

GRANTS = "user,status,role\nann,on,read\nann,gone,write\nbob,new,write\nbob,on,read\ncy,gone,read\n"
STAFF = "user,site,read,write,note\nann,north,1,1,hi\nbob,south,0,1,\ncy,north,1,0,\n"


def read(text, **options):
    return grecon3.read(io.StringIO(text), **options)


def test_keep_is_the_opposite_of_drop():
    dropped = read(STAFF, drop=["site", "note"])
    for options in ({"keep": ["user", "read", "write"]}, {"keep": [2, 3], "label_column": "user"}):
        assert cells_of(read(STAFF, **options)) == cells_of(dropped)
    with pytest.raises(ValueError, match="keep and drop"):
        read(STAFF, keep="read", drop="note")
    with pytest.raises(ReadError, match="no column 'red'"):
        read(STAFF, keep="red")


def test_where_keeps_the_lines_with_one_of_the_values():
    assert cells_of(read(GRANTS, where={"status": "on"})) == {("ann", "read"), ("bob", "read")}
    assert read(GRANTS, where={"status": ["on", "new"]}).n_ones == 3
    assert read(GRANTS, where={"status": "on", "user": "bob"}, pair=("user", "role")).n_ones == 1
    northern = read(STAFF, where={"site": "north"}, drop="note")
    assert (northern.row_labels, northern.column_labels) == (["ann", "cy"], ["read", "write"])
    with pytest.raises(ReadError, match=r"no line has 'On' in column 'status'.*'on', 'gone'"):
        read(GRANTS, where={"status": "On"})


def test_zeros_makes_all_other_marks_ones():
    text = "site,oak,elm\nhill,few,-\nfen,-,7\n"
    assert cells_of(read(text, zeros="-")) == {("hill", "oak"), ("fen", "elm")}
    assert read(text.replace("-", ""), zeros=[""]).n_ones == 2
    with pytest.raises(ReadError, match="is blank, a missing value"):
        read(text + "bog,,-\n", zeros="-")
    with pytest.warns(UserWarning, match="'NA' counts as 1"):
        assert read(text + "bog,NA,-\n", zeros="-").n_ones == 3
    assert read(text + "bog,NA,-\n", zeros="-", missing="ignore").n_missing == 1
    with pytest.raises(ReadError, match="is '7', not 0 or 1"):
        read(text, zeros="-", ones="few")


def test_the_flags(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(GRANTS)
    flags = ["--where", "status=on", "--where", "status=new", "--keep", "user", "--keep", "role"]
    assert main(["inspect", str(tmp_path / "a.csv"), *flags]) == 0
    printed = capsys.readouterr().out
    assert "--keep user --keep role --where status=on --where status=new" in printed
    assert "3 ones" in printed


@pytest.mark.parametrize("values", [[], None])
def test_where_needs_a_value(values):
    with pytest.raises(ValueError, match="where has no value for column 'status'"):
        read(GRANTS, where={"status": values})


def test_options_may_spell_accents_in_either_unicode_form():
    text = "user,état,role\nann,é,read\nbob,e,write\n"
    matrix = read(text, where={"e\u0301tat": "e\u0301"}, pair=("user", "role"))
    assert cells_of(matrix) == {("ann", "read")}


def test_zeros_reads_a_table_whose_lines_end_in_missing_words():
    text = "gene,s1,s2,s3\ng1,MUT,AMP,NA\ng2,DEL,NA,NA\ng3,AMP,MUT,DEL\n"
    assert read(text, zeros=["NA"]).n_ones == 6


BLOCKS = "user,team,role,state\nann,HR,read,ok\n,,write,ok\nbob,IT,read,old\n,,sign,ok\n"


@pytest.mark.parametrize(
    ("where", "cells"),
    [
        ({"state": "ok"}, {("ann", "read"), ("ann", "write"), ("bob", "sign")}),
        ({"user": "bob"}, {("bob", "read"), ("bob", "sign")}),
        ({"team": "IT"}, {("bob", "read"), ("bob", "sign")}),
    ],
)
def test_names_are_filled_down_before_where_chooses(where, cells):
    assert cells_of(read(BLOCKS, pair=("user", "role"), fill=True, where=where)) == cells


def test_a_block_whose_first_line_is_dropped_is_pointed_out():
    with pytest.warns(UserWarning, match="line 5 takes its name from above line 4"):
        read(BLOCKS, pair=("user", "role"), fill=True, drop_rows="bob")


def test_where_points_out_another_spelling():
    with pytest.warns(UserWarning, match="leaves out the lines with 'On'"):
        assert read(GRANTS + "cy,On,sign\n", where={"status": "on"}).n_ones == 2


@pytest.mark.parametrize("options", [{"where": {1: "read"}}, {"drop": 1}, {"keep": 1}])
def test_dropping_all_rows_is_refused_before_columns_are_looked_for(options):
    with pytest.raises(ReadError, match="nothing is left"):
        read("ann,read,1\nann,write,0\n", drop_rows="ann", **options)
