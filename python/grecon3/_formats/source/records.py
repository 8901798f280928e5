"""Rust's answer as `Records`, and the way between those and a `Grid`."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import accumulate, pairwise

from ... import _core
from ..coded import Coded, Plan, Records, counted_before
from ..grid import Grid
from . import tuning

EVERY_CELL = Plan([], [True], [True], [], 0, [])


def finish(
    splitter: _core.Splitter,
    plan: Plan,
    tail: Callable[[], Iterable[tuple[int, list[str]]]] = list,
    originals: Mapping[str, Hashable] | None = None,
) -> Records:
    fields = splitter.finish()
    lengths, known = fields["lengths"], originals or {}
    columns = zip(plan.apart, fields.pop("columns"), strict=True)
    codes, values = fields.pop("pool")
    return Records(
        **fields,
        columns={place: Coded(codes, values, known) for place, (codes, values) in columns},
        pool=Coded(codes, values, known),
        pool_counts=counted_before(plan.is_pooled, int(lengths.max(initial=0)))[lengths],
        tail=tail,
    )


def of_grid(grid: Grid, plan: Plan) -> Records:
    if grid.lines[:2] == [plan.header_line] * 2:
        # The keys of JSON records share their line with the first record, which has to stay.
        grid, plan = grid.only(range(1, len(grid.rows))), plan._replace(header_line=0)
    splitter = _core.Splitter(plan, None, 1)
    splitter.push_rows(grid.rows, grid.lines)
    last = slice(-tuning.TAIL_ROWS, None)
    tail = list(zip(grid.lines[last], grid.rows[last], strict=True))
    return finish(splitter, plan, tail.copy, grid.originals)


def to_rows(records: Records, part: slice) -> tuple[list[list[str]], list[int]]:
    """Some of the rows that were read with `EVERY_CELL`, and their lines."""
    first = part.indices(len(records))[0]
    ends = list(accumulate(records.lengths[part].tolist(), initial=0))
    start = int(records.lengths[:first].sum())
    cells = records.pool.part(slice(start, start + ends[-1])).texts()
    return [cells[left:right] for left, right in pairwise(ends)], records.lines[part].tolist()
