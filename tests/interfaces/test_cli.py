import json
import os
import signal
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import grecon3
from grecon3._cli import main
from reference import ROOT, noise, plain

ROLES = ROOT / "examples" / "permissions.csv"
COMMAND = [sys.executable, "-m", "grecon3"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        try:
            actual = main(list(map(str, arguments)))
        except SystemExit as exit:
            actual = exit.code
        output = capsys.readouterr()
        assert actual == status, output.err
        return output

    return run


def test_factorize_with_every_output(run, tmp_path):
    output = run("factorize", ROLES, "--json", "-o", "r.json", "--csv", "roles", "--plot", "r.png")
    assert "as a cross table, with a header" in output.err
    expected, printed = grecon3.factorize(grecon3.read(ROLES)), json.loads(output.out)
    assert (printed["n_factors"], printed["coverage"]) == (expected.n_factors, 1.0)
    assert printed["factors"][0]["column_labels"] == [
        expected.column_labels[c] for c in expected.factors[0].columns
    ]
    assert plain(grecon3.load("r.json")) == plain(expected)
    A, B = grecon3.read("roles_A.csv"), grecon3.read("roles_B.csv")
    assert (A.row_labels, B.column_labels) == (expected.row_labels, expected.column_labels)
    assert np.array_equal(A.to_numpy() @ B.to_numpy(), expected.reconstruct())
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_minimize_concepts_and_version(run):
    assert "factors, proven minimal" in run("minimize", ROLES).out
    count = grecon3.count_concepts(grecon3.read(ROLES))
    assert run("concepts", ROLES, "--count").out == f"{count}\n"
    assert len(run("concepts", ROLES).out.splitlines()) == count
    large = [
        json.loads(line)
        for line in run("concepts", ROLES, "--json", "--min-rows", 5).out.splitlines()
    ]
    assert min(len(concept["row_labels"]) for concept in large) >= 5
    assert run("concepts", ROLES, "--count", "--min-rows", 5).out == f"{len(large)}\n"
    assert run("--version").out == f"grecon3 {grecon3.__version__}\n"


@pytest.mark.parametrize(
    ("other", "fault"),
    [
        ([[1, 1, 0], [1, 0, 0], [0, 0, 1]], "factor 0 has a 1 where the data has a 0"),
        ([[1, 1, 1], [1, 1, 1], [0, 0, 1]], "factor 0 is not a maximal"),
        ([[1, 1, 0], [1, 1, 0], [1, 1, 1]], "factor 0 is not a maximal"),
        ([[1, 1, 0], [1, 1, 0]], "shape"),
    ],
)
def test_verify(run, other, fault):
    grecon3.write("x.csv", [[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    grecon3.write("other.csv", other)
    run("factorize", "x.csv", "-o", "r.json")
    assert run("verify", "r.json", "x.csv").out.startswith("valid: 2 concepts")
    assert fault in run("verify", "r.json", "other.csv", status=1).out


def test_convert_and_scale(run, tmp_path):
    run("convert", ROLES, "x.xlsx")
    assert (
        run("convert", "x.xlsx", "-", "--to", "cxt").out
        == run("convert", ROLES, "-", "--to", "cxt").out
    )
    (tmp_path / "t.csv").write_text("age,eyes\n20,blue\n50,green\n")
    output = run(
        "convert", "t.csv", "-", "--to", "csv", "--scale", "age=ordinal", "--bins", "age=40,"
    )
    assert output.out == "\ufeff,age ≤ 40,eyes = blue,eyes = green\n0,1,1,0\n1,0,0,1\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["factorize", "absent.csv"], "absent.csv: No such file"),
        (["factorize", "x.csv", "--coverage", "2"], "coverage must be"),
        (["factorize", "x.csv", "--frobnicate"], "--help"),
        (["factorize", "x.csv", "-o", "x.csv"], "overwrite the input"),
        (["factorize", "x.csv", "-o", "no/r.json"], "no/r.json"),
        (["factorize", "x.csv", "-o", "no/"], "Is a directory"),
        (["factorize", "x.csv", "--known", "k.csv", "-o", "k.csv"], "overwrite the input"),
        (["factorize", "x.csv", "-o", "r.json", "--resume"], "leave out --resume"),
        (["factorize", "x.csv", "--plot", "p.doc"], "--plot"),
        (["factorize", "x.csv", "--resume"], "--resume needs"),
        (["factorize", "x.csv", "--resume", "x.csv"], "saved result"),
        (["convert", "x.csv", "y.doc"], "--to"),
        ([], "COMMAND"),
    ],
)
def test_errors_are_one_line(run, arguments, words):
    for name in ("x.csv", "k.csv"):
        grecon3.write(name, np.eye(3))
    output = run(*arguments, status=2)
    (line,) = (line for line in output.err.splitlines() if not line.startswith("grecon3: read"))
    assert line.startswith("grecon3: error:")
    assert words in line
    assert output.out == ""


def test_labels_cannot_steer_the_terminal(run):
    grecon3.write("x.csv", pd.DataFrame([[1, 1]], ["\x1b[2Ja"], ["b\u202e", "c\nd"]))
    for command in ("factorize", "concepts"):
        printed = run(command, "x.csv").out
        assert r"\x1b[2Ja" in printed
        assert r"b\u202e, c\nd" in printed


def test_standard_input_and_an_ascii_terminal():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*COMMAND, "factorize", "-"], input=b"0 1 2\n1\n", capture_output=True, env=environment
    )
    assert (done.returncode, done.stdout[:9]) == (0, b"2 factors")


@pytest.mark.parametrize(("encoding", "is_altered"), [("ascii", True), ("utf-8", False)])
def test_advice_that_the_terminal_cannot_show_is_marked(encoding, is_altered):
    table = "user,read,write,size w×h\nann,1,1,2\nbob,0,1,7\ncy,1,0,5\n".encode()
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    done = subprocess.run(
        [*COMMAND, "factorize", "-"], input=table, capture_output=True, env=environment
    )
    assert (done.returncode, b"--drop" in done.stderr) == (2, True)
    assert (b"will not work as shown" in done.stderr) == is_altered


def test_without_standard_error_no_message_gets_into_the_json(run, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert json.loads(run("factorize", ROLES, "--json", "-v").out)["n_factors"] == 6


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_ends_quietly(tmp_path):
    grecon3.write(tmp_path / "x.csv", ~np.eye(40, dtype=bool))
    with subprocess.Popen(
        [*COMMAND, "concepts", tmp_path / "x.csv"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(60), process.stderr.read().count(b"\n")) == (141, 1)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.usefixtures("usual_signals")
def test_ctrl_c_saves_and_resume_goes_on(run):
    # Two blocks that are found at once, and noise that takes for ever.
    X = np.zeros((900, 900), bool)
    X[:300, :300] = X[300:600, 300:600] = True
    X[600:, 600:] = noise(300, 300, 0.6)
    grecon3.write("x.npy", X)
    with subprocess.Popen(
        [*COMMAND, "factorize", "x.npy", "-o", "r.json", "--progress"], stderr=subprocess.PIPE
    ) as process:
        seen = b""
        while b"2 factors" not in seen and process.poll() is None:
            seen += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        assert b"saved 2 factors" in process.communicate(timeout=60)[1]
    assert process.returncode == 130
    output = run("factorize", "x.npy", "-o", "r.json", "--resume", "--time-limit", 0)
    assert "grecon3: warning: the time limit" in output.err
    resumed = grecon3.load("r.json")
    assert (resumed.n_proven, resumed.coverage) == (2, 1.0)


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("label", ["a\uffff", "\ufffe", "<r>&</r>"])
def test_no_label_gives_xml_that_does_not_open(run, label):
    grecon3.write("x.csv", pd.DataFrame([[1, 1]], ["r"], ["b", label]))
    run("factorize", "x.csv", "--plot", "x.svg")
    assert ElementTree.parse("x.svg").getroot().tag.endswith("svg")
    if label.isascii():
        run("convert", "x.csv", "x.xlsx")
        assert grecon3.read("x.xlsx").column_labels == ["b", label]
    else:
        assert "cannot hold the label" in run("convert", "x.csv", "x.xlsx", status=2).err
