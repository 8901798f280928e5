"""The result of `factorize`, `minimize` and `approximate`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.ingest import Source
from .._data.jagged import Jagged
from .._data.sides import SideNames, to_index
from .._support.files import Target, check_target, name_of, write_bytes, write_text
from .._support.optional import require
from .._support.progress import ProgressOption
from . import claim_fields, derive, display, storage
from .outputs import lists, page, plots, workbook
from .record import Mistakes, Record
from .review import Review
from .review.cells import wrong_cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Factorization(Record):
    """Factors whose Boolean product is the input, a part of it, or close to it.

    It comes from `factorize`, `minimize`, `approximate` or `load`; its constructor is private.

    Attributes:
        shape, row_labels, column_labels: Those of the input; labels are lists or None.
        row_name, column_name: What the input calls its two sides, or None.
        names: A different text for each factor: `factor_0`, … unless one was given.
        gains: For each factor, the ones that no earlier factor covers.
        n_proven: How many leading factors are proven to be GreCon's choice.
        lower_bound: From `minimize`: no exact factorization has fewer factors. Otherwise None.
    """

    def renamed(self, names: Mapping[Any, str]) -> "Factorization":
        """A copy with new names for some factors, which go by their numbers or present names."""
        return derive.renamed(self, names)

    def select(self, factors: Any) -> "Factorization":
        """Only these factors, in this order: numbers, names, a slice, or a flag for each.

        They keep their names. Gains and errors are counted anew, and nothing is proven of them.
        """
        return derive.selected(self, factors)

    def apply(self, X: Any, *, missing: str | None = None) -> "Factorization":
        """The same factors as a result for another table, whose columns are matched by label.

        A row takes each factor that it has in full, or after `approximate` those with the least
        error. A factor that fits no row stays, without rows. `missing` is as in `factorize`; None
        is "ignore" if this result has unknown cells, and otherwise "error".
        """
        return derive.applied(self, X, missing)

    def simplified(
        self, factor_cost: float | None = None, *, progress: ProgressOption = None
    ) -> "Factorization":
        """The same Boolean product from no more factors, with as few assignments as can be found.

        With a `factor_cost` it lowers `factor_cost * n_factors + n_assignments` instead, and may
        add factors. Known factors keep their columns, and caps hold. The factors are no longer
        concepts, nor proven. `progress` is as in `factorize`.
        """
        return derive.simplified(self, factor_cost, progress)

    def exceptions(self, X: Any) -> "np.recarray[Any, Any]":
        """The `row`, `column` and `kind` ("missed" or "added") of each cell of X that is wrong."""
        return wrong_cells(self, X).as_records()

    def summary(self, X: Any, attributes: Any = None) -> "DataFrame":
        """A pandas frame with each factor's `name`, `n_rows`, `n_columns`, `gain` and `density`.

        `attributes` is a frame or a file with a line for each row, matched by label. It adds a
        `rule` such as "team = sales", or "" where none fits well, with `precision` and `recall`.
        """
        pd = require("pandas", "summary")
        return pd.DataFrame(lists.summary(Review(self, X, attributes)))

    def outliers(self, X: Any, attributes: Any = None) -> "DataFrame":
        """A pandas frame of the odd rows, the oddest first: `row`, `label`, `score` and `reason`.

        A row is odd if it has ones that no factor explains, or a factor that its peers lack.
        """
        pd = require("pandas", "outliers")
        return pd.DataFrame(lists.outliers(Review(self, X, attributes)))

    def to_html(self, path: Target, X: Any, attributes: Any = None) -> None:
        """Write one page for review, which opens from disk with no network, to a path or a file."""
        check_target(path)
        if name_of(path).lower().endswith(".xlsx"):
            raise ValueError(f"{name_of(path)} would hold a page; name it .html, or use to_excel")
        write_text(path, page.page(Review(self, X, attributes)))

    def to_excel(self, path: Target, X: Any, attributes: Any = None) -> None:
        """Write a workbook with all factors, lines, exceptions and outliers to a path or a file."""
        check_target(path)
        write_bytes(path, workbook.workbook(Review(self, X, attributes)))

    def to_frames(self, *, long: bool = False) -> tuple["DataFrame", "DataFrame"]:
        """A and B as pandas frames with the input's labels; if `long`, a line for each one."""
        pd = require("pandas", "to_frames")
        if long:
            by_row, by_column = lists.assignments(self)
            return pd.DataFrame(by_row), pd.DataFrame(by_column)
        names, sides = self.names, self._side_names
        rows = to_index(self.row_labels, self.shape[0], sides.row_name, sides.row_levels)
        columns = to_index(
            self.column_labels, self.shape[1], sides.column_name, sides.column_levels
        )
        a = pd.DataFrame(self.A, index=rows, columns=names, copy=True)
        b = pd.DataFrame(self.B, index=names, columns=columns, copy=True)
        return a, b

    def plot_coverage(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the covered share, or the error, by the number of factors, and return the axes."""
        return plots.plot_coverage(self, ax)

    def plot_factors(self, ax: "Axes | None" = None, *, X: Any = None) -> "Axes":
        """Draw the covered ones, ordered so that factors show as blocks, and return the axes.

        With the table `X`, a partial cover also shows the ones that it leaves.
        """
        return plots.plot_factors(self, ax, None if X is None else wrong_cells(self, X))

    def save(self, path: Target) -> None:
        """Write a file for `grecon3.load`. An old file is replaced only once all is written."""
        storage.save(self, path)

    def __reduce__(self) -> tuple[object, ...]:
        # A pickle holds only plain values and public names, so that it outlives our modules.
        source = (self.shape, self._source.n_ones, self._source.fingerprint)
        factors = (tuple(self._rows), tuple(self._columns), self.gains)
        labels = (self.row_labels, self.column_labels)
        unknown, mistakes = self._source.unknown, self._mistakes
        fields = claim_fields.options_of(self._job)
        if claim_fields.needs_statement(self):
            fields |= claim_fields.statement_of(self)
        if side_names := self._side_names.stated():
            fields["sides"] = side_names
        if any(self._telling_names):
            fields["names"] = self.names
        state = (source + labels, factors, self.n_proven, self.lower_bound, fields)
        wrong = mistakes and (tuple(mistakes.missed), tuple(mistakes.added), mistakes.additions)
        return object.__new__, (Factorization,), (*state, unknown and tuple(unknown), wrong)

    def __setstate__(self, state: Sequence[Any]) -> None:
        table, factors, n_proven, lower_bound, *since_version_2 = state
        fields, unknown, wrong = since_version_2 or (claim_fields.PLAIN_OPTIONS, None, None)
        sides = SideNames(**fields.get("sides", {}))
        source = replace(Source(*table), unknown=unknown and Jagged(*unknown), side_names=sides)
        mistakes = wrong and Mistakes(Jagged(*wrong[0]), Jagged(*wrong[1]), wrong[2])
        job, guarantees = claim_fields.decode(fields, Jagged(*factors[1]), n_proven, lower_bound)
        description = claim_fields.decode_description(fields, job)
        names = fields.get("names", ())
        Factorization.__init__(self, source, factors, job, guarantees, mistakes, description, names)

    def __repr__(self) -> str:
        summary = "; ".join(filter(None, [display.headline(self), display.why_no_factor(self)]))
        return f"<Factorization of {self.shape[0]:,} × {self.shape[1]:,}: {summary}>"

    def _repr_html_(self) -> str:
        return display.as_html(self)


def load(path: Target) -> Factorization:
    """Open a result that `Factorization.save` wrote, in this or any earlier release."""
    return storage.load(path, Factorization)
