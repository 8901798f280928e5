"""Reading by a recipe, and finding the recipes that work where one does not."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

from .._data.conversion import to_matrix
from .._data.matrix import BooleanMatrix
from .._support.errors import ReadError, flags, quote
from . import signatures, sniff
from .cells import folded
from .layouts import arrays, baskets, cex, cxt, faults, items, pairs, rmp, table
from .recipe import ITEM_LISTS, WHOLE_FILES, Doubt, Notes, Options, Recipe
from .source import Source

# The search for readings that work. Each trial reads the beginning of the file, so higher limits
# find more of them and keep the user waiting longer for the error.
MOST_CHOICES = 4
_MOST_TRIALS = 60
# How many further changes may follow from a first one.
_MOST_CHANGES = 5
# After this long the search ends, if it has found at least two readings.
_PATIENCE_SECONDS = 1.0
# The first advice is also tried on all of a file up to this size, in at most so many readings.
_MOST_CONFIRMED_BYTES, _MOST_CONFIRMATIONS = 1 << 28, 3
# A reading is described by so many items of its first row.
_ITEMS_SHOWN = 9

_TEXT = " encoding skip_rows"
_SOURCE_OPTIONS = {"text": f"{_TEXT} delimiter", "xlsx": " sheet skip_rows", "json": " encoding"}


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

    def gives(self) -> str:
        """The size and the first row, by which a user can tell the readings apart."""
        matrix, (height, width) = self.matrix, self.matrix.shape
        text = f"{height:,} × {width:,} with {matrix.n_ones:,} ones"
        if matrix.n_missing:
            text += f" and {matrix.n_missing:,} unknown"
        if not self.is_whole:
            text += " from the first lines alone"
        if not height:
            return text
        name = matrix.row_labels[0] if matrix.row_labels else 0
        first = [
            matrix.column_labels[column] if matrix.column_labels else column
            for column in matrix._rows.at(0)[:_ITEMS_SHOWN].tolist()
        ]
        return f"{text}, where row {quote(name)} has {quote(first)}"


class Refusal(ValueError):
    """A file was not read. The command and `read` each word the `choices` in their own way."""

    def __init__(self, name: str, error: ValueError, choices: list[Reading]) -> None:
        super().__init__(f"{name}: {error}")
        self.choices, self.remedy = choices, getattr(error, "remedy", "")

    def to_error(self) -> ReadError:
        parts = [str(self)]
        for index, choice in enumerate(self.choices):
            keywords = ", ".join(f"{name}={value!r}" for name, value in choice.options.items())
            advice = f"{keywords} ({as_flags(choice.options)}) gives {choice.gives()}"
            parts.append(f"or {advice}" if index else advice)
        if self.remedy:
            parts.append(f"or else {self.remedy}" if self.choices else self.remedy)
        error = ReadError("; ".join(parts))
        error.choices = [choice.options for choice in self.choices]
        return error


def as_flags(options: Options) -> str:
    return " ".join(flags(name, value) for name, value in options.items())


def read(source: Source, given: Recipe) -> Reading:
    try:
        return _attempt(source, given)
    except ValueError as error:
        changes = [*getattr(error, "alternatives", ()), *getattr(error, "changes", ())]
        choices = working(source, given, changes)
        if choices and not choices[0].is_whole and source.size <= _MOST_CONFIRMED_BYTES:
            choices[0] = _confirmed(source, given.but(**choices[0].options)) or choices[0]
            choices[1:] = [other for other in choices[1:] if other.options != choices[0].options]
        if isinstance(error, Doubt) and not (choices or error.remedy):
            error.remedy = (
                "no option mends that, so check the file, or export it as a plain CSV table"
            )
        raise Refusal(source.name, error, choices) from None


def _confirmed(source: Source, recipe: Recipe) -> Reading | None:
    """The reading of the whole file, with what its further lines call for."""
    for _ in range(_MOST_CONFIRMATIONS):
        try:
            return _attempt(source, recipe)
        except ValueError as error:
            if not (changes := getattr(error, "changes", ())):
                break
            recipe = recipe.but(**changes[0])
    return None


def _attempt(source: Source, given: Recipe, *, is_trial: bool = False) -> Reading:
    """A trial reads only the beginning of a long file, if its format allows."""
    notes = Notes()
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
        return Reading(_obey(part, recipe, notes), given.options(), recipe, notes, is_whole)
    except faults.Totals:
        raise
    except Doubt as doubt:
        doubt.alternatives = sniff.alternatives(source, recipe, given)
        raise


def _obey(source: Source, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    _refuse_conflicts(recipe)
    format = recipe.format or ""
    is_read_as_text = source.kind == "text" and format in ("mtx", "cxt", "rmp", *ITEM_LISTS)
    content = source.text(recipe, notes) if is_read_as_text else ""
    if format in ("mtx", "mat", "npy", "npz"):
        of_source = {"mtx": _TEXT, "npy": ""}.get(format, " sheet")
        recipe.refuse_all_but(f"threshold scale bins{of_source}", f"the format {format}")
        data = content.lstrip().encode() if format == "mtx" else source.data
        return arrays.read(format, data, recipe, notes)
    if format == "cex":
        recipe.refuse_all_but(cex.OPTIONS, "the format cex")
        return cex.read(source.data, recipe, notes)
    if source.kind == "json":
        notes.warnings += source.document(recipe).notes.warnings
    if format in ("cxt", "rmp"):
        recipe.refuse_all_but(_TEXT, f"the format {format}")
        return (cxt.read if format == "cxt" else rmp.read)(content, recipe, notes)
    if format in ITEM_LISTS:
        recipe.refuse_all_but(_SOURCE_OPTIONS["text"], "an item list")
        return items.read(content, recipe, notes)
    return _obey_with_cells(source, recipe, notes)


def _refuse_conflicts(recipe: Recipe) -> None:
    unused = {"bins"} if recipe.scale is None else {"ones", "zeros"}
    recipe.refuse_all_but(" ".join(set(recipe.options()) - unused), "this reading")
    if (recipe.ones or recipe.zeros) and recipe.threshold is not None:
        marks = "ones" if recipe.ones else "zeros"
        raise ValueError(f"{marks} and threshold both say what counts as 1; give one of them")
    if both := set(map(folded, recipe.ones)) & set(map(folded, recipe.zeros)):
        raise ValueError(f"ones and zeros both have {quote(min(both))}; take it out of one")


def _obey_with_cells(source: Source, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    """Reads the layouts that text, a workbook and a frame can all hold."""
    grid, of_source = source.grid(recipe), _SOURCE_OPTIONS.get(source.kind, "")
    where = {"text": "", "xlsx": " in a workbook", "json": " in JSON"}.get(
        source.kind, " in a frame"
    )
    notes.layout(
        grid.description, f"from line {recipe.skip_rows + 1}" if recipe.skip_rows else None
    )
    if recipe.format == "pairs":
        if recipe.value is None:
            recipe.refuse_all_but(pairs.OPTIONS + of_source, f"pairs without a value column{where}")
        else:
            recipe.refuse_all_but(pairs.OPTIONS + pairs.VALUE_OPTIONS + of_source, f"pairs{where}")
        return pairs.read(source, recipe, notes)
    if recipe.format == "basket":
        recipe.refuse_all_but(baskets.OPTIONS + of_source, f"baskets{where}")
        return baskets.read(source, recipe, notes)
    recipe.refuse_all_but(table.OPTIONS + of_source, f"a cross table{where or ' in text'}")
    return table.read(source, recipe, notes)


def working(
    source: Source, given: Recipe, changes: Iterable[Options], known: Reading | None = None
) -> list[Reading]:
    """The different readings that `changes` lead to, at once or after further changes."""
    deadline, trials = time.monotonic() + _PATIENCE_SECONDS, iter(range(_MOST_TRIALS))
    found: dict[object, Reading] = {}

    def follow(recipe: Recipe, changes: Iterable[Options], depth: int) -> Iterator[Reading]:
        # The changes take turns to give a reading, so that the first does not fill the list.
        news = (change for change in changes if _is_news(change, recipe))
        branches: Iterable[Iterator[Reading]] = (attempt(recipe.but(**new), depth) for new in news)
        while branches:
            fruitful = []
            for branch in branches:
                if reading := next(branch, None):
                    fruitful.append(branch)
                    yield reading
            branches = fruitful

    def attempt(recipe: Recipe, depth: int) -> Iterator[Reading]:
        if next(trials, None) is None or (len(found) > 1 and time.monotonic() > deadline):
            return
        try:
            yield _attempt(source, recipe, is_trial=True)
        except ValueError as error:
            # What mends a chosen reading comes before other readings.
            changes = chain(getattr(error, "changes", ()), getattr(error, "alternatives", ()))
            yield from follow(recipe, changes if depth else (), depth - 1)

    for reading in follow(given, changes, _MOST_CHANGES):
        if known is None or _identity(reading) != _identity(known):
            found.setdefault(_identity(reading), reading)
        if len(found) == MOST_CHOICES:
            break
    return list(found.values())


def _is_news(change: Options, recipe: Recipe) -> bool:
    """A change adds to the options; only lists and mappings may replace what is there."""
    options = recipe.options()
    differing = [name for name, value in change.items() if options.get(name) != value]
    return bool(differing) and all(
        name not in options or isinstance(change[name], (list, dict)) for name in differing
    )


def _identity(reading: Reading) -> object:
    matrix = reading.matrix
    labels = (
        tuple(side[:3]) if side else None for side in (matrix.row_labels, matrix.column_labels)
    )
    return (
        matrix.shape,
        matrix.n_ones,
        matrix.n_missing,
        hash(matrix._rows.items.tobytes()),
        *labels,
        # The missing values of a long file may all lie further down.
        None if reading.is_whole else reading.recipe.missing,
    )
