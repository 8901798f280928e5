"""All that decides how a table is read. A sniffer fills a recipe in, and a layout obeys it."""

import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from itertools import chain, repeat
from typing import Any, Literal, TypeAlias

from .._data.scale import DEFAULT_BINS, Bins, Methods
from .._data.values import Rule
from .._support.errors import option, quote
from .cells import IN_FRAME, WHOLE

MOST_BYTES = 1 << 30
"""The most that is unpacked into memory at once, since a small file can unpack to any size."""
MOST_EMPTY_LINES = 10_000_000
"""How many more rows or columns than entries a file may declare."""
START_LENGTH = 4096
"""What a text announces of its format stands within so many characters."""

Options: TypeAlias = dict[str, Any]
ColumnName: TypeAlias = str | int

WHOLE_FILES = ("mtx", "cxt", "cex", "rmp", "mat", "npy", "npz")
"""Formats that leave nothing open."""
ITEM_LISTS = ("fimi", "words", "spmf")
GRID_LAYOUTS = ("csv", "tsv", "pairs", "basket")
"""Formats that any source of rows of cells can hold."""
GENE_SETS: Options = {"format": "basket", "header": False, "row_labels": True, "drop": [1]}
"""The GMT format: a name, a description, and then the items."""

# The options in groups, by which each source and layout says what it obeys.
DECODING = frozenset({"encoding", "skip_rows"})
SPLITTING = DECODING | {"delimiter"}
CUTTING = frozenset({"header", "header_rows", "drop", "keep", "drop_rows", "where"})
LABELLING = frozenset({"row_labels", "label_column"})
JUDGING = frozenset({"ones", "zeros", "threshold"})
SCALING = frozenset({"scale", "bins"})


@dataclass(frozen=True)
class Recipe:
    """The options of `read`. None is not decided yet."""

    format: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    delimiter: str | None = None
    header: bool | None = None
    header_rows: int = 1
    row_labels: bool | None = None
    label_column: ColumnName | None = None
    drop: Sequence[ColumnName] = ()
    keep: Sequence[ColumnName] = ()
    drop_rows: Sequence[ColumnName] = ()
    where: Mapping[ColumnName, Any] | None = None
    pair: Sequence[Any] | None = None
    value: ColumnName | None = None
    fill: bool | None = None
    separator: str | None = None
    ones: Sequence[str] = ()
    zeros: Sequence[str] = ()
    threshold: float | Literal["nonzero"] | None = None
    missing: str = "error"
    scale: Methods | None = None
    bins: Bins = DEFAULT_BINS

    @property
    def rule(self) -> Rule:
        return Rule(self.threshold, self.missing, "")

    @property
    def has_rule_for_ones(self) -> bool:
        return bool(self.ones or self.zeros) or self.threshold is not None

    @property
    def named_columns(self) -> list[Any]:
        """The columns that have a part to play. A side of `pair` may be several, as "a+b" too."""
        sides = (side if isinstance(side, (list, tuple)) else [side] for side in self.pair or ())
        singles = [name for name in (self.label_column, self.value) if name is not None]
        return [*chain.from_iterable(sides), *singles]

    def options(self) -> Options:
        """The options that are not at their default."""
        values = ((entry.name, getattr(self, entry.name), entry.default) for entry in fields(self))
        return {name: value for name, value, default in values if repr(value) != repr(default)}

    def but(self, **options: Any) -> "Recipe":
        return replace(self, **options)

    def with_implied(self) -> "Recipe":
        """A column that goes by its name implies a header, and a pair implies a long table."""
        columns = (*self.drop, *self.keep, *(self.where or ()), self.label_column, self.value)
        is_named = any(isinstance(name, str) and not name.isdigit() for name in columns)
        has_header = self.header is None and (is_named or self.header_rows > 1)
        is_long = self.pair is not None or self.value is not None or self.fill
        if is_long and self.format == "basket":
            raise ValueError("pair, value and fill do not apply to baskets; leave format out")
        return self.but(
            header=has_header or self.header, format="pairs" if is_long else self.format
        )

    def composed(self) -> "Recipe":
        """With its names and marks in Unicode form NFC, as decoded text is."""
        options = self.options().items()
        return self.but(**{name: _composed(value) for name, value in options if name != "sheet"})

    def refuse_all_but(self, used: Collection[str], what: str) -> None:
        """An option that is silently ignored would be a misread."""
        for name, value in self.options().items():
            if value is not False and name not in (*used, "format", "missing"):
                raise ValueError(f"{option(name, value)} does not apply to {what}; leave it out")


def _composed(value: Any) -> Any:
    if isinstance(value, dict):
        return {_composed(key): _composed(entry) for key, entry in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_composed, value))
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value


class Doubt(ValueError):
    """A file cannot be read as it is, but might be with one of some `changes` to the options."""

    def __init__(self, cause: str, *changes: Options, remedy: str = "") -> None:
        super().__init__(cause)
        self.changes = changes
        self.alternatives: Iterable[Options] = ()
        """Changes that lead to another reading altogether."""
        self.remedy = remedy
        """What to do if no change is right."""


def either(name: str) -> tuple[Options, Options]:
    return {name: True}, {name: False}


def missing_value(place: str, cell: object, *others: Options) -> Doubt:
    cause = Rule(remedy="").complaint(place, cell, missing=True)
    return Doubt(cause, *others, {"missing": "zero"}, {"missing": "ignore"}, remedy="fill it in")


@dataclass
class Notes:
    """What a reading tells the user."""

    steps: list[str] = field(default_factory=list)
    """How the file was read, the layout first."""
    warnings: list[str] = field(default_factory=list)

    def add(self, other: "Notes") -> None:
        self.steps += other.steps
        self.warnings += other.warnings

    def layout(self, *phrases: str | None) -> None:
        """Puts the description of the layout before the other steps."""
        self.steps[:0] = [phrase for phrase in phrases if phrase is not None]

    def check_spellings(self, labels: Sequence[Hashable]) -> None:
        """Where a name alone identifies a line, two spellings of it quietly make two lines."""
        texts = list(map(str, labels))
        alike = map(str.casefold, map(partial(unicodedata.normalize, "NFKC"), texts))
        keys = list(map(str.rstrip, alike, repeat(".")))
        if len(set(keys)) == len(keys):
            return
        seen: dict[str, str] = {}
        for label, key in zip(texts, keys, strict=True):
            if seen.setdefault(key, label) != label and len(key) > 1:
                self.warnings.append(
                    f"{quote(seen[key])} and {quote(label)} count as different; "
                    "if they are the same, spell them alike"
                )
                return

    def check_line_breaks(self, labels: Sequence[Hashable] | None, delimiter: str) -> None:
        """Two stray quotes make one valid cell of all the lines between them."""
        broken = (label for label in labels or () if isinstance(label, str) and "\n" in label)
        if label := next((label for label in broken if delimiter in label), None):
            self.warnings.append(
                f"the label {quote(label)} spans several lines; if those are rows, remove the "
                "stray quotes around them"
            )

    def check_separator(self, cells: Sequence[str], separator: str) -> None:
        if separator in ("", WHOLE, IN_FRAME) or any(separator in cell for cell in cells):
            return
        if cell := next((cell for cell in cells if re.search("[,;|]", cell)), None):
            self.warnings.append(
                f"no cell has the separator {quote(separator)}, so {quote(cell)} is one item; "
                "if it is a list, give its separator"
            )

    def check_repeats(self, labels: Sequence[Hashable] | None) -> None:
        seen: set[Hashable] = set()
        for label in labels or ():
            if label in seen:
                self.warnings.append(
                    f"the row label {quote(label)} is there more than once, and its rows stay "
                    "apart; if they are one, merge them"
                )
                return
            seen.add(label)
