"""The readings of a long table: which columns name the row and the column, and which is a value."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import prod

from ..cells import IN_FRAME, folded, is_heading, kind_of, split_cell
from ..recipe import Options, Recipe
from . import headings, tuning
from .profile import SURE_SEPARATORS, Column, Profile, separator_in
from .score import Candidate, Counts, ranked

_PAIRS = "a long table, so choose the columns that name the row and the item of each line"
_LISTS = "a table with lists in its cells, so choose the column with the items"
# Only so many of the best pairs are also tried with a value.
_PAIRS_WITH_VALUES = 2


def candidates(profile: Profile, recipe: Recipe) -> Iterator[Candidate]:
    if not profile.rows or len(profile.columns) < 2:
        return
    table = _LongTable(profile, recipe)
    yield from table.lists()
    pairs = {repr(found.options): (found, used) for found, used in table.pairs()}
    for place, candidate in enumerate(ranked(found for found, _ in pairs.values())):
        yield candidate
        if place < _PAIRS_WITH_VALUES and recipe.value is None:
            yield from table.with_values(candidate, pairs[repr(candidate.options)][1])


def may_be_value(column: Column) -> bool:
    """Whether leaving it out could turn "deny" into a one."""
    if column.numbers and not column.has_marks_only:
        return min(column.numbers) <= 0 < max(column.numbers) and headings.is_value(column.heading)
    is_flag = column.kinds == {"one", "zero"} or len(column.values) < 2 * tuning.FEW_MARKS
    return "zero" in column.kinds and len(column.values) > 1 and is_flag


def suits_options(column: Column, recipe: Recipe) -> bool:
    """Whether the threshold or the marks that the user has given can be meant for it."""
    if marks := set(map(folded, [*recipe.ones, *recipe.zeros])):
        return marks <= set(map(folded, column.counts))
    return bool(column.numbers) and not column.is_time


def meanings(column: Column) -> Iterator[tuple[Options, float]]:
    """The ways to take a column as the value, each with its weight."""
    if column.has_marks_only:
        yield {}, 1.0
    elif column.numbers:
        yield {"threshold": 0}, 1.0
        if min(column.numbers) < 0:
            yield {"threshold": "nonzero"}, tuning.TWO_NAMES
    elif len(column.values) <= tuning.SURE_RUN:
        for mark in filter(column.values.__contains__, column.counts):
            yield {"ones": [mark]}, 1.0 if kind_of(mark) == "one" else tuning.TWO_NAMES


class _LongTable:
    """Columns that determine each other are one *key*; what a key determines is its *attribute*."""

    def __init__(self, profile: Profile, recipe: Recipe) -> None:
        self._profile, self._recipe, columns = profile, recipe, profile.columns
        varied = [column for column in columns if len(column.values) > 1]
        names = [
            column
            for column in varied
            if not (column.is_time or column.has_marks_only or column.is_amount)
            and str(recipe.value) not in (column.heading, str(column.name))
        ]
        names = names if len(names) > 1 else varied if len(varied) > 1 else columns
        self._names = names = names[: tuning.MOST_KEYS**2]
        self._implied = {
            key: {other for other in varied if other is not key and profile.determines(key, other)}
            for key in names
        }
        keys = [key for key in names if key is min(self._aliases(key), key=_unfitness_as_label)]
        self._attributes = {other for key in keys for other in self._implied[key]} & set(keys)
        keys = sorted(keys, key=self._attributes.__contains__)[: tuning.MOST_KEYS]
        self._keys = keys if len(keys) > 1 else names[:2]
        self._fits = {
            key: [headings.fit(alias.heading) for alias in self._aliases(key)] for key in names
        }

    def _aliases(self, key: Column) -> list[Column]:
        return [
            key,
            *(other for other in self._implied[key] if key in self._implied.get(other, ())),
        ]

    def _weight(self, key: Column, side: int) -> float:
        """How likely a key is to name the rows (side 0) or the columns (side 1)."""
        fit = max(fits[side] for fits in self._fits[key])
        is_unnamed = fit <= tuning.UNKNOWN_HEADING and not is_heading(key.heading)
        doubts = {
            tuning.RARE: key in self._attributes
            or (key.is_unique and fit <= tuning.UNKNOWN_HEADING),
            tuning.UNUSUAL: bool(key.heading and key.numbers) and is_unnamed,
        }
        filled = 1.0 if key.is_in_blocks and side == 0 else 1 - key.share("blank") / 2
        return fit * filled * prod(weight for weight, applies in doubts.items() if applies)

    def _spare(self, used: Sequence[Column]) -> list[Column]:
        """The columns that say something of their own about a line."""
        explained = set(used).union(*(self._implied.get(column, ()) for column in used))
        others = (column for column in self._profile.columns if column not in explained)
        return [column for column in others if len(column.values) > 1 and not column.is_time]

    def _explained(self, used: Sequence[Column]) -> float:
        rows, width = self._profile.rows, len(self._profile.columns)
        whole_share = sum(len(row) == width for row in rows) / len(rows)
        return whole_share * (1 - (1 - tuning.SPARE_IN_LONG) * len(self._spare(used)) / width)

    def pairs(self) -> Iterator[tuple[Candidate, list[Column]]]:
        for row in self._keys:
            others = sorted(set(self._keys) - {row}, key=lambda column: column.place)
            sizes = (1, 2, 3) if len(self._keys) <= tuning.MOST_KEYS_TO_JOIN_THREE else (1, 2)
            for parts in (parts for size in sizes for parts in combinations(others, size)):
                is_turned = len(parts) == 1 and self._pair_weight(
                    parts[0], [row]
                ) > self._pair_weight(row, parts)
                if not is_turned and (len(parts) == 1 or self._needs_all(row, parts)):
                    yield self._pair(row, parts), [row, *parts]

    def _needs_all(self, row: Column, parts: Sequence[Column]) -> bool:
        """Whether each of the `parts` of an item tells some of a row's lines apart."""
        n_distinct, fewer = self._profile.n_distinct, combinations(parts, len(parts) - 1)
        return all(n_distinct(row, *rest) < n_distinct(row, *parts) for rest in fewer)

    def _pair_weight(self, row: Column, parts: Sequence[Column]) -> float:
        used = [row, *parts]
        last = max(map(self._keys.index, used))
        weight = self._weight(row, 0) * prod(self._weight(part, 1) for part in parts) ** (
            1 / len(parts)
        )
        weight *= tuning.LATER_KEY ** (last + 1 - len(used)) * tuning.LESS_USUAL ** (len(parts) - 1)
        return weight * (tuning.LESS_USUAL if row.place > parts[0].place else 1)

    def _pair(self, row: Column, parts: Sequence[Column]) -> Candidate:
        profile, used, weight = self._profile, [row, *parts], self._pair_weight(row, parts)
        sizes = (profile.n_distinct(*columns) for columns in (used, [row], parts))
        counts = Counts(len(profile.rows), *sizes)
        weight *= tuning.TWO_NAMES if min(counts.n_rows, counts.n_columns) <= 2 else 1
        # Any further column tells some repeated lines apart, but a part of the item tells all.
        weight *= tuning.UNUSUAL if len(parts) > 1 and counts.n_ones < counts.n_mentions else 1
        item = parts[0].name if len(parts) == 1 else tuple(part.name for part in parts)
        options: Options = {"pair": (row.name, item)} | ({"fill": True} if row.is_in_blocks else {})
        harmless = [
            column
            for key in used
            for column in (self._implied[key] if profile.is_whole else self._aliases(key))
        ]
        is_lossless = (
            len(parts) == 1
            and counts.n_ones == counts.n_mentions > max(counts.n_rows, counts.n_columns)
            and min(self._weight(row, 0), self._weight(parts[0], 1)) > tuning.UNKNOWN_HEADING
            and all(
                self._says_nothing(column) for column in set(profile.columns) - {*used, *harmless}
            )
            and not row.is_in_blocks
        )
        options |= self._without_values(used)
        return Candidate(
            options,
            _PAIRS,
            counts,
            self._explained(used),
            weight,
            is_lossless and "drop" not in options,
        )

    def _says_nothing(self, column: Column) -> bool:
        """A date that is sometimes blank may say that a line has expired."""
        is_constant = (
            self._profile.is_whole and len(column.counts) == 1 and "zero" not in column.kinds
        )
        return is_constant or (column.is_time and not column.counts[""])

    def _without_values(self, used: Sequence[Column]) -> Options:
        recipe, others = (
            self._recipe,
            (column for column in self._profile.columns if column not in used),
        )
        values = [column.name for column in others if may_be_value(column)]
        is_open = (
            recipe.value is None and recipe.threshold is None and not (recipe.ones or recipe.zeros)
        )
        return {"drop": [*recipe.drop, *values]} if values and is_open and not recipe.keep else {}

    def with_values(self, plain: Candidate, used: list[Column]) -> Iterator[Candidate]:
        assert plain.counts is not None
        recipe, spare = self._recipe, self._spare(used)
        pair = {name: value for name, value in plain.options.items() if name != "drop"}
        # Lines for all cells of the matrix say nothing without a value.
        is_complete = plain.counts.n_ones == plain.counts.n_rows * plain.counts.n_columns
        is_alone = len(self._profile.columns) == len(used) + 1 or (is_complete and len(spare) == 1)
        for column in spare:
            is_likely = is_alone or headings.is_value(column.heading)
            weight = plain.weight * (1 / tuning.UNUSUAL if is_likely else tuning.UNUSUAL)
            weight /= tuning.DEGENERATE if is_complete else 1
            if recipe.threshold is not None or recipe.ones or recipe.zeros:
                found = [({}, 1.0)] if suits_options(column, recipe) else []
            else:
                found = list(meanings(column)) if min(column.numbers, default=0) <= 0 else []
            for options, share in found:
                options = pair | {"value": column.name} | options
                yield Candidate(options, _PAIRS, plain.counts, plain.explained, share * weight)

    def lists(self) -> Iterator[Candidate]:
        columns, n_rows = self._profile.columns, len(self._profile.rows)
        for column in self._names:
            others = [other for other in columns if other is not column and len(other.values) > 1]
            unique = [other for other in others if other.is_unique]
            separator = self._recipe.separator or separator_in(column.cells, is_alone=bool(unique))
            if not separator:
                continue
            lists = [split_cell(cell, separator) for cell in column.cells]
            weight = 1.0 if separator in SURE_SEPARATORS + IN_FRAME else tuning.RARE
            weight *= (1 + headings.fit(column.heading)[1]) / 2
            weight *= 1.0 if any(len(items) > 1 for items in lists) else tuning.RARE
            label = min(unique, key=_unfitness_as_label, default=None)
            for row in [label] if label else [key for key in self._keys if key is not column][:2]:
                counts = Counts.of(
                    (name, item)
                    for name, items in zip(row.cells, lists, strict=True)
                    for item in items
                )
                options = {"pair": (row.name, column.name), "separator": separator}
                if not label:
                    options |= self._without_values([row, column])
                yield Candidate(
                    options,
                    _LISTS,
                    counts,
                    1.0 if label else self._explained([row, column]) * self._weight(row, 0),
                    weight,
                )
            if not label and n_rows:
                counts = Counts.of(
                    (line, item) for line, items in enumerate(lists) for item in items
                )
                options = {
                    "format": "basket",
                    "keep": [column.name],
                    "separator": separator,
                    "row_labels": False,
                }
                yield Candidate(options, _LISTS, counts, tuning.LESS_USUAL, weight)


def _unfitness_as_label(column: Column) -> tuple[object, ...]:
    return column.is_time or column.is_amount, -len(column.values), column.place
