"""Which cells are ones, zeros and unknown."""

from collections.abc import Callable, Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import quote
from ..cells import folded, is_non_boolean, kind_of, number
from ..recipe import Doubt, Notes, Recipe, missing_value

ONE, UNKNOWN, _REFUSED = 1, 2, 3


def judge(
    cells: Callable[[], Iterable[str]],
    distinct: Collection[str],
    recipe: Recipe,
    notes: Notes,
    place: Callable[[int], str],
    *,
    blank_is_zero: bool,
) -> NDArray[np.uint8]:
    """Zero, `ONE` or `UNKNOWN` for each cell. `cells` is called again to find a refused one."""
    ones, zeros = set(map(folded, recipe.ones)), set(map(folded, recipe.zeros))
    for option, named in (("ones", ones), ("zeros", zeros - {""})):
        if absent := named - set(map(folded, distinct)):
            raise ValueError(
                f"no cell is {quote(min(absent))}, which {option} names; "
                f"it has {quote(sorted(distinct))}"
            )
    plain = {"one": 1.0, "zero": 0.0, "blank": 0.0 if blank_is_zero else np.nan, "missing": np.nan}

    def value_of(cell: str) -> float:
        kind, word = kind_of(cell), folded(cell)
        if word in ones or word in zeros:
            return 1.0 if word in ones else 0.0
        if ones and not zeros and kind not in ("blank", "missing"):
            return 0.0
        if zeros and not ones and kind != "blank" and not _stays_missing(cell, recipe):
            return 1.0
        return number(cell) if kind == "number" else plain.get(kind, np.inf)

    values = np.fromiter(map(value_of, distinct), float, len(distinct))
    is_one, is_bad = recipe.rule.judge(values)
    codes = np.select(
        [is_bad, is_one, np.isnan(values) & (recipe.missing == "ignore")], [_REFUSED, ONE, UNKNOWN]
    )
    doubtful = (cell for cell, one in zip(distinct, is_one, strict=True) if one)
    if zeros and not ones and (cell := min(filter(_says_no, doubtful), default=None)):
        notes.warnings.append(f"{quote(cell)} counts as 1; if it is a 0, add it to zeros")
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


def _stays_missing(cell: str, recipe: Recipe) -> bool:
    """Beside `zeros`, "NA" is a filled cell like any other unless `missing` says what to do."""
    return recipe.missing != "error" and kind_of(cell) == "missing" and folded(cell) != "none"


def _says_no(cell: str) -> bool:
    return kind_of(cell) in ("zero", "missing") and folded(cell) != "none"


def blank_is_zero(distinct: Collection[str], recipe: Recipe) -> bool:
    """Where zeros are spelt out, a blank is something else."""
    if recipe.zeros:
        return "" in recipe.zeros
    if recipe.ones:
        ones = set(map(folded, recipe.ones))
        return all(
            folded(cell) in ones or kind_of(cell) in ("blank", "missing") for cell in distinct
        )
    return recipe.scale is None and not set(map(kind_of, distinct)) & {"zero", "number"}
