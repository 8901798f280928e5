"""Reading by a recipe, which is first completed and then handed to its layout."""

from contextlib import suppress
from dataclasses import dataclass

from .._data.conversion import to_matrix
from .._data.matrix import BooleanMatrix
from .._support.errors import quote
from . import signatures, sniff
from .cells import folded
from .layouts import arrays, baskets, cex, cxt, faults, items, pairs, rmp, table
from .recipe import (
    DECODING,
    ITEM_LISTS,
    JUDGING,
    SCALING,
    SPLITTING,
    WHOLE_FILES,
    Doubt,
    Notes,
    Options,
    Recipe,
)
from .source import FRAMES, Source

# A reading is described by so many items of its first row; more would be cut off.
_ITEMS_SHOWN = 9
# The options that a kind of source obeys by itself, whatever its layout.
_SOURCE_OPTIONS = {
    "text": SPLITTING,
    "xlsx": frozenset({"sheet", "skip_rows"}),
    "json": frozenset({"encoding"}),
}


@dataclass
class Reading:
    matrix: BooleanMatrix
    options: Options
    """The options that were given."""
    recipe: Recipe
    """Those options together with all that the sniffers decided."""
    notes: Notes
    is_whole: bool = True
    """False if it was tried only on the beginning of a long file."""
    later_fault: str | None = None
    """Why the rest of such a file could not be read in this way, if that was tried."""

    def gives(self) -> str:
        """The size and the first row, by which a user can tell the readings apart."""
        matrix, (height, width) = self.matrix, self.matrix.shape
        text = f"{height:,} × {width:,} with {matrix.n_ones:,} ones"
        if matrix.n_missing:
            text += f" and {matrix.n_missing:,} unknown"
        if not self.is_whole:
            text += " from the first lines alone"
        if self.later_fault:
            text += f" (further down, {self.later_fault})"
        if not height:
            return text
        name = matrix.row_labels[0] if matrix.row_labels else 0
        first = [
            matrix.column_labels[column] if matrix.column_labels else column
            for column in matrix._rows.at(0)[:_ITEMS_SHOWN].tolist()
        ]
        return f"{text}, where row {quote(name)} has {quote(first)}"


def read(source: Source, given: Recipe, *, is_trial: bool = False) -> Reading:
    """A trial reads only the beginning of a long file, if its format allows."""
    source, notes = source.as_meant(given), Notes()
    if source.kind == "frame" and set(given.options()) <= {"missing"}:
        with suppress(ValueError, TypeError):
            to_matrix(source.sample().frame.native, given.rule)  # A long table fails at once here.
            matrix = to_matrix(source.frame.native, given.rule)
            return Reading(
                matrix, given.options(), given, Notes(["a cross table", "from a data frame"])
            )
    recipe = sniff.decide(source, signatures.complete(source, given))
    part = source.sample() if is_trial and recipe.format not in WHOLE_FILES else source
    is_whole = part is source or (recipe.format not in ITEM_LISTS and part.grid(recipe).is_whole)
    try:
        matrix = _obey(part, recipe, notes)
    except faults.Totals:
        raise
    except Doubt as doubt:
        doubt.alternatives = sniff.alternatives(source, recipe, given)
        raise
    if recipe.delimiter:
        notes.check_line_breaks(matrix.row_labels, recipe.delimiter)
        notes.check_line_breaks(matrix.column_labels, recipe.delimiter)
    return Reading(matrix, given.options(), recipe, notes, is_whole)


def _obey(source: Source, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    _refuse_conflicts(recipe)
    format = recipe.format or ""
    is_read_as_text = source.kind == "text" and format in ("mtx", "cxt", "rmp", *ITEM_LISTS)
    content = source.text(recipe, notes) if is_read_as_text else ""
    if format in ("mtx", "mat", "npy", "npz"):
        of_source = DECODING if format == "mtx" else () if format == "npy" else ("sheet",)
        recipe.refuse_all_but({"threshold", *SCALING, *of_source}, f"the format {format}")
        data = content.lstrip().encode() if format == "mtx" else source.data
        return arrays.read(format, data, recipe, notes)
    if format == "cex":
        recipe.refuse_all_but(cex.OPTIONS, "the format cex")
        return cex.read(source.data, recipe, notes)
    if source.kind == "json":
        notes.warnings += source.document(recipe).notes.warnings
    if format in ("cxt", "rmp"):
        recipe.refuse_all_but(DECODING, f"the format {format}")
        return (cxt.read if format == "cxt" else rmp.read)(content, recipe, notes)
    if format in ITEM_LISTS:
        recipe.refuse_all_but(SPLITTING, "an item list")
        return items.read(content, recipe, notes)
    return _obey_with_cells(source, recipe, notes)


def _refuse_conflicts(recipe: Recipe) -> None:
    unused = {"bins"} if recipe.scale is None else {"ones", "zeros"}
    recipe.refuse_all_but(recipe.options().keys() - unused, "this reading")
    if (recipe.ones or recipe.zeros) and recipe.threshold is not None:
        marks = "ones" if recipe.ones else "zeros"
        raise ValueError(f"{marks} and threshold both say what counts as 1; give one of them")
    if both := set(map(folded, recipe.ones)) & set(map(folded, recipe.zeros)):
        raise ValueError(f"ones and zeros both have {quote(min(both))}; take it out of one")


def _obey_with_cells(source: Source, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    """Reads the layouts that text, a workbook and a frame can all hold."""
    grid, of_source = source.grid(recipe), _SOURCE_OPTIONS.get(source.kind, frozenset())
    where = {"text": "", "xlsx": " in a workbook", "json": " in JSON"}.get(
        source.kind, " in a frame"
    )
    notes.layout(
        grid.description, f"from line {recipe.skip_rows + 1}" if recipe.skip_rows else None
    )
    if source.kind in FRAMES and any(str(name).isdigit() for name in recipe.drop_rows):
        notes.warnings.append(
            "a number in drop_rows is a line, and the names of the columns are line 1; to drop "
            "rows by a numeric index, do that in the frame"
        )
    if recipe.format == "pairs":
        if recipe.value is None:
            recipe.refuse_all_but(pairs.OPTIONS | of_source, f"pairs without a value column{where}")
        else:
            recipe.refuse_all_but(pairs.OPTIONS | JUDGING | of_source, f"pairs{where}")
        return pairs.read(source, recipe, notes)
    if recipe.format == "basket":
        recipe.refuse_all_but(baskets.OPTIONS | of_source, f"baskets{where}")
        return baskets.read(source, recipe, notes)
    recipe.refuse_all_but(table.OPTIONS | of_source, f"a cross table{where or ' in text'}")
    return table.read(source, recipe, notes)
