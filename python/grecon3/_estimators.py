"""scikit-learn transformers over `factorize` and `approximate`."""

import warnings
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import _core
from ._data.conversion import from_frame, to_matrix
from ._data.frames import as_frame
from ._data.ingest import ingest
from ._data.jagged import Jagged
from ._data.matrix import BooleanMatrix, Labels
from ._data.values import MISSING, Mask, Rule, is_missing
from ._methods.approximate import approximate
from ._methods.factorize import factorize
from ._result.factorization import Factorization
from ._support import arguments
from ._support.errors import quote, warn
from ._support.progress import new_run

# So many of the labels that differ are listed, as in scikit-learn's own message.
_MOST_LISTED = 5
_USAGE_REMEDY = "give the factors of each row as transform does"


class _SklearnRule(Rule):
    """Adds scikit-learn's conventions: text may spell a number, and errors have its key words."""

    def split(self, values: NDArray[Any], place: Callable[[int], str]) -> tuple[Mask, Mask | None]:
        if values.dtype != object:
            return super().split(values, place)
        try:
            numbers = values.astype(float)
        except (TypeError, ValueError, OverflowError):
            numbers = self._convert_each(values, place)
        return super().split(numbers, place)

    def _convert_each(self, values: NDArray[Any], place: Callable[[int], str]) -> NDArray[Any]:
        """Slower than numpy, but it knows `pd.NA`, and names a cell that is no number."""
        numbers = np.empty(values.size)
        for index, value in enumerate(values.flat):
            try:
                numbers[index] = np.nan if is_missing(value) else float(value)
            except (ValueError, OverflowError):
                raise ValueError(self.complaint(place(index), value)) from None
            except TypeError as error:
                raise TypeError(f"{error}: {self.complaint(place(index), value)}") from None
        return numbers.reshape(values.shape)

    def complaint(self, place: str, value: object, *, missing: bool = False) -> str:
        complaint = super().complaint(place, value, missing=missing)
        return f"Input X contains NaN: {complaint}" if missing or is_missing(value) else complaint


def _to_matrix(X: Any, rule: Rule, *, least_width: int) -> BooleanMatrix:
    """Takes all that the functions take, but for an empty array, which scikit-learn refuses."""
    # A flat array of objects may hold baskets, for which `to_matrix` has better advice.
    if isinstance(X, np.ndarray) and (X.dtype != object or X.ndim != 1):
        cells = np.asarray(X)
        check_array(cells, dtype=None, ensure_all_finite=False, ensure_min_features=least_width)
    return to_matrix(X, rule)


def _are_text(labels: Labels) -> bool:
    return bool(labels) and all(isinstance(label, str) for label in labels or ())


def _check_labels(labels: list[Hashable], fitted: list[Hashable]) -> None:
    """Refuses other columns than those of `fit`, in scikit-learn's words."""
    if len(labels) == len(fitted) and all(map(_is_same_label, labels, fitted)):
        return
    for named, numbered in ((labels, fitted), (fitted, labels)):
        # A frame that was made of an array has 0, 1, 2 and so on, which only count its columns.
        is_counted = numbered == list(range(len(numbered)))
        if is_counted and _are_text(named) and set(named).isdisjoint(map(str, numbered)):
            return
    differences = {
        "Feature names unseen at fit time:": set(labels) - set(fitted),
        "Feature names seen at fit time, yet now missing:": set(fitted) - set(labels),
    }
    lines = []
    for heading, odd in differences.items():
        if odd:
            lines += [heading, *(f"- {label}" for label in sorted(odd, key=str)[:_MOST_LISTED])]
        if len(odd) > _MOST_LISTED:
            lines.append("- ...")
    cause = "\n".join(lines) or "Feature names must be in the same order as they were in fit."
    raise ValueError(
        f"The feature names should match those that were passed during fit.\n{cause}\n"
        "Give X the columns of factorization_.column_labels, in that order, as with "
        "grecon3.from_items(rows, columns=...) or frame.reindex(columns=..., fill_value=0)."
    )


def _is_same_label(label: Hashable, other: Hashable) -> bool:
    """A number that has been through a file may come back as its text."""
    if is_missing(label) or is_missing(other):
        return is_missing(label) and is_missing(other)
    return label == other or str(label) == str(other)


class _Transformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    n_components: int | None
    n_jobs: int | None
    binarize: float | None
    missing: str

    def _factorize(self, X: BooleanMatrix) -> Factorization:
        raise NotImplementedError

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
        matrix = ingest(self._binary(X, reset=False), self.missing)[0]
        usage = self._factors_by_row(matrix).to_sparse(self.n_components_)
        output = getattr(self, "_sklearn_output_config", {}).get("transform")
        wants_frame = (output or get_config()["transform_output"]) != "default"
        return usage if sparse.issparse(X) and not wants_frame else usage.toarray()

    def inverse_transform(self, X: Any) -> Any:
        """Rows × features: the union of each row's factors. Sparse if X is."""
        check_is_fitted(self)
        usage = _to_matrix(X, _SklearnRule(remedy=_USAGE_REMEDY), least_width=0)
        if usage.shape[1] != self.n_components_:
            raise ValueError(
                f"X has {usage.shape[1]} columns, but there are {self.n_components_} factors"
            )
        labels = usage.column_labels or []
        for names in (list(self.get_feature_names_out()), self.factorization_.names):
            if labels != names and set(labels) == set(names):
                raise ValueError(f"X has the factors in another order; give it {quote(names)}")
        product = usage.to_sparse() @ sparse.csr_array(self.components_)
        return product if sparse.issparse(X) else product.toarray()

    def _columns(self) -> Jagged:
        return Jagged.of_sparse(sparse.csr_array(self.components_))

    def _factors_by_row(self, matrix: _core.Matrix) -> Jagged:
        run = new_run(arguments.threads(self.n_jobs))
        return Jagged(*_core.assign(matrix, self._columns(), self._added_cost(), run))

    def _binary(self, X: Any, *, reset: bool) -> BooleanMatrix:
        missing = arguments.choice("missing", self.missing, MISSING)
        if self.binarize is None:
            threshold, model = None, type(self).__name__
            remedy = f"for counts use {model}(binarize=0), and for categories grecon3.scale"
        else:
            threshold = arguments.real_number("binarize", self.binarize)
            remedy = "for categories use grecon3.scale, as binarize takes only finite numbers"
        rule = _SklearnRule(threshold, missing, remedy)
        if sparse.issparse(X) and not rule.keeps_zeros:
            raise ValueError(f"binarize must not be negative for sparse input, got {threshold}")
        if (frame := as_frame(X)) is not None:
            # Other columns are the likelier cause of odd values, so they are reported first.
            self._match_columns(frame.names, frame.shape[1], reset=reset)
            return from_frame(frame, rule)
        matrix = _to_matrix(X, rule, least_width=1)
        self._match_columns(matrix.column_labels, matrix.shape[1], reset=reset)
        return matrix

    def _match_columns(self, labels: Labels, width: int, *, reset: bool) -> None:
        """Keeps or checks the columns. scikit-learn would heed only a frame's, and only text."""
        if not reset:
            fitted = self.factorization_.column_labels
            if labels and fitted:
                _check_labels(labels, fitted)
            if _are_text(labels) and not _are_text(fitted):
                warn(
                    f"X has feature names, but {type(self).__name__} was fitted without "
                    "feature names"
                )
        with warnings.catch_warnings():
            if _are_text(labels):
                warnings.filterwarnings("ignore", "X does not have valid feature names")
            validate_data(self, np.empty((0, width)), reset=reset, skip_check_array=True)
        if reset and _are_text(labels):
            self.feature_names_in_ = np.array(labels, object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "error"
        tags.transformer_tags.preserves_dtype = []
        return tags


class GreCon3(_Transformer):
    """Describe each row by the Boolean factors whose columns it has in full.

    Args:
        n_components: The most factors; None is as many as `coverage` takes.
        coverage, method, time_limit, n_jobs, missing: As in `grecon3.factorize`. With
            `missing="ignore"` a row has a factor unless one of its columns is known to be 0.
        binarize: Values above this are ones. With None, X must hold only 0 and 1.

    Attributes:
        components_: Factors × features, as bools.
        n_components_: The number of factors.
        factorization_: The whole result for the training data.
    """

    missing = "error"  # A pickle from an earlier release lacks the attribute.

    def __init__(
        self,
        n_components: int | None = None,
        coverage: float = 1.0,
        *,
        method: str = "auto",
        time_limit: float | None = None,
        n_jobs: int | None = None,
        binarize: float | None = None,
        missing: str = "error",
    ) -> None:
        self.n_components = n_components
        self.coverage = coverage
        self.method = method
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.binarize = binarize
        self.missing = missing

    def _factorize(self, X: BooleanMatrix) -> Factorization:
        names = ("coverage", "method", "time_limit", "n_jobs", "missing")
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
        matrix, source = ingest(self._binary(X, reset=False), self.missing)
        usage = self._factors_by_row(matrix)
        rows = Jagged.of_cells(usage.items, usage.owners(), self.n_components_)
        factors = (rows, self._columns())
        ones, zeros, _, _ = _core.account(matrix, factors, lists_cells=False, run=new_run(1))
        n_wrong = source.n_ones - sum(ones) + sum(zeros)
        return 1 - n_wrong / max(source.n_ones + source.n_zeros, 1)

    def _factorize(self, X: BooleanMatrix) -> Factorization:
        names = ("objective", "added_cost", "missing", "time_limit", "seed", "n_jobs")
        return approximate(X, self.n_components, **{name: getattr(self, name) for name in names})

    def _added_cost(self) -> float:
        return arguments.cost("added_cost", self.added_cost)


GreCon3.__module__ = ApproximateBMF.__module__ = "grecon3"
