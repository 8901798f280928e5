"""One measure for the readings of all layouts."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..recipe import Options
from . import tuning


class Counts(NamedTuple):
    """What a reading gives on the sample. Rows and columns without a one do not count."""

    n_mentions: int
    """How often a one is stated, which may be more than once."""
    n_ones: int
    n_rows: int
    n_columns: int

    @staticmethod
    def of(mentions: Iterable[tuple[Hashable, Hashable]]) -> "Counts":
        ones = set(listed := list(mentions))
        rows, columns = ({one[side] for one in ones} for side in (0, 1))
        return Counts(len(listed), len(ones), len(rows), len(columns))


@dataclass(frozen=True)
class Candidate:
    options: Options
    finding: str
    """What the file looks like and what has to be chosen, for the user."""
    counts: Counts | None
    explained: float
    """The share of the file's columns that it uses or accounts for."""
    weight: float = 1.0
    """What headings and habits say of it."""
    is_lossless: bool = False
    """Whether it leaves out nothing that could change the matrix, and so may be taken unasked."""


def score(candidate: Candidate) -> float:
    total = candidate.explained * candidate.weight
    if candidate.counts is None:
        return total
    n_mentions, n_ones, n_rows, n_columns = candidate.counts
    if n_ones in (0, n_rows * n_columns) or n_ones == n_rows == n_columns:
        total *= tuning.DEGENERATE
    if n_ones < n_mentions:
        total *= tuning.REPEATED_PAIR * _between(
            tuning.LEAST_UNIQUENESS, (n_ones / n_mentions) ** 2
        )
    enough = min(tuning.FULL_REPETITION_SHARE * max(n_ones, 1), tuning.FULL_REPETITIONS)
    for n_names in (n_rows, n_columns):
        total *= _between(tuning.NO_REPETITION, (n_ones - n_names) / enough)
    return total


def _between(least: float, share: float) -> float:
    return least + (1 - least) * min(share, 1)


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The best first, each set of options once."""
    best: dict[str, Candidate] = {}
    for candidate in sorted(candidates, key=score, reverse=True):
        best.setdefault(repr(candidate.options), candidate)
    return list(best.values())[: tuning.MOST_CANDIDATES]


def is_clear(candidates: list[Candidate]) -> bool:
    """Whether the first of the `ranked` ones may be read without asking."""
    best, *rivals = candidates
    least = tuning.CLEAR_MARGIN * max(map(score, rivals), default=0)
    return best.is_lossless and score(best) >= least
