"""Each benchmark adds rows to a Markdown table; the tables are printed at the end."""

import csv
from collections import defaultdict

import pytest

_TABLES = defaultdict(list)
# The benchmark page shows only a part of these tables, so a run also writes them to `results/`.
_SAVED = ("test_threads_and_kernels", "test_minimize", "test_hard_inputs", "test_hidden_cells")


@pytest.fixture
def report(request):
    def add(**cells):
        _TABLES[request.function.__name__].append(cells)

    return add


def pytest_terminal_summary(terminalreporter):
    from measure import RESULTS, as_texts, markdown

    for name, rows in _TABLES.items():
        terminalreporter.write(f"\n### {name}\n\n{markdown(rows)}\n")
        # A run of some of the inputs must not cut the whole table down.
        if name in _SAVED and not terminalreporter.stats.get("deselected"):
            path = RESULTS / f"{name.removeprefix('test_')}.csv"
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file, lineterminator="\n").writerows(as_texts(rows))
