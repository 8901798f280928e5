"""Which cells are ones, zeros and unknown."""

from collections.abc import Callable, Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import quote
from ..cells import folded, is_non_boolean, kind_of, number
from ..recipe import Doubt, Recipe, missing_value

ONE, UNKNOWN, _REFUSED = 1, 2, 3


def judge(
    cells: Callable[[], Iterable[str]],
    distinct: Collection[str],
    recipe: Recipe,
    place: Callable[[int], str],
    *,
    blank_is_zero: bool,
) -> NDArray[np.uint8]:
    """Zero, `ONE` or `UNKNOWN` for each cell. `cells` is called again to find a refused one."""
    ones = set(map(folded, recipe.ones))
    if absent := ones - set(map(folded, distinct)):
        raise ValueError(
            f"no cell is {quote(min(absent))}, which ones names; it has {quote(sorted(distinct))}"
        )
    plain = {"one": 1.0, "zero": 0.0, "blank": 0.0 if blank_is_zero else np.nan, "missing": np.nan}

    def value_of(cell: str) -> float:
        kind = kind_of(cell)
        if ones and (folded(cell) in ones or kind not in ("blank", "missing")):
            return 1.0 if folded(cell) in ones else 0.0
        return number(cell) if kind == "number" else plain.get(kind, np.inf)

    values = np.fromiter(map(value_of, distinct), float, len(distinct))
    is_one, is_bad = recipe.rule.judge(values)
    codes = np.select(
        [is_bad, is_one, np.isnan(values) & (recipe.missing == "ignore")], [_REFUSED, ONE, UNKNOWN]
    )
    verdicts = dict(zip(distinct, codes.tolist(), strict=True))
    judged = np.fromiter(map(verdicts.__getitem__, cells()), np.uint8)
    if is_bad.any():
        index, cell = next(
            (i, cell) for i, cell in enumerate(cells()) if verdicts[cell] == _REFUSED
        )
        if not is_non_boolean(cell):
            raise missing_value(place(index), cell)
        raise Doubt(recipe.rule.complaint(place(index), cell), remedy="mend it")
    return judged


def blank_is_zero(distinct: Collection[str], recipe: Recipe) -> bool:
    """Where zeros are spelt out, a blank is something else."""
    if recipe.ones:
        ones = set(map(folded, recipe.ones))
        return all(
            folded(cell) in ones or kind_of(cell) in ("blank", "missing") for cell in distinct
        )
    return recipe.scale is None and not set(map(kind_of, distinct)) & {"zero", "number"}
