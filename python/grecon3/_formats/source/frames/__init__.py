"""Data frames as rows of cells, and the files that hold one. The names are line 1."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from itertools import compress, count

import numpy as np

from ...._data.jagged import check_fits
from ...._support.errors import quote
from ...coded import (
    FIRST_FRAME_LINE,
    Coded,
    Codes,
    Plan,
    Records,
    code_type,
    for_each_column,
    narrowed,
)
from ...grid import Grid
from .. import spreading, tuning
from ..body import CellReader
from .columns import Columns as Columns
from .columns import of_frame as of_frame
from .files import Feather as Feather
from .files import Parquet as Parquet
from .values import Column, text


def sample_height(columns: Columns) -> int:
    fitting = max(tuning.SAMPLE_CELLS // max(len(columns.names), 1), tuning.FEWEST_HEAD_LINES)
    return min(fitting, tuning.SAMPLE_ROWS, columns.height)


def cells(columns: Columns) -> CellReader:
    originals: dict[str, Hashable] = {}
    headings = [_heading(name) for name in columns.names]
    height = sample_height(columns)
    first = list(columns.read(range(len(headings)), range(height)))
    for column in reversed(first):
        originals.update(column.originals)
    originals.update(zip(headings, columns.names, strict=True))
    rows = [headings, *_rows(first)]
    sample = Grid(
        rows,
        list(range(1, len(rows) + 1)),
        "from a data frame",
        is_protected=False,
        originals=originals,
        n_index_levels=columns.n_index_levels,
        index_name=columns.index_name,
        is_whole=height == columns.height,
    )
    return CellReader(
        sample, partial(_scan, columns, headings), partial(_stretches, columns), columns.index
    )


def _heading(name: Hashable) -> str:
    if isinstance(name, tuple):
        return " / ".join(map(str, name))
    return name if isinstance(name, str) else text(name, {})


def _rows(columns: Sequence[Coded]) -> list[list[str]]:
    return list(map(list, zip(*(column.texts() for column in columns), strict=True)))


def _stretches(columns: Columns, height: int) -> Iterator[list[list[str]]]:
    for rows in spreading.ranges(columns.height, height):
        yield _rows(list(columns.read(range(len(columns.names)), rows)))


def _tail(columns: Columns) -> Iterator[tuple[int, list[str]]]:
    rows = range(columns.height)[-tuning.TAIL_ROWS :]
    last = list(columns.read(range(len(columns.names)), rows))
    return zip(count(rows.start + FIRST_FRAME_LINE), _rows(last))


class _RowFacts:
    """What `Records` says of whole rows. It takes the columns in any order, and tells when the
    rest cannot change that, so that columns that are not used are rarely read."""

    def __init__(self, plan: Plan, headings: list[str], height: int) -> None:
        self._plan, self._headings = plan, headings
        self._is_kept: list[bool] = for_each_column(plan.is_kept, len(headings)).tolist()
        self.is_blank, self.is_kept_blank = np.ones(height, bool), np.ones(height, bool)
        self.repeats_header = np.full(height, bool(plan.header))
        self.filled_columns = [position for position, name in enumerate(headings) if name]

    def is_open(self, position: int) -> bool:
        if not self._headings[position] or self.is_blank.any():
            return True
        is_any_open = bool(self.is_kept_blank.any() or self.repeats_header.any())
        return self._is_kept[position] and is_any_open

    def add(self, position: int, column: Coded) -> None:
        if not self.is_open(position):
            return
        is_blank = ~column.where(bool)
        self.is_blank &= is_blank
        if not is_blank.all():
            self.filled_columns.append(position)
        if self._is_kept[position]:
            self.is_kept_blank &= is_blank
            heading = "".join(self._plan.header[position : position + 1])
            self.repeats_header &= heading in column.values and column.where(heading.__eq__)


def _scan(columns: Columns, headings: list[str], plan: Plan) -> Records:
    width, height = len(headings), columns.height
    rows, facts = range(height), _RowFacts(plan, headings, height)
    is_pooled = for_each_column(plan.is_pooled, width)
    pooled = list(compress(range(width), is_pooled))
    used = sorted({*pooled, *(position for position in plan.apart if position < width)})
    apart = dict.fromkeys(plan.apart, Coded(np.zeros(height, np.uint8), [""]))
    pool = _Pool(height, len(pooled))
    with columns.showing_progress():
        for position, column in zip(used, columns.read(used, rows), strict=True):
            _refuse_nested(column, headings[position])
            facts.add(position, column)
            if position in apart:
                apart[position] = column
            if is_pooled[position]:
                pool.add(column)
    for position in filter(facts.is_open, sorted(set(range(width)) - set(used))):
        facts.add(position, next(columns.read([position], rows)))
    filled, (no_cell, all_cells) = facts.filled_columns, narrowed([0, width], width + 1)
    records = Records(
        lines=np.arange(FIRST_FRAME_LINE, FIRST_FRAME_LINE + height, dtype=np.uint32),
        lengths=np.full(height, width, code_type(width + 1)),
        filled_widths=np.where(facts.is_kept_blank, no_cell, all_cells),
        is_blank=facts.is_blank,
        repeats_header=facts.repeats_header,
        row_name_codes=_row_names(columns, plan.row_names),
        columns=apart,
        pool=pool.finish(),
        pool_counts=np.full(height, len(pooled), code_type(width + 1)),
        span=(min(filled), max(filled) + 1) if filled else None,
        tail=partial(_tail, columns),
    )
    is_row = records.lines > plan.header_line
    return records.only(is_row if width > 1 else is_row & ~records.is_blank)


def _refuse_nested(column: Column, heading: str) -> None:
    if column.is_nested:
        raise ValueError(
            f"column {quote(heading)} holds mappings or nested lists; turn each into a plain list "
            "of the items that count, or leave the column out with drop= (--drop)"
        )


def _row_names(columns: Columns, names: list[str]) -> Codes:
    found = np.zeros(columns.height if names else 0, np.uint32)
    is_open, places = np.ones(len(found), bool), dict(zip(names, count(1)))
    for position in range(len(columns.names)):
        if not is_open.any():
            break
        column = next(columns.read([position], range(columns.height)))
        by_code = column.by_code(lambda value: places.get(value, 0), np.uint32)
        found[is_open] = by_code[column.codes[is_open]]
        is_open &= ~column.where(bool)
    return found


class _Pool:
    """Columns that share their codes."""

    def __init__(self, height: int, width: int) -> None:
        check_fits("the table", (height, width))
        self._codes, self._n_added = np.empty((width, height), np.uint8), 0
        self._places: dict[str, int] = {}
        self._originals: dict[str, Hashable] = {}

    def add(self, column: Coded) -> None:
        places = [self._places.setdefault(value, len(self._places)) for value in column.values]
        if (dtype := np.dtype(code_type(len(self._places)))) != self._codes.dtype:
            check_fits("the table", (self._codes.shape[1], dtype.itemsize * len(self._codes)))
            self._codes = self._codes.astype(dtype)
        is_same = places == list(range(len(places)))
        self._codes[self._n_added] = (
            column.codes if is_same else np.array(places, dtype)[column.codes]
        )
        self._n_added += 1
        for cell, value in column.originals.items():
            self._originals.setdefault(cell, value)

    def finish(self) -> Coded:
        return Coded(self._codes.T, list(self._places), self._originals)
