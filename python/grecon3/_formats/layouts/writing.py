"""What the writers share."""

import io
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache

import numpy as np

from ..._data.matrix import BooleanMatrix
from ..._support.errors import warn


def names(labels: Sequence[Hashable] | None, count: int) -> list[str]:
    """Labels as text, or else numbers."""
    return list(map(str, range(count) if labels is None else labels))


def checked_names(
    labels: Sequence[Hashable] | None, count: int, forbidden: str, kind: str
) -> list[str]:
    """The names, if they suit a format that cannot quote or knows a line by its name alone."""
    texts = names(labels, count)
    for text in texts:
        if not text.strip() or any(character in text for character in forbidden):
            raise ValueError(
                f"the format {kind} cannot hold the label {text!r}; write csv or xlsx instead"
            )
    if kind != "cxt" and len({text.strip() for text in texts}) < count:
        raise ValueError(f"the format {kind} needs distinct labels; write csv or xlsx instead")
    return texts


def warn_of_losses(matrix: BooleanMatrix, kind: str, *losses: str) -> None:
    """`losses` are what the format has no room for; only those that the matrix has are named."""
    height, width = matrix.shape
    has: dict[str, Callable[[], object]] = {
        "row labels": lambda: names(matrix.row_labels, height) != names(None, height),
        "column labels": lambda: names(matrix.column_labels, width) != names(None, width),
        "empty rows": lambda: not np.diff(matrix._rows.offsets).all(),
        "empty columns": lambda: len(np.unique(matrix._rows.items)) < width,
        "trailing empty columns": lambda: matrix._rows.items.max(initial=-1) + 1 < width,
    }
    if matrix.n_missing and kind not in ("npy", "mat"):
        warn(
            f"the format {kind} writes the {matrix.n_missing:,} unknown cells as 0; csv, "
            "xlsx and cxt keep them"
        )
    if lost := [loss for loss in losses if has[loss]()]:
        warn(
            f"the format {kind} leaves out the {' and the '.join(lost)}; csv, xlsx and cxt keep all"
        )


def join(rows: Iterable[Iterable[str]], delimiter: str) -> bytes:
    """Delimited text, with a byte order mark where Excel needs one."""
    buffer = io.StringIO()
    # Quoting every other delimiter too keeps a label whole in a spreadsheet of any locale.
    for row in rows:
        cells = ['"' + c.replace('"', '""') + '"' if _needs_quotes(c) else c for c in row]
        buffer.write(delimiter.join(cells) + "\n")
    content = buffer.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


@lru_cache(maxsize=1 << 12)
def _needs_quotes(cell: str) -> bool:
    return re.search(r'[,;|\t"\r\n]|^[#%<{\[]|^sep=', cell) is not None
