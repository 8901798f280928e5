"""scikit-learn transformers over `factorize` and `approximate`."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import _core
from ._data.conversion import to_matrix
from ._data.frames import as_frame
from ._data.ingest import ingest
from ._data.jagged import Jagged
from ._data.matrix import BooleanMatrix, Labels
from ._data.values import MISSING, Rule
from ._methods.approximate import approximate
from ._methods.factorize import factorize
from ._result.factorization import Factorization
from ._support import arguments
from ._support.errors import quote
from ._support.progress import new_run


class _Transformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    n_components: int | None
    n_jobs: int | None
    binarize: float | None

    def _factorize(self, X: BooleanMatrix) -> Factorization:
        raise NotImplementedError

    def _missing(self) -> str:
        return "error"

    def _added_cost(self) -> float | None:
        return None

    def fit(self, X: Any, y: Any = None) -> Any:
        """Find the factors of X; `y` is ignored."""
        if self.n_components is not None:
            arguments.whole_number("n_components", self.n_components, 1)
        self.factorization_ = self._factorize(self._binary(X, reset=True))
        self.components_ = self.factorization_.B
        self.n_components_ = self._n_features_out = self.factorization_.n_factors
        return self

    def transform(self, X: Any) -> Any:
        """Rows × factors: the factors of each row.

        The result is sparse if X is, unless `set_output` asks for a frame.
        """
        check_is_fitted(self)
        matrix = ingest(self._binary(X, reset=False), self._missing())[0]
        usage = self._factors_by_row(matrix).to_sparse(self.n_components_)
        output = getattr(self, "_sklearn_output_config", {}).get("transform")
        wants_frame = (output or get_config()["transform_output"]) != "default"
        return usage if sparse.issparse(X) and not wants_frame else usage.toarray()

    def inverse_transform(self, X: Any) -> Any:
        """Rows × features: the union of each row's factors. Sparse if X is."""
        check_is_fitted(self)
        usage = to_matrix(check_array(X, accept_sparse=True, ensure_min_features=0))
        if usage.shape[1] != self.n_components_:
            raise ValueError(
                f"X has {usage.shape[1]} columns, but there are {self.n_components_} factors"
            )
        product = usage.to_sparse() @ sparse.csr_array(self.components_)
        return product if sparse.issparse(X) else product.toarray()

    def _columns(self) -> Jagged:
        return Jagged.of_sparse(sparse.csr_array(self.components_))

    def _factors_by_row(self, matrix: _core.Matrix) -> Jagged:
        run = new_run(arguments.threads(self.n_jobs))
        return Jagged(*_core.assign(matrix, self._columns(), self._added_cost(), run))

    def _binary(self, X: Any, *, reset: bool) -> BooleanMatrix:
        if isinstance(X, BooleanMatrix):
            self._check_labels(X, reset=reset)
            return X
        if (frame := as_frame(X)) is not None and not reset:
            self._check_order(frame.names)
        missing = arguments.choice("missing", self._missing(), MISSING)
        if np.ma.is_masked(X):
            X = np.ma.filled(X.astype(float), np.nan)
        finite = True if missing == "error" else "allow-nan"
        checked: NDArray[Any] = validate_data(
            self, X, reset=reset, accept_sparse=True, ensure_all_finite=finite
        )
        threshold = (
            None if self.binarize is None else arguments.real_number("binarize", self.binarize)
        )
        if threshold is not None and threshold < 0 and sparse.issparse(checked):
            raise ValueError(f"binarize must not be negative for sparse input, got {threshold}")
        remedy = (
            f"for counts use {type(self).__name__}(binarize=0), and for categories grecon3.scale"
        )
        matrix = to_matrix(checked, Rule(threshold, missing, remedy))
        if frame is not None:
            matrix.row_labels, matrix.column_labels = frame.row_labels, frame.names
        return matrix

    def _check_labels(self, X: BooleanMatrix, *, reset: bool) -> None:
        """Keeps and checks the column labels, as scikit-learn does for those of a frame."""
        labels = X.column_labels
        names = labels if labels and all(isinstance(label, str) for label in labels) else None
        fitted = None if reset else getattr(self, "feature_names_in_", None)
        if names and fitted is not None and names != list(fitted):
            odd = set(names) ^ set(fitted)
            fault = f"only one has {quote(min(odd, key=str))}" if odd else "the order differs"
            raise ValueError(
                f"The feature names should match those that were passed during fit, but {fault}; "
                "give X the columns of feature_names_in_, in that order"
            )
        if not reset:
            self._check_order(labels)
        with warnings.catch_warnings():
            if names:
                warnings.filterwarnings("ignore", "X does not have valid feature names")
            validate_data(self, np.empty((0, X.shape[1])), reset=reset, skip_check_array=True)
        if reset and names:
            self.feature_names_in_ = np.array(names, object)

    def _check_order(self, labels: Labels) -> None:
        """Refuses shuffled columns, which scikit-learn notices only if their labels are text."""
        fitted = self.factorization_.column_labels
        is_shuffled = labels and fitted and labels != fitted and set(labels) == set(fitted)
        if is_shuffled:
            raise ValueError(
                "The feature names should match those that were passed during fit, but the order "
                "differs; give X the columns of factorization_.column_labels, in that order"
            )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self._missing() != "error"
        tags.transformer_tags.preserves_dtype = []
        return tags


class GreCon3(_Transformer):
    """Describe each row by the Boolean factors whose columns it has in full.

    Args:
        n_components: The most factors; None is as many as `coverage` takes.
        coverage, method, time_limit, n_jobs: As in `grecon3.factorize`.
        binarize: Values above this are ones. With None, X must hold only 0 and 1.

    Attributes:
        components_: Factors × features, as bools.
        n_components_: The number of factors.
        factorization_: The whole result for the training data.
    """

    def __init__(
        self,
        n_components: int | None = None,
        coverage: float = 1.0,
        *,
        method: str = "auto",
        time_limit: float | None = None,
        n_jobs: int | None = None,
        binarize: float | None = None,
    ) -> None:
        self.n_components = n_components
        self.coverage = coverage
        self.method = method
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.binarize = binarize

    def _factorize(self, X: BooleanMatrix) -> Factorization:
        names = ("coverage", "method", "time_limit", "n_jobs")
        return factorize(
            X, max_factors=self.n_components, **{name: getattr(self, name) for name in names}
        )


class ApproximateBMF(_Transformer):
    """Describe each row by the Boolean factors that fit it best, for noisy or incomplete data.

    Args:
        n_components: The most factors; None chooses the number.
        objective, added_cost, missing, time_limit, seed, n_jobs: As in `grecon3.approximate`.
        binarize: As in `GreCon3`, whose attributes it has too.
    """

    objective = "auto"  # A pickle from an earlier release lacks the attribute.

    def __init__(
        self,
        n_components: int | None = None,
        *,
        objective: str = "auto",
        added_cost: float = 1.0,
        missing: str = "ignore",
        time_limit: float | None = None,
        seed: int = 0,
        n_jobs: int | None = None,
        binarize: float | None = None,
    ) -> None:
        self.n_components = n_components
        self.objective = objective
        self.added_cost = added_cost
        self.missing = missing
        self.time_limit = time_limit
        self.seed = seed
        self.n_jobs = n_jobs
        self.binarize = binarize

    def score(self, X: Any, y: Any = None) -> float:
        """The share of X's known cells that `inverse_transform(transform(X))` gets right.

        Each wrong cell counts once, so that models with different `added_cost` can be compared.
        `y` is ignored.
        """
        check_is_fitted(self)
        matrix, source = ingest(self._binary(X, reset=False), self._missing())
        usage = self._factors_by_row(matrix)
        rows = Jagged.of_cells(usage.items, usage.owners(), self.n_components_)
        factors = (rows, self._columns())
        ones, zeros, _, _ = _core.account(matrix, factors, lists_cells=False, run=new_run(1))
        n_wrong = source.n_ones - sum(ones) + sum(zeros)
        return 1 - n_wrong / max(source.n_ones + source.n_zeros, 1)

    def _factorize(self, X: BooleanMatrix) -> Factorization:
        names = ("objective", "added_cost", "missing", "time_limit", "seed", "n_jobs")
        return approximate(X, self.n_components, **{name: getattr(self, name) for name in names})

    def _missing(self) -> str:
        return self.missing

    def _added_cost(self) -> float:
        return arguments.cost("added_cost", self.added_cost)


GreCon3.__module__ = ApproximateBMF.__module__ = "grecon3"
