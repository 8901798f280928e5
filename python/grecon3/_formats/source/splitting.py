"""Text as rows of cells, without comment lines, rules and the footers of database listings."""

import csv
import gc
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from ..cells import is_remark
from ..grid import Grid

_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "\n": "nothing"}
_DECLARED = re.compile(r'"?sep=(.)"?\n')
_RULE = re.compile(r"^(?=.*[-=─═━]{2})[-=─═━+|: \t│┃║┆┌-╋╒-╬]{3,}$", re.MULTILINE)
_FOOTER = re.compile(
    r"^ *(\(\d+ (rows?|rows? affected)\)|\d+ rows? (in set|selected).*) *$", re.MULTILINE
)
_BARS = re.compile("[│┃║┆]")


def declared_delimiter(content: str) -> str | None:
    """By Excel's first line, or by the rules of a listing."""
    if declared := _DECLARED.match(content):
        return declared[1]
    start = content[: 1 << 14]
    rule = _first_rule(start)
    return (
        "|"
        if rule and (re.search(r"[+|┬┼╪╦╋┳]", rule[0].strip()[1:-1]) or _BARS.search(start))
        else None
    )


def _first_rule(content: str) -> re.Match[str] | None:
    return _RULE.search("\n".join(content[: 1 << 14].split("\n", 8)[:8]))


def data_lines(content: str) -> list[str]:
    """The first lines that may hold data."""
    is_cut = len(content) > 1 << 18
    lines = _without_rules(content[: 1 << 18]).split("\n")
    lines = lines[bool(_DECLARED.match(content)) : -1 if is_cut and len(lines) > 1 else None]
    return [line for line in lines if line.strip() and not is_remark(line)]


def is_ruled(content: str) -> bool:
    return _first_rule(content) is not None


def _without_rules(content: str) -> str:
    """The line numbers stay."""
    if is_ruled(content):
        content = _BARS.sub("|", _RULE.sub("", content))
    return content[:-200] + _FOOTER.sub("", content[-200:])


def split(content: str, delimiter: str, first_line: int) -> Grid:
    if declared := _DECLARED.match(content):
        content, first_line = content[declared.end() :], first_line + 1
    remarks, start = [], 0
    while (end := content.find("\n", start) + 1) and _is_comment(
        content[start : end - 1], content[end : end + 999], delimiter
    ):
        remarks.append(content[start : end - 1])
        start = end
    rule, first_line = _first_rule(content[start:]), first_line + len(remarks)
    content = _without_rules(content[start:])
    with _without_collections():
        if (
            delimiter == " "
            and rule
            and len(starts := [run.start() for run in re.finditer(r"[-=─]+", rule[0])]) > 1
        ):
            spans = list(pairwise([0, *starts[1:], None]))
            rows = [
                [line[a:b].strip() for a, b in spans] if line.strip() else []
                for line in content.split("\n")
            ]
        elif len(delimiter) > 1 or delimiter == "\n" or (delimiter == "|" and rule):
            rows = [
                [cell.strip() for cell in f"{line} ".split(delimiter)]
                for line in content.split("\n")
            ]
        else:
            rows, lines = _split_quoted(content, delimiter, first_line)
            return Grid(rows, lines, _describe(delimiter), remarks=tuple(remarks))
    if delimiter == "|" and rule:
        rows = [row if len(row) > 1 else [] for row in rows]  # The text around a listing.
    if delimiter == "|" and all(
        len(row) > 2 and not row[0] and not row[-1] for row in rows if any(row)
    ):
        rows = [row[1:-1] for row in rows]
    return Grid(
        rows,
        list(range(first_line, first_line + len(rows))),
        _describe(delimiter),
        remarks=tuple(remarks),
    )


def _describe(delimiter: str) -> str:
    return f"separated by {_NAMES.get(delimiter, repr(delimiter))}"


def _is_comment(line: str, rest: str, delimiter: str) -> bool:
    """A header may start with such a sign too, but has as many cells as the next line."""
    following = rest.partition("\n")[0]
    is_header = delimiter in ",;" and line.count(delimiter) == following.count(delimiter) > 0
    return not line.strip() or (is_remark(line) and (not is_header or is_remark(following)))


@contextmanager
def _without_collections() -> Iterator[None]:
    """The collector would go through the millions of new rows again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _split_quoted(
    content: str, delimiter: str, first_line: int
) -> tuple[list[list[str]], list[int]]:
    if delimiter == " ":
        content = re.sub(r"^ | $", "", re.sub(r"[ \t]+", " ", content), flags=re.MULTILINE)
        # networkx ends an edge with its attributes.
        content = (
            re.sub(r"^(\S+ \S+) \{.*\}$", r"\1 {}", content, flags=re.MULTILINE)
            if "}" in content
            else content
        )
    elif '" ' in content:
        # Spaces after a closing quote are common, and the strict parser refuses them.
        quoted = rf'("(?:[^"]|"")*")(?: +(?={re.escape(delimiter)}|$))?'
        content = re.sub(quoted, r"\1", content, flags=re.MULTILINE)
    reader = csv.reader(
        io.StringIO(content), delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True
    )
    rows, lines, line = [], [], first_line
    try:
        for row in reader:
            rows.append(list(map(str.strip, row)))
            lines.append(line)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise ValueError(
            f"line {line} is not valid CSV ({error}); check its quotes and that the file is whole"
        ) from None
    return rows, lines
