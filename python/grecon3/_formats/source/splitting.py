"""Text as rows of cells, without comment lines, rules and the footers of database listings."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from ... import _core
from ..cells import is_remark
from ..coded import Plan, Records
from ..grid import NO_DATA, Grid
from . import decoding, records, tuning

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
_WITHOUT_BAR = re.compile(r"^[^|\n]+$", re.MULTILINE)
_FRAMED = re.compile(r"^[^\S\n]*\|(?:(.*)\|)?[^\S\n]*$", re.MULTILINE)
_EDGE_ATTRIBUTES = re.compile(r"^(\S+ \S+) \{.*\}$", re.MULTILINE)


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
    return [line for line, after in pairwise([*lines, ""]) if not _is_comment(line, after, "\t")]


def is_ruled(content: str) -> bool:
    return _first_rule(content) is not None


def _without_rules(content: str) -> str:
    """Blanks the rules and the footer of a listing, so that the line numbers stay."""
    return _without_footer(_with_plain_bars(content) if is_ruled(content) else content)


def _with_plain_bars(content: str) -> str:
    return _BARS.sub("|", _RULE.sub("", content))


def _without_footer(content: str) -> str:
    return content[:-_FOOTER_LENGTH] + _FOOTER.sub("", content[-_FOOTER_LENGTH:])


@dataclass(frozen=True)
class Splitting:
    """How a text divides into cells. Its beginning tells, and Rust then does it piece by piece."""

    delimiter: str
    first_line: int
    n_leading: int
    """The lines of `sep=` and of the remarks."""
    remarks: tuple[str, ...]
    is_ruled: bool
    column_starts: list[int]
    """Where a rule shows the columns after the first, if only spaces line them up."""
    is_framed: bool
    """Whether a listing has bars on its outer sides."""

    @staticmethod
    def of(head: str, delimiter: str, first_line: int) -> "Splitting":
        n_leading = 0
        if declared := _DECLARED.match(head):
            head, n_leading = head[declared.end() :], 1
        remarks, head = _leading_remarks(head, delimiter)
        n_leading += len(remarks)
        if not head:
            raise ValueError(NO_DATA)
        rule, starts, is_framed = _first_rule(head), [], False
        if rule and delimiter == " ":
            starts = [run.start() for run in re.finditer(r"[-=─]+", rule[0])][1:]
        if rule and delimiter == "|":
            listed = (line for line in _without_rules(head).split("\n") if "|" in line)
            is_framed = all(_FRAMED.match(line) for line in listed if line.replace("|", "").strip())
        return Splitting(
            delimiter, first_line + n_leading, n_leading, remarks, bool(rule), starts, is_framed
        )

    def sample(self, head: str, *, is_whole: bool) -> Grid:
        splitter = _core.Splitter(records.EVERY_CELL, self._division, self.first_line)
        for piece in self._prepared([head.encode()]):
            splitter.push_text(piece)
        found = records.finish(splitter, records.EVERY_CELL)
        if is_whole or not found:  # Otherwise the beginning may well end within quotes.
            splitter.check_closed()
        rows, lines = records.to_rows(found, slice(None if is_whole else tuning.SAMPLE_ROWS))
        name = _NAMES.get(self.delimiter, repr(self.delimiter))
        return Grid(rows, lines, f"separated by {name}", remarks=self.remarks, is_whole=is_whole)

    def scan(self, pieces: Iterable[bytes], plan: Plan) -> Records:
        splitter = _core.Splitter(plan, self._division, self.first_line)
        # The last two runs of pieces that start with a row, so that two rows at least are in them.
        ending: list[tuple[int, list[bytes]]] = []
        for piece in self._prepared(pieces):
            if (line := splitter.next_line()) is not None:
                ending = [*ending[-1:], (line, [])]
            ending[-1][1].append(piece)
            splitter.push_text(piece)
        splitter.check_closed()
        return records.finish(splitter, plan, partial(self._tail, ending))

    def _tail(self, ending: list[tuple[int, list[bytes]]]) -> Iterator[tuple[int, list[str]]]:
        splitter = _core.Splitter(records.EVERY_CELL, self._division, ending[0][0])
        for _, pieces in ending:
            splitter.push_text(b"".join(pieces))
        found = records.finish(splitter, records.EVERY_CELL)
        rows, lines = records.to_rows(found, slice(-tuning.TAIL_ROWS, None))
        return zip(lines, rows, strict=True)

    @property
    def _is_listing(self) -> bool:
        return self.is_ruled and self.delimiter == "|"

    @property
    def _division(self) -> str | list[int] | None:
        """As `_core.Splitter` takes it. Without one, cells stand between NUL bytes."""
        is_plain = self._is_listing or len(self.delimiter) > 1 or self.delimiter == "\n"
        return self.column_starts or (None if is_plain else self.delimiter)

    def _prepared(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Whole lines that hold nothing but cells."""
        for run, is_last in decoding.marking_last(decoding.skip(pieces, self.n_leading)):
            piece = _with_plain_bars(run.decode()).encode() if self.is_ruled else run
            if is_last:
                piece = _without_footer(piece.decode()).encode() + b"\n"
            if self._is_listing:
                text = _WITHOUT_BAR.sub("", piece.decode())
                piece = (_FRAMED.sub(r"\1", text) if self.is_framed else text).encode()
                piece = piece.replace(b"|", b"\0")
            elif len(self.delimiter) > 1 and "\n" not in self.delimiter:
                # The added space lets a delimiter such as ": " match at the end of a line.
                piece = piece.replace(b"\n", b" \n").replace(self.delimiter.encode(), b"\0")
            elif self._division == " ":
                piece = _with_single_spaces(piece)
            yield piece


def _with_single_spaces(piece: bytes) -> bytes:
    piece = piece.replace(b"\t", b" ")
    while b"  " in piece:
        piece = piece.replace(b"  ", b" ")
    piece = piece.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")
    # networkx ends an edge with its attributes.
    return _EDGE_ATTRIBUTES.sub(r"\1 {}", piece.decode()).encode() if b"}" in piece else piece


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


def _is_comment(line: str, rest: str, delimiter: str) -> bool:
    """A header may start with such a sign too, but has as many cells as the next line."""
    following = rest.partition("\n")[0]
    # The comment that names the two columns of an edge list has one tab.
    is_split = line.count("\t") > 1 if delimiter == "\t" else delimiter in ",;"
    is_header = is_split and line.count(delimiter) == following.count(delimiter) > 0
    return not line.strip() or (is_remark(line) and (not is_header or is_remark(following)))
