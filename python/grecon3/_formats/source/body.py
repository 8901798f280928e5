"""Cutting all rows of a file as its sample was cut, which has told where each column is."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress, count

import numpy as np

from ..._data.values import Mask
from ..._support.errors import quote
from ..coded import Body, Plan, Records, Selection, counted_before, for_each_column
from ..grid import NOTHING_LEFT, Grid, no_such_row, no_such_value
from ..recipe import Notes, Recipe
from . import blocks
from .spreading import Stretches

Select = Callable[[Grid, Recipe], Selection]
"""How a layout picks its columns from the sample, once that is cut."""


@dataclass(frozen=True)
class CellReader:
    """What text, a sheet and a frame all give."""

    sample: Grid
    """The first rows or all, uncut."""
    scan: Callable[[Plan], Records]
    """Goes through all rows."""
    stretches: Stretches
    index: Callable[[], Sequence[Hashable] | None] = lambda: None
    """Gives `Body.index`."""
    is_whole: bool = True
    """False if `scan` knows only the sample of a longer file."""


def read(cells: CellReader, grid: Grid, recipe: Recipe, notes: Notes, select: Select) -> Body:
    """`grid` is the sample as the recipe cuts it."""
    if recipe.header_rows > 1 and not recipe.header:
        raise ValueError("it has no header, so header_rows does not apply; leave it out")
    selection = select(grid, recipe)
    plan, places = _plan(grid, recipe, selection)
    records = cells.scan(plan)
    if records.span and grid.end and (records.span[0] < grid.margin or records.span[1] > grid.end):
        # What the sample had for an empty margin is filled further down.
        grid = replace(cells.sample, later_span=records.span).cut(recipe)
        first_plan, selection = plan, select(grid, recipe)
        plan, places = _plan(grid, recipe, selection)
        if plan != first_plan:
            del records
            records = cells.scan(plan)
    names = [places[column] for column in selection.filled_down]
    if recipe.drop_rows:
        is_kept = _undropped(records, plan, grid, recipe, is_whole=cells.is_whole)
        if names:
            blocks.check_dropped(records, is_kept, records.columns[names[0]], notes)
        records = records.only(is_kept)
    if names:
        records = blocks.filled_down(records, names, [grid.margin + at for at in grid.tested])
    if recipe.header_rows > 1 or recipe.where:
        records = records.only(~records.is_blank)
        records = _where(records, grid, recipe, notes, is_whole=cells.is_whole)
    records = _in_kept_columns(records, plan, grid, places)
    width, top_line = len(grid.filled.rows[0]), grid.filled.lines[0]
    if not recipe.header:
        if not records.filled_widths.any():
            raise ValueError(NOTHING_LEFT)
        top = (records.filled_widths > 0).argmax()
        width, top_line = int(records.lengths[top]), int(records.lines[top])
    return Body(
        **{entry.name: getattr(records, entry.name) for entry in fields(records)},
        grid=grid,
        width=width,
        top_line=top_line,
        index=cells.index() if any(plan.is_pooled) else None,
        is_whole=cells.is_whole,
    )


def _plan(grid: Grid, recipe: Recipe, selection: Selection) -> tuple[Plan, dict[int, int]]:
    """Also gives the column of the file for each that is selected apart."""
    top = grid.filled.rows[0] if recipe.header else []
    tested = [grid.margin + column for column in grid.tested]
    n_placed = max([len(grid.filled.rows[0]), *(column + 1 for column in selection.apart)])
    positions = (*grid.dropped, *grid.tested, *(grid.kept or ()))
    size = max([n_placed + len(grid.dropped), *(position + 1 for position in positions)])
    dropped = set(grid.dropped) if grid.kept is None else set(range(size)) - grid.kept
    is_kept = [False] * grid.margin + [position not in dropped for position in range(size)]
    kept = list(compress(count(), is_kept))
    is_kept.append(grid.kept is None)
    if max(selection.apart, default=-1) >= len(kept):
        raise ValueError(f"keep leaves only {len(kept)} of the columns, which is too few; add some")
    places = {column: kept[column] for column in selection.apart}
    is_pooled = [False] * len(is_kept)
    if selection.unpooled is not None:
        unpooled = {kept[column] for column in selection.unpooled}
        is_pooled = [flag and column not in unpooled for column, flag in enumerate(is_kept)]
    headings = dict(zip(kept, top, strict=False))
    plan = Plan(
        list(dict.fromkeys([*places.values(), *tested])),
        is_kept,
        is_pooled,
        [headings.get(column, "") for column in range(len(is_kept))] if top else [],
        grid.filled.lines[0] if recipe.header else recipe.skip_rows,
        [name for name in dict.fromkeys(map(str, recipe.drop_rows)) if not name.isdigit()],
    )
    return plan, places


def _undropped(records: Records, plan: Plan, grid: Grid, recipe: Recipe, *, is_whole: bool) -> Mask:
    is_kept = np.ones(len(records), bool)
    for name in recipe.drop_rows:
        if str(name) in plan.row_names:
            is_named = records.row_name_codes == plan.row_names.index(str(name)) + 1
        else:
            is_line = str(name).isascii() and not str(name).startswith("0")
            is_named = records.lines == (int(name) if is_line else 0)
        if is_whole and name in grid.unseen_rows and not is_named.any():
            raise no_such_row(name)
        is_kept &= ~is_named
    return is_kept


def _where(
    records: Records, grid: Grid, recipe: Recipe, notes: Notes, *, is_whole: bool
) -> Records:
    for (name, wanted), column in zip((recipe.where or {}).items(), grid.tested, strict=True):
        cells = records.columns[grid.margin + column]
        distinct = cells.distinct()
        if is_whole and (absent := set(wanted).difference(distinct)):
            raise no_such_value(name, min(absent), distinct)
        lowered = set(map(str.casefold, wanted))
        if alike := [
            cell for cell in distinct if cell.casefold() in lowered and cell not in wanted
        ]:
            notes.warnings.append(
                f"where leaves out the lines with {quote(alike[0])} in column {quote(name)}; if "
                "they count, add that spelling"
            )
        # A trial takes the lines that it has for those that may follow, as the sample does.
        if not set(wanted).isdisjoint(distinct):
            records = records.only(cells.where(set(wanted).__contains__))
    return records


def _in_kept_columns(records: Records, plan: Plan, grid: Grid, places: dict[int, int]) -> Records:
    n_kept = counted_before(plan.is_kept, int(records.lengths.max(initial=0)))
    if grid.end is not None and grid.end < len(n_kept):
        n_kept[grid.end :] = n_kept[grid.end]
    whole_tail, last_lines = records.tail, records.lines

    def tail() -> Iterator[tuple[int, list[str]]]:
        rows = dict(whole_tail())
        for line in last_lines[-len(rows) :].tolist() if rows else ():
            if row := rows.get(line):
                row = row[: grid.end]
                yield line, list(compress(row, for_each_column(plan.is_kept, len(row))))

    keeps_all = all(plan.is_kept) and (grid.end is None or grid.end >= len(n_kept) - 1)
    return replace(
        records,
        lengths=records.lengths if keeps_all else n_kept[records.lengths],
        filled_widths=records.filled_widths if keeps_all else n_kept[records.filled_widths],
        columns={column: records.columns[place] for column, place in places.items()},
        tail=tail,
    )
