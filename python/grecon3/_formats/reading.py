"""One call of `read`: its options, and what it has found out."""

import unicodedata
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from .._data.matrix import BooleanMatrix
from .._data.scale import Bins, Methods
from .._data.values import Rule
from .._support.errors import quote, warn

MOST_BYTES = 1 << 30
"""What a compressed file may unpack to."""
MOST_EMPTY_LINES = 10_000_000
"""How many more rows or columns than entries a file may declare."""


@dataclass
class Reading:
    name: str
    format: str | None = None
    header: bool | None = None
    row_labels: bool | None = None
    pair: Sequence[str | int] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    skip_rows: int = 0
    sheet: str | None = None
    rule: Rule = field(default_factory=Rule)
    scale: Methods | None = None
    bins: Bins = 5
    notes: list[str] = field(default_factory=list)
    """How the file was read, the layout first."""
    doubts: list[str] = field(default_factory=list)

    @property
    def suffix(self) -> str:
        return self.name.lower().removesuffix(".gz").rpartition(".")[2]

    def layout(self, *words: str | bool) -> None:
        self.notes[:0] = [word for word in words if isinstance(word, str)]

    def check_spellings(self, labels: Sequence[Hashable]) -> None:
        """Where a name alone identifies a line, two spellings of it quietly make two lines."""
        seen: dict[str, str] = {}
        for label in map(str, labels):
            key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
            if seen.setdefault(key, label) != label and len(key) > 1:
                return self.doubts.append(
                    f"{quote(seen[key])} and {quote(label)} count as different; "
                    "if they are the same, spell them alike"
                )

    def refuse_table_options(self, kind: str, *allowed: str) -> None:
        """An option that is silently ignored would be a misread."""
        for name in ("header", "row_labels", "pair", "scale"):
            if getattr(self, name) and name not in allowed:
                raise ValueError(
                    f"the option {name} does not apply to the format {kind}; leave it out"
                )


def names(labels: Sequence[Hashable] | None, count: int) -> list[str]:
    """Labels as text, or else numbers."""
    return list(map(str, range(count) if labels is None else labels))


def checked_names(
    labels: Sequence[Hashable] | None, count: int, forbidden: str, kind: str
) -> list[str]:
    """For formats that cannot quote, or that know a line by its name alone."""
    texts = names(labels, count)
    for text in texts:
        if not text.strip() or any(character in text for character in forbidden):
            raise ValueError(
                f"the format {kind} cannot hold the label {text!r}; write csv or xlsx instead"
            )
    if kind != "cxt" and len({text.strip() for text in texts}) < count:
        raise ValueError(f"the format {kind} needs distinct labels; write csv or xlsx instead")
    return texts


def warn_of_losses(matrix: BooleanMatrix, kind: str, *losses: str) -> None:
    """`losses` are what the format has no room for; only those that the matrix has are named."""
    rows, (height, width) = matrix._rows, matrix.shape
    has: dict[str, Callable[[], object]] = {
        "row labels": lambda: names(matrix.row_labels, height) != names(None, height),
        "column labels": lambda: names(matrix.column_labels, width) != names(None, width),
        "empty rows": lambda: bool((rows.offsets[1:] == rows.offsets[:-1]).any()),
        "empty columns": lambda: len(set(rows.items.tolist())) < width,
        "trailing empty columns": lambda: rows.items.max(initial=-1) + 1 < width,
    }
    if lost := [loss for loss in losses if has[loss]()]:
        warn(
            f"the format {kind} leaves out the {' and the '.join(lost)}; csv, xlsx and cxt keep all"
        )
