"""Reading a table of attributes: a header, and below it a line for each row of another table."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.frames import as_frame
from .._support.errors import ReadError, counted, quote, warn
from . import signatures
from .coded import FIRST_FRAME_LINE, Body, Coded, Selection
from .grid import Grid
from .recipe import Notes, Recipe
from .sniff import margins, text
from .source import FRAMES, Source

_FILE_REMEDY = "save the attributes alone as CSV in UTF-8, with a header in the first line"
_FRAME_REMEDY = "give a frame with a line for each row, and one plain value in each cell"


class AttributeTable(NamedTuple):
    """All cells are text, and a missing one is blank."""

    name: str
    headings: list[str]
    columns: list[Coded]
    line_numbers: NDArray[np.uint32]
    """For each cell of a column, its line in the file."""
    n_index_levels: int
    """So many leading columns were the index of a frame."""
    numbering: Sequence[Hashable] | None
    """The index of a pandas frame if it is only nameless integers, and so not among the columns."""
    frame_height: int | None
    """The lines of a frame, with the blank ones."""


def read_attribute_table(given: Any) -> AttributeTable:
    """From a data frame, a Series, a path or an open file."""
    if hasattr(given, "to_frame"):
        given = given.to_frame("attribute" if given.name in (None, "") else given.name)
    is_file = isinstance(given, str) or hasattr(given, "__fspath__") or hasattr(given, "read")
    frame = as_frame(given)
    if frame is None and not is_file:
        raise TypeError(
            "attributes must be a data frame, a path or an open file, with a line for each row, "
            f"got {quote(given)}"
        )
    source, notes = Source(given), Notes()
    name = source.name if frame is None else "attributes"
    try:
        body = source.body(_recipe_for(source), notes, _all_columns).filled.without_headers
    except ValueError as error:
        remedy = _FILE_REMEDY if frame is None else _FRAME_REMEDY
        raise ReadError(f"{name}: {_cause_in(str(error))}; {remedy}") from None
    _check_lengths(body, name)
    for warning in notes.warnings:
        warn(f"{name}: {_cause_in(warning)}; if that is wrong, {_FILE_REMEDY}")
    grid = body.grid
    has_numbering = frame is not None and not grid.n_index_levels
    index = frame.row_labels if frame is not None and has_numbering else None
    return AttributeTable(
        name,
        [str(grid.label(heading)) for heading in grid.filled.rows[0]],
        [body.columns[column] for column in range(body.width)],
        body.lines,
        grid.n_index_levels,
        index and [index[line] for line in (body.lines - FIRST_FRAME_LINE).tolist()],
        None if frame is None else frame.shape[0],
    )


def _cause_in(message: str) -> str:
    """The remedy that follows it would name options of `read`, which attributes do not take."""
    return message.partition("; ")[0]


def _recipe_for(source: Source) -> Recipe:
    if source.kind not in ("text", "xlsx", "json", *FRAMES):
        raise ValueError(f"a file of the kind {source.kind} has no named columns")
    recipe = signatures.complete(source, Recipe())
    recipe = recipe.but(format="csv", header=True)
    if source.kind == "text":
        recipe = text.decide(source.head(recipe), source.suffix, recipe)
    if source.kind in ("text", "xlsx"):
        uncut = source.grid(recipe.but(format=None))
        recipe = recipe.but(skip_rows=margins.title_lines(uncut, has_header=True))
    return recipe


def _all_columns(grid: Grid, _: Recipe) -> Selection:
    return Selection(range(len(grid.filled.rows[0])))


def _check_lengths(body: Body, name: str) -> None:
    """A line with more cells has them shifted. A shorter one only lacks its last values."""
    if (is_long := body.filled_widths > body.width).any():
        row = is_long.argmax()
        raise ReadError(
            f"{name}: line {body.lines[row]} has {counted(int(body.lengths[row]), 'cell')}, but "
            f"the header has {body.width}; put quotes around a value that holds the delimiter"
        )
    if not len(body):
        raise ReadError(f"{name}: it has only a header; give a line for each row")
