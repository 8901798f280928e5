"""The readings of a cross table: which columns hold its marks, and which of those are ones."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import filterfalse, groupby

from ..cells import amount, is_non_boolean, is_number, kind_of, sounds_like_no
from ..grid import filled_width
from ..headings import is_id_heading, series_of
from ..recipe import Options, Recipe
from . import tuning
from .profile import Column, Profile, mostly, roaming_share
from .score import Candidate, Counts

_COLUMNS = "a cross table with further columns, so choose those that hold the marks"
_MARKS = "a cross table with other values than 0 and 1, so choose which count as 1"
_SLOTS = "a table with an item in each of several columns, so choose those columns"
_SCALING = "a table of categories or measurements, so choose how to turn them into 0 and 1"


def candidates(profile: Profile, recipe: Recipe, labels: list[int]) -> Iterator[Candidate]:
    """`labels` has the places of the columns that name the rows without further options."""
    columns, step = profile.columns, len(profile.rows) // tuning.DETAIL_ROWS + 1
    body = [column for column in columns if column.place not in labels]
    for members, weight in _runs(body).items():
        others = [column for column in body if column not in members]
        label = _label_among(others) if recipe.row_labels is None and not labels else None
        spare = [column.name for column in others if column is not label]
        options: Options = {"format": "csv"}
        if spare and not recipe.drop and (recipe.keep or len(members) < len(spare)):
            options["keep"] = [column.name for column in members]
        elif spare:
            options["drop"] = [*recipe.drop, *spare]
        if label or (len(labels) == 1 and "keep" in options):
            options["label_column"] = (label or columns[labels[0]]).name
        elif spare and not labels:
            options["row_labels"], weight = False, weight * tuning.LESS_USUAL
        n_varied = len([column for column in members if len(column.counts) > 1])
        weight *= min((1 + n_varied) / (1 + tuning.SEVERAL), 1) if spare else 1
        lines = list(zip(*(column.cells[::step] for column in members), strict=True))
        if _are_slots(members):
            counts = Counts.of(enumerate(filter(None, line) for line in lines))
            yield Candidate(options | {"format": "basket"}, _SLOTS, counts, weight)
        for rule, ones, suits, likelihood in _meanings(members, recipe):
            # A column that does not belong among the marks is worse than one that is left out.
            n_odd = len(list(filterfalse(suits, members)))
            n_explained = len(columns) - 2 * n_odd - (1 - tuning.SPARE_IN_CROSS) * len(spare)
            explained = max(n_explained, tuning.SPARE_IN_CROSS) / len(columns)
            places = ([place for place, cell in enumerate(line) if cell in ones] for line in lines)
            counts, finding = Counts.of(enumerate(places)), _MARKS if rule else _COLUMNS
            yield Candidate(options | rule, finding, counts, explained * weight * likelihood)
    is_wide = len(columns) >= tuning.FEWEST_WIDE_COLUMNS
    scaling = tuning.WIDE_SCALING if is_wide else tuning.NARROW_SCALING
    yield Candidate({"scale": "nominal"}, _SCALING, None, scaling)


def _runs(body: list[Column]) -> dict[tuple[Column, ...], float]:
    """The sets of columns that may be the table proper, each with its weight."""

    def longest_run(likeness: Callable[[Column], object]) -> list[Column]:
        # An empty column is like any other, so it does not end a run.
        filled = groupby((column for column in body if column.values), likeness)
        run = max((list(members) for shared, members in filled if shared), key=len, default=[])
        return body[body.index(run[0]) : body.index(run[-1]) + 1] if run else []

    few_valued = (column for column in body if 1 < len(column.values) <= tuning.MOST_MARKS)
    vocabularies = Counter(frozenset(column.values) for column in few_valued)
    usual = max(vocabularies, key=vocabularies.__getitem__, default=frozenset())
    found = [
        (longest_run(lambda column: column.shape), tuning.LESS_USUAL),
        ([column for column in body if column.values <= usual], tuning.LESS_USUAL),
        (longest_run(lambda column: column.values <= usual), 1.0),
        ([column for column in body if column.has_marks_only], 1.0),
        (list(filter(_is_answer, body)), 1.0),
        (longest_run(_is_count), 1.0),
        (longest_run(_has_tags), 1.0),
        (longest_run(lambda column: series_of(column.heading)), 1 / tuning.LESS_USUAL),
    ]
    return {tuple(run): weight for run, weight in found if len(run) > 1} | {tuple(body): 1.0}


def _are_slots(members: tuple[Column, ...]) -> bool:
    """Such as "role1, role2, role3", which each row fills from the left with different items."""
    series = {series_of(column.heading) for column in members}
    if len(series) != 1 or not all(series):
        return False
    rows = list(map(list, zip(*(column.cells for column in members), strict=True)))
    are_sets = all(filled_width(row) == len(set(row) - {""}) for row in rows)
    return are_sets and roaming_share(rows) > tuning.MANY


def _is_answer(column: Column) -> bool:
    """One box of a question that says "select all that apply"."""
    return len(column.counts) == 2 and "" in column.counts and not column.numbers


def _has_tags(column: Column) -> bool:
    """Such as the ids of one strain's genes, which are numbered and differ from row to row."""
    return column.rarely_repeats and {"a", "9"} <= set(column.shape)


def _is_count(column: Column) -> bool:
    is_numeric = bool(column.numbers) or column.has_marks_only
    return is_numeric and ("zero" in column.kinds or len(column.values) < len(column.counts))


def _label_among(columns: list[Column]) -> Column | None:
    """The first column that tells the rows apart, and a named one rather than a number or time."""
    apart = [other for other in columns if other.tells_rows_apart and not other.is_amount]
    named = [other for other in apart if "text" in other.kinds or is_id_heading(other.heading)]
    return min([*named, *apart], key=lambda other: other.is_time, default=None)


def _meanings(
    members: tuple[Column, ...], recipe: Recipe
) -> Iterator[tuple[Options, set[str], Callable[[Column], bool], float]]:
    """Each way to read the cells: its options, its ones, the columns it suits, and its weight."""
    n_columns_with = Counter(cell for column in members for cell in column.counts)
    zeros = [cell for cell in n_columns_with if kind_of(cell) in ("zero", "blank")]
    marks = [cell for cell in n_columns_with if kind_of(cell) in ("one", "number", "text")]
    shapes = Counter(column.shape for column in members)
    are_answers, are_tags = len(marks) > len(members) / 2, mostly(map(_has_tags, members))

    @cache
    def has_marks(column: Column) -> bool:
        is_shared = mostly(n_columns_with[cell] > 1 for cell in column.cells[: tuning.DETAIL_ROWS])
        has_shared = not column.values or any(n_columns_with[cell] > 1 for cell in column.values)
        return is_shared and has_shared and len(column.values) <= tuning.MOST_MARKS

    def has_entries(column: Column) -> bool:
        """Such as ids, which differ from cell to cell but look alike in most columns."""
        shape = column.shape
        is_telling = shape != "" and (shape != "a" or "" in column.counts)
        is_alike = is_telling and 2 * shapes[shape] > len(members)
        return (
            is_alike
            or has_marks(column)
            or (are_tags and _has_tags(column))
            or (are_answers and _is_answer(column))
        )

    if recipe.ones or recipe.zeros:
        yield {}, set(recipe.ones) or set(n_columns_with) - set(recipe.zeros), has_entries, 1.0
    elif recipe.threshold is None and not any(map(is_non_boolean, marks)):
        yield {}, set(marks), lambda _: True, 1.0
    elif "text" not in map(kind_of, marks) and (zeros or recipe.threshold is not None):
        rule: Options = {"threshold": 0} if recipe.threshold is None else {}
        # Where no zero is written, the blanks are the zeros.
        rule |= {"missing": "zero"} if zeros == [""] and recipe.missing == "error" else {}
        positive = {mark for mark in marks if amount(mark) > 0}
        yield rule, positive, lambda column: _is_count(column) or has_marks(column), 1.0
        if len(positive) < len(marks):
            yield rule | {"threshold": "nonzero"}, set(marks), _is_count, tuning.UNUSUAL
    elif recipe.threshold is None:
        yeses = [mark for mark in marks if kind_of(mark) == "one" and not is_number(mark)]
        if has_yes_and_no := bool(yeses and set(zeros) - {""}):
            yield {"ones": yeses}, set(yeses), has_marks, 1.0
        if zeros:
            rule = {"ones": marks} if len(marks) <= tuning.FEW_MARKS else {"zeros": zeros}
            yield rule, set(marks), has_entries, tuning.UNUSUAL if has_yes_and_no else 1.0
        if 1 < len(marks) <= tuning.FEW_MARKS:
            # Of two codes, the higher one more often means yes.
            ordered = sorted(marks, key=lambda mark: (sounds_like_no(mark), -amount(mark)))
            for place, mark in enumerate(ordered):
                weight = (tuning.UNUSUAL if zeros else 1.0) * tuning.LESS_USUAL**place
                yield {"ones": [mark]}, {mark}, has_marks, weight
