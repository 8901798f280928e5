"""JSON and JSON Lines as rows of cells."""

from ...._support.errors import option
from ...cells import IN_FRAME, WHOLE
from ...grid import Grid
from ...recipe import GRID_LAYOUTS, Notes, Recipe
from . import meaning, parsing, shapes
from .shapes import Lists, RecordList

_AS_ITEMS = "its lists are the items"


def is_meant_as_text(given: Recipe) -> bool:
    """Lines in brackets can also be split as text, by the options for text."""
    return given.delimiter is not None or given.format not in (None, *GRID_LAYOUTS)


class Document:
    """`complete` says what its shape means, and `grid` gives the cells for such a recipe."""

    def __init__(self, data: bytes, suffix: str, encoding: str | None) -> None:
        self.notes = Notes()
        """What the decoding has to tell."""
        parsed = parsing.parse(data, encoding, self.notes)
        self._shape = shapes.of(parsed, is_by_line=suffix in parsing.LINE_SUFFIXES)

    def complete(self, given: Recipe) -> Recipe:
        """Adds the options that follow from the shape. The others are left to the sniffers."""
        shape = self._shape
        if given.skip_rows or given.header_rows > 1:
            raise ValueError("skip_rows and header_rows do not apply to JSON; leave them out")
        if isinstance(shape, Lists) and not meaning.are_table_columns(shape, given):
            return _for_lists(shape, given)
        if "1" in map(str, given.drop_rows):
            raise ValueError("line 1 has the keys too; drop that record by its first value")
        recipe = _with(given, "its keys are the header", header=True)
        return _for_records(shape, recipe) if isinstance(shape, RecordList) else recipe

    def grid(self, recipe: Recipe) -> Grid:
        shape = self._shape
        if isinstance(shape, Lists) and shape.keys is not None and recipe.header:
            shape = shapes.as_columns(shape.keys, shape.cells)
        if isinstance(shape, RecordList):
            # The keys have no line of their own, so they share the first.
            return _grid([shape.keys, *shape.cells], [1, *shape.lines])
        rows = shape.cells
        if recipe.separator == IN_FRAME:
            rows = [[IN_FRAME + IN_FRAME.join(items)] for items in rows]
        if shape.keys is not None:
            rows = [[key, *row] for key, row in zip(shape.keys, rows, strict=True)]
        return _grid(rows, shape.lines)


def _for_records(records: RecordList, given: Recipe) -> Recipe:
    """A name and a list are a row and its items, in whichever order the keys are."""
    if len(records.keys) != 2 or set(given.options()) - {"header", "encoding", "missing"}:
        return given
    are_lists = [any(row[side].startswith(IN_FRAME) for row in records.cells) for side in (0, 1)]
    return given.but(pair=(1, 0), separator=IN_FRAME) if are_lists == [True, False] else given


def _for_lists(lists: Lists, given: Recipe) -> Recipe:
    if lists.keys is not None:
        labels = {} if given.format == "pairs" else {"row_labels": True}
        given = _with(given, "its keys name the rows", header=False, **labels)
    if (evident := meaning.row_options(lists, given)) is not None:
        return given.but(**evident | given.options())
    has_labels = bool(given.row_labels) or given.label_column is not None
    recipe = given.but(format=given.format or "basket", header=bool(given.header))
    if recipe.format == "pairs":
        return recipe if lists.keys is None else _with(recipe, _AS_ITEMS, separator=IN_FRAME)
    recipe = recipe.but(row_labels=has_labels)
    takes_parts = has_labels or given.header or given.drop or given.keep
    if not takes_parts and not all(map(any, lists.cells)):
        # An empty list would pass for a blank line, unless each list is one cell.
        return _with(recipe, _AS_ITEMS, separator=IN_FRAME)
    return recipe.but(separator=WHOLE if given.separator is None else given.separator)


def _grid(rows: list[list[str]], lines: list[int]) -> Grid:
    return Grid(rows, lines, "from JSON", is_protected=False)


def _with(given: Recipe, reason: str, **options: object) -> Recipe:
    """An option that is silently overruled would be a misread."""
    for name, value in options.items():
        if getattr(given, name) not in (None, value):
            raise ValueError(
                f"{option(name, getattr(given, name))} does not apply to this JSON, since "
                f"{reason}; leave it out"
            )
    return given.but(**options)
