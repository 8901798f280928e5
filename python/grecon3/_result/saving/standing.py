"""How far a result has come, and the rule for when it may replace another."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from itertools import filterfalse

from ..claims import Job
from ..names import is_numbered
from ..record import Record


class Ending(Enum):
    """How a run ended. The values are the words for it in messages."""

    COMPLETE = "complete"
    SHORTENED = "shortened"
    """A limit on the factors, the coverage or the time stopped it."""
    UNFINISHED = "unfinished"
    """A signal or an error stopped it, or it is still going."""


@dataclass(frozen=True)
class Standing:
    """All that decides whether a result is worth keeping beside another."""

    fingerprint: str
    job: Job
    measures: tuple[float, ...]
    """How far the run has come, in each of which more is better; see `_measures`."""
    n_missed: int = 0
    is_empty: bool = False
    names: frozenset[str] = frozenset()
    """The names of factors that a person gave."""
    later_names: frozenset[str] = frozenset()
    """Those that were given after the run, and that therefore no new run brings back."""

    @staticmethod
    def of(result: Record) -> "Standing":
        names = frozenset(filterfalse(is_numbered, result.names))
        return Standing(
            result._source.fingerprint,
            result._job,
            _measures(result),
            result.n_missed,
            is_empty=result.n_factors == 0,
            names=names,
            later_names=names.difference(result.names[: result._job.n_known]),
        )

    def is_comparable(self, other: "Standing") -> bool:
        """Whether the measures of the two are about the same thing."""
        return (self.fingerprint, goal_of(self.job)) == (other.fingerprint, goal_of(other.job))

    def holds_all_of(self, other: "Standing") -> bool:
        """Whether no work is lost if this result takes the other's place."""
        return self.is_as_far_as(other) and self.has_names_of(other)

    def has_names_of(self, other: "Standing") -> bool:
        return other.later_names <= self.names

    def is_as_far_as(self, other: "Standing") -> bool:
        if other.is_empty:
            return True
        return self.is_comparable(other) and all(
            ours >= theirs for ours, theirs in zip(self.measures, other.measures, strict=True)
        )

    def may_replace(self, other: "Standing", ending: Ending) -> bool:
        """The rule for an output that holds `other`."""
        if self.holds_all_of(other):
            return True
        if self.fingerprint != other.fingerprint or self.is_as_far_as(other):
            # A script that has the same limit on each day's table expects today's result. Names
            # are no reason to refuse it either, since they move to a side file.
            return ending is not Ending.UNFINISHED
        # Simplifying only restates a run's answer, so it does not make another job.
        is_same_job = self.job.original == other.job.original
        return ending is Ending.COMPLETE and not is_same_job

    def is_original_of(self, other: "Standing") -> bool:
        """Whether `other` is what simplifying made of this result."""
        return (
            other.job.is_simplified
            and self.job == other.job.original
            and (self.fingerprint, self.n_missed) == (other.fingerprint, other.n_missed)
        )


# It counts as a result for some other table, since it may be one from a later release.
UNREADABLE = Standing(fingerprint="", job=Job("grecon"), measures=())


def goal_of(job: Job) -> Job:
    """The job without the choices that are only different ways to the same end.

    GreCon and GreConD go on from each other's factors, and every seed has the same objective.
    """
    method = "grecon" if job.method == "grecond" else job.method
    return replace(job.original, method=method, seed=0)


def _measures(result: Record) -> tuple[float, ...]:
    job, guarantees = result._job, result._guarantees
    if job.method == "minimize":
        return (guarantees.lower_bound or 0, -result.n_factors)
    if job.objective == "structure":
        return (-result._description.bits if result._description else -math.inf,)
    if job.objective == "error":
        assert job.added_cost is not None
        # An infinite cost times no zeros would be NaN.
        cost_of_zeros = job.added_cost * result.n_added if result.n_added else 0
        return (-result.n_missed - cost_of_zeros,)
    # A simplified result covers as much as its original, but no run can go on from it.
    resumable_coverage = result.coverage if guarantees.can_resume else 0
    return (guarantees.n_proven, result.coverage, resumable_coverage)
