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

# How much of the text is searched. More finds what stands in odd places, and costs time on each
# trial of a reading. A rule is looked for in the first characters and lines, a footer in the last
# characters, and a delimiter is guessed from the sample.
_RULE_LENGTH, _RULE_LINES = 1 << 14, 8
_FOOTER_LENGTH = 200
_SAMPLE_LENGTH = 1 << 18
# So much of the line after a comment is enough to count its cells.
_NEXT_LINE_LENGTH = 999

_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "\n": "nothing"}
_DECLARED = re.compile(r'"?sep=(.)"?\n')
_RULE = re.compile(r"^(?=.*[-=─═━]{2})[-=─═━+|: \t│┃║┆┌-╋╒-╬]{3,}$", re.MULTILINE)
_FOOTER = re.compile(
    r"^ *(\(\d+ (rows?|rows? affected)\)|\d+ rows? (in set|selected).*) *$", re.MULTILINE
)
_BARS = re.compile("[│┃║┆]")


def declared_delimiter(content: str) -> str | None:
    """The delimiter that Excel's `sep=` line names, or that the rules of a listing show."""
    if declared := _DECLARED.match(content):
        return declared[1]
    start = content[:_RULE_LENGTH]
    if rule := _first_rule(start):
        has_junction = re.search(r"[+|┬┼╪╦╋┳]", rule[0].strip()[1:-1])
        if has_junction or _BARS.search(start):
            return "|"
    return None


def _first_rule(content: str) -> re.Match[str] | None:
    """A rule is a drawn line, such as the one below the header of a Markdown table."""
    return _RULE.search("\n".join(content[:_RULE_LENGTH].split("\n", _RULE_LINES)[:_RULE_LINES]))


def data_lines(content: str) -> list[str]:
    """The first lines that may hold data."""
    lines = _without_rules(content[:_SAMPLE_LENGTH]).split("\n")
    if len(content) > _SAMPLE_LENGTH and len(lines) > 1:
        lines.pop()  # The sample ends within this line.
    if _DECLARED.match(content):
        lines = lines[1:]
    return [line for line in lines if line.strip() and not is_remark(line)]


def is_ruled(content: str) -> bool:
    return _first_rule(content) is not None


def _without_rules(content: str) -> str:
    """Blanks the rules and the footer of a listing, so that the line numbers stay."""
    if is_ruled(content):
        content = _BARS.sub("|", _RULE.sub("", content))
    return content[:-_FOOTER_LENGTH] + _FOOTER.sub("", content[-_FOOTER_LENGTH:])


def split(content: str, delimiter: str, first_line: int) -> Grid:
    if declared := _DECLARED.match(content):
        content, first_line = content[declared.end() :], first_line + 1
    remarks, content = _leading_remarks(content, delimiter)
    first_line += len(remarks)
    rule, content = _first_rule(content), _without_rules(content)
    column_starts = [run.start() for run in re.finditer(r"[-=─]+", rule[0])] if rule else []
    with _without_collections():
        if delimiter == " " and len(column_starts) > 1:
            rows = _split_at(content, column_starts)
        elif delimiter == "|" and rule:
            rows = _split_listing(content)
        elif len(delimiter) > 1 or delimiter == "\n":
            rows = _split_plainly(content, delimiter)
        else:
            rows, lines = _split_quoted(content, delimiter, first_line)
            return Grid(rows, lines, _describe(delimiter), remarks=remarks)
    lines = list(range(first_line, first_line + len(rows)))
    return Grid(rows, lines, _describe(delimiter), remarks=remarks)


def _leading_remarks(content: str, delimiter: str) -> tuple[tuple[str, ...], str]:
    """The comments and blank lines at the top, and the text after them."""
    remarks, start = [], 0
    while end := content.find("\n", start) + 1:
        line = content[start : end - 1]
        if not _is_comment(line, content[end : end + _NEXT_LINE_LENGTH], delimiter):
            break
        remarks.append(line)
        start = end
    return tuple(remarks), content[start:]


def _split_at(content: str, column_starts: list[int]) -> list[list[str]]:
    spans = list(pairwise([0, *column_starts[1:], None]))
    return [
        [line[start:end].strip() for start, end in spans] if line.strip() else []
        for line in content.split("\n")
    ]


def _split_plainly(content: str, delimiter: str) -> list[list[str]]:
    # The added space lets a delimiter such as ": " match at the end of a line.
    return [[cell.strip() for cell in f"{line} ".split(delimiter)] for line in content.split("\n")]


def _split_listing(content: str) -> list[list[str]]:
    """Splits at bars, and leaves out the outer frame and the text around the listing."""
    rows = [row if len(row) > 1 else [] for row in _split_plainly(content, "|")]
    is_framed = all(len(row) > 2 and not row[0] and not row[-1] for row in rows if any(row))
    return [row[1:-1] for row in rows] if is_framed else rows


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
        if "}" in content:  # networkx ends an edge with its attributes.
            content = re.sub(r"^(\S+ \S+) \{.*\}$", r"\1 {}", content, flags=re.MULTILINE)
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
