"""Which cells are ones, zeros and unknown."""

import re
from collections.abc import Callable, Collection
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import quote
from ..cells import (
    CHECKS,
    CROSSES,
    Kind,
    folded,
    is_non_boolean,
    is_number,
    kind_of,
    number,
    with_ambiguous_comma,
)
from ..coded import Coded
from ..headings import COUNTS, topic_of
from ..recipe import Doubt, Notes, Recipe
from . import faults

ZERO, ONE, UNKNOWN, _REFUSED = range(4)
# So many refused values are shown; more would be cut off.
_EXAMPLES = 5
# A column such as "granted, denied, pending" has at most so many values.
_MOST_FLAG_VALUES = 5
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def judge(
    cells: Coded,
    recipe: Recipe,
    notes: Notes,
    place: Callable[[int, int], str],
    *,
    blank_is_zero: bool,
    is_whole: bool,
) -> NDArray[np.uint8]:
    """`ZERO`, `ONE` or `UNKNOWN` for each code. The cells are two-dimensional."""
    present = cells.present()
    distinct = [cells.values[code] for code in present]
    ones, zeros = set(map(folded, recipe.ones)), set(map(folded, recipe.zeros))
    if is_whole and (ones or zeros):
        known = {*distinct, ""} if blank_is_zero else set(distinct)
        for option, named in (("ones", ones), ("zeros", zeros - {""})):
            if absent := named - set(map(folded, known)):
                raise ValueError(
                    f"no cell is {quote(min(absent))}, which {option} names; "
                    f"it has {quote(sorted(known))}"
                )
    plain = {"one": 1.0, "zero": 0.0, "blank": 0.0 if blank_is_zero else np.nan, "missing": np.nan}

    def value_of(cell: str, kind: Kind) -> float:
        word = folded(cell)
        if word in ones or word in zeros:
            return 1.0 if word in ones else 0.0
        if ones and not zeros and kind not in ("blank", "missing"):
            return 0.0
        is_unknown = kind == "missing" and _stays_missing(cell, recipe)
        if zeros and not ones and kind != "blank" and not is_unknown:
            return 1.0
        return number(cell) if kind == "number" else plain.get(kind, np.inf)

    kinds = list(map(kind_of, distinct))
    values = np.fromiter(map(value_of, distinct, kinds), float, len(distinct))
    is_one, is_bad = recipe.rule.judge(values)
    verdicts = np.zeros(len(cells.values), np.uint8)
    verdicts[present] = np.select(
        [is_bad, is_one, np.isnan(values) & (recipe.missing == "ignore")], [_REFUSED, ONE, UNKNOWN]
    )
    taken_for_ones = compress(zip(distinct, kinds, strict=True), is_one.tolist())
    noes = (
        cell
        for cell, kind in taken_for_ones
        if kind in ("zero", "missing") and folded(cell) != "none"
    )
    if zeros and not ones and (cell := min(noes, default=None)):
        notes.warnings.append(f"{quote(cell)} counts as 1; if it is a 0, add it to zeros")
    if recipe.threshold is not None:
        _check_commas(distinct, recipe, notes)
    if is_bad.any():
        raise _refusal(cells, verdicts == _REFUSED, recipe, place)
    return verdicts


def _check_commas(distinct: list[str], recipe: Recipe, notes: Notes) -> None:
    """Warns where a comma, taken as a sign of thousands, would cross the threshold."""
    if not any("," in cell for cell in distinct):
        return
    doubtful = with_ambiguous_comma(set(filter(is_number, distinct)))
    for cell in sorted(filter(_THOUSANDS.fullmatch, doubtful)):
        is_one, _ = recipe.rule.judge(np.array([number(cell), number(cell.replace(",", ""))]))
        if is_one[0] != is_one[1]:
            notes.warnings.append(
                f"{quote(cell)} counts as {number(cell):g}; if its comma marks thousands, export "
                "the numbers without that"
            )
            return


def _refusal(
    cells: Coded, is_refused: NDArray[np.bool_], recipe: Recipe, place: Callable[[int, int], str]
) -> Doubt:
    """Names the first refused cell, and counts those that are refused for the same reason."""
    # A value that is no mark comes first: it may be all that keeps the blanks from being zeros.
    if (is_no_mark := is_refused & cells.by_code(is_non_boolean)).any():
        is_refused = is_no_mark
    first, band = next(pair for pair in cells.bands() if is_refused[pair[1]].any())
    row, column = divmod(int(is_refused[band].argmax()), band.shape[1])
    cell, where = cells.at((first + row, column)), place(first + row, column)
    count = sum(int(np.count_nonzero(is_refused[band])) for _, band in cells.bands())
    if not is_no_mark.any():
        return faults.missing(where, cell, count, len(cells.codes))
    examples = [cells.values[code] for code in np.flatnonzero(is_refused)[:_EXAMPLES]]
    return faults.no_mark(recipe.rule.complaint(where, cell), examples, count, len(cells.codes))


def _stays_missing(cell: str, recipe: Recipe) -> bool:
    """Beside `zeros`, "NA" is a filled cell like any other unless `missing` says what to do."""
    return recipe.missing != "error" and folded(cell) != "none"


def check_crosses(distinct: list[str]) -> None:
    """A cross means yes in some tables and no in others."""
    if any(map(is_non_boolean, distinct)):
        return
    cells = {folded(cell): cell for cell in distinct}
    ones = [cell for word, cell in cells.items() if kind_of(word) == "one"]
    others = [cell for cell in ones if folded(cell) not in CROSSES]
    if 0 < len(others) < len(ones) and (CHECKS & set(cells) or len(ones) == len(cells)):
        cross = min(set(ones) - set(others))
        cause = f"beside {quote(others[0])}, {quote(cross)} may mean no or yes"
        raise Doubt(cause, {"ones": others}, {"ones": ones})
    if not ones and (signs := [cell for word, cell in cells.items() if word and word in "✗✘✕✖❌"]):
        cause = f"its only mark is {quote(signs[0])}, which may mean no or yes"
        raise Doubt(cause, {"ones": signs}, remedy="write 0 and 1")


def may_be_value(heading: str, values: Collection[str]) -> bool:
    """Whether leaving out a column with these values could turn "deny" into a one."""
    if len(values) > _MOST_FLAG_VALUES and "text" in map(kind_of, values):
        return False
    kinds = set(map(kind_of, values)) - {"blank", "missing"}
    if "number" in kinds and all(map(is_number, values)):
        is_count = topic_of(heading) == "value" and COUNTS.search(heading) is not None
        return is_count and min(map(number, values)) <= 0 < max(map(number, values))
    is_flag = kinds == {"one", "zero"} or len(values) <= _MOST_FLAG_VALUES
    return "zero" in kinds and len(values) > 1 and is_flag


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
