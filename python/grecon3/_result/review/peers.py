"""Rows that have a factor which their peers lack.

A row's *peers* are the other rows with the same value of an attribute, or with one of its other
factors.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._data.jagged import Jagged
from . import tuning
from .attributes import BLANK, Attribute, Attributes
from .rules import Condition, Relation, Rule


class OddFactor(NamedTuple):
    row: int
    factor: int
    n_peers: int
    n_peers_with_it: int
    shared_value: str = ""
    """For peers by an attribute, what they have in common, such as "team = sales"."""
    shared_factor: int | None = None
    """For peers by a factor, which one."""

    @property
    def bits(self) -> float:
        """How rare the factor is among the row and its peers."""
        return math.log2((self.n_peers + 1) / (self.n_peers_with_it + 1))


def odd_factors(
    rows_of_factor: Jagged,
    height: int,
    attributes: Attributes | None,
    rules: Sequence[Rule | None],
) -> list[OddFactor]:
    """At most one entry for each row and factor. A row that meets a factor's rule is not odd."""
    found: dict[tuple[int, int], OddFactor] = {}
    if attributes is not None:
        groupings = [_grouping_by(each) for each in attributes.columns if each.has_groups]
        for factor, rows in enumerate(rows_of_factor.each()):
            for odd in _by_attributes(factor, rows, groupings, rules[factor]):
                found.setdefault((odd.row, factor), odd)
    by_pairs = sorted(_by_other_factors(rows_of_factor, height), key=lambda odd: -odd.bits)
    for odd in by_pairs:
        rule = rules[odd.factor]
        # Two factors that rarely meet make one finding, whichever of them is the odd one.
        is_reported = (odd.row, odd.shared_factor) in found
        if not is_reported and not (rule and rule.holds(np.array([odd.row]))[0]):
            found.setdefault((odd.row, odd.factor), odd)
    return list(found.values())


class _Grouping(NamedTuple):
    attribute: Attribute
    group_of_row: NDArray[np.int32]
    """`BLANK` for a row in no group."""
    sizes: NDArray[np.intp]
    descriptions: Sequence[str]


def _grouping_by(attribute: Attribute) -> _Grouping:
    codes = attribute.codes
    sizes = np.bincount(codes[codes != BLANK], minlength=len(attribute.values))
    descriptions = [f"{attribute.name} = {value}" for value in attribute.values]
    return _Grouping(attribute, codes, sizes, descriptions)


def _grouping_at(cut: Condition) -> _Grouping:
    """The rows that meet the cut, and those on its other side."""
    sides = np.where(cut.holds(), 0, 1)
    groups = np.where(cut.attribute.codes == BLANK, BLANK, sides).astype(np.int32)
    sizes = np.bincount(groups[groups != BLANK], minlength=2)
    return _Grouping(cut.attribute, groups, sizes, [str(cut), cut.opposite()])


def _by_attributes(
    factor: int, rows: NDArray[np.intp], groupings: list[_Grouping], rule: Rule | None
) -> Iterator[OddFactor]:
    """The peers go by the attributes of the rule, or else by the one that tells the most."""
    if len(rows) * tuning.MOST_ODD_SHARE < 1 or not (rule or groupings):
        return  # Even one odd row would be too many, or there are no peers.
    if rule is None:
        spreads = [_Spread(grouping, rows) for grouping in groupings]
        yield from max(spreads, key=lambda spread: spread.usual_share).odd_holders(factor)
        return
    outside_rule = set(rows[~rule.holds(rows)].tolist())
    for condition in rule.conditions if outside_rule else ():
        if condition.relation in (Relation.AT_LEAST, Relation.AT_MOST):
            grouping = _grouping_at(condition)
        else:
            same = (each for each in groupings if each.attribute is condition.attribute)
            grouping = next(same, None) or _grouping_by(condition.attribute)
        odd_holders = _Spread(grouping, rows).odd_holders(factor)
        yield from (odd for odd in odd_holders if odd.row in outside_rule)


class _Spread:
    """How a factor's rows fall into the groups of one grouping."""

    def __init__(self, grouping: _Grouping, rows: NDArray[np.intp]) -> None:
        self._grouping, self._rows = grouping, rows[grouping.group_of_row[rows] != BLANK]
        self._groups = grouping.group_of_row[self._rows]
        self._n_peers = grouping.sizes[self._groups] - 1
        self._n_peers_with_it = np.bincount(self._groups)[self._groups] - 1
        self._shares = self._n_peers_with_it / self._n_peers.clip(1)
        self.usual_share = float(np.median(self._shares)) if len(self._rows) else 0.0
        """The share of the median holder's peers that has the factor."""

    def odd_holders(self, factor: int) -> Iterator[OddFactor]:
        overall_share = len(self._rows) / max(self._grouping.sizes.sum(), 1)
        if self.usual_share < min(
            tuning.LEAST_LIFT * overall_share, tuning.LEAST_SHARE_WITHOUT_LIFT
        ):
            return
        is_odd = self._shares <= tuning.RARE_SHARE * self.usual_share
        is_odd &= self._n_peers * self.usual_share >= tuning.LEAST_EXPECTED_PEERS
        if np.count_nonzero(is_odd) > tuning.MOST_ODD_SHARE * len(self._rows):
            return
        for place in np.flatnonzero(is_odd):
            yield OddFactor(
                int(self._rows[place]),
                factor,
                int(self._n_peers[place]),
                int(self._n_peers_with_it[place]),
                shared_value=self._grouping.descriptions[self._groups[place]],
            )


def _by_other_factors(rows_of_factor: Jagged, height: int) -> Iterator[OddFactor]:
    """The rows that have two factors which exclude each other in nearly all other rows."""
    for factor, other in _exclusive_pairs(_within_work_limit(rows_of_factor, height), height):
        peers = rows_of_factor.at(other)
        shared = np.intersect1d(rows_of_factor.at(factor), peers)
        for row in shared.tolist():
            yield OddFactor(row, factor, len(peers) - 1, len(shared) - 1, shared_factor=other)


def _exclusive_pairs(rows_of_factor: Jagged, height: int) -> Iterator[tuple[int, int]]:
    """Factors that share some rows, but far fewer than by chance; each pair in both orders."""
    holders = rows_of_factor.to_sparse(height).astype(np.int32)
    sizes, meetings = np.diff(rows_of_factor.offsets), (holders @ holders.T).tocoo()
    first, second, n_shared = meetings.row, meetings.col, meetings.data
    expected = sizes[first] * sizes[second] / height
    # Two factors are strangers if a row that has both is rare among the holders of either.
    n_other_holders = np.minimum(sizes[first], sizes[second]) - 1
    are_strangers = (first != second) & (n_shared - 1 <= tuning.RARE_SHARE * n_other_holders)

    def sum_by_factor(counts: NDArray[Any], is_counted: NDArray[np.bool_]) -> NDArray[Any]:
        return np.bincount(first[is_counted], counts[is_counted], len(sizes))

    # Two small factors would seldom meet even by chance. Such a factor can still show that it
    # avoids all of its strangers together, including those that it never meets.
    expected_with_all = sizes * sizes.sum() / height
    expected_with_strangers = expected_with_all - sum_by_factor(expected, ~are_strangers)
    avoids_all = _is_far_below(sum_by_factor(n_shared, are_strangers), expected_with_strangers)
    avoid_each_other = _is_far_below(n_shared, expected) | (avoids_all[first] & avoids_all[second])
    is_exclusive = are_strangers & avoid_each_other
    has_few_odd_rows = sum_by_factor(n_shared, is_exclusive) <= tuning.MOST_ODD_SHARE * sizes
    is_exclusive &= has_few_odd_rows[first]
    return zip(first[is_exclusive].tolist(), second[is_exclusive].tolist(), strict=True)


def _within_work_limit(rows_of_factor: Jagged, height: int) -> Jagged:
    while (np.bincount(rows_of_factor.items, minlength=height) ** 2).sum() > tuning.MOST_PAIR_WORK:
        rows_of_factor = rows_of_factor.part(0, rows_of_factor.n_lists // 2)
    return rows_of_factor


def _is_far_below(counts: NDArray[Any], expected: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each count is so far below what chance would give that this is no accident."""
    is_testable = expected >= tuning.LEAST_EXPECTED_PEERS
    n_tests = max(int(np.count_nonzero(is_testable)), 1)
    # Chernoff's bound on the lower tail of a Poisson count, as minus its logarithm.
    surprise = expected - counts + counts * np.log(counts.clip(1) / expected.clip(1))
    is_unlikely = is_testable & (surprise >= math.log(n_tests / tuning.MOST_CHANCE_OF_EXCLUSION))
    is_far_below: NDArray[np.bool_] = is_unlikely & (counts <= tuning.MOST_MEETING_RATIO * expected)
    return is_far_below
