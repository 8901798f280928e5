"""A result as lists, which become frames, CSV files and sheets."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..._data.jagged import Jagged
from ..._data.matrix import Labels
from ..._support.errors import explained_memory_error
from ..record import Record
from ..review import Review
from ..review.cells import WrongCells

Table: TypeAlias = dict[str, Sequence[Any]]
"""A table by its columns, which are equally long."""


def labelled(indices: Any, labels: Labels | list[str]) -> list[Hashable]:
    numbers: list[Any] = np.asarray(indices).tolist()
    return numbers if labels is None else [labels[number] for number in numbers]


def assignments(result: Record) -> tuple[Table, Table]:
    def listed(side: str, lines: Jagged, labels: Labels) -> Table:
        return {
            "factor": labelled(lines.owners(), result.names),
            side: labelled(lines.items, labels),
        }

    by_row = listed("row", result._rows, result.row_labels)
    by_column = listed("column", result._columns, result.column_labels)
    return by_row, by_column


def exceptions(result: Record, wrong: WrongCells) -> Table:
    records = wrong.as_records()
    return {
        "row": labelled(records["row"], result.row_labels),
        "column": labelled(records["column"], result.column_labels),
        "kind": records["kind"].tolist(),
    }


@explained_memory_error("to sum the factors up")
def summary(review: Review) -> Table:
    result = review.result
    columns: dict[str, Any] = {
        "name": result.names,
        "n_rows": np.diff(result._rows.offsets),
        "n_columns": np.diff(result._columns.offsets),
        "gain": result.gains,
        "density": review.densities,
    }
    if review.attributes is None:
        return columns
    columns |= {
        "rule": [str(rule or "") for rule in review.rules],
        "precision": np.array([rule.precision if rule else math.nan for rule in review.rules]),
        "recall": np.array([rule.recall if rule else math.nan for rule in review.rules]),
    }
    return columns


@explained_memory_error("to list the outliers")
def outliers(review: Review, most: int | None = None) -> Table:
    found = review.outliers
    rows = found.rows[:most]
    columns: dict[str, Any] = {
        "row": rows,
        "label": labelled(rows, review.result.row_labels),
        "score": found.scores[rows],
        "reason": list(map(found.reason, rows.tolist())),
    }
    return columns
