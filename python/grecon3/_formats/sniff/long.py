"""The readings of a long table: which columns name the row and the column, and which is a value."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations, filterfalse, starmap
from math import inf
from statistics import geometric_mean

from ..cells import IN_FRAME, folded, kind_of, sounds_like_no, split_cell
from ..headings import Topic, is_for_display, is_id_heading
from ..recipe import Options, Recipe
from . import tuning
from .profile import SURE_SEPARATORS, Column, Profile, separator_in, share
from .score import Candidate, Counts, score

_PAIRS = "a long table, so choose the columns that name the row and the item of each line"
_LISTS = "a table with lists in its cells, so choose the column with the items"


def meanings(column: Column, recipe: Recipe) -> Iterator[tuple[Options, float]]:
    """The ways to take a column as the value, each with its weight."""
    if recipe.has_rule_for_ones:
        marks = set(map(folded, [*recipe.ones, *recipe.zeros]))
        fits = marks <= set(map(folded, column.counts)) if marks else column.numbers
        if fits and not column.is_time:
            yield {}, 1.0
    elif column.has_marks_only:
        # Under a heading such as "revoked", the lines that say no are the ones.
        noes = [mark for mark in column.counts if kind_of(mark) == "zero"]
        yield {"ones": noes} if noes and sounds_like_no(column.heading) else {}, 1.0
    elif column.numbers:
        yield {"threshold": 0}, 1.0
        if min(column.numbers) < 0:
            yield {"threshold": "nonzero"}, tuning.RARE
    elif len(column.values) <= tuning.SEVERAL:
        for mark in filterfalse(sounds_like_no, filter(column.values.__contains__, column.counts)):
            is_yes = kind_of(mark) == "one" or all(map(sounds_like_no, column.values - {mark}))
            yield {"ones": [mark]}, 1.0 if is_yes else tuning.RARE


def _fit(column: Column, side: Topic) -> float:
    """How well its heading suits the rows of a matrix, or the columns."""
    if column.topic in ("rows", "columns"):
        return 1.0 if column.topic == side else tuning.OPPOSITE_HEADING
    return tuning.TWO_SIDED_HEADING if column.topic == "either" else tuning.UNKNOWN_HEADING


def _best_label(aliases: list[Column]) -> Column:
    """More values tell namesakes apart, but a name with more values than an id is misspelt."""
    ids = [alias for alias in aliases if not is_for_display(alias.heading)]
    sizes = [len(alias.counts) for alias in ids if not (alias.is_time or alias.is_amount)]
    sound = (alias for alias in aliases if len(alias.values) <= max(sizes, default=inf))
    return min(sound, key=lambda key: (key.is_time or key.is_amount, -len(key.values), key.place))


class LongTable:
    """Columns that determine each other are one *key*; what a key determines is its *attribute*."""

    def __init__(self, profile: Profile, recipe: Recipe) -> None:
        self._profile, self._recipe, self._columns = profile, recipe, profile.columns
        self._varied = varied = [column for column in self._columns if len(column.values) > 1]
        naming = list(filter(self._may_name, varied))
        names = naming if len(naming) > 1 else varied if len(varied) > 1 else self._columns
        compared = varied[: tuning.MOST_COMPARED]
        self._implied = {
            key: {other for other in compared if profile.determines(key, other)}
            for key in names[: tuning.MOST_COMPARED]
        }
        self._aliases = {
            key: [key, *(other for other in implied if key in self._implied.get(other, ()))]
            for key, implied in self._implied.items()
        }
        keys = set(map(_best_label, self._aliases.values()))
        self._attributes = set().union(*map(self._implied.__getitem__, keys))
        by_rank = sorted(keys, key=lambda key: (key in self._attributes, key.place))
        self._keys = by_rank[: tuning.MOST_KEYS] if len(keys) > 1 else names[:2]
        self._row_ids = [column for column in varied if column.tells_rows_apart]
        self._separators = {key: found for key in self._implied if (found := self._separator(key))}

    def _may_name(self, column: Column) -> bool:
        is_value = self._recipe.value in (column.heading, column.name)
        return not (is_value or column.is_time or column.is_amount or column.has_marks_only)

    def _separator(self, column: Column) -> str | None:
        one_per_row = any(other is not column for other in self._row_ids)
        return self._recipe.separator or separator_in(column.cells, one_per_row=one_per_row)

    def candidates(self) -> Iterator[Candidate]:
        yield from chain.from_iterable(starmap(self._lists, self._separators.items()))
        pairs = [(self._pair(row, parts), [row, *parts]) for row, parts in self._sides()]
        pairs.sort(key=lambda pair: -score(pair[0]))
        if self._recipe.value is not None or not self._recipe.has_rule_for_ones:
            yield from (candidate for candidate, _ in pairs)
        for plain, used in pairs[: tuning.PAIRS_WITH_VALUES if self._recipe.value is None else 0]:
            yield from self._with_values(plain, used)

    def _sides(self) -> Iterator[tuple[Column, Sequence[Column]]]:
        """The column that names the row, and those that together name the item."""
        weight, n_distinct = self._pair_weight, self._profile.n_distinct
        for first, second in combinations(self._keys, 2):
            is_turned = weight(second, [first]) > weight(first, [second])
            yield (second, [first]) if is_turned else (first, [second])
        sizes = (2, 3) if len(self._keys) <= tuning.MOST_KEYS_TO_JOIN_THREE else (2,)
        for row in self._keys:
            others = [key for key in self._columns if key in self._keys and key is not row]
            for parts in chain.from_iterable(combinations(others, size) for size in sizes):
                # Each part has to tell some of a row's lines apart.
                fewer = combinations(parts, len(parts) - 1)
                same = [] if self._are_named_parts(parts) else [row]
                if max(n_distinct(*same, *rest) for rest in fewer) < n_distinct(*same, *parts):
                    yield row, parts

    def _are_named_parts(self, parts: Sequence[Column]) -> bool:
        """A sample has few lines of any one row, so there the headings have to speak for a join."""
        return not self._profile.is_whole and all(part.topic == "columns" for part in parts)

    def _weight(self, key: Column, side: Topic) -> float:
        """How likely a key is to name the rows or the columns."""
        weight = max(_fit(alias, side) for alias in self._aliases[key])
        is_unnamed = weight <= tuning.UNKNOWN_HEADING
        is_odd = key in self._attributes or key.is_counter or key in self._separators
        if is_odd or (key.is_unique and is_unnamed):
            weight *= tuning.RARE
        if key.heading and key.numbers and is_unnamed and not is_id_heading(key.heading):
            weight *= tuning.UNUSUAL
        is_filled_down = key.is_in_blocks and side == "rows"
        return weight if is_filled_down else weight * (1 - key.counts[""] / len(key.cells) / 2)

    def _pair_weight(self, row: Column, parts: Sequence[Column]) -> float:
        n_passed_over = max(map(self._keys.index, [row, *parts])) - len(parts)
        weight = geometric_mean(self._weight(part, "columns") for part in parts)
        weight *= self._weight(row, "rows") * tuning.LESS_USUAL ** (len(parts) - 1)
        weight *= tuning.LESS_USUAL if row.place > parts[0].place else 1
        return weight * tuning.LATER_KEY**n_passed_over

    def _spare(self, used: Sequence[Column]) -> list[Column]:
        """The other columns that say something new about a line."""
        explained = set(used).union(*map(self._implied.__getitem__, used))
        return [column for column in self._varied if column not in explained and not column.is_time]

    def _explained(self, used: Sequence[Column]) -> float:
        width = len(self._columns)
        full_share = share(len(row) == width for row in self._profile.rows[: tuning.DETAIL_ROWS])
        return full_share * (1 - (1 - tuning.SPARE_IN_LONG) * len(self._spare(used)) / width)

    def _pair(self, row: Column, parts: Sequence[Column]) -> Candidate:
        profile, used = self._profile, [row, *parts]
        sizes = (profile.n_distinct(*columns) for columns in (used, [row], parts))
        counts = n_lines, n_ones, n_rows, n_columns = Counts(len(profile.rows), *sizes)
        weight = self._explained(used) * self._pair_weight(row, parts)
        weight *= tuning.TWO_NAMES if min(n_rows, n_columns) <= 2 else 1
        # Any further column tells some repeated lines apart, but a part of the item tells all.
        weight *= tuning.UNUSUAL if len(parts) > 1 and n_ones < n_lines else 1
        weight /= tuning.UNUSUAL if len(parts) > 1 and self._are_named_parts(parts) else 1
        item = parts[0].name if len(parts) == 1 else tuple(part.name for part in parts)
        options = {"pair": (row.name, item)} | self._without_values(used)
        options |= {"fill": True} if row.is_in_blocks else {}
        is_plain = len(parts) == len(options) == 1 and n_lines == n_ones > max(n_rows, n_columns)
        return Candidate(options, _PAIRS, counts, weight, is_plain and self._loses_nothing(*used))

    def _loses_nothing(self, row: Column, item: Column) -> bool:
        """Past a sample, a constant may change. A date with blanks may say that a line expired."""
        is_whole, columns = self._profile.is_whole, self._columns
        implied = self._implied if is_whole else self._aliases
        harmless = {row, item, *implied[row], *implied[item]}
        harmless |= {column for column in columns if column.is_time and not column.counts[""]}
        constants = (column for column in columns if is_whole and len(column.counts) == 1)
        harmless |= {column for column in constants if "zero" not in column.kinds}
        fit = min(self._weight(row, "rows"), self._weight(item, "columns"))
        return fit > tuning.UNKNOWN_HEADING and harmless == set(columns)

    def _without_values(self, used: Sequence[Column]) -> Options:
        recipe, others = self._recipe, (column for column in self._varied if column not in used)
        values = [column.name for column in others if column.may_be_value]
        is_open = recipe.value is None and not (recipe.has_rule_for_ones or recipe.keep)
        return {"drop": [*recipe.drop, *values]} if values and is_open else {}

    def _with_values(self, plain: Candidate, used: list[Column]) -> Iterator[Candidate]:
        assert plain.counts is not None
        spare = self._spare(used)
        pair = {name: value for name, value in plain.options.items() if name != "drop"}
        # Lines for all cells of the matrix say nothing without a value.
        is_complete = plain.counts.n_ones == plain.counts.n_rows * plain.counts.n_columns
        is_only_other = len(self._columns) == len(used) + 1 or (is_complete and len(spare) == 1)
        for column in spare:
            is_likely = is_only_other or column.topic == "value"
            weight = plain.weight * (1 / tuning.UNUSUAL if is_likely else tuning.UNUSUAL)
            weight /= tuning.DEGENERATE if is_complete else 1
            if self._recipe.has_rule_for_ones or min(column.numbers, default=0) <= 0:
                for options, likelihood in meanings(column, self._recipe):
                    options = pair | {"value": column.name} | options
                    yield Candidate(options, _PAIRS, plain.counts, likelihood * weight)

    def _lists(self, column: Column, separator: str) -> Iterator[Candidate]:
        row_ids = [other for other in self._row_ids if other is not column]
        lists = [split_cell(cell, separator) for cell in column.cells[: tuning.DETAIL_ROWS]]
        weight = (1 + _fit(column, "columns")) / 2
        weight *= 1 if separator in SURE_SEPARATORS + IN_FRAME else tuning.RARE
        weight *= 1 if share(len(items) > 1 for items in lists) > tuning.SOME else tuning.RARE
        splitting: Options = {} if separator == IN_FRAME else {"separator": separator}
        others = [key for key in self._keys if key is not column]
        for row in [_best_label(row_ids)] if row_ids else others[:2]:
            options = {"pair": (row.name, column.name)} | splitting
            options |= {} if row_ids else self._without_values([row, column])
            fit = 1 if row_ids else self._explained([row, column]) * self._weight(row, "rows")
            counts = Counts.of(zip(row.cells, lists, strict=False))
            yield Candidate(options, _LISTS, counts, fit * weight)
        if not row_ids:
            options = {"format": "basket", "keep": [column.name]} | splitting
            counts, weight = Counts.of(enumerate(lists)), tuning.LESS_USUAL * weight
            yield Candidate(options | {"row_labels": False}, _LISTS, counts, weight)
