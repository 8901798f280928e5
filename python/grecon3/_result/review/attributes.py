"""The attributes of a table's rows, as codes: which are categories, which numbers, which ids."""

import re
from dataclasses import dataclass
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data.matrix import Labels
from ..._data.sides import SideNames
from ..._formats.attributes import read_attribute_table
from ..._formats.cells import IN_FRAME, is_number, missing_among, number, with_ambiguous_comma
from ..._formats.coded import Coded
from ..._support.errors import quote, warn
from ..nouns import nouns_for
from . import tuning
from .joining import NO_LINE, join

BLANK = -1
"""The code of a row that has no value."""
# Such dates sort as their texts do, once a space stands before each time.
_ISO_DATE = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:[T ]00:00:00(?:\.0+)?Z?)?|(\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*)"
)
_ID_HEADING = re.compile(r"(?i:(^|[\W_])(id|no|nr|key|badge))$|[a-z](ID|Id)$")


@dataclass(frozen=True, eq=False)
class Attribute:
    name: str
    values: list[str]
    """The distinct values, which rise if it `is_ordered`."""
    codes: NDArray[np.int32]
    """For each row of the table, the place of its value, or `BLANK`."""
    is_ordered: bool = False
    numbers: NDArray[np.float64] | None = None
    """The values of an attribute of numbers."""
    is_id: bool = False

    @property
    def has_groups(self) -> bool:
        """Whether rows with the same value are peers."""
        is_fine_scale = self.is_ordered and len(self.values) > tuning.MOST_NUMBER_GROUPS
        return not (self.is_id or is_fine_scale)


@dataclass(frozen=True)
class Attributes:
    columns: list[Attribute]
    is_described: NDArray[np.bool_]
    """For each row of the table, whether it has a value of any attribute."""

    @property
    def n_undescribed(self) -> int:
        return int(np.count_nonzero(~self.is_described))


def attributes_of_rows(given: Any, labels: Labels, height: int, sides: SideNames) -> Attributes:
    """`given` is a frame or a file, or what an earlier call has made of one."""
    if isinstance(given, Attributes):
        return given
    table, noun = read_attribute_table(given), nouns_for(sides).row
    line_of_row, key_columns = join(table, labels, height, sides.row_name)
    columns = [
        _attribute(heading or f"column {place + 1}", cells, line_of_row)
        for place, (heading, cells) in enumerate(zip(table.headings, table.columns, strict=True))
        if place not in key_columns
    ]
    if not columns:
        raise ValueError(
            f"{table.name} has only the labels of the {noun.plural}; add a column for each "
            "attribute, such as the department"
        )
    attributes = Attributes(columns, np.any([each.codes != BLANK for each in columns], axis=0))
    if attributes.n_undescribed:
        first = int(attributes.is_described.argmin())
        warn(
            f"{table.name}: no attributes for {attributes.n_undescribed:,} of "
            f"{noun.counted(height)}, such as {quote(labels[first] if labels else first)}; rules "
            "are measured on the others"
        )
    return attributes


def _attribute(name: str, cells: Coded, line_of_row: NDArray[np.intp]) -> Attribute:
    has_line = line_of_row != NO_LINE
    cells = cells.part(line_of_row[has_line]).compacted()

    def codes_by(places: dict[str, int]) -> NDArray[np.int32]:
        codes = np.full(len(line_of_row), BLANK, np.int32)
        codes[has_line] = cells.by_code(lambda cell: places.get(cell, BLANK), np.int32)[cells.codes]
        return codes

    texts = [cell for cell in dict.fromkeys(cells.values) if cell]
    # Among words, "NA" may well be a region; among numbers or dates it is a gap.
    measured = set(texts) - missing_among(texts)
    if measured and _are_amounts(measured):
        numbers, places = np.unique([number(cell) for cell in measured], return_inverse=True)
        codes = codes_by(dict(zip(measured, places.tolist(), strict=True)))
        values = [number_as_text(value) for value in numbers.tolist()]
        return Attribute(name, values, codes, True, numbers, _are_ids(name, numbers, codes))
    if measured and all(map(_ISO_DATE.fullmatch, measured)):
        dates = {cell: _ISO_DATE.sub(r"\1\2", cell).replace("T", " ") for cell in measured}
        ranks = {date: rank for rank, date in enumerate(sorted(set(dates.values())))}
        codes = codes_by({cell: ranks[date] for cell, date in dates.items()})
        return Attribute(name, list(ranks), codes, is_ordered=True)
    _warn_of_words_among_numbers(name, measured)
    codes = codes_by({cell: place for place, cell in enumerate(texts)})
    is_id = np.count_nonzero(codes != BLANK) < tuning.LEAST_ROWS_PER_VALUE * len(texts)
    values = [cell.removeprefix(IN_FRAME).replace(IN_FRAME, ", ") for cell in texts]
    return Attribute(name, values, codes, is_id=bool(is_id))


def _warn_of_words_among_numbers(name: str, cells: set[str]) -> None:
    words = sorted(filterfalse(is_number, cells))
    if 0 < len(words) <= tuning.MOST_STRAY_WORD_SHARE * len(cells):
        warn(
            f"the attribute {quote(name)} has {quote(words[0])} among numbers, so it counts as "
            "text and gets no cuts; if it is an amount, leave such cells blank"
        )


def _are_amounts(cells: set[str]) -> bool:
    """A code such as "0042" stays text, and so does what a float could not hold exactly."""
    if not all(map(is_number, cells)) or with_ambiguous_comma(cells):
        return False
    is_code = any(cell[0] == "0" and cell[1:2].isdigit() for cell in cells)
    return not is_code and all(abs(number(cell)) < 2**53 for cell in cells)


def _are_ids(name: str, numbers: NDArray[np.float64], codes: NDArray[np.int32]) -> bool:
    """Ids are often given out team by team, so a cut would fit them and mean nothing."""
    present = codes[codes != BLANK]
    if len(numbers) < len(present) or (numbers != np.floor(numbers)).any():
        return False
    is_dense = numbers[-1] - numbers[0] <= tuning.MOST_ID_SPACING * len(numbers)
    is_regular = len(np.unique(np.diff(numbers))) == 1
    rises_with_rows = bool((np.diff(present) > 0).all())
    return is_dense or is_regular or rises_with_rows or _ID_HEADING.search(name) is not None


def number_as_text(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")  # Adding zero turns -0.0 into 0.0.
