"""What a result says of itself: the job that it answers, and what can be relied on."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from .._data.jagged import Jagged

Method: TypeAlias = Literal["grecon", "grecond", "minimize", "approximate"]
Objective: TypeAlias = Literal["error", "structure"]
Derivation: TypeAlias = Literal["selected", "applied"]
ColumnSets: TypeAlias = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Job:
    """The method, and every option that changes its answer.

    All exact methods of `factorize` are "grecon", since they give the same factors. Limits are no
    part of a job: they decide only how far a run gets.
    """

    method: Method
    known: ColumnSets = ()
    """The columns of the factors that the caller gave, which come first."""
    min_rows: int = 0
    min_columns: int = 0
    n_factors: int | None = None
    """As asked of `approximate`; None leaves the number to it."""
    objective: Objective | None = None
    """What `approximate` lowers: the weighted error, or the length of the table's description."""
    added_cost: float | None = None
    seed: int = 0
    max_factors_per_row: int | None = None
    max_columns: int | None = None
    is_simplified: bool = False
    factor_cost: float | None = None
    """What a factor has counted for in simplifying, beside its assignments."""
    derivation: Derivation | None = None
    """Set if the factors are not the method's answer, but some of it or one for another table."""

    @property
    def has_caps(self) -> bool:
        return self.max_factors_per_row is not None or self.max_columns is not None

    @property
    def original(self) -> "Job":
        """The job before any simplifying."""
        return replace(self, is_simplified=False, factor_cost=None)

    @property
    def n_known(self) -> int:
        return len(self.known)


@dataclass(frozen=True)
class Guarantees:
    """What holds of the factors. Whatever needs a guarantee that is not given is refused."""

    covers_no_zero: bool = False
    are_concepts: bool = False
    """Each factor has all rows that it can, and unless it is known, all columns too."""
    can_resume: bool = False
    """`factorize` can go on from them."""
    n_proven: int = 0
    """So many leading factors are known ones or GreCon's choice."""
    lower_bound: int | None = None
    """No exact factorization with the job's known factors and within its caps has fewer factors."""


def of_concepts(*, n_proven: int = 0, lower_bound: int | None = None) -> Guarantees:
    """The guarantees of factors as `factorize` and `minimize` choose them."""
    return Guarantees(
        covers_no_zero=True,
        are_concepts=True,
        can_resume=True,
        n_proven=n_proven,
        lower_bound=lower_bound,
    )


def of_approximation(added_cost: float) -> Guarantees:
    """The guarantees of factors as `approximate` chooses them."""
    return Guarantees(covers_no_zero=added_cost == math.inf)


def after_simplifying(guarantees: Guarantees) -> Guarantees:
    """Only what follows from the Boolean product is left."""
    return Guarantees(covers_no_zero=guarantees.covers_no_zero, lower_bound=guarantees.lower_bound)


def of_derived(guarantees: Guarantees) -> Guarantees:
    """For factors that were selected from a result with these guarantees, or applied."""
    return Guarantees(covers_no_zero=guarantees.covers_no_zero)


def column_sets(columns: Jagged) -> ColumnSets:
    return tuple(map(tuple, columns.to_lists()))
