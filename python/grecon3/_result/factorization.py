"""The result of `factorize` and `minimize`."""

import os
from typing import Any

from .._data.ingest import Source
from .._support.files import PathLike
from .._support.optional import require
from . import display, plots, storage
from .record import Record, factor_names


class Factorization(Record):
    """Factors whose Boolean product never has a 1 where the input has a 0.

    It comes from `factorize`, `minimize` or `load`; its constructor is private.

    Attributes:
        shape, row_labels, column_labels: Those of the input; labels are lists or None.
        gains: For each factor, the ones that no earlier factor covers.
        n_proven: How many leading factors are proven to be GreCon's choice.
        lower_bound: From `minimize`: no exact factorization has fewer factors. Otherwise None.
    """

    def to_frames(self) -> tuple[Any, Any]:
        """A and B as pandas frames with the input's labels."""
        pd = require("pandas", "to_frames")
        names = factor_names(self.n_factors)
        rows, columns = (
            None if labels is None else pd.Index(labels)
            for labels in (self.row_labels, self.column_labels)
        )
        return pd.DataFrame(self.A, rows, names, copy=True), pd.DataFrame(
            self.B, names, columns, copy=True
        )

    def plot_coverage(self, ax: Any = None) -> Any:
        """Draw the covered share against the number of factors, and return the axes."""
        return plots.plot_coverage(self, ax)

    def plot_factors(self, ax: Any = None) -> Any:
        """Draw the covered ones, ordered so that factors show as blocks, and return the axes."""
        return plots.plot_factors(self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file for `grecon3.load`. An old file is replaced only once all is written."""
        storage.save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain values and public names only, so that a pickle outlives changes to private modules.
        source = (self.shape, self._source.n_ones, self._source.fingerprint)
        factors = (tuple(self._rows), tuple(self._columns), self.gains)
        labels = (self.row_labels, self.column_labels)
        state = (source + labels, factors, self.n_proven, self.lower_bound)
        return object.__new__, (Factorization,), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        Factorization.__init__(self, Source(*state[0]), *state[1:])

    def __repr__(self) -> str:
        return f"<Factorization of {self.shape[0]:,} × {self.shape[1]:,}: {display.headline(self)}>"

    def _repr_html_(self) -> str:
        return display.as_html(self)


def load(path: PathLike) -> Factorization:
    """Open a result that `Factorization.save` wrote, in this or any earlier release."""
    return storage.load(path, Factorization)
