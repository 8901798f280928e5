"""The workbook for a reviewer. Programs read it too, so new sheets and columns go at the end."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from ..._support import sheets
from ..._support.errors import explained_memory_error
from ..display import headline, listing, printable, shorten, why_no_factor
from ..review import Review
from . import lists, wording
from .lists import Table

# So many characters of a factor's columns are named beside it.
_HOLDS_WIDTH = 100
# So many cells decide the width of a column. More fit it better, and take longer.
_MEASURED_CELLS = 200
# The columns that hold a share from 0 to 1, which a sheet shows as a percentage.
_SHARES = ("density", "precision", "recall", "share")


@explained_memory_error("to make the workbook")
def workbook(review: Review) -> bytes:
    result = review.result
    rows, columns = lists.assignments(result)
    sides = {"row": result.row_labels, "column": result.column_labels}
    label_headings = {name for name, labels in sides.items() if labels is not None}
    contents = {
        "Summary": _summary(review),
        "Factors": _factors(review),
        "Factor rows": rows,
        "Factor columns": columns | {"share": review.shares.tolist()},
        "Exceptions": _exceptions(review),
        "Outliers": _outliers(review),
        "Legend": _legend(review),
    }
    book = sheets.Book()
    for title, content in contents.items():
        _add_sheets(book, title, content, label_headings)
    return book.to_bytes()


def _summary(review: Review) -> Table:
    result, attributes = review.result, review.attributes
    unknown, (row, column) = result._source.unknown, result._nouns
    facts = {
        "result": headline(result),
        "remark": why_no_factor(result),
        "objective": result._job.objective,
        "rows": result.shape[0],
        "columns": result.shape[1],
        "ones": result._source.n_ones,
        "unknown cells": unknown.n_items if unknown else 0,
        "factors": result.n_factors,
        "known factors": result._job.n_known,
        "fewest possible": result.lower_bound,
        "assignments": result.n_assignments,
        "ones missed": result.n_missed,
        "zeros covered": result.n_added,
        "table": f"{row.counted(result.shape[0])} × {column.counted(result.shape[1])}",
        "newly granted": wording.about_added(review),
        "unexplained": wording.about_missed(review),
        "notes": " ".join(wording.notes(review)) or None,
        "outliers": len(review.outliers.rows),
        "rows without attributes": attributes and attributes.n_undescribed,
    }
    facts = {name: value for name, value in facts.items() if value is not None}
    return {"what": list(facts), "value": list(facts.values())}


def _factors(review: Review) -> Table:
    result = review.result
    summary: dict[str, Any] = {
        name: np.asarray(cells, object) for name, cells in lists.summary(review).items()
    }
    shares = np.round(100 * np.cumsum(result.gains) / max(result._source.n_ones, 1), 2)
    columns: dict[str, Any] = {
        "factor": summary.pop("name"),
        "rows": summary.pop("n_rows"),
        "columns": summary.pop("n_columns"),
        "gain": summary.pop("gain"),
        "% covered so far": shares.tolist(),
    }
    if result._mistakes:
        columns["zeros covered"] = result._mistakes.additions.tolist()
    if n_known := result._job.n_known:
        columns["origin"] = ["known"] * n_known + ["new"] * (result.n_factors - n_known)
    columns["holds"] = [
        listing(held, result.column_labels, _HOLDS_WIDTH) for held in result._columns.each()
    ]
    return columns | summary


def _exceptions(review: Review) -> Table:
    result, wrong = review.result, review.wrong
    factors = [None] * wrong.missed.n_items + lists.labelled(review.factor_of_added, result.names)
    return lists.exceptions(result, wrong) | {"factor": [factors[at] for at in wrong.in_order()]}


def _outliers(review: Review) -> Table:
    found = lists.outliers(review)
    scores = np.round(found["score"], 1).tolist()
    # As on the other sheets, "row" holds the label.
    return {"row": found["label"], "score": scores, "reason": found["reason"]}


def _legend(review: Review) -> Table:
    row, column = review.result._nouns
    terms = {
        "row": f"One of the table's {row.plural}, by its label or else its number from 0.",
        "column": f"One of the table's {column.plural}, likewise.",
        **wording.legend(review),
        "holds": f"The first of a factor's {column.plural}; the sheet Factor columns has all.",
        "origin": "Whether a factor was given as known, or is new.",
    }
    return {"term": list(terms), "meaning": list(terms.values())}


def _add_sheets(book: sheets.Book, title: str, content: Table, label_headings: set[str]) -> None:
    """A list that is longer than a sheet goes on in the next. Labels are text, even numbers."""
    cells = (
        _as_cells(values, are_labels=name in label_headings) for name, values in content.items()
    )
    lines = zip(*cells, strict=True)
    headings = [
        sheets.Heading(name, _width(name, values), is_share=name in _SHARES)
        for name, values in content.items()
    ]
    n_lines, lines_per_sheet = len(next(iter(content.values()))), sheets.SHAPE[0] - 1
    for page, first in enumerate(range(0, max(n_lines, 1), lines_per_sheet), 1):
        count = min(n_lines - first, lines_per_sheet)
        name = title if page == 1 else f"{title} {page}"
        book.add_list(name, headings, islice(lines, count), count)


def _width(name: str, values: Sequence[Any]) -> int:
    measured = () if name in _SHARES else values[:_MEASURED_CELLS]
    return max(len(str(value)) for value in chain([name], measured))


def _as_cells(values: Sequence[Any], *, are_labels: bool) -> Iterator[Any]:
    for value in values:
        if are_labels or isinstance(value, str):
            yield shorten(printable(str(value)), sheets.MOST_CHARACTERS)
        else:
            yield None if value is None or math.isnan(value) else value
