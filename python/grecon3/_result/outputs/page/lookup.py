"""What the page's script knows of each row. `script.js` reads these keys."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._data.jagged import Jagged
from ...review import Review
from ...review.attributes import BLANK, Attribute
from .labels import as_shown, common_limit, labels_of

# A try that is too large is followed by one that aims this far below the budget, so that the
# uneven sizes of rows seldom call for a third.
_MARGIN = 0.9
# The exceptions of a row are not cut below so many of each kind; rather, rows are left out.
_FEWEST_EXCEPTIONS = 5
# Even an empty row has a label, and counts of its factors, missed cells and added cells.
_NUMBERS_PER_ROW = 4


class _Extent(NamedTuple):
    """How much the look-up holds."""

    n_rows: int
    most_cells: int
    """For each row and kind of exception."""


def lookup_json(review: Review, budget: int, cuts: list[str]) -> str:
    """At most `budget` bytes. Adds a sentence to `cuts` for what it leaves out."""
    (row, column), height = review.result._nouns, review.result.shape[0]
    lengths = np.concatenate([np.diff(cells.offsets) for cells in review.wrong])
    text, (n_rows, most_cells) = _fitted(review, lengths, budget)
    if most_cells < lengths.max(initial=0):
        cuts.append(
            f"The look-up names at most {column.counted(most_cells)} of each kind of exception."
        )
    if n_rows < height:
        cuts.append(
            f"The look-up, and the full lists of a factor's {row.plural}, know only {n_rows:,} of "
            f"{row.counted(height)}, the oddest ones."
        )
    return text


def _fitted(review: Review, lengths: NDArray[np.int64], budget: int) -> tuple[str, _Extent]:
    """The lists of exceptions, which have these `lengths`, are cut first, and then the rows."""
    # The outliers come first, so that a cut keeps them.
    order = np.argsort(-review.outliers.scores, kind="stable")
    # The first try leaves out only what could not fit even if each number took one digit.
    most_numbers = budget / len("0,")
    n_factors_of_row = np.bincount(review.result._rows.items, minlength=len(order))[order]
    n_rows = int(np.searchsorted(np.cumsum(n_factors_of_row + _NUMBERS_PER_ROW), most_numbers))
    most_cells = max(common_limit(lengths, most_numbers), _FEWEST_EXCEPTIONS)
    while True:
        text = _as_json(_data(review, np.sort(order[:n_rows]), most_cells))
        if (n_bytes := len(text.encode())) <= budget or not n_rows:
            return text, _Extent(n_rows, most_cells)
        share_to_keep = _MARGIN * budget / n_bytes
        if min(most_cells, lengths.max(initial=0)) > _FEWEST_EXCEPTIONS:
            # The cells are only a part of the text, so they must shrink by more than the whole.
            n_cells = share_to_keep**2 * np.minimum(lengths, most_cells).sum()
            most_cells = max(common_limit(lengths, n_cells), _FEWEST_EXCEPTIONS)
        else:
            n_rows = int(share_to_keep * n_rows)


def _as_json(data: dict[str, Any]) -> str:
    """Without "<", no label can end the element that holds this."""
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


def _data(review: Review, rows: NDArray[np.intp], most_cells: int) -> dict[str, Any]:
    result, (missed, added) = review.result, review.wrong
    usage = Jagged.of_cells(result._rows.items, result._rows.owners(), result.shape[0]).take(rows)
    missed_cells, added_cells = (_first_cells(each, rows, most_cells) for each in (missed, added))
    columns = np.union1d(missed.items[missed_cells], added.items[added_cells])
    factors = np.unique(usage.items)
    odd_places = np.flatnonzero(np.isin(rows, list(review.outliers.odd_factors)))
    attributes = review.attributes.columns if review.attributes else []
    return {
        "rowNoun": result._nouns.row,
        "isWhole": len(rows) == result.shape[0],
        "labels": labels_of(rows.tolist(), result.row_labels),
        "factorNames": dict(
            zip(factors.tolist(), labels_of(factors, list(result.names)), strict=True)
        ),
        "columns": labels_of(columns.tolist(), result.column_labels),
        "mostCells": most_cells,
        "factors": _lists(np.diff(usage.offsets), usage.items),
        "missed": _lists(
            np.diff(missed.offsets)[rows], columns.searchsorted(missed.items[missed_cells])
        ),
        "added": _lists(
            np.diff(added.offsets)[rows], columns.searchsorted(added.items[added_cells])
        ),
        "addedBy": review.factor_of_added[added_cells].tolist(),
        "oddities": {
            place: review.outliers.about_factors(int(rows[place])) for place in odd_places.tolist()
        },
        "attributes": _attributes([each for each in attributes if not each.is_id], rows),
    }


def _first_cells(cells: Jagged, rows: NDArray[np.intp], most: int) -> NDArray[np.int32]:
    """The places of at most so many cells of each of these rows."""
    places = cells._replace(items=np.arange(cells.n_items, dtype=np.int32)).take(rows)
    ranks = np.arange(places.n_items) - places.offsets[places.owners()]
    first: NDArray[np.int32] = places.items[ranks < most]
    return first


def _lists(counts: NDArray[Any], items: NDArray[Any]) -> dict[str, list[int]]:
    return {"counts": counts.tolist(), "items": items.tolist()}


def _attributes(attributes: Sequence[Attribute], rows: NDArray[np.intp]) -> list[dict[str, Any]]:
    described = []
    for attribute in attributes:
        present, codes = np.unique(attribute.codes[rows], return_inverse=True)
        values = ["" if code == BLANK else as_shown(attribute.values[code]) for code in present]
        described.append(
            {"name": as_shown(attribute.name), "values": values, "codes": codes.tolist()}
        )
    return described
