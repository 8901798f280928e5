"""What the page's lists hold. Each function adds a sentence to `cuts` for what it leaves out."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...._data.jagged import Jagged
from ...._data.matrix import Labels
from ...display import listing
from ...review import Review
from ...review.rules import Rule
from . import tuning
from .labels import as_shown, common_limit, labels_of

# So many labels tell their usual length.
_MEASURED_LABELS = 1000


class ColumnLine(NamedTuple):
    label: str
    share: float
    n_lacking: int


class Card(NamedTuple):
    """All about one factor."""

    number: int
    name: str
    is_known: bool
    rule: Rule | None
    n_rows: int
    n_columns: int
    gain: int
    density: float
    n_added: int
    """The added cells that it is the first to cover."""
    holds: str
    """Its first few columns."""
    columns: list[ColumnLine]
    rows: list[str]


class ExceptionLine(NamedTuple):
    """The wrong cells of one column."""

    column: str
    n_rows: int
    rows: list[str]


class Grants(NamedTuple):
    """What one factor would newly grant."""

    card: Card
    n_rows: int
    n_columns: int
    lines: list[ExceptionLine]


class Outlier(NamedTuple):
    row: int
    label: str
    score: float
    reason: str


def cards(review: Review, cuts: list[str]) -> list[Card]:
    result, column = review.result, review.result._nouns.column
    factors, names = result.factors[: tuning.MOST_FACTORS], result.names
    if len(factors) < result.n_factors:
        cuts.append(f"Only the first {len(factors):,} of {result.n_factors:,} factors are shown.")
    widths = np.diff(result._columns.offsets)[: len(factors)]
    n_lines = _lines_that_fit(tuning.MOST_COLUMN_LINES, result._columns.items, result.column_labels)
    most_columns = common_limit(widths, n_lines)
    if most_columns < widths.max(initial=0):
        cuts.append(
            f"A factor lists at most {column.counted(most_columns)}, the least shared ones."
        )
    n_added = np.bincount(review.factor_of_added, minlength=result.n_factors)
    made = []
    for number, (rows, columns, gain) in enumerate(factors):
        places = np.arange(*result._columns.offsets[number : number + 2])
        # The columns that most rows lack are the ones to check, so a cut keeps those.
        places = places[np.argsort(-review.shares[places], kind="stable")]
        places = places[max(len(places) - most_columns, 0) :]
        lines = zip(
            labels_of(result._columns.items[places], result.column_labels),
            review.shares[places].tolist(),
            review.n_lacking[places].tolist(),
            strict=True,
        )
        made.append(
            Card(
                number=number,
                name=as_shown(names[number]),
                is_known=number < result._job.n_known,
                rule=review.rules[number],
                n_rows=len(rows),
                n_columns=len(columns),
                gain=gain,
                density=float(review.densities[number]),
                n_added=int(n_added[number]),
                holds=listing(columns, result.column_labels, tuning.HOLDS_WIDTH),
                columns=list(map(ColumnLine._make, lines)),
                rows=labels_of(rows[: tuning.ROWS_IN_CARD], result.row_labels),
            )
        )
    return made


def _lines_that_fit(most_lines: int, indices: NDArray[Any], labels: Labels) -> float:
    """Fewer than `most_lines` of the page, if the labels at these `indices` are long."""
    sample = indices[:: max(len(indices) // _MEASURED_LABELS, 1)]
    n_bytes = sum(len(label.encode()) for label in labels_of(sample, labels))
    return min(most_lines, tuning.MOST_TEXT_BYTES * len(sample) / max(n_bytes, 1))


def grants(review: Review, shown: list[Card], cuts: list[str]) -> list[Grants]:
    """For the factors that would grant anything, those with the most first."""
    result, added = review.result, review.wrong.added
    cells = Jagged.of_cells(review.factor_of_added, np.arange(added.n_items), result.n_factors)
    granting = sorted((card for card in shown if card.n_added), key=lambda card: -card.n_added)
    owners, places = added.owners(), [cells.at(card.number) for card in granting]
    widths = np.array([len(np.unique(added.items[each])) for each in places], np.intp)
    most_names = tuning.MOST_ADDED_LINES * tuning.ROWS_IN_LINE
    n_lines = min(
        _lines_that_fit(most_names, owners, result.row_labels) / tuning.ROWS_IN_LINE,
        _lines_that_fit(tuning.MOST_ADDED_LINES, added.items, result.column_labels),
    )
    most_lines = common_limit(widths, n_lines)
    if most_lines < widths.max(initial=0):
        columns = result._nouns.column.counted(most_lines)
        cuts.append(f"What a factor would newly grant is listed for at most {columns}.")
    return [
        Grants(
            card,
            len(np.unique(owners[each])),
            int(width),
            _by_column(review, owners[each], added.items[each], most_lines),
        )
        for card, each, width in zip(granting, places, widths, strict=True)
    ]


def unexplained(review: Review, cuts: list[str]) -> list[ExceptionLine]:
    missed = review.wrong.missed
    lines = _by_column(review, missed.owners(), missed.items, tuning.MOST_MISSED_LINES)
    if len(lines) < (n_columns := len(np.unique(missed.items))):
        columns = review.result._nouns.column.counted(n_columns)
        cuts.append(f"Of {columns} with unexplained ones, the {len(lines):,} with most are listed.")
    return lines


def _by_column(
    review: Review, rows: NDArray[np.intp], columns: NDArray[np.int32], most_lines: int
) -> list[ExceptionLine]:
    """The columns with most of these cells."""
    result = review.result
    distinct, places, counts = np.unique(columns, return_inverse=True, return_counts=True)
    rows_of_column = Jagged.of_cells(places, rows, len(distinct))
    chosen = np.argsort(-counts, kind="stable")[:most_lines]
    return [
        ExceptionLine(
            label,
            int(counts[place]),
            labels_of(rows_of_column.at(place)[: tuning.ROWS_IN_LINE], result.row_labels),
        )
        for place, label in zip(
            chosen, labels_of(distinct[chosen], result.column_labels), strict=True
        )
    ]


def outliers(review: Review, cuts: list[str]) -> list[Outlier]:
    found = review.outliers
    rows = found.rows[: tuning.MOST_OUTLIERS].tolist()
    if len(rows) < len(found.rows):
        cuts.append(f"Of {len(found.rows):,} outliers, the oddest {len(rows):,} are listed.")
    return [
        Outlier(row, label, float(found.scores[row]), found.reason(row))
        for row, label in zip(rows, labels_of(rows, review.result.row_labels), strict=True)
    ]
