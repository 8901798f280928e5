"""The readings of a cross table: which columns hold its marks, and which of those are ones."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

from ..cells import is_heading, is_non_boolean, is_number, kind_of, number
from ..recipe import Options, Recipe
from . import tuning
from .profile import Column, Profile
from .score import Candidate, Counts

_COLUMNS = "a cross table with further columns, so choose those that hold the marks"
_MARKS = "a cross table with other values than 0 and 1, so choose which count as 1"
_SCALING = "a table of categories or measurements, so choose how to turn them into 0 and 1"


class _Meaning(NamedTuple):
    options: Options
    is_one: Callable[[str], bool]
    suits: Callable[[Column], bool]
    """Whether a column looks like one of such a table."""
    weight: float = 1.0


def candidates(profile: Profile, recipe: Recipe, *, has_row_labels: bool) -> Iterator[Candidate]:
    """`has_row_labels` says whether the first column is taken for them without being told."""
    columns = profile.columns
    given = {str(recipe.label_column)} & {
        name for column in columns for name in (column.heading, str(column.name))
    }
    labels = [column for column in columns if given & {column.heading, str(column.name)}]
    labels = labels or (columns[:1] if has_row_labels else [])
    body = [column for column in columns if column not in labels]
    for members, weight in _runs(body):
        others = [column for column in columns if column not in members]
        label = labels[0] if labels else _label_among(others) if recipe.row_labels is None else None
        spare = [column for column in others if column is not label]
        options = _selection(members, label, spare, recipe, is_label_usual=bool(labels))
        n_varied = sum(len(column.counts) > 1 for column in members)
        if spare:
            weight *= min((1 + n_varied) / (1 + tuning.SURE_RUN), 1) * (
                1 if label else tuning.LESS_USUAL
            )
        for meaning in _meanings(members, recipe):
            n_suiting = sum(map(meaning.suits, members))
            n_explained = (
                2 * n_suiting
                - len(members)
                + len(others)
                - (1 - tuning.SPARE_IN_CROSS) * len(spare)
            )
            ones = {cell for column in members for cell in column.counts if meaning.is_one(cell)}
            counts = Counts.of(
                (row, column.place)
                for column in members
                for row, cell in enumerate(column.cells)
                if cell in ones
            )
            finding = _MARKS if meaning.options else _COLUMNS
            explained = max(n_explained, tuning.SPARE_IN_CROSS) / len(columns)
            yield Candidate(
                options | meaning.options, finding, counts, explained, weight * meaning.weight
            )
    is_wide = len(columns) >= tuning.SURE_RUN + 2
    yield Candidate(
        {"scale": "nominal"},
        _SCALING,
        None,
        tuning.WIDE_SCALING if is_wide else tuning.NARROW_SCALING,
    )


def starts_with_marks(columns: list[Column]) -> bool:
    """Whether the first column is like the others, and so does not name the rows."""
    first, shapes = columns[0], Counter(map(_shape, columns))
    return bool(first.heading) and (not first.is_unique or _is_sparse_like(first, shapes))


def _runs(body: list[Column]) -> Iterator[tuple[list[Column], float]]:
    """The sets of columns that may be the table proper, each with its weight."""

    def longest_run(likeness: Callable[[Column], object]) -> list[Column]:
        # An empty column is like any other, and so takes after the one before it.
        likenesses = [likeness(column) for column in body]
        for place in range(1, len(body)):
            if not body[place].values:
                likenesses[place] = likenesses[place - 1]
        runs = groupby(body, lambda column: likenesses[places[column]])
        return max((list(run) for shared, run in runs if shared), key=len, default=[])

    places = {column: place for place, column in enumerate(body)}
    vocabularies = Counter(
        frozenset(column.values) for column in body if 1 < len(column.values) <= tuning.MOST_MARKS
    )
    usual = max(vocabularies, key=vocabularies.__getitem__, default=frozenset())
    found = [
        (body, 1.0),
        ([column for column in body if column.has_marks_only], 1.0),
        ([column for column in body if column.values <= usual], 1.0),
        ([column for column in body if _is_answer(column)], 1.0),
        (longest_run(_is_count), 1.0),
        (longest_run(_shape), tuning.LESS_USUAL),
        (longest_run(_stem), 1 / tuning.LESS_USUAL),
    ]
    weights = {tuple(members): weight for members, weight in sorted(found, key=lambda run: run[1])}
    return (
        (list(members), weight)
        for members, weight in weights.items()
        if len(members) > 1 or list(members) == body
    )


def _is_answer(column: Column) -> bool:
    """One box of a question that says "select all that apply"."""
    return (
        len(column.values) <= 1
        and len(column.counts) == 2
        and "" in column.counts
        and not column.numbers
    )


def _is_count(column: Column) -> bool:
    is_numeric = bool(column.numbers) or column.has_marks_only
    return is_numeric and column.share("zero", "blank", "missing") > 0


def _shape(column: Column) -> str:
    """The usual pattern of the words in a column: "ABC_012" has "a_9". Numbers have none."""
    words = [
        cell.split()[0]
        for cell in list(column.counts)[: tuning.MOST_MARKS]
        if kind_of(cell) == "text"
    ]
    shapes = Counter(re.sub(r"\d+", "9", re.sub(r"[^\W\d_][^\W_]*", "a", word)) for word in words)
    return max(shapes, key=shapes.__getitem__, default="")


def _stem(column: Column) -> str:
    """What is left of a heading without its numbers, if it has any."""
    return re.sub(r"\d+", "9", column.heading) if re.search(r"\d", column.heading) else ""


def _label_among(columns: list[Column]) -> Column | None:
    """The column that best tells the rows apart."""
    unique = [
        column for column in columns if len(column.values) > tuning.LESS_USUAL * len(column.cells)
    ]
    unique = [column for column in unique if not column.is_amount]
    return min(
        unique,
        key=lambda column: (
            column.is_time,
            "text" not in column.kinds and not is_heading(column.heading),
        ),
        default=None,
    )


def _selection(
    members: list[Column],
    label: Column | None,
    spare: list[Column],
    recipe: Recipe,
    *,
    is_label_usual: bool,
) -> Options:
    options: Options = {"format": "csv"}
    if spare and not recipe.drop and (recipe.keep or len(members) < len(spare)):
        options["keep"] = [column.name for column in members]
    elif spare:
        options["drop"] = [*recipe.drop, *(column.name for column in spare)]
    if label is None:
        return options | ({"row_labels": False} if spare else {})
    return (
        options
        if is_label_usual and "keep" not in options
        else options | {"label_column": label.name}
    )


def _meanings(members: list[Column], recipe: Recipe) -> Iterator[_Meaning]:
    n_columns_with = Counter(cell for column in members for cell in column.counts)
    values = [cell for cell in n_columns_with if kind_of(cell) not in ("blank", "missing")]
    marks = [cell for cell in values if kind_of(cell) != "zero"]
    zeros = [cell for cell in n_columns_with if kind_of(cell) in ("zero", "blank")]

    def shares_marks(column: Column) -> bool:
        n_shared = sum(count for cell, count in column.counts.items() if n_columns_with[cell] > 1)
        is_shared = not column.values or any(n_columns_with[cell] > 1 for cell in column.values)
        return (
            is_shared
            and 2 * n_shared >= len(column.cells)
            and len(column.values) <= tuning.MOST_MARKS
        )

    if recipe.ones or recipe.zeros:
        yield _Meaning(
            {},
            lambda cell: cell in recipe.ones if recipe.ones else cell not in recipe.zeros,
            shares_marks,
        )
    elif recipe.threshold is None and not any(map(is_non_boolean, values)):
        yield _Meaning({}, marks.__contains__, lambda _: True)
    elif not any(kind_of(cell) == "text" for cell in values) and (
        zeros or recipe.threshold is not None
    ):
        options: Options = {"threshold": 0} if recipe.threshold is None else {}
        # Where no zero is written, the blanks are the zeros.
        options |= {"missing": "zero"} if zeros == [""] and recipe.missing == "error" else {}
        yield _Meaning(options, lambda cell: _amount(cell) > 0, _is_count)
        if any(_amount(cell) < 0 for cell in values):
            yield _Meaning(
                options | {"threshold": "nonzero"},
                lambda cell: _amount(cell) != 0,
                _is_count,
                tuning.UNUSUAL,
            )
    elif recipe.threshold is None:
        ones = [mark for mark in marks if kind_of(mark) == "one" and not is_number(mark)]
        has_yes_and_no = bool(ones and set(zeros) - {""})
        if has_yes_and_no:
            yield _Meaning({"ones": ones}, ones.__contains__, shares_marks)
        if zeros:
            shapes = Counter(map(_shape, members))
            is_few = len(marks) <= tuning.FEW_MARKS
            yield _Meaning(
                {"ones": marks} if is_few else {"zeros": zeros},
                set(marks).__contains__,
                lambda column: (
                    shares_marks(column) or _is_answer(column) or _is_sparse_like(column, shapes)
                ),
                tuning.UNUSUAL if has_yes_and_no else 1.0,
            )
        if 1 < len(marks) <= tuning.FEW_MARKS:
            # Of two codes, the higher one more often means yes.
            for place, mark in enumerate(sorted(marks, key=_amount, reverse=True)):
                weight = (tuning.UNUSUAL if zeros else 1.0) * tuning.LESS_USUAL**place
                yield _Meaning({"ones": [mark]}, mark.__eq__, shares_marks, weight)


def _is_sparse_like(column: Column, shapes: Counter[str]) -> bool:
    """Whether its cells are like those of most other columns, though they differ from each other."""
    shape = _shape(column)
    return (
        bool(shape) and 2 * shapes[shape] > shapes.total() and (shape != "a" or "" in column.counts)
    )


def _amount(cell: str) -> float:
    return number(cell) if is_number(cell) else 1.0 if kind_of(cell) == "one" else 0.0
