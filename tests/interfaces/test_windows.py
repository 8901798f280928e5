"""What Windows does differently, simulated so that it is tested on every platform."""

import errno
import io
import os
import sys
from pathlib import Path
from unittest import mock

import pytest

import grecon3
from grecon3._cli import main
from grecon3._cli.parser import build_parser
from grecon3._support import windows
from grecon3._support.errors import flags
from reference import ROOT

ROLES = str(ROOT / "examples" / "permissions.csv")
CLOSE_IT = "it is open in another program, such as Excel; close it there, or choose another name\n"


@pytest.fixture(autouse=True)
def on_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(windows, "IS_WINDOWS", value=True)
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)


class ClosedPipe(io.FileIO):
    def write(self, data):
        if os.path.samestat(os.fstat(self.fileno()), os.stat(os.devnull)):
            return len(data)
        raise OSError(errno.EINVAL, "Invalid argument")


def status_with_closed_pipe(command, buffer_size):
    buffer = io.BufferedWriter(ClosedPipe("pipe", "w"), buffer_size)
    with io.TextIOWrapper(buffer, write_through=True) as pipe, mock.patch("sys.stdout", pipe):
        return main(command)


@pytest.mark.parametrize("buffer_size", [1, 1 << 20], ids=["at a write", "at the last flush"])
@pytest.mark.parametrize(
    "command",
    [
        ["factorize", ROLES],
        ["concepts", ROLES],
        ["inspect", ROLES],
        ["convert", ROLES, "-", "--to", "csv"],
    ],
    ids=lambda command: command[0],
)
def test_a_closed_pipe_ends_quietly(command, buffer_size, capsys):
    assert status_with_closed_pipe(command, buffer_size) == 141
    assert "error" not in capsys.readouterr().err


def test_the_help_into_a_closed_pipe():
    assert status_with_closed_pipe(["--help"], 1 << 20) == 141


def test_other_invalid_arguments_stay_errors(monkeypatch, capsys):
    invalid = mock.Mock(side_effect=OSError(errno.EINVAL, "Invalid argument"))
    monkeypatch.setattr(os, "fsync", invalid)
    assert main(["convert", ROLES, "t.csv"]) == 2
    monkeypatch.setattr(Path, "open", invalid)
    assert main(["inspect", "a?.csv"]) == 2
    assert capsys.readouterr().err.count("Invalid argument") == 2


@pytest.mark.parametrize(
    ("name", "value", "spelt"),
    [
        ("drop", ["Größe", "full name"], '--drop Größe --drop "full name"'),
        ("delimiter", ";", '--delimiter ";"'),
        ("separator", "|", '--separator "|"'),
        ("pair", ("R&D", ["a", "b"]), '--pair "R&D" a+b'),
        ("ones", ["-x y"], '--ones="-x y"'),
        ("drop", ["it's", "@a", "5 %"], '--drop "it\'s" --drop "@a" --drop "5 %"'),
        ("drop", ['5" & up'], '--drop "5"" & up"'),
        ("drop", ["a b\\"], '--drop "a b\\\\"'),
        ("drop", ["%PATH% x"], '--drop ^%"PATH"^%" x"'),
        ("separator", "", "--separator="),
    ],
)
def test_flags_are_quoted_for_cmd(name, value, spelt):
    assert flags(name, value) == spelt


def test_an_empty_value_is_parsed_as_it_is_advised():
    assert build_parser().parse_args(["inspect", "t", flags("separator", "")]).separator == ""


def test_all_advice_is_quoted_so(capsys):
    Path("my roles.csv").write_text("user,a,b,All of it\nann,1,1,2\nbob,0,1,1\ncy,1,0,1\n")
    assert main(["factorize", ROLES, "--known", "my roles.csv"]) == 2
    advice = capsys.readouterr().err
    assert 'convert "my roles.csv" known.csv' in advice
    assert '--drop "All of it"' in advice
    with pytest.warns(UserWarning, match='--scale "user id=drop"'):
        grecon3.scale({"user id": list("abcdefg")})


def refusing(winerror):
    error = PermissionError(errno.EACCES, "Access is denied")
    error.winerror = winerror
    return mock.Mock(side_effect=error)


@pytest.mark.parametrize(
    ("flag", "value", "file"),
    [("--report", "r.xlsx", "r.xlsx"), ("--csv", "r", "r_B.csv"), ("-o", "r.json", "r.json")],
)
def test_an_output_in_use_is_refused_before_the_work(flag, value, file, monkeypatch, capsys):
    Path(file).write_text("")
    with monkeypatch.context() as while_open:
        while_open.setattr(os, "rename", refusing(32))
        assert main(["factorize", ROLES, flag, value]) == 2
    assert capsys.readouterr() == ("", f"grecon3: error: {file}: {CLOSE_IT}")
    assert main(["factorize", ROLES, flag, value]) == 0


@pytest.mark.parametrize("winerror", [5, 32])
def test_an_output_that_is_opened_during_the_work(winerror, monkeypatch, capsys):
    Path("r.xlsx").write_text("old")
    monkeypatch.setattr(os, "replace", refusing(winerror))
    assert main(["factorize", ROLES, "--report", "r.xlsx"]) == 2
    printed = capsys.readouterr()
    assert "factor 0" in printed.out
    assert printed.err.endswith(f"r.xlsx: {CLOSE_IT}")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"r.xlsx": "old"}


@pytest.mark.parametrize(
    "name", ["a?.json", "at 12:30.json", "aux.json", "Com1 .a.json", "r.", "r ", "a|b/r", "r" * 256]
)
def test_a_forbidden_name_is_refused_before_the_work(name, capsys):
    assert main(["factorize", ROLES, "-o", name]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith("; choose another name")
    with pytest.raises(OSError, match="choose another name"):
        grecon3.factorize([[1]]).save(name)


@pytest.mark.parametrize(
    "name", ["nul", r"C:\a b\..\r.json", r"\\?\C:\r", r"\\.\pipe\r", "./aux_A.csv", "com10.csv"]
)
def test_allowed_names(name):
    windows.check_name(name)


def redirected(encoding, monkeypatch):
    """The bytes of standard output and of standard error, for labels in several scripts."""
    Path("t.csv").write_text("name,age\nŽofie,20\n李,50\n", encoding="utf-8")
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding))
    scaling = ["--header", "--row-labels", "--scale", "nominal", "--bins", "30,"]
    assert main(["factorize", "t.csv", *scaling]) == 0
    sys.stderr.flush()
    return sys.stdout.buffer.getvalue(), sys.stderr.buffer.getvalue()


def test_redirected_output_is_utf8(monkeypatch):
    output, errors = redirected("cp1251", monkeypatch)
    assert all(text.encode() in output for text in ("age ≤ 30", "Žofie", "李"))
    assert "2 rows × 2 columns".encode() in errors


def test_a_chosen_encoding_stays_and_gets_symbols_in_ascii(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1251")
    output, errors = redirected("cp1251", monkeypatch)
    assert all(text in output for text in (b"age <= 30", rb"\u017dofie", rb"\u674e"))
    assert b"2 rows x 2 columns" in errors
