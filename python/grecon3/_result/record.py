"""What a result holds, and what follows from that alone."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from .._data.ingest import Source
from .._data.jagged import Jagged, JaggedArrays, check_fits
from .._data.sides import SideNames
from .claims import Guarantees, Job
from .names import LeadingNames, complete_names, telling_names
from .nouns import Nouns, nouns_for

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The rows, the columns and the gain of each factor.
FactorArrays: TypeAlias = tuple[JaggedArrays, JaggedArrays, NDArray[np.int64]]


class Factor(NamedTuple):
    """Sorted row and column indices, and how many ones no earlier factor covers."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    gain: int


class Mistakes(NamedTuple):
    """Where an approximate result differs from its table."""

    missed: Jagged
    """For each row, the ones that no factor covers."""
    added: Jagged
    """For each row, the zeros that some factor covers."""
    additions: NDArray[np.int64]
    """For each factor, how many zeros it is the first to cover."""


class Description(NamedTuple):
    """How far a search for structure has come."""

    bits: float
    """The length of the table's description by the factors as they were found; less is better."""
    is_final: bool
    """Whether the search ended because it gained no more, rather than at a limit or a signal."""


class Record:
    """The data of a `Factorization`, which the modules that show and store it work on."""

    def __init__(
        self,
        source: Source,
        factors: FactorArrays,
        job: Job,
        guarantees: Guarantees,
        mistakes: Mistakes | None = None,
        description: Description | None = None,
        names: LeadingNames = (),
    ) -> None:
        self._source = source
        self._rows, self._columns, self.gains = Jagged(*factors[0]), Jagged(*factors[1]), factors[2]
        self.gains.flags.writeable = False
        self.shape = source.shape
        self.row_labels, self.column_labels = source.row_labels, source.column_labels
        self.row_name, self.column_name = source.side_names.row_name, source.side_names.column_name
        self._job, self._guarantees, self._mistakes = job, guarantees, mistakes
        self._description, self._leading_names = description, names

    @property
    def _side_names(self) -> SideNames:
        return self._source.side_names._replace(
            row_name=self.row_name, column_name=self.column_name
        )

    @property
    def _nouns(self) -> Nouns:
        return nouns_for(self._side_names)

    @cached_property
    def _names(self) -> list[str]:
        return complete_names(self._leading_names, self.n_factors)

    @property
    def _telling_names(self) -> list[str | None]:
        """With None for each name that only repeats its factor's place, as `factor_0` does."""
        if not any(self._leading_names):
            return [None] * self.n_factors
        return telling_names(self._names)

    @property
    def names(self) -> list[str]:
        """A different name for each factor: `factor_0`, … unless one was given."""
        return list(self._names)

    @property
    def n_proven(self) -> int:
        return self._guarantees.n_proven

    @property
    def lower_bound(self) -> int | None:
        return self._guarantees.lower_bound

    @property
    def n_factors(self) -> int:
        return len(self.gains)

    @property
    def coverage(self) -> float:
        """The share of the ones that is covered; 1.0 for a matrix without ones."""
        return int(self.gains.sum()) / self._source.n_ones if self._source.n_ones else 1.0

    @property
    def n_missed(self) -> int:
        """The ones that no factor covers."""
        return self._source.n_ones - int(self.gains.sum())

    @property
    def n_added(self) -> int:
        """The zeros that some factor covers."""
        return 0 if self._mistakes is None else self._mistakes.added.n_items

    @property
    def error(self) -> int:
        return self.n_missed + self.n_added

    @property
    def n_assignments(self) -> int:
        """The ones of A and of B."""
        return self._rows.n_items + self._columns.n_items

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

    def to_sparse(self) -> tuple["csr_array", "csr_array"]:
        """A and B as `scipy.sparse.csr_array` of bools."""
        return self._rows.to_sparse(self.shape[0]).T.tocsr(), self._columns.to_sparse(self.shape[1])


def check_same_data(result: Record, source: Source, name: str) -> None:
    if result._source.fingerprint != source.fingerprint:
        theirs, ours = (
            f"{s.shape[0]:,} × {s.shape[1]:,} with {s.n_ones:,} ones"
            + (f" and {s.unknown.n_items:,} unknown cells" if s.unknown else "")
            for s in (result._source, source)
        )
        difference = f"{theirs}, not {ours}" if theirs != ours else "the ones are in other places"
        raise ValueError(
            f"{name} was made from other data ({difference}); use the same table, "
            "with its rows and columns in the same order"
        )


class _Factors(Sequence[Factor]):
    def __init__(self, result: Record) -> None:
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
