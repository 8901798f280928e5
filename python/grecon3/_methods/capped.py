"""`minimize` under caps on the factors of a row and on the columns of a factor."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._data.ingest import Source
from .._result.claims import Guarantees, Job
from .._result.factorization import Factorization
from .._support import arguments
from .._support.errors import counted, option, quote
from .._support.progress import new_run
from .attempt import Attempt
from .known import Known

# The shares of the time limit for the bounds that follow from the caps, and then for the first
# covers. More lets them finish on larger tables.
_BOUND_SHARE, _START_SHARE = 0.2, 0.6
# The share of the time left for the cover without caps, which gives a start and a lower bound. More
# proves more of that bound, and leaves less time to search under the caps.
_UNCAPPED_SHARE = 0.25
# That cover never gets longer than this, so that a run without a time limit gets past it.
_MOST_UNCAPPED_SECONDS = 60.0

_log = logging.getLogger("grecon3.minimize")


class Caps(NamedTuple):
    max_factors_per_row: int | None
    max_columns: int | None

    @staticmethod
    def checked(max_factors_per_row: object, max_columns: object) -> "Caps":
        def cap(name: str, value: object) -> int | None:
            return None if value is None else arguments.whole_number(name, value, 1)

        return Caps(
            cap("max_factors_per_row", max_factors_per_row), cap("max_columns", max_columns)
        )


class CappedRun:
    def __init__(
        self, matrix: _core.Matrix, source: Source, given: Known, caps: Caps, attempt: Attempt
    ) -> None:
        """Refuses caps that cannot be met while each known factor has all rows that it fits."""
        self._matrix, self._source, self._given = matrix, source, given
        self._caps, self._attempt = caps, attempt
        self._ones_left = matrix.ones_by_row()
        self._known_per_row = np.bincount(given.rows.items, minlength=source.shape[0])
        self._check_known_widths()
        self._check_rows()
        self._minimizer: _core.CappedMinimizer
        self._lower_bound, self._n_factors = given.count, given.count + matrix.ones()
        self.has_ended = False
        """Whether it has a proof or gains no more, rather than having run out of time."""

    def run(
        self,
        seconds: float,
        grace: float,
        threads: int,
        without_caps: Callable[[float, Attempt], Factorization],
    ) -> None:
        """`without_caps` finds the fewest factors in so many seconds. Each first cover may take
        `grace` seconds beyond its share."""

        def time_left() -> float:
            return max(seconds - self._attempt.reporter.elapsed, 0)

        run = new_run(threads, lambda *_: self._report())
        self._minimizer = minimizer = _core.CappedMinimizer.prepare(
            self._matrix, *self._caps_for_rust(), _BOUND_SHARE * time_left() + grace, run
        )
        self._attempt.snapshot = self.result
        self._update()
        minimizer.start_from_lines(_START_SHARE * time_left() + grace, run)
        self._update()
        if self._has_gap and self._attempt.reporter.elapsed < seconds + grace:
            share = min(_UNCAPPED_SHARE * time_left(), _MOST_UNCAPPED_SECONDS)
            with Attempt(lambda _: self._update(), checkpoint=None) as inner:
                uncapped = without_caps(share, inner)
                inner.finish(uncapped, is_complete=uncapped.optimal)
            n_known = self._given.count
            bound = (uncapped.lower_bound or n_known) - n_known
            minimizer.start_from_cover(
                uncapped._columns.part(n_known), bound, time_left() + grace, run
            )
            self._update()
        while self._has_gap and time_left() and not minimizer.has_stalled():
            minimizer.improve(time_left(), run)
            self._update()
        self.has_ended = not self._has_gap or time_left() > 0
        _log.debug("under the caps: between %d and %d factors", self._lower_bound, self._n_factors)

    def result(self) -> Factorization:
        run, given = new_run(1), self._given
        rows, columns = self._minimizer.result(run)
        gains = _core.account(self._matrix, (rows, columns), lists_cells=False, run=run)[0]
        return Factorization(
            self._source,
            given.followed_by((rows, columns, np.array(gains, np.int64))),
            Job("minimize", given.column_sets, **self._caps._asdict()),
            Guarantees(covers_no_zero=True, lower_bound=self._lower_bound),
            names=given.names,
        )

    @property
    def _has_gap(self) -> bool:
        return self._lower_bound < self._n_factors

    def _update(self) -> None:
        lower_bound, n_factors = self._minimizer.counts()
        self._lower_bound, self._n_factors = (
            self._given.count + lower_bound,
            self._given.count + n_factors,
        )
        self._report()
        self._attempt.save_if_due()

    def _report(self) -> None:
        self._attempt.reporter.bounds(self._lower_bound, self._n_factors)

    def _caps_for_rust(self) -> tuple[list[int] | None, int | None]:
        """What the known factors leave of each row's cap, and the cap on columns."""
        per_row, max_columns = self._caps
        budgets = None if per_row is None else (per_row - self._known_per_row).tolist()
        return budgets, max_columns

    def _check_known_widths(self) -> None:
        max_columns, widths = self._caps.max_columns, np.diff(self._given.columns.offsets)
        if max_columns is not None and widths.max(initial=0) > max_columns:
            widest = int(widths.argmax())
            raise ValueError(
                f"the known factor {quote(self._given.names[widest] or widest)} has "
                f"{widths[widest]:,} columns, but max_columns is {max_columns:,}; split that "
                f"factor, or use {option('max_columns', int(widths[widest]))}"
            )

    def _check_rows(self) -> None:
        """A row can always get factors that no other has, so only its count of ones can fail it."""
        per_row, max_columns = self._caps
        ones_left = self._ones_left
        n_new = np.minimum(ones_left, 1) if max_columns is None else -(-ones_left // max_columns)
        needed = self._known_per_row + n_new
        if per_row is None or needed.max(initial=0) <= per_row:
            return
        row, labels = int(needed.argmax()), self._source.row_labels
        causes, remedies = [], [option("max_factors_per_row", int(needed[row]))]
        if self._known_per_row[row]:
            causes.append(
                "it gets each known factor in which it has no zero, "
                f"here {self._known_per_row[row]:,}"
            )
            remedies.append("fewer known factors")
        if ones_left[row]:
            ones = counted(ones_left[row], "further one" if causes else "one")
            width = f" of at most {counted(max_columns, 'column')}" if max_columns else ""
            causes.append(f"it needs {counted(n_new[row], 'factor')}{width} for {ones}")
        if (least_width := self._least_width(per_row)) is not None:
            remedies.append(option("max_columns", least_width))
        n_others = int(np.count_nonzero(needed > per_row)) - 1
        others = f" ({counted(n_others, 'other row')} too)" if n_others else ""
        raise ValueError(
            f"the caps cannot be met: row {quote(labels[row] if labels else row)} needs "
            f"{needed[row]:,} factors, but max_factors_per_row is {per_row:,}{others}, as "
            f"{', and '.join(causes)}; use {', or '.join(remedies)}"
        )

    def _least_width(self, per_row: int) -> int | None:
        """The least cap on columns with which all rows could meet theirs, if there is one."""
        budgets: NDArray[np.int64] = per_row - self._known_per_row
        if (budgets < np.minimum(self._ones_left, 1)).any():
            return None
        return int((-(-self._ones_left // budgets.clip(1))).max())
