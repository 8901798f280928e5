"""What the two sides of a table are called, and how that maps to the names of a pandas index."""

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

from .._support.optional import require

Levels: TypeAlias = tuple[Hashable, ...] | None
"""The `names` of a pandas index, where the side's name does not give them back."""

_BETWEEN_LEVELS = " / "


class SideNames(NamedTuple):
    """The fields are also the keys in files and pickles."""

    row_name: str | None = None
    column_name: str | None = None
    row_levels: Levels = None
    column_levels: Levels = None

    @staticmethod
    def of_indexes(rows: Any, columns: Any) -> "SideNames":
        """Each is a pandas index, or anything else for a side without a name."""
        row_name, row_levels = _name_and_levels(rows)
        column_name, column_levels = _name_and_levels(columns)
        return SideNames(row_name, column_name, row_levels, column_levels)

    def stated(self) -> dict[str, Any]:
        """The fields that say something."""
        return {key: value for key, value in self._asdict().items() if value is not None}


def _name_and_levels(index: Any) -> tuple[str | None, Levels]:
    levels = tuple(getattr(index, "names", ()))
    if (name := _joined(levels)) is None:
        return None, None
    # Without their levels, tuples in a flat index would come back as a MultiIndex.
    is_flat = not hasattr(index, "levels")
    has_flat_tuples = is_flat and len(index) and isinstance(index[0], tuple)
    return name, levels if levels != (name,) or has_flat_tuples else None


def _joined(levels: tuple[Hashable, ...]) -> str | None:
    names = [str(level) for level in levels if level is not None]
    return _BETWEEN_LEVELS.join(names) if names else None


def to_index(labels: list[Hashable] | None, size: int, name: str | None, levels: Levels) -> Any:
    """One side as a pandas index. Tuples of one length become a MultiIndex."""
    pd = require("pandas", "to_frames")
    if levels is not None and _joined(levels) != name:
        levels = None  # The side has been renamed since.
    lengths = {len(label) if isinstance(label, tuple) else 0 for label in labels or ()}
    depth = max(lengths) if len(lengths) == 1 else 0
    if levels is not None and len(levels) > 1 and (depth == len(levels) or not size):
        return pd.MultiIndex.from_tuples(labels or [], names=levels)
    if levels is None and depth:
        parts = name.split(_BETWEEN_LEVELS) if name else []
        return pd.MultiIndex.from_tuples(labels, names=parts if len(parts) == depth else None)
    flat_name = levels[0] if levels is not None and len(levels) == 1 else name
    if labels is None:
        return pd.RangeIndex(size, name=flat_name)
    return pd.Index(labels, name=flat_name, tupleize_cols=False)
