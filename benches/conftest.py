"""Each benchmark adds rows to a Markdown table; the tables are printed at the end."""

from collections import defaultdict

import pytest

_TABLES = defaultdict(list)


@pytest.fixture
def report(request):
    def add(**cells):
        _TABLES[request.function.__name__].append(cells)

    return add


def pytest_terminal_summary(terminalreporter):
    from measure import markdown

    for name, rows in _TABLES.items():
        terminalreporter.write(f"\n### {name}\n\n{markdown(rows)}\n")
