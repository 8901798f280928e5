"""Checks an installed package that has only its required dependencies. Run it as a program."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import grecon3

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = ROOT / "examples" / "permissions.csv"
COMPANY = ROOT / "examples" / "company"


def command(*arguments):
    done = subprocess.run(
        [sys.executable, "-m", "grecon3", *map(str, arguments)], check=True, stdout=subprocess.PIPE
    )
    return done.stdout


def main():
    package = Path(grecon3.__file__).resolve().parent
    assert package != ROOT / "python" / "grecon3", "this is the checkout, not an installed package"
    assert (package / "py.typed").exists()
    assert (package / "_core.pyi").exists()
    table = grecon3.read(EXAMPLE)
    result = grecon3.factorize(table)
    assert (result.reconstruct() == table.to_numpy()).all()
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "result.json")
        shown = json.loads(command("factorize", EXAMPLE, "--json", "--output", saved))
        assert shown["n_factors"] == result.n_factors
        command("verify", saved, EXAMPLE)
        for name in ("review.html", "review.xlsx"):
            report = ("--attributes", COMPANY / "people.csv", "--report", Path(folder, name))
            command("approximate", COMPANY / "access.csv", *report)
        assert "department = Sales" in Path(folder, "review.html").read_text(encoding="utf-8")
        for name in ("table.xlsx", "table.mat"):
            command("convert", EXAMPLE, Path(folder, name))
            assert (grecon3.read(Path(folder, name)).to_numpy() == table.to_numpy()).all()
    # The reductions and the bounds do not prove this one's minimum, so it needs the solver.
    smallest = grecon3.minimize(np.random.default_rng(0).random((14, 14)) < 0.75)
    assert smallest.optimal
    print(f"grecon3 {grecon3.__version__} works in {package}")


if __name__ == "__main__":
    main()
