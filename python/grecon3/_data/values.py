"""Which values are ones, which are zeros, and what to say of the others."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._support.errors import option, quote


@dataclass(frozen=True)
class Rule:
    """By default only 0 and 1 pass."""

    threshold: float | Literal["nonzero"] | None = None
    missing_as_zero: bool = False
    in_file: bool = False

    def ones(self, values: NDArray[Any], place: Callable[[int], str]) -> NDArray[np.bool_]:
        """Where `values` are ones. `place` names the cell at a flat index, for the error."""
        if values.dtype == bool and self.threshold is None:
            return values
        if values.dtype.kind not in "biufO":
            found = f", such as {quote(values.flat[0])} at {place(0)}" if values.size else ""
            raise TypeError(
                f"expected 0 and 1 as bools or real numbers, got dtype {values.dtype}{found}; "
                "convert them, or use grecon3.scale for a many-valued table"
            )
        numbers = _as_floats(values) if values.dtype == object else values
        ones, bad = self.judge(numbers)
        if bad.any():
            index = int(bad.argmax())
            has_negatives = bool((numbers < 0).any())
            raise ValueError(self.complaint(place(index), values.flat[index], signed=has_negatives))
        return ones

    def judge(self, numbers: NDArray[Any]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The ones and the refused cells. NaN is missing, and infinity is always refused."""
        if self.threshold is None:
            ones = numbers == 1
            bad = ~ones & (numbers != 0)
        else:
            bad = ~np.isfinite(numbers)
            ones = ~bad & (
                numbers != 0 if self.threshold == "nonzero" else numbers > self.threshold
            )
        return ones, bad & ~np.isnan(numbers) if self.missing_as_zero else bad

    def complaint(
        self, place: str, value: object, *, missing: bool = False, signed: bool = False
    ) -> str:
        if missing or is_missing(value):
            remedy = option("missing", "zero") if self.in_file else "fillna(0) or np.nan_to_num(X)"
            shown = "blank" if isinstance(value, str) and not value else quote(value)
            return f"{place} is {shown}, a missing value; to count these as 0, use {remedy}"
        if self.in_file:
            threshold, scale = (
                option("threshold", "nonzero" if signed else 0),
                option("scale", "nominal"),
            )
        else:
            threshold, scale = "a threshold such as X > 0", "grecon3.scale"
        return (
            f"{place} is {quote(value)}, not 0 or 1; for counts use {threshold}, "
            f"and for a many-valued table {scale}"
        )


def is_missing(value: Any) -> bool:
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, (Real, Decimal, np.datetime64, np.timedelta64)) and bool(
        value != value
    )


def _as_floats(objects: NDArray[Any]) -> NDArray[np.float64]:
    def convert(value: Any) -> float:
        if is_missing(value):
            return np.nan
        try:
            return float(value) if isinstance(value, (Real, Decimal, np.bool_)) else np.inf
        except OverflowError:
            return np.inf

    return np.fromiter(map(convert, objects.flat), float, objects.size).reshape(objects.shape)
