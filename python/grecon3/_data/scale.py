"""Conceptual scaling: a many-valued table as a 0/1 table."""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support import arguments
from .._support.errors import flags, option, quote, warn
from .conversion import from_columns, side_names_of
from .frames import as_frame
from .matrix import BooleanMatrix, Labels, with_names
from .sides import SideNames
from .values import MISSING, Rule, as_list, is_missing

METHODS = ("nominal", "ordinal", "interordinal", "flag", "drop")
DEFAULT_BINS = 5
# Each bin is a column, so a larger number is more likely a slip than a wish.
_MOST_BINS = 10_000
# In a shorter column all values may differ by chance, so it is not suspected of holding ids.
_FEWEST_IDS = 6
# A cut is shown with at least the first number of digits; the second tells any two floats apart.
_FEWEST_DIGITS, _MOST_DIGITS = 3, 17

Methods: TypeAlias = str | Mapping[Any, str]
Bins: TypeAlias = int | Sequence[float] | Mapping[Any, int | Sequence[float]]


@dataclass
class Column:
    name: Hashable
    values: list[Any]
    order: list[Any] | None = None


def scale(
    frame: Any, method: Methods = "nominal", bins: Bins = DEFAULT_BINS, *, missing: str = "error"
) -> BooleanMatrix:
    """Turn a many-valued table into a labelled 0/1 table.

    Args:
        frame: A data frame, a mapping from names to columns, a 2-D array or a `BooleanMatrix`.
        method: "nominal" gives a column for each value or bin ("30 < age ≤ 40"), "ordinal" one
            for each cut ("age ≤ 40"), and "interordinal" two ("age ≤ 40", "age > 40"). Values
            without an order are nominal. "flag" keeps a 0/1 column and "drop" leaves one out.
            A mapping chooses by column; the others are nominal, or as its key `...` says.
        bins: Numbers with more distinct values than this are cut into so many bins of equal
            width. A list gives the cuts themselves, and a mapping chooses by column. Cuts for a
            column that does not hold numbers are an error.
        missing: "error"; "zero" to give a missing value none of its column's ones; or "ignore" to
            leave all of them unknown.
    """
    rule = Rule(missing=arguments.choice("missing", missing, MISSING))
    row_labels: Labels = None
    side_names = SideNames()
    if (table := as_frame(frame)) is not None:
        row_labels, height = table.row_labels, table.shape[0]
        side_names = side_names_of(table)
        named_series = zip(table.names, table.series(), strict=True)
        columns = [
            Column(name, series.to_list(), table.order(series)) for name, series in named_series
        ]
    elif isinstance(frame, BooleanMatrix):
        row_labels, height, side_names = frame.row_labels, frame.shape[0], frame._side_names
        columns = _columns_of_matrix(frame)
        if rule.missing == "error":
            rule = replace(rule, missing="ignore")  # A matrix keeps its unknown cells unasked.
    elif isinstance(frame, Mapping):
        columns = [Column(name, as_list(values)) for name, values in frame.items()]
        height = len(columns[0].values) if columns else 0
    else:
        array = np.asarray(frame, dtype=object)
        if array.ndim != 2:
            raise TypeError(
                "frame must be a data frame, a mapping of columns or a 2-D table, "
                f"got {quote(frame)}"
            )
        if np.ma.is_masked(frame):
            array = np.where(frame.mask, np.array(None), array)
        columns = _columns_of_array(array, None)
        height = len(array)

    def place(row: int, column: int) -> str:
        name = row_labels[row] if row_labels else row
        return f"row {quote(name)}, column {quote(columns[column].name)}"

    scaled = scale_columns(columns, height, row_labels, method, bins, rule, place)
    return with_names(scaled, side_names)


def _columns_of_matrix(matrix: BooleanMatrix) -> list[Column]:
    cells = matrix.to_numpy().astype(object)
    if matrix._unknown is not None:
        cells[matrix._unknown.to_dense(matrix.shape[1], "the matrix")] = None
    return _columns_of_array(cells, matrix.column_labels)


def _columns_of_array(array: NDArray[Any], labels: Labels) -> list[Column]:
    names = labels or [f"x{index}" for index in range(array.shape[1])]
    return [Column(name, list(values)) for name, values in zip(names, array.T, strict=True)]


def scale_columns(
    columns: list[Column],
    height: int,
    row_labels: Labels,
    method: Methods,
    bins: Bins,
    rule: Rule,
    place: Callable[..., str],
    doubt: Callable[[str], object] = warn,
) -> BooleanMatrix:
    """`place(row, column)` names a cell for an error, and `doubt` takes each warning."""
    _check_names(method, bins, [column.name for column in columns])
    labels: list[Hashable] = []
    found, unknown = [], []
    shared_cuts = _SharedCuts()
    for index, column in enumerate(columns):
        column_method = setting(method, column.name, "nominal")
        if arguments.choice("method", column_method, METHODS) == "drop":
            continue
        if len(column.values) != height:
            raise ValueError(
                f"column {quote(column.name)} has {len(column.values)} values, "
                f"not {height} as the first"
            )
        absent = np.fromiter(map(is_missing, column.values), bool, height)
        if absent.any() and rule.missing == "error":
            row = int(absent.argmax())
            remedies = (
                f"{option('missing', 'zero')}, or to leave it open {option('missing', 'ignore')}"
            )
            raise ValueError(f"{place(row, index)} is missing; to give it no 1, use {remedies}")
        rows = np.flatnonzero(~absent)
        unknown_rows = np.flatnonzero(absent & (rule.missing == "ignore"))
        scaler = _Scaler(column, rows, partial(place, column=index))
        is_demanded = isinstance(method, Mapping) and column.name in method
        column_bins = _check_bins(setting(bins, column.name, DEFAULT_BINS))
        if isinstance(bins, Mapping) and column.name in bins:
            scaler.demand_bins(column_method, column_bins, doubt)
        elif isinstance(column_bins, list) and column_method != "flag":
            shared_cuts.note(scaler, is_settled=is_demanded and column_method == "nominal")
        for label, selection in scaler.apply(
            column_method, column_bins, rule, is_demanded=is_demanded
        ):
            labels.append(label)
            found.append(rows[selection])
            unknown.append(unknown_rows)
        if not is_demanded and _looks_like_an_id(column):
            doubt(
                f"column {quote(column.name)} has another value in each row, like an id; if it is "
                f"one, scale it as 'drop' ({flags('scale', {column.name: 'drop'})})"
            )
    shared_cuts.check(doubt)
    return from_columns(found, unknown, height, row_labels, labels)


def _check_names(method: Methods, bins: Bins, names: list[Hashable]) -> None:
    for argument, given in (("method", method), ("bins", bins)):
        for name in given if isinstance(given, Mapping) else ():
            if name is not ... and name not in names:
                raise ValueError(
                    f"{argument} names the column {quote(name)}, but there are only {quote(names)}"
                )


def _looks_like_an_id(column: Column) -> bool:
    values = column.values
    if len(values) < _FEWEST_IDS or len(set(values)) < len(values):
        return False
    if all(isinstance(value, Integral) for value in values):
        is_named = re.search(r"(\b|_)(?i:id|no|key)$|[a-z]I[Dd]$", str(column.name))
        return bool(is_named or max(values) - min(values) < len(values))
    return all(isinstance(value, str) for value in values)


def setting(given: Any, name: Hashable, default: Any) -> Any:
    """A column's own setting. In a mapping the key `...` stands for all other columns."""
    return given.get(name, given.get(..., default)) if isinstance(given, Mapping) else given


def _check_bins(bins: Any) -> int | list[float]:
    if isinstance(bins, (list, tuple, range, np.ndarray)):
        if not len(bins):
            raise ValueError("bins is a list without a cut; give a cut, or a number of bins")
        return sorted({arguments.real_number("a cut in bins", cut) for cut in bins})
    if arguments.whole_number("bins", bins, 2) > _MOST_BINS:
        raise ValueError(f"bins must be at most {_MOST_BINS}, got {bins}")
    return int(bins)


class _Scaler:
    """The values of one column that are not missing."""

    def __init__(self, column: Column, rows: NDArray[np.intp], place: Callable[[int], str]) -> None:
        self.name, self.order = column.name, column.order
        self.values = [column.values[row] for row in rows.tolist()]
        self.place: Callable[[int], str] = lambda index: place(int(rows[index]))
        self.has_only_numbers = all(map(_is_number, self.values))

    def demand_bins(
        self, method: str, bins: int | list[float], doubt: Callable[[str], object]
    ) -> None:
        """Bins that name this very column are used, or the caller hears why they are not."""
        if not isinstance(bins, list):
            if method != "flag" and not self.is_numeric and len(set(self.values)) > bins:
                doubt(self.why_uncut())
        elif method == "flag":
            raise ValueError(
                f"column {quote(self.name)} has cuts in bins, but is scaled as 'flag'; leave out "
                "the cuts, or scale it as 'nominal' or 'ordinal'"
            )
        elif self.has_only_numbers:
            self.order = None  # Cuts go by the numbers, even if those are ordered categories.
        else:
            raise ValueError(self.why_uncut())

    @property
    def is_numeric(self) -> bool:
        return self.order is None and self.has_only_numbers

    def looks_numeric(self) -> bool:
        """Whether most values are numbers, or would be if they were not held as text."""
        counts = Counter(self.values)
        n_numbers = sum(count for value, count in counts.items() if _spells_a_number(value))
        return 2 * n_numbers > len(self.values)

    def why_uncut(self) -> str:
        if self.has_only_numbers:
            return (
                f"column {quote(self.name)} has ordered categories, so it is not cut into bins; "
                "make it plain numbers, or give it cuts of its own"
            )
        others = [index for index, value in enumerate(self.values) if not _is_number(value)]
        # One '?' makes a whole column text, and it is the cell to mend.
        index = next((i for i in others if not _spells_a_number(self.values[i])), others[0])
        return (
            f"{self.place(index)} is {quote(self.values[index])}, not a number, so the column is "
            "not cut into bins; make it numbers, as pandas.to_numeric(column, errors='coerce') "
            "does, or give bins only to other columns"
        )

    def apply(
        self, method: str, bins: int | list[float], rule: Rule, *, is_demanded: bool
    ) -> Iterator[tuple[Hashable, NDArray[Any]]]:
        """The label of each new column, and its ones as a mask or as indices of the values.

        A method that `is_demanded` for this very column may not give way to nominal scaling.
        """
        if method == "flag":
            yield self.name, rule.split(np.array(self.values, dtype=object), self.place)[0]
            return
        if self.is_numeric and (isinstance(bins, list) or len(set(self.values)) > bins):
            codes, cuts = self._cut(bins)
            edges = [f"{low} < {self.name} ≤ {high}" for low, high in pairwise(cuts)]
            levels = (
                [f"{self.name} ≤ {cuts[0]}", *edges, f"{self.name} > {cuts[-1]}"] if cuts else []
            )
        else:
            distinct = self.order or _sorted(set(self.values))
            code_of = {value: code for code, value in enumerate(distinct)}
            codes = np.array([code_of[value] for value in self.values], np.intp)
            cuts = [_text(value) for value in distinct[:-1]]
            levels = [f"{self.name} = {_text(value)}" for value in distinct]
            has_order = (
                self.is_numeric or self.order or all(hasattr(v, "isoformat") for v in distinct)
            )
            if not has_order and method != "nominal" and is_demanded:
                raise ValueError(
                    f"column {quote(self.name)} has no order, as {method} scaling needs; make it "
                    "numbers or an ordered Categorical, or scale it as nominal"
                )
            method = method if has_order else "nominal"
        if method == "nominal":
            by_code = np.argsort(codes, kind="stable")
            ends = np.searchsorted(codes[by_code], range(len(levels) + 1))
            for level, (start, end) in zip(levels, pairwise(ends), strict=True):
                yield level, by_code[start:end]
            return
        for code, cut in enumerate(cuts):
            yield f"{self.name} ≤ {cut}", codes <= code
            if method == "interordinal":
                yield f"{self.name} > {cut}", codes > code

    def _cut(self, bins: int | list[float]) -> tuple[NDArray[np.intp], list[str]]:
        numbers = np.array(self.values, float)
        if isinstance(bins, list):
            return np.searchsorted(bins, numbers), [_text(cut) for cut in bins]
        if not math.isfinite(float(numbers.max()) - float(numbers.min())):
            index = int(np.abs(numbers).argmax())
            raise ValueError(
                f"{self.place(index)} is {numbers[index]}, so bins of equal width are "
                "impossible; replace it, or give bins as a list of cuts"
            )
        cuts = np.unique(np.linspace(numbers.min(), numbers.max(), bins + 1)[1:-1])
        codes = np.searchsorted(cuts, numbers)
        # The labels get the fewest digits with which they are still true of every value.
        for digits in range(_FEWEST_DIGITS, _MOST_DIGITS + 1):
            shown = [float(f"{cut:.{digits}g}") for cut in cuts]
            if len(set(shown)) == len(cuts) and (np.searchsorted(shown, numbers) == codes).all():
                break
        return codes, [_text(cut) for cut in shown]


class _SharedCuts:
    """What becomes of cuts that name no column. They are meant for the numbers among the others."""

    def __init__(self) -> None:
        self._is_used = False
        self._reasons: list[str] = []
        """Why each column that looks like numbers is not cut."""
        self._has_other_columns = False

    def note(self, scaler: _Scaler, *, is_settled: bool) -> None:
        """`is_settled` says that the caller has asked for this column to be nominal."""
        if scaler.is_numeric:
            self._is_used = True
        elif not is_settled and scaler.order is None and scaler.looks_numeric():
            self._reasons.append(scaler.why_uncut())
        else:
            self._has_other_columns = True

    def check(self, doubt: Callable[[str], object]) -> None:
        if self._reasons and not self._is_used:
            raise ValueError(self._reasons[0])
        for reason in self._reasons:
            doubt(reason)
        if self._has_other_columns and not self._is_used:
            doubt(
                "the cuts in bins are not used, as no column is left that holds plain numbers; "
                "name the column that they are for"
            )


def _spells_a_number(value: object) -> bool:
    if not isinstance(value, str):
        return _is_number(value)
    try:
        return math.isfinite(float(value))
    except ValueError:
        return False


def _is_number(value: object) -> bool:
    return isinstance(value, (Real, Decimal)) and not isinstance(value, bool)


def _sorted(values: set[Any]) -> list[Any]:
    try:
        return sorted(values)
    except TypeError:
        return sorted(values, key=repr)


def _text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
