"""The oddest rows, each with its reason in words.

A row's score is in bits. Each one that no factor explains counts the rarity of its column among all
rows, and each column of a factor that its peers lack counts the factor's rarity among them.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from ..._data.jagged import Jagged
from ..display import listing, printable
from ..record import Record
from .peers import OddFactor
from .rules import Rule

# In characters, the room for the names of unexplained columns in a reason.
_COLUMNS_WIDTH = 80
# A reason spells out so many odd factors, and counts the rest.
_MOST_FACTORS_NAMED = 3


class Outliers:
    def __init__(
        self,
        result: Record,
        rules: list[Rule | None],
        odd: list[OddFactor],
        missed: Jagged,
        n_holders: NDArray[np.intp],
    ) -> None:
        """`n_holders` has for each missed cell the number of ones in its column."""
        self._result, self._rules, self._missed, self._n_holders = result, rules, missed, n_holders
        height, widths = result.shape[0], np.diff(result._columns.offsets)
        # With one more row, even a column that all rows have counts a little.
        rarity = np.log2((height + 1) / n_holders)
        self.scores = np.bincount(missed.owners(), rarity, minlength=height).astype(float)
        self.odd_factors: dict[int, list[OddFactor]] = defaultdict(list)
        """By row, the weightiest first."""
        for each in sorted(odd, key=lambda each: -each.bits * widths[each.factor]):
            self.scores[each.row] += each.bits * widths[each.factor]
            self.odd_factors[each.row].append(each)
        self.rows = np.argsort(-self.scores, kind="stable")[: np.count_nonzero(self.scores)]
        """Those with any score, the oddest first."""

    def reason(self, row: int) -> str:
        return "; ".join(filter(None, [self.about_factors(row), self._about_ones(row)]))

    def about_factors(self, row: int) -> str:
        odd = self.odd_factors.get(row, [])
        parts = list(map(self._about_factor, odd[:_MOST_FACTORS_NAMED]))
        if len(odd) > len(parts):
            parts.append(f"has {len(odd) - len(parts):,} more that its peers lack")
        return "; ".join(parts)

    def _about_factor(self, odd: OddFactor) -> str:
        names, noun = self._result._names, self._result._nouns.row
        common = odd.shared_value if odd.shared_factor is None else names[odd.shared_factor]
        few = f"only {odd.n_peers_with_it:,}" if odd.n_peers_with_it else "none"
        meant_for = f" (for {rule})" if (rule := self._rules[odd.factor]) else ""
        return printable(
            f"has {names[odd.factor]}{meant_for}, which {few} of the {odd.n_peers:,} other "
            f"{noun.plural} with {common} {'have' if odd.n_peers_with_it > 1 else 'has'}"
        )

    def _about_ones(self, row: int) -> str:
        cells = slice(*self._missed.offsets[row : row + 2])
        n_holders, nouns = self._n_holders[cells], self._result._nouns
        if not len(n_holders):
            return ""
        rarest_first = self._missed.items[cells][np.argsort(n_holders, kind="stable")]
        names = listing(rarest_first.astype(np.intp), self._result.column_labels, _COLUMNS_WIDTH)
        n_others = int(n_holders.min()) - 1
        others = f"{n_others:,} other {nouns.row.singular if n_others == 1 else nouns.row.plural}"
        holders = f"shared with {others}" if n_others else f"held by no other {nouns.row.singular}"
        rarest = "the first is " if len(n_holders) > 1 else ""
        return (
            f"has {nouns.column.counted(len(n_holders))} that no factor explains: {names} "
            f"({rarest}{holders})"
        )
