"""A result as lists to review: who has which factor, what each holds, and the exceptions."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._data.ingest import ingest
from .._data.jagged import Jagged
from .._data.matrix import Labels
from .._support import sheets
from .._support.errors import explained_memory_error
from .._support.progress import new_run
from .display import headline, listing, printable, shorten, why_no_factor
from .record import Record, check_same_data, factor_names

# In the workbook, so many characters of a factor's columns are named beside it.
_HOLDS_WIDTH = 100
# So many cells decide the width of a column. More fit it better, and take longer.
_MEASURED_CELLS = 200


class Listing(NamedTuple):
    """A table for people to read, by column."""

    names: tuple[str, ...]
    columns: tuple[Sequence[Any], ...]

    def as_dict(self) -> dict[str, Sequence[Any]]:
        return dict(zip(self.names, self.columns, strict=True))


@explained_memory_error("to list the exceptions")
def exceptions(result: Record, X: Any) -> "np.recarray[Any, Any]":
    matrix, source = ingest(X, "zero" if result._source.unknown is None else "ignore")
    check_same_data(result, source, "the result")
    factors = (result._rows, result._columns)
    *_, missed, added = _core.account(matrix, factors, lists_cells=True, run=new_run(1))
    parts = Jagged(*missed), Jagged(*added)
    rows = np.concatenate([part.owners() for part in parts])
    columns = np.concatenate([part.items for part in parts]).astype(np.intp)
    kinds = np.repeat(["missed", "added"], [part.n_items for part in parts])
    order = np.lexsort((columns, rows))
    records: np.recarray[Any, Any] = np.rec.fromarrays(
        [rows[order], columns[order], kinds[order]], names="row,column,kind"
    )  # type: ignore[call-overload]
    return records


def _named(indices: Any, labels: Labels) -> list[Hashable]:
    lines: list[Any] = indices.tolist()
    return lines if labels is None else [labels[line] for line in lines]


def assignments(result: Record) -> tuple[Listing, Listing]:
    def listed(noun: str, lines: Jagged, labels: Labels) -> Listing:
        factors = _named(lines.owners(), list(factor_names(result.n_factors)))
        return Listing(("factor", noun), (factors, _named(lines.items, labels)))

    by_row = listed("row", result._rows, result.row_labels)
    by_column = listed("column", result._columns, result.column_labels)
    return by_row, by_column


def exception_list(result: Record, X: Any) -> Listing:
    wrong = exceptions(result, X)
    rows = _named(wrong["row"], result.row_labels)
    columns = _named(wrong["column"], result.column_labels)
    return Listing(("row", "column", "kind"), (rows, columns, wrong["kind"].tolist()))


def _summary(result: Record) -> Listing:
    unknown = result._source.unknown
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
    }
    facts = {name: value for name, value in facts.items() if value is not None}
    return Listing(("what", "value"), (list(facts), list(facts.values())))


def _ranking(result: Record) -> Listing:
    shares = np.round(100 * np.cumsum(result.gains) / max(result._source.n_ones, 1), 2)
    columns = {
        "factor": factor_names(result.n_factors),
        "rows": np.diff(result._rows.offsets).tolist(),
        "columns": np.diff(result._columns.offsets).tolist(),
        "gain": result.gains.tolist(),
        "% covered so far": shares.tolist(),
    }
    if result._mistakes:
        columns["zeros covered"] = result._mistakes.additions.tolist()
    if n_known := result._job.n_known:
        columns["origin"] = ["known"] * n_known + ["new"] * (result.n_factors - n_known)
    columns["holds"] = [
        listing(held, result.column_labels, _HOLDS_WIDTH) for held in result._columns.each()
    ]
    return Listing(tuple(columns), tuple(columns.values()))


@explained_memory_error("to make the workbook")
def workbook(result: Record, X: Any) -> bytes:
    rows, columns = assignments(result)
    sides = {"row": result.row_labels, "column": result.column_labels}
    labelled = {name for name, labels in sides.items() if labels is not None}
    lists = {
        "Summary": _summary(result),
        "Factors": _ranking(result),
        "Factor rows": rows,
        "Factor columns": columns,
        "Exceptions": exception_list(result, X),
    }
    book = sheets.Book()
    for title, content in lists.items():
        _add_sheets(book, title, content, labelled)
    return book.to_bytes()


def _add_sheets(book: sheets.Book, title: str, content: Listing, labelled: set[str]) -> None:
    """A list that is longer than a sheet goes on in the next. Labels are text, even numbers."""
    columns = content.as_dict()
    cells = (_as_cells(values, are_labels=name in labelled) for name, values in columns.items())
    lines = zip(*cells, strict=True)
    widths = [
        max(len(str(value)) for value in chain([name], values[:_MEASURED_CELLS]))
        for name, values in columns.items()
    ]
    n_lines, lines_per_sheet = len(content.columns[0]), sheets.SHAPE[0] - 1
    for page, first in enumerate(range(0, max(n_lines, 1), lines_per_sheet), 1):
        count = min(n_lines - first, lines_per_sheet)
        name = title if page == 1 else f"{title} {page}"
        book.add_list(name, content.names, islice(lines, count), count, widths)


def _as_cells(values: Sequence[Any], *, are_labels: bool) -> Iterator[Any]:
    for value in values:
        is_text = are_labels or isinstance(value, str)
        yield shorten(printable(str(value)), sheets.MOST_CHARACTERS) if is_text else value
