"""JSON and JSON Lines as rows of cells."""

from ...._support.errors import option
from ...cells import IN_FRAME
from ...grid import Grid
from ...recipe import Notes, Recipe
from . import meaning, parsing, shapes
from .shapes import Lists, Records

OPTIONS = " encoding"
_LAYOUTS = (None, "csv", "tsv", "pairs", "basket")


def is_meant_as_text(given: Recipe) -> bool:
    """Lines in brackets can also be split as text, by the options for text."""
    return given.delimiter is not None or given.format not in _LAYOUTS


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
        if isinstance(shape, Records) or meaning.are_table_columns(shape, given):
            if "1" in map(str, given.drop_rows):
                raise ValueError("line 1 has the keys too; drop that record by its first value")
            return _with(given, "its keys are the header", header=True)
        if shape.keys is not None:
            given = _with(given, "its keys name the rows", header=False)
            if given.format != "pairs":
                given = _with(given, "its keys name the rows", row_labels=True)
        if meaning.are_table_rows(shape, given):
            return given.but(format=given.format or (None if shape.keys is None else "csv"))
        if shape.keys is None and (given.header or given.row_labels or given.label_column is not None):
            # Part of each list is no item, so each value needs a cell of its own.
            return given.but(format=given.format or "basket", header=bool(given.header))
        given = _with(given, "its lists are the items", header=False, separator=IN_FRAME)
        if shape.keys is None:
            given = given.but(row_labels=False)
        return given.but(format=given.format or "basket")

    def grid(self, recipe: Recipe) -> Grid:
        shape = self._shape
        if isinstance(shape, Lists) and shape.keys is not None and recipe.header:
            shape = shapes.as_columns(shape.keys, shape.cells)
        if isinstance(shape, Records):
            # The keys have no line of their own, so they share the first.
            return _grid([shape.keys, *shape.cells], [1, *shape.lines])
        rows = shape.cells
        if recipe.separator == IN_FRAME:
            # In one cell, even an empty list is a row.
            rows = [[IN_FRAME + IN_FRAME.join(items)] for items in rows]
        if shape.keys is not None:
            rows = [[key, *row] for key, row in zip(shape.keys, rows, strict=True)]
        return _grid(rows, shape.lines)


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
