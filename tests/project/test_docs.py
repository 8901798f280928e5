"""The examples in the docs run and print what they show, and the references are whole."""

import argparse
import doctest
import re
import shlex
import shutil

import pytest

import grecon3
from grecon3._cli import main
from grecon3._cli.parser import build_parser
from grecon3._methods.factorize import METHODS
from reference import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
}
COMMANDS = next(
    action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction)
).choices


def pages_with(text):
    return pytest.mark.parametrize("page", [page for page in PAGES if text in PAGES[page]])


def blocks(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE))


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("```pycon")
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest(blocks(page, "pycon"), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted > 0
    assert failed == 0


@pages_with("```console")
def test_shell_examples(page, capsys):
    examples = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", blocks(page, "console"), re.MULTILINE)
    assert examples
    for command, shown in examples:
        assert main(shlex.split(command)[1:]) == 0, command
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_examples_of_the_help(command):
    text = (COMMANDS[command] if command else build_parser()).format_help()
    examples = re.findall(r"^  grecon3 (.*)", text.partition("examples:")[2], re.MULTILINE)
    assert sum(example.startswith(command) for example in examples) >= 2
    shutil.copy("examples/permissions.csv", "table.csv")
    for example in examples:
        assert main(shlex.split(example)) == 0, example


def test_the_help_explains_every_method_and_flag():
    for method in METHODS:
        assert re.search(rf"^  {method} +\w", COMMANDS["factorize"].format_help(), re.MULTILINE)
    assert all(action.help for command in COMMANDS.values() for action in command._actions)


def test_the_benchmark_page_stays_short():
    assert PAGES["docs/benchmarks.md"].count("\n") <= 200


@pages_with("](")
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_public_name_and_flag_is_described():
    def missing(names, text):
        return [name for name in names if not re.search(rf"(?<![\w-]){name}(?![\w-])", text)]

    flags = {
        flag
        for command in COMMANDS.values()
        for action in command._actions
        for flag in action.option_strings
    }
    assert missing(flags - {"-h"}, PAGES["docs/cli.md"] + PAGES["docs/formats.md"]) == []
    assert missing(grecon3.__all__, PAGES["docs/interface.md"]) == []
