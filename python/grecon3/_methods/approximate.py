"""`grecon3.approximate`."""

import math
from dataclasses import dataclass
from itertools import compress
from typing import Any, cast, get_args

import numpy as np

from .. import _core
from .._data.ingest import Source, ingest
from .._data.jagged import Jagged
from .._result.claims import Job, Objective, column_sets, of_approximation
from .._result.factorization import Factorization
from .._result.names import LeadingNames
from .._result.record import Description, Mistakes
from .._support import arguments
from .._support.errors import TimeLimitWarning, option, warn
from .._support.progress import ProgressOption, new_run
from .attempt import Attempt, CheckpointOption
from .known import NamedFactor, check_room, columns_of, match_nearly, warn_of_misfits

OBJECTIVES = ("auto", *get_args(Objective))
# Without a time limit, a search that is still gaining ends after this long. Longer makes more
# results repeatable, and keeps the user waiting.
_MOST_SECONDS = 30.0
_NO_FACTORS = Jagged.of([])


@dataclass
class _Request:
    """What Rust is asked to do. It reads these fields by name."""

    n_factors: int | None
    """The most factors, with the known ones."""
    objective: Objective
    added_cost: float
    time_limit: float
    may_use_all_time: bool
    """Whether the search may use all of the time, rather than end by its usual rule."""
    seed: int
    known: Jagged = _NO_FACTORS
    """The columns of the factors that come first."""


def approximate(
    X: Any,
    n_factors: int | None = None,
    *,
    objective: str = "auto",
    known: Any = None,
    added_cost: float = 1.0,
    missing: str = "ignore",
    time_limit: float | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    progress: ProgressOption = None,
    checkpoint: CheckpointOption = None,
) -> Factorization:
    """Find a few factors that may miss ones and cover zeros, for noisy or incomplete data.

    The result is a heuristic's, without proof.

    Args:
        n_factors: The most factors, with the known ones. None takes as many as stand out from
            chance.
        objective: "structure" looks for the factors that describe X most briefly, and "error" for
            the least `n_missed + added_cost * n_added`. "auto" is "error" if `n_factors` is given,
            and otherwise "structure".
        known: As in `factorize`, except that a row may take a factor that it nearly has.
        added_cost: What a covered zero costs, where a missed one costs 1. For "structure" it
            multiplies the bits of such a zero, and changes only the rows of the factors. With
            `math.inf` no zero is covered.
        missing: What NaN, None and masked cells are: to "ignore", "zero", or an "error".
        time_limit: Seconds. "error" uses them all unless the error is 0, and "structure" may end
            sooner. With None the search ends once it gains no more, or with a `TimeLimitWarning`
            after 30 seconds.
        seed: Without a time limit, the same seed gives the same result on any number of threads.
        X, n_jobs, progress, checkpoint: As in `factorize`.
    """
    request = _checked_request(n_factors, objective, added_cost, time_limit, seed)
    threads = arguments.threads(n_jobs)
    with Attempt(progress, checkpoint) as attempt:
        matrix, source = ingest(X, missing, threads)
        given = match_nearly(known, matrix, source, request.added_cost)
        if request.n_factors is not None:
            check_room("n_factors", request.n_factors, len(given))
        _warn_if_no_zero_is_known(source)
        request.known = columns_of(given)
        request.time_limit = max(request.time_limit - attempt.reporter.elapsed, 0)
        search = _Search(matrix, source, request, [factor.name for factor in given])
        attempt.snapshot = search.result
        search.run(attempt, threads)
        result = search.result()
        has_no_error_left = request.objective == "error" and result.error == 0
        attempt.finish(result, is_complete=search.has_converged or has_no_error_left)
        attempt.reporter.errors(result.n_factors, result.coverage, result.error)
    warn_of_misfits(_left_out(given, result))
    if not search.has_converged and not request.may_use_all_time:
        warn(
            f"the search was still gaining after {_MOST_SECONDS:g} s, so this is its best so far "
            f"and may differ from run to run; give it longer, as with {option('time_limit', 300)}",
            TimeLimitWarning,
        )
    return result


def _checked_request(
    n_factors: object, objective: object, added_cost: object, time_limit: object, seed: object
) -> _Request:
    objective = arguments.choice("objective", objective, OBJECTIVES)
    if objective == "auto":
        objective = "structure" if n_factors is None else "error"
    seconds = _MOST_SECONDS if time_limit is None else arguments.seconds("time_limit", time_limit)
    return _Request(
        n_factors=None if n_factors is None else arguments.whole_number("n_factors", n_factors, 0),
        objective=cast(Objective, objective),
        added_cost=arguments.cost("added_cost", added_cost),
        time_limit=seconds,
        # An endless time cannot be used up, so then the search ends by its usual rule.
        may_use_all_time=time_limit is not None and seconds < math.inf,
        seed=arguments.whole_number("seed", seed, 0),
    )


def _warn_if_no_zero_is_known(source: Source) -> None:
    if source.unknown and source.n_ones and not source.n_zeros:
        warn(
            "the table has only ones and unknown cells, so no zero is known and any factor fits; "
            f"if an empty cell means no, use {option('missing', 'zero')}"
        )


def _left_out(given: list[NamedFactor], result: Factorization) -> list[NamedFactor]:
    kept = set(result._job.known)
    return [factor for factor in given if tuple(factor.columns) not in kept]


class _Search:
    """Rust's search, which keeps its best factors in a journal so that they can be saved."""

    def __init__(
        self, matrix: _core.Matrix, source: Source, request: _Request, known_names: LeadingNames
    ) -> None:
        self._matrix, self._source, self._request = matrix, source, request
        self._known_names = known_names
        self._journal = _core.Journal()
        self.has_converged = False
        """Whether it has ended by its own rule, rather than at the time limit or by a signal."""

    def run(self, attempt: Attempt, threads: int) -> None:
        n_ones = self._source.n_ones

        def tick(n_factors: int, ones: int, zeros: int) -> None:
            attempt.reporter.errors(n_factors, ones / max(n_ones, 1), n_ones - ones + zeros)
            attempt.save_if_due()

        _core.approximate(self._matrix, self._request, self._journal, new_run(threads, tick))
        timed_out, _ = self._journal.fallback()
        self.has_converged = not timed_out

    def result(self) -> Factorization:
        """The best factors so far, without the known ones that no row takes."""
        request = self._request
        rows, columns, bits = self._read_journal()
        has_rows = np.diff(rows.offsets) > 0
        rows, columns = rows.where(has_rows), columns.where(has_rows)
        n_known = int(np.count_nonzero(has_rows[: request.known.n_lists]))
        ones, zeros, missed, added = _core.account(
            self._matrix, (rows, columns), lists_cells=True, run=new_run(1)
        )
        job = Job(
            "approximate",
            known=column_sets(columns.part(0, n_known)),
            n_factors=request.n_factors,
            objective=request.objective,
            added_cost=request.added_cost,
            seed=request.seed,
        )
        return Factorization(
            self._source,
            (rows, columns, np.array(ones, np.int64)),
            job,
            of_approximation(request.added_cost),
            Mistakes(Jagged(*missed), Jagged(*added), np.array(zeros, np.int64)),
            None if bits is None else Description(bits, is_final=self.has_converged),
            list(compress(self._known_names, has_rows)),
        )

    def _read_journal(self) -> tuple[Jagged, Jagged, float | None]:
        """The rows and the columns of the factors, and the length of their description."""
        while True:
            bits = self._description_length()
            (rows, columns, _), _ = self._journal.read()
            # The search goes on meanwhile, and may have put better factors there.
            if bits == self._description_length():
                return Jagged(*rows), Jagged(*columns), bits

    def _description_length(self) -> float | None:
        has_description = self._request.objective == "structure"
        return self._journal.description_length() if has_description else None
