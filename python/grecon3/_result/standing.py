"""How far a result has come, and the one rule for when it may replace another."""

from dataclasses import dataclass, replace
from enum import Enum

from .claims import Job
from .record import Record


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
    """More is further in each. They can be compared only between jobs with the same goal."""
    is_empty: bool = False

    @staticmethod
    def of(result: Record) -> "Standing":
        # Simplifying only restates a run's answer, so it makes no other job.
        job = replace(result._job, is_simplified=False)
        return Standing(result._source.fingerprint, job, _measures(result), not result.n_factors)

    def holds_all_of(self, other: "Standing") -> bool:
        """Whether no work is lost if this result takes the other's place."""
        if other.is_empty:
            return True
        if (self.fingerprint, goal_of(self.job)) != (other.fingerprint, goal_of(other.job)):
            return False
        return all(a >= b for a, b in zip(self.measures, other.measures, strict=True))

    def may_replace(self, other: "Standing", ending: Ending) -> bool:
        """A result gives way to one that is at least as far, or to another job's complete run."""
        is_other_job = (self.fingerprint, self.job) != (other.fingerprint, other.job)
        return self.holds_all_of(other) or (is_other_job and ending is Ending.COMPLETE)


# It counts as a result for some other table, since it may be one from a later release.
UNREADABLE = Standing(fingerprint="", job=Job("grecon"), measures=())


def goal_of(job: Job) -> Job:
    """The job without the choices that are only different ways to the same end.

    GreCon and GreConD go on from each other's factors, and every seed lowers the same error.
    """
    method = "grecon" if job.method == "grecond" else job.method
    return replace(job, method=method, seed=0, is_simplified=False)


def _measures(result: Record) -> tuple[float, ...]:
    job, guarantees = result._job, result._guarantees
    if job.method == "minimize":
        return (guarantees.lower_bound or 0, -result.n_factors)
    if job.method == "approximate":
        assert job.added_cost is not None
        return (-result.n_missed - job.added_cost * result.n_added,)
    resumable_coverage = result.coverage if guarantees.can_resume else 0
    return (guarantees.n_proven, result.coverage, resumable_coverage)
