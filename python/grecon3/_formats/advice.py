"""Finding the recipes that work where one does not, and wording the refusal."""

import time
from collections.abc import Iterable, Iterator
from itertools import chain

from .._support.errors import ReadError, flags, keyword
from .cells import IN_FRAME
from .reader import Reading, read
from .recipe import Doubt, Options, Recipe
from .source import Source

# More readings than these would no longer be read by anyone.
_MOST_CHOICES = 4
# Each trial reads the beginning of the file, so more find more readings and delay the error.
_MOST_TRIALS = 60
# So many further changes may follow from a first one: a header, labels, totals, missing values.
_MOST_CHANGES = 5
# After this long the search ends, if there are two readings to show, or one that was taken.
_PATIENCE_SECONDS = 0.5
# The first advice is also tried on all of a file up to this size, which takes a second or two.
_MOST_CONFIRMED_BYTES = 1 << 28
# Each fault further down that an option mends costs another such reading.
_MOST_CONFIRMATIONS = 3
# The first few labels tell two readings of the same cells apart.
_LABELS_COMPARED = 3


class Refusal(ValueError):
    """A file was not read. The command and `read` each word the `choices` in their own way."""

    def __init__(self, name: str, error: ValueError, choices: list[Reading]) -> None:
        super().__init__(f"{name}: {error}")
        self.choices, self.remedy = choices, getattr(error, "remedy", "")

    def to_error(self) -> ReadError:
        parts = [str(self)]
        for index, choice in enumerate(self.choices):
            keywords = ", ".join(keyword(name, value) for name, value in choice.options.items())
            advice = f"{keywords} ({as_flags(choice.options)}) gives {choice.gives()}"
            parts.append(f"or {advice}" if index else advice)
        if self.remedy:
            parts.append(f"or else {self.remedy}" if self.choices else self.remedy)
        error = ReadError("; ".join(parts))
        error.choices = [choice.options for choice in self.choices]
        return error


def as_flags(options: Options) -> str:
    """Cells that are lists by their type need no separator, and a shell cannot spell theirs."""
    return " ".join(flags(name, value) for name, value in options.items() if value != IN_FRAME)


def read_or_refuse(source: Source, given: Recipe) -> Reading:
    try:
        return read(source, given)
    except ValueError as error:
        changes = [*getattr(error, "alternatives", ()), *getattr(error, "changes", ())]
        choices = readings_after(source, given, changes)
        if choices and not choices[0].is_whole and source.size <= _MOST_CONFIRMED_BYTES:
            choices[0] = _confirmed(source, given, choices[0])
            choices[1:] = [other for other in choices[1:] if other.options != choices[0].options]
        if isinstance(error, Doubt) and not (choices or error.remedy):
            error.remedy = (
                "no option mends that, so check the file, or export it as a plain CSV table"
            )
        raise Refusal(source.name, error, choices) from None


def _confirmed(source: Source, given: Recipe, trial: Reading) -> Reading:
    """The whole file, with what its further lines call for; or else the trial with their fault."""
    recipe = given.but(**trial.options)
    for _ in range(_MOST_CONFIRMATIONS):
        try:
            return read(source, recipe)
        except ValueError as error:
            trial.later_fault = str(error)
            if not (changes := getattr(error, "changes", ())):
                break
            recipe = recipe.but(**changes[0])
    return trial


def readings_after(
    source: Source, given: Recipe, changes: Iterable[Options], known: Reading | None = None
) -> list[Reading]:
    """The different readings that `changes` lead to, at once or after further changes.

    One that gives the same as `known` is left out.
    """
    deadline, trials = time.monotonic() + _PATIENCE_SECONDS, iter(range(_MOST_TRIALS))
    found: dict[object, Reading] = {}

    def follow(
        recipe: Recipe, changes: Iterable[Options], n_changes_left: int
    ) -> Iterator[Reading]:
        # The changes take turns to give a reading, so that the first does not fill the list.
        additions = (change for change in changes if _adds_to(change, recipe))
        branches: Iterable[Iterator[Reading]] = (
            attempt(recipe.but(**new), n_changes_left) for new in additions
        )
        while branches:
            fruitful = []
            for branch in branches:
                if reading := next(branch, None):
                    fruitful.append(branch)
                    yield reading
            branches = fruitful

    def attempt(recipe: Recipe, n_changes_left: int) -> Iterator[Reading]:
        has_enough = known is not None or len(found) > 1
        if next(trials, None) is None or (has_enough and time.monotonic() > deadline):
            return
        try:
            yield read(source, recipe, is_trial=True)
        except ValueError as error:
            # What mends a chosen reading comes before other readings.
            changes = chain(getattr(error, "changes", ()), getattr(error, "alternatives", ()))
            yield from follow(recipe, changes if n_changes_left else (), n_changes_left - 1)

    known_identity = known and _identity(known)
    for reading in follow(given, changes, _MOST_CHANGES):
        if (identity := _identity(reading)) != known_identity:
            found.setdefault(identity, reading)
        if len(found) == _MOST_CHOICES:
            break
    return list(found.values())


def _adds_to(change: Options, recipe: Recipe) -> bool:
    """A change adds to the options; only lists and mappings may replace what is there."""
    options = recipe.options()
    differing = [name for name, value in change.items() if options.get(name) != value]
    return bool(differing) and all(
        name not in options or isinstance(change[name], (list, dict)) for name in differing
    )


def _identity(reading: Reading) -> object:
    """What is equal for two readings that give the same matrix."""
    matrix = reading.matrix
    labels = (
        tuple(side[:_LABELS_COMPARED]) if side else None
        for side in (matrix.row_labels, matrix.column_labels)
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
