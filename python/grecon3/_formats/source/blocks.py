"""Reports that give a name only on the first line of its block."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._data.values import Mask
from ..coded import Coded, Records
from ..recipe import Notes


def filled_down(records: Records, names: Sequence[int], tested: Sequence[int]) -> Records:
    """Fills the columns of the `names`, and those `tested` that describe a block as a whole."""
    columns, is_start = dict(records.columns), records.columns[names[0]].where(bool)
    of_blocks = [place for place in tested if not columns[place].where(bool)[~is_start].any()]
    for place in {*names, *of_blocks}:
        is_source = columns[place].where(bool) if place in names else is_start
        columns[place] = _repeating(columns[place], is_source & ~records.repeats_header)
    return replace(records, columns=columns)


def _repeating(cells: Coded, is_source: Mask) -> Coded:
    above = np.arange(len(cells.codes), dtype=np.uint32)
    above[~is_source] = 0
    return cells.part(np.maximum.accumulate(above, out=above))


def check_dropped(records: Records, is_kept: Mask, names: Coded, notes: Notes) -> None:
    """A dropped line may be a subtotal within a block, or the start of one."""
    has_name = names.where(bool)
    is_orphan = (has_name & ~is_kept)[:-1] & (is_kept & ~has_name & ~records.is_blank)[1:]
    if is_orphan.any():
        dropped, orphan = records.lines[is_orphan.argmax() :][:2]
        notes.warnings.append(
            f"line {orphan} takes its name from above line {dropped}, which is dropped; if it "
            "belongs to that line, drop it too, or choose the names with where"
        )
