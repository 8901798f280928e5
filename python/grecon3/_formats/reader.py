"""Reading by a recipe, and finding the recipes that work where one does not."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, zip_longest

from .._data.conversion import to_matrix
from .._data.matrix import BooleanMatrix
from .._support.errors import ReadError, flags, quote
from . import sniff
from .layouts import arrays, baskets, cxt, items, pairs, rmp, table
from .recipe import Doubt, Notes, Options, Recipe
from .source import Source

MOST_CHOICES = 4
_MOST_TRIALS = 60
_MOST_CHANGES = 5
_PATIENCE_SECONDS = 10.0
_TEXT = " encoding skip_rows"
_SOURCE_OPTIONS = {"text": f"{_TEXT} delimiter", "xlsx": " sheet skip_rows"}


@dataclass
class Reading:
    matrix: BooleanMatrix
    options: Options
    """Those that were given."""
    recipe: Recipe
    """With all that was decided."""
    notes: Notes

    def gives(self) -> str:
        """The size and the first row."""
        matrix, (height, width) = self.matrix, self.matrix.shape
        text = (
            f"{height:,} × {width:,} with {matrix.n_ones:,} ones"
            + f" and {matrix.n_missing:,} unknown" * bool(matrix.n_missing)
        )
        if not height:
            return text
        first = [
            matrix.column_labels[own] if matrix.column_labels else own
            for own in matrix._rows.at(0)[:9].tolist()
        ]
        return (
            f"{text}, where row {quote(matrix.row_labels[0] if matrix.row_labels else 0)} has "
            f"{quote(first)}"
        )


class Refusal(ValueError):
    def __init__(self, name: str, error: ValueError, choices: list[Reading]) -> None:
        super().__init__(f"{name}: {error}")
        self.choices, self.remedy = choices, getattr(error, "remedy", "")

    def to_error(self) -> ReadError:
        parts = [str(self)]
        for index, own in enumerate(self.choices):
            keywords = ", ".join(f"{name}={value!r}" for name, value in own.options.items())
            parts.append(
                f"{'or ' if index else ''}{keywords} ({as_flags(own.options)}) gives {own.gives()}"
            )
        if self.remedy:
            parts.append(f"or else {self.remedy}" if self.choices else self.remedy)
        error = ReadError("; ".join(parts))
        error.choices = [own.options for own in self.choices]
        return error


def as_flags(options: Options) -> str:
    return " ".join(flags(name, value) for name, value in options.items())


def read(source: Source, given: Recipe) -> Reading:
    try:
        return _attempt(source, given)
    except ValueError as error:
        choices = working(source, given, getattr(error, "changes", ()))
        if isinstance(error, Doubt) and not (choices or error.remedy):
            error.remedy = (
                "no option mends that, so check the file, or export it as a plain CSV table"
            )
        raise Refusal(source.name, error, choices) from None


def _attempt(source: Source, given: Recipe) -> Reading:
    notes = Notes()
    if source.kind == "frame" and set(given.options()) <= {"missing"}:
        with suppress(ValueError, TypeError):
            matrix = to_matrix(source.frame.native, given.rule)
            return Reading(
                matrix, given.options(), given, Notes(["a cross table", "from a data frame"])
            )
    recipe = sniff.decide(source, given)
    try:
        return Reading(_obey(source, recipe, notes), given.options(), recipe, notes)
    except Doubt as doubt:
        doubt.changes = (*sniff.alternatives(source, recipe, given), *doubt.changes)
        raise


def _obey(source: Source, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    if recipe.scale is None or recipe.ones:
        recipe.refuse_all_but(
            " ".join(set(recipe.options()) - {"bins" if recipe.scale is None else "ones"}),
            "this reading",
        )
    if recipe.ones and recipe.threshold is not None:
        raise ValueError("ones and threshold both say what counts as 1; give one of them")
    format, content = (
        recipe.format or "",
        source.text(recipe, notes) if source.kind == "text" and recipe.format != "mat" else "",
    )
    if format in ("mtx", "mat", "npy", "npz"):
        recipe.refuse_all_but(
            "threshold scale bins" + {"mtx": _TEXT, "npy": ""}.get(format, " sheet"),
            f"the format {format}",
        )
        return arrays.read(
            format, content.lstrip().encode() if format == "mtx" else source.data, recipe, notes
        )
    if format in ("cxt", "rmp"):
        recipe.refuse_all_but(_TEXT, f"the format {format}")
        return (cxt.read if format == "cxt" else rmp.read)(content, recipe, notes)
    if format in sniff.ITEM_LISTS:
        recipe.refuse_all_but(_SOURCE_OPTIONS["text"], "an item list")
        return items.read(content, recipe, notes)
    grid, of_source = source.grid(recipe), _SOURCE_OPTIONS.get(source.kind, "")
    where = (
        ""
        if source.kind == "text"
        else " in a workbook"
        if source.kind == "xlsx"
        else " in a frame"
    )
    notes.steps[:0] = [grid.description] + [f"from line {recipe.skip_rows + 1}"] * bool(
        recipe.skip_rows
    )
    if format == "pairs":
        has_value = recipe.value is not None
        recipe.refuse_all_but(
            pairs.OPTIONS + pairs.VALUE_OPTIONS * has_value + of_source,
            f"pairs{'' if has_value else ' without a value column'}{where}",
        )
        return pairs.read(grid, recipe, notes)
    if format == "basket":
        recipe.refuse_all_but(baskets.OPTIONS + of_source, f"baskets{where}")
        return baskets.read(grid, recipe, notes)
    recipe.refuse_all_but(table.OPTIONS + of_source, f"a cross table{where or ' in text'}")
    return table.read(grid, recipe, notes)


def working(
    source: Source, given: Recipe, changes: Iterable[Options], known: Reading | None = None
) -> list[Reading]:
    """The different readings that `changes` lead to, at once or with the changes that they call
    for."""
    deadline, trials = time.monotonic() + _PATIENCE_SECONDS, iter(range(_MOST_TRIALS))
    found: dict[object, Reading] = {}

    def follow(recipe: Recipe, changes: Iterable[Options], depth: int) -> Iterator[Reading]:
        # One from each change in turn, so that the first does not take every place.
        each = (attempt(recipe.but(**own), depth) for own in changes if _is_news(own, recipe))
        return filter(None, chain.from_iterable(zip_longest(*each)))

    def attempt(recipe: Recipe, depth: int) -> Iterator[Reading]:
        if next(trials, None) is None or (found and time.monotonic() > deadline):
            return
        try:
            yield _attempt(source, recipe)
        except ValueError as error:
            yield from follow(recipe, getattr(error, "changes", ()) if depth else (), depth - 1)

    for reading in follow(given, changes, _MOST_CHANGES):
        if known is None or _identity(reading) != _identity(known):
            found.setdefault(_identity(reading), reading)
        if len(found) == MOST_CHOICES:
            break
    return list(found.values())


def _is_news(change: Options, recipe: Recipe) -> bool:
    """A change adds to the options; only lists and mappings may replace what is there."""
    own = recipe.options()
    differing = [name for name, value in change.items() if own.get(name) != value]
    return bool(differing) and all(
        name not in own or isinstance(change[name], (list, dict)) for name in differing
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
    )
