"""The folders show the layers, and imports go one way. import-linter adds the Python layers."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter

import pytest

from reference import ROOT

SOURCE, PACKAGE = ROOT / "src", ROOT / "python" / "grecon3"


def loose_files(folder):
    return [
        path for path in folder.iterdir() if path.is_file() and path.suffix not in (".so", ".pyd")
    ]


def rust_code(path):
    return re.sub(r"//.*", "", path.read_text(encoding="utf-8"))


def test_few_files_are_loose():
    assert len(loose_files(SOURCE)) <= 8
    assert len(loose_files(PACKAGE)) <= 10


def test_no_folder_has_more_than_a_dozen_source_files():
    sources = [*SOURCE.rglob("*.rs"), *PACKAGE.rglob("*.py")]
    counts = Counter(path.parent for path in sources)
    assert {folder: count for folder, count in counts.items() if count > 12} == {}


def test_the_rust_tests_values_are_with_the_tuning():
    sources = SOURCE.rglob("*.rs")
    assert [path for path in sources if "cfg!(test)" in rust_code(path)] == [SOURCE / "tuning.rs"]


def test_rust_modules_use_only_the_layers_below():
    groups = (SOURCE / "lib.rs").read_text(encoding="utf-8").split("\n\n")
    layer = {
        name: depth
        for depth, group in enumerate(groups)
        for name in re.findall(r"mod (\w+);", group)
    }
    uses = {name: set() for name in layer}
    for path in set(SOURCE.rglob("*.rs")) - {SOURCE / "lib.rs"}:
        name = path.relative_to(SOURCE).parts[0].removesuffix(".rs")
        uses[name] |= set(re.findall(r"crate::(\w+)", rust_code(path))) - {name}
    assert {"bits", "context", "method"} <= uses["search"]
    assert [(a, b) for a in uses for b in uses[a] if layer[b] > layer[a]] == []
    TopologicalSorter(uses).prepare()


@pytest.mark.parametrize(
    "folder",
    [path.relative_to(SOURCE).as_posix() for path in sorted(SOURCE.rglob("*")) if path.is_dir()],
)
def test_rust_siblings_form_no_circle(folder):
    module = folder.replace("/", "::")
    uses = {
        path.stem: set(re.findall(rf"(?:super|crate::{module})::(\w+)", rust_code(path)))
        - {path.stem}
        for path in (SOURCE / folder).glob("*.rs")
    }
    assert uses
    TopologicalSorter(uses).prepare()


def test_python_modules_form_no_circle_even_from_inside_functions():
    uses = {}
    for path in PACKAGE.rglob("*.py"):
        name = path.parent if path.stem == "__init__" else path.with_suffix("")
        uses[name] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                for alias in node.names:
                    is_module = (
                        any(source.glob(f"{alias.name}.py*")) or (source / alias.name).is_dir()
                    )
                    uses[name].add(source / alias.name if is_module else source)
    assert PACKAGE / "_result" / "record" in uses[PACKAGE / "_result" / "display"]
    TopologicalSorter(uses).prepare()


def test_the_map_names_every_folder_and_loose_module():
    text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").partition("## Architecture")[2]
    folders = [p for top in (SOURCE, PACKAGE, ROOT / "tests") for p in top.iterdir() if p.is_dir()]
    names = {f"{path.name}/" for path in folders if not path.name.startswith(("__", "."))}
    names |= {path.name for path in SOURCE.glob("*.rs")}
    assert {name for name in names if f"`{name}`" not in text} == set()
