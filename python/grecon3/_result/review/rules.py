"""A short rule over the attributes for the rows of a factor, such as "team = sales and age ≥ 40".

A rule's *evidence* is the logarithm of how unlikely its fit is by chance, less that of how many
rules are as short. Conditions are added one at a time while that grows, and after each, the earlier
ones are chosen anew.
"""

import math
from collections.abc import Iterator
from enum import Enum
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..display import percent
from . import tuning
from .attributes import BLANK, Attribute, Attributes, number_as_text

_Counts: TypeAlias = NDArray[np.int64]


class Relation(Enum):
    """Among equally good conditions, the first of these is taken."""

    IS = "="
    AT_LEAST = "≥"
    AT_MOST = "≤"
    IS_NOT = "≠"


class Condition(NamedTuple):
    attribute: Attribute
    relation: Relation
    codes: tuple[int, ...]
    """The value that it compares with. `IS` may have several, of which any will do."""

    def holds(self, rows: NDArray[np.intp] | slice = slice(None)) -> NDArray[np.bool_]:
        """A row without a value meets no condition."""
        codes, code = self.attribute.codes[rows], self.codes[0]
        if self.relation is Relation.IS:
            is_met = np.any([codes == wanted for wanted in self.codes], axis=0)
        elif self.relation is Relation.IS_NOT:
            is_met = codes != code
        else:
            is_met = codes >= code if self.relation is Relation.AT_LEAST else codes <= code
        return np.asarray(is_met & (codes != BLANK))

    def __str__(self) -> str:
        name, sign = self.attribute.name, self.relation.value
        return " or ".join(f"{name} {sign} {self._value(code)}" for code in sorted(self.codes))

    def opposite(self) -> str:
        """The other side of a cut, in words."""
        sign = "<" if self.relation is Relation.AT_LEAST else ">"
        return f"{self.attribute.name} {sign} {self._value(self.codes[0])}"

    def _value(self, code: int) -> str:
        """On a fine scale a cut may lie anywhere up to the next value, so a round one is shown."""
        numbers = None if self.attribute.has_groups else self.attribute.numbers
        step = {Relation.AT_LEAST: -1, Relation.AT_MOST: 1}.get(self.relation)
        if numbers is None or step is None or not 0 <= code + step < len(numbers):
            return self.attribute.values[code]
        return number_as_text(_roundest(float(numbers[code]), float(numbers[code + step])))


def _roundest(value: float, neighbour: float) -> float:
    """The number with the fewest digits from `value` up to, but not including, `neighbour`."""
    for digits in count(-math.ceil(math.log10(max(abs(value), abs(neighbour))))):
        for candidate in (round(value, digits), round((value + neighbour) / 2, digits)):
            if candidate == value or min(value, neighbour) < candidate < max(value, neighbour):
                return candidate
    raise AssertionError("with all of its digits, the value is a candidate")


class Rule(NamedTuple):
    conditions: tuple[Condition, ...]
    precision: float
    """Of the rows that meet the rule, the share that has the factor."""
    recall: float
    """Of the factor's rows that have attributes, the share that meets the rule."""
    correlation: float
    evidence: float

    def holds(self, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
        is_met: NDArray[np.bool_] = np.all([each.holds(rows) for each in self.conditions], axis=0)
        return is_met

    def with_fit(self) -> str:
        return f"{self} (precision {percent(self.precision)}, recall {percent(self.recall)})"

    def __str__(self) -> str:
        needs_brackets = len(self.conditions) > 1
        return " and ".join(
            f"({condition})" if needs_brackets and len(condition.codes) > 1 else str(condition)
            for condition in self.conditions
        )


class _Candidates(NamedTuple):
    """Conditions of one relation, with the rows and the factor's rows that meet each."""

    relation: Relation
    values: NDArray[np.int32]
    n_met: _Counts
    n_hit: _Counts


class RuleFinder:
    """All values of all attributes are numbered in one sequence. Sorted, the values of some rows
    then tell by bisection how many of them meet any condition."""

    def __init__(self, attributes: Attributes) -> None:
        self._is_described = attributes.is_described
        self._n_rows = int(np.count_nonzero(self._is_described))
        self._attributes = [each for each in attributes.columns if not each.is_id]
        sizes = np.array([len(each.values) for each in self._attributes], np.intp)
        self._starts = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
        self._attribute_of_value = np.repeat(np.arange(len(sizes)), sizes)
        self._is_ordered = np.array([each.is_ordered for each in self._attributes], bool)
        self._values_of_row = np.empty((len(self._is_described), len(sizes)), np.int32)
        for place, each in enumerate(self._attributes):
            shifted = each.codes + self._starts[place]
            self._values_of_row[:, place] = np.where(each.codes == BLANK, BLANK, shifted)
        self._all_values = np.sort(self._values_of_row, axis=None)
        n_holders = np.bincount(self._all_values[self._all_values != BLANK])
        is_frequent = n_holders >= tuning.LEAST_EXCLUDED_SHARE * self._n_rows
        self._frequent_values = np.flatnonzero(is_frequent).astype(np.int32)
        self._log_factorials = np.log(np.arange(self._n_rows + 1).clip(1)).cumsum()
        # Naming a condition means naming its attribute, and then one of the values or cuts.
        n_choices = len(sizes) * sizes * np.where(self._is_ordered, 2, 1)
        self._naming_costs = np.log(n_choices.clip(1))

    def rule_for(self, rows: NDArray[np.intp]) -> Rule | None:
        """The rule for a factor with these rows, unless none fits well."""
        rows = rows[self._is_described[rows]]
        rule = self._with_new_condition((), rows) if 1 < len(rows) < self._n_rows else None
        if rule is None or rule.evidence <= 0:
            return None
        while (longer := self._extended(rule, rows)) is not None:
            rule = longer
        fits_well = (
            rule.evidence >= -math.log(tuning.MOST_CHANCE_OF_RULE)
            and min(rule.precision, rule.recall) >= tuning.LEAST_PRECISION_AND_RECALL
            and rule.correlation >= tuning.LEAST_CORRELATION
        )
        return rule if fits_well else None

    def _extended(self, rule: Rule, rows: NDArray[np.intp]) -> Rule | None:
        """The best rule with one more condition or value, if that is worth its length."""
        conditions = rule.conditions
        least_correlation = rule.correlation + tuning.LEAST_CORRELATION_GAIN
        if _length(conditions) == tuning.MOST_CONDITIONS or least_correlation > 1:
            return None
        options = [self._with_new_condition(conditions, rows)]
        options += [
            self._with_further_value(conditions, place, rows)
            for place, condition in enumerate(conditions)
            if condition.relation is Relation.IS and not condition.attribute.is_ordered
        ]
        longer = max(filter(None, options), key=lambda option: option.evidence, default=rule)
        if longer.evidence <= rule.evidence:
            return None
        longer = self._revised(longer, rows)
        return longer if longer.correlation >= least_correlation else None

    def _revised(self, rule: Rule, rows: NDArray[np.intp]) -> Rule:
        """An early condition was chosen without the later ones, so it may be needless or off."""
        for condition in rule.conditions if len(rule.conditions) > 1 else ():
            others = tuple(each for each in rule.conditions if each is not condition)
            if len(others) == len(rule.conditions):
                continue  # An earlier step has replaced it.
            options = [rule, self._with_new_condition(others, rows), self._measured(others, rows)]
            rule = max(filter(None, options), key=lambda option: option.evidence)
        return rule

    def _with_new_condition(
        self, conditions: tuple[Condition, ...], rows: NDArray[np.intp]
    ) -> Rule | None:
        best, most_evidence = None, -math.inf
        for relation, values, n_met, n_hit in self._candidates(conditions, rows):
            evidence = self._surprise(n_met, n_hit, len(rows))
            evidence -= self._naming_costs[self._attribute_of_value[values]]
            if len(values) and evidence.max() > most_evidence:
                most_evidence = evidence.max()
                best = self._condition(relation, values[evidence.argmax()])
        return best and self._measured((*conditions, best), rows)

    def _with_further_value(
        self, conditions: tuple[Condition, ...], place: int, rows: NDArray[np.intp]
    ) -> Rule | None:
        widened, others = conditions[place], conditions[:place] + conditions[place + 1 :]
        is_met, codes = self._meeting(others), widened.attribute.codes
        is_met &= codes != BLANK
        n_met = np.bincount(codes[is_met], minlength=len(widened.attribute.values))
        n_hit = np.bincount(codes[rows[is_met[rows]]], minlength=len(n_met))
        present = list(widened.codes)
        further = np.setdiff1d(np.flatnonzero(n_hit), present)
        if not len(further):
            return None
        evidence = self._surprise(
            n_met[further] + n_met[present].sum(), n_hit[further] + n_hit[present].sum(), len(rows)
        )
        widened = widened._replace(codes=(*present, int(further[evidence.argmax()])))
        return self._measured((*others, widened), rows)

    def _candidates(
        self, conditions: tuple[Condition, ...], rows: NDArray[np.intp]
    ) -> Iterator[_Candidates]:
        """Those that could join the `conditions`. Only the factor's values can be the best cut."""
        in_scope = self._all_values
        if conditions:
            is_met = self._meeting(conditions)
            in_scope, rows = np.sort(self._values_of_row[is_met], axis=None), rows[is_met[rows]]
        in_factor = np.sort(self._values_of_row[rows], axis=None)

        def between(first: NDArray[np.int32], end: NDArray[np.int32]) -> NDArray[np.int64]:
            """For the scope and for the factor, how many values lie in each of these ranges."""
            sides = (in_scope, in_factor)
            return np.array([side.searchsorted(end) - side.searchsorted(first) for side in sides])

        values = np.unique(in_factor[in_factor != BLANK])
        yield _Candidates(Relation.IS, values, *between(values, values + 1))
        cuts = values[self._is_ordered[self._attribute_of_value[values]]]
        first, end = self._range_of_attribute(cuts)
        yield _Candidates(Relation.AT_LEAST, cuts, *between(cuts, end))
        yield _Candidates(Relation.AT_MOST, cuts, *between(first, cuts + 1))
        values = self._frequent_values
        unequal = between(*self._range_of_attribute(values)) - between(values, values + 1)
        yield _Candidates(Relation.IS_NOT, values, *unequal)

    def _range_of_attribute(
        self, values: NDArray[np.int32]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        places = self._attribute_of_value[values]
        return self._starts[places], self._starts[places + 1]

    def _condition(self, relation: Relation, value: int) -> Condition:
        place = self._attribute_of_value[value]
        return Condition(self._attributes[place], relation, (int(value - self._starts[place]),))

    def _meeting(self, conditions: tuple[Condition, ...]) -> NDArray[np.bool_]:
        is_met = self._is_described.copy()
        for condition in conditions:
            is_met &= condition.holds()
        return is_met

    def _surprise(self, n_met: _Counts, n_hit: _Counts, n_holders: int) -> NDArray[np.float64]:
        """Minus the logarithm of the chance that `n_met` rows drawn at random have just `n_hit` of
        the factor's. It is 0 where they have no more than their share."""

        def log_choices(n: _Counts | int, k: _Counts | int) -> NDArray[np.float64]:
            logs = self._log_factorials
            return np.asarray(logs[n] - logs[k] - logs[n - k])

        n_rows = self._n_rows
        surprise = log_choices(n_rows, n_met) - log_choices(n_holders, n_hit)
        surprise -= log_choices(n_rows - n_holders, n_met - n_hit)
        return np.where(n_hit * n_rows > n_met * n_holders, surprise, 0.0)

    def _measured(self, conditions: tuple[Condition, ...], rows: NDArray[np.intp]) -> Rule | None:
        is_met, n_rows, n_holders = self._meeting(conditions), self._n_rows, len(rows)
        n_met, n_hit = int(np.count_nonzero(is_met)), int(np.count_nonzero(is_met[rows]))
        if n_hit * n_rows <= n_met * n_holders:
            return None
        spread = math.sqrt(n_met * (n_rows - n_met) * n_holders * (n_rows - n_holders))
        place_of = self._attributes.index
        cost = sum(
            len(each.codes) * self._naming_costs[place_of(each.attribute)] for each in conditions
        )
        surprise = self._surprise(np.array(n_met), np.array(n_hit), n_holders)
        return Rule(
            tuple(sorted(conditions, key=lambda each: (place_of(each.attribute), each.codes))),
            precision=n_hit / n_met,
            recall=n_hit / n_holders,
            correlation=(n_hit * n_rows - n_met * n_holders) / spread,
            evidence=float(surprise - cost),
        )


def _length(conditions: tuple[Condition, ...]) -> int:
    return sum(len(condition.codes) for condition in conditions)
