"""Which values are ones, which are zeros, and what to say of the others."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.errors import option, quote

MISSING = ("error", "zero", "ignore")
Mask: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Rule:
    """By default only 0 and 1 pass."""

    threshold: float | Literal["nonzero"] | None = None
    missing: str = "error"
    remedy: str = (
        "for counts use a threshold such as X > 0, and for a many-valued table grecon3.scale"
    )
    """The advice for a value that is refused. If it is empty, no error gives any advice."""

    @property
    def keeps_zeros(self) -> bool:
        """Whether 0 is a zero, so that the cells which a sparse table leaves out need no look."""
        return self.threshold is None or self.threshold == "nonzero" or self.threshold >= 0

    def split(self, values: NDArray[Any], place: Callable[[int], str]) -> tuple[Mask, Mask | None]:
        """The ones and any unknown cells. `place` names the cell at a flat index, for the error."""
        if values.dtype == bool and self.threshold is None:
            return values, None
        if values.dtype.kind not in "biufO":
            found = f", such as {quote(values.flat[0])} at {place(0)}" if values.size else ""
            raise TypeError(
                f"expected 0 and 1 as bools or real numbers, got dtype {values.dtype}{found}; "
                f"convert them, or {self.remedy}"
            )
        numbers = _as_floats(values) if values.dtype == object else values
        ones, bad = self.judge(numbers)
        if bad.any():
            index = int(bad.argmax())
            raise ValueError(self.complaint(place(index), values.flat[index]))
        if self.missing != "ignore" or numbers.dtype.kind != "f":
            return ones, None
        unknown = np.isnan(numbers)
        return ones, unknown if unknown.any() else None

    def judge(self, numbers: NDArray[Any]) -> tuple[Mask, Mask]:
        """The ones and the refused cells. NaN is missing, and infinity is always refused."""
        if self.threshold is None:
            ones = numbers == 1
            bad = ~ones & (numbers != 0)
        else:
            bad = ~np.isfinite(numbers)
            passes = numbers != 0 if self.threshold == "nonzero" else numbers > self.threshold
            ones = ~bad & passes
        return ones, bad if self.missing == "error" else bad & ~np.isnan(numbers)

    def complaint(self, place: str, value: object, *, missing: bool = False) -> str:
        if missing or is_missing(value):
            shown = "blank" if isinstance(value, str) and not value else quote(value)
            cause = f"{place} is {shown}, a missing value"
            remedy = (
                f"count these as 0 with {option('missing', 'zero')}, or leave them open "
                f"with {option('missing', 'ignore')}"
            )
        else:
            cause, remedy = f"{place} is {quote(value)}, not 0 or 1", self.remedy
        return f"{cause}; {remedy}" if self.remedy else cause


def is_missing(value: Any) -> bool:
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return True
    can_be_nan = isinstance(value, (Real, Decimal, np.datetime64, np.timedelta64))
    return can_be_nan and bool(value != value)


def as_list(values: Any) -> list[Any]:
    """A column of any library as a list. Iterating over Arrow's would give its own scalars."""
    return list(values.to_pylist() if hasattr(values, "to_pylist") else values)


def _as_floats(objects: NDArray[Any]) -> NDArray[np.float64]:
    def convert(value: Any) -> float:
        if is_missing(value):
            return np.nan
        try:
            return float(value) if isinstance(value, (Real, Decimal, np.bool_)) else np.inf
        except OverflowError:
            return np.inf

    return np.fromiter(map(convert, objects.flat), float, objects.size).reshape(objects.shape)
