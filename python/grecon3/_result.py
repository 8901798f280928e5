"""The result of `factorize` and `minimize`."""

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from ._ingest import Source
from ._jagged import Jagged, check_fits
from ._optional import require


class Factor(NamedTuple):
    """Sorted row and column indices, and how many ones no earlier factor covers."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    gain: int


class Factorization:
    """Factors whose Boolean product never has a 1 where the input has a 0.

    It comes from `factorize`, `minimize` or `load`; its constructor is private.

    Attributes:
        shape, row_labels, column_labels: Those of the input; labels are lists or None.
        gains: For each factor, the ones that no earlier factor covers.
        n_proven: How many leading factors are proven to be GreCon's choice.
        lower_bound: From `minimize`: no exact factorization has fewer factors. Otherwise None.
    """

    def __init__(
        self,
        source: Source,
        factors: tuple[Any, Any, NDArray[np.int64]],
        n_proven: int,
        lower_bound: int | None = None,
    ) -> None:
        self._source = source
        self._rows, self._columns, self.gains = Jagged(*factors[0]), Jagged(*factors[1]), factors[2]
        self.gains.flags.writeable = False
        self.shape = source.shape
        self.row_labels, self.column_labels = source.row_labels, source.column_labels
        self.n_proven = n_proven
        self.lower_bound = lower_bound

    @property
    def n_factors(self) -> int:
        return len(self.gains)

    @property
    def coverage(self) -> float:
        """The share of the ones that is covered; 1.0 for a matrix without ones."""
        return int(self.gains.sum()) / self._source.n_ones if self._source.n_ones else 1.0

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no exact factorization has fewer factors."""
        return self.lower_bound == self.n_factors

    @property
    def factors(self) -> Sequence[Factor]:
        return _Factors(self)

    @cached_property
    def A(self) -> NDArray[np.bool_]:
        """Rows × factors, made on first use."""
        return self._rows.to_dense(self.shape[0], "A", as_columns=True)

    @cached_property
    def B(self) -> NDArray[np.bool_]:
        """Factors × columns, made on first use."""
        return self._columns.to_dense(self.shape[1], "B")

    def reconstruct(self) -> NDArray[np.bool_]:
        """The Boolean product of A and B, as a dense array."""
        check_fits("the product", self.shape)
        product = np.zeros(self.shape, bool)
        for rows, columns, _ in self.factors:
            product[np.ix_(rows, columns)] = True
        return product

    def to_sparse(self) -> tuple[Any, Any]:
        """A and B as `scipy.sparse.csr_array` of bools."""
        return self._rows.to_sparse(self.shape[0]).T.tocsr(), self._columns.to_sparse(self.shape[1])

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
        from ._plots import plot_coverage

        return plot_coverage(self, ax)

    def plot_factors(self, ax: Any = None) -> Any:
        """Draw the covered ones, ordered so that factors show as blocks, and return the axes."""
        from ._plots import plot_factors

        return plot_factors(self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file for `grecon3.load`. An old file is replaced only once all is written."""
        from ._storage import save

        save(self, path)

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
        from ._display import headline

        return f"<Factorization of {self.shape[0]:,} × {self.shape[1]:,}: {headline(self)}>"

    def _repr_html_(self) -> str:
        from ._display import as_html

        return as_html(self)


def factor_names(count: int) -> list[str]:
    return [f"factor_{index}" for index in range(count)]


class _Factors(Sequence[Factor]):
    def __init__(self, result: Factorization) -> None:
        self._result = result

    def __len__(self) -> int:
        return self._result.n_factors

    @overload
    def __getitem__(self, index: int) -> Factor: ...
    @overload
    def __getitem__(self, index: slice) -> list[Factor]: ...
    def __getitem__(self, index: int | slice) -> Factor | list[Factor]:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        result, place = self._result, range(len(self))[index]
        return Factor(result._rows.at(place), result._columns.at(place), int(result.gains[place]))

    def __iter__(self) -> Iterator[Factor]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self):,} factors>"
