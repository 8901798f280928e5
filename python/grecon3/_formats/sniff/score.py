"""One measure for the readings of all layouts."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from ..recipe import Options
from . import tuning


class Counts(NamedTuple):
    """What a reading gives on the sample. A one may be mentioned more than once."""

    n_mentions: int
    n_ones: int
    n_rows: int
    n_columns: int

    @staticmethod
    def of(lines: Iterable[tuple[Hashable, Iterable[Hashable]]]) -> "Counts":
        """From each line's row and items."""
        mentions = [(row, item) for row, items in lines for item in items]
        rows, columns = ({mention[side] for mention in mentions} for side in (0, 1))
        return Counts(len(mentions), len(set(mentions)), len(rows), len(columns))


class Candidate(NamedTuple):
    options: Options
    finding: str
    """What the file looks like and what has to be chosen, for the user."""
    counts: Counts | None
    weight: float
    """The share of the columns that it accounts for, times what headings and habits say of it."""
    is_lossless: bool = False
    """Whether it leaves out nothing that could change the matrix, and so may be taken unasked."""


def score(candidate: Candidate) -> float:
    def between(least: float, share: float) -> float:
        return least + (1 - least) * min(share, 1)

    total = candidate.weight
    if candidate.counts is None:
        return total
    n_mentions, n_ones, n_rows, n_columns = candidate.counts
    if n_ones == n_rows * n_columns or n_ones == n_rows == n_columns:
        total *= tuning.DEGENERATE
    if n_ones < n_mentions:
        total *= tuning.REPEATED_PAIR * between(tuning.LEAST_UNIQUENESS, (n_ones / n_mentions) ** 2)
    enough_repeats = min(tuning.SOME * max(n_ones, 1), tuning.FULL_REPETITIONS)
    for n_names in (n_rows, n_columns):
        total *= between(tuning.NO_REPETITION, (n_ones - n_names) / enough_repeats)
    return total


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The best first, without those whose matrix is far less likely."""
    found = sorted(candidates, key=score, reverse=True)[: tuning.MOST_CANDIDATES]
    least = tuning.LEAST_OFFERED * min(max(map(score, found), default=0), 1)
    return [candidate for candidate in found if score(candidate) >= least or not candidate.counts]
