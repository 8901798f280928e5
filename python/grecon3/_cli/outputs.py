"""The files and the JSON that the commands produce."""

import io
import os
from argparse import Namespace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.jagged import Jagged
from .._data.matrix import BooleanMatrix, Labels
from .._formats.cells import protect
from .._formats.layouts.writing import join
from .._formats.writer import write
from .._result.outputs import lists, page, plots, workbook
from .._result.record import Record
from .._result.review import Review
from .._support import windows
from .._support.arguments import choice, finite_cost, whole_number
from .._support.errors import warn
from .._support.files import check_writable, write_atomically
from .._support.optional import require

_REPORTS = {"html": page.page, "htm": page.page, "xlsx": workbook.workbook}


def check_paths(source: str, targets: list[str]) -> None:
    """Refuse now what would lose the input, or fail only after the work is done."""
    taken = {os.path.realpath(source)}
    for target in targets:
        windows.check_name(target)  # Even resolving such a name may fail.
        path = Path(target).resolve()
        if str(path) in taken or (
            path.exists() and os.path.exists(source) and path.samefile(source)
        ):
            raise ValueError(
                f"writing {target} would overwrite the input or another output; choose another name"
            )
        taken.add(str(path))
        check_writable(target)


def _csv_paths(arguments: Namespace) -> list[str]:
    names = ["A", "B", "exceptions"] if arguments.long else ["A", "B"]
    return [f"{arguments.csv}_{name}.csv" for name in names] if arguments.csv else []


def _report_paths(arguments: Namespace) -> list[str]:
    return list(dict.fromkeys(filter(None, arguments.report)))


def _suffix(path: str) -> str:
    return Path(path).suffix[1:].lower()


def _warn_of_empty_names(arguments: Namespace) -> None:
    """An empty name often comes from a shell variable that was left unset by mistake.

    It is no error, because a script may also pass one to switch that output off.
    """
    for option in ("output", "csv", "report", "plot"):
        names = arguments.report if option == "report" else [getattr(arguments, option, None)]
        if "" in names:
            warn(f"--{option} is empty and writes nothing; give it a name")


def check_results(arguments: Namespace) -> None:
    whole_number("--top", arguments.top, 0)
    if (factor_cost := getattr(arguments, "factor_cost", None)) is not None:
        finite_cost("--factor-cost", factor_cost)
    _warn_of_empty_names(arguments)
    if arguments.long and not arguments.csv:
        raise ValueError("--long only applies with --csv; add --csv PREFIX, or leave it out")
    for path in _report_paths(arguments):
        choice("the suffix of --report", _suffix(path), _REPORTS)
    written = list(
        filter(None, [arguments.plot, *_report_paths(arguments), *_csv_paths(arguments)])
    )
    output = getattr(arguments, "output", None)
    for table in filter(None, [arguments.file, arguments.attributes]):
        check_paths(table, [*written, output] if output else written)
    # The output may replace these two, since a saved result can grow in place.
    for factors in filter(None, [getattr(arguments, name, None) for name in ("known", "result")]):
        check_paths(factors, written)
    if arguments.plot:
        choice("the suffix of --plot", _suffix(arguments.plot), ("png", "svg", "pdf", "jpg"))
        require("matplotlib.figure", "--plot")


def write_results(review: Review, arguments: Namespace) -> None:
    result = review.result
    if arguments.csv and arguments.long:
        _write_lists(review, _csv_paths(arguments))
    elif arguments.csv:
        _write_matrices(result, _csv_paths(arguments))
    for path in _report_paths(arguments):
        write_atomically(path, _REPORTS[_suffix(path)](review))
    if arguments.plot:
        _write_plot(review, arguments.plot)


def _write_lists(review: Review, paths: list[str]) -> None:
    contents = (*lists.assignments(review.result), lists.exceptions(review.result, review.wrong))
    for path, content in zip(paths, contents, strict=True):
        texts = ([protect(str(cell)) for cell in column] for column in content.values())
        write_atomically(path, join(chain([list(content)], zip(*texts, strict=True)), ","))


def _write_matrices(result: Record, paths: list[str]) -> None:
    names: Labels = list(result.names)
    usage = Jagged.of_cells(result._rows.items, result._rows.owners(), result.shape[0])
    a = BooleanMatrix(usage, result.n_factors, result.row_labels, names)
    b = BooleanMatrix(result._columns, result.shape[1], names, result.column_labels)
    for path, table in zip(paths, (a, b), strict=True):
        write(path, table, "csv")


def _write_plot(review: Review, path: str) -> None:
    figure = require("matplotlib.figure", "--plot").Figure(figsize=(10, 6), layout="constrained")
    plots.plot_factors(review.result, figure.subplots(), review.wrong)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=_suffix(path), dpi=120)
    write_atomically(path, buffer.getvalue())


def describe_lines(
    rows: NDArray[np.intp], columns: NDArray[np.intp], table: BooleanMatrix | Record
) -> dict[str, Any]:
    def named(indices: NDArray[np.intp], labels: Labels) -> list[Any] | None:
        return None if labels is None else [labels[index] for index in indices]

    return {
        "rows": rows.tolist(),
        "columns": columns.tolist(),
        "row_labels": named(rows, table.row_labels),
        "column_labels": named(columns, table.column_labels),
    }


def describe(result: Record, review: Review | None) -> dict[str, Any]:
    names = (
        "shape",
        "n_factors",
        "coverage",
        "n_proven",
        "lower_bound",
        "optimal",
        "n_missed",
        "n_added",
        "error",
        "n_assignments",
    )
    factors = [
        {"name": name, "gain": gain, **describe_lines(rows, columns, result)}
        for name, (rows, columns, gain) in zip(result.names, result.factors, strict=True)
    ]
    rules = review.rules if review and review.attributes else []
    for factor, rule in zip(factors, rules, strict=False):
        factor |= {
            "rule": str(rule or ""),
            "precision": rule and rule.precision,
            "recall": rule and rule.recall,
        }
    return {**{name: getattr(result, name) for name in names}, "factors": factors}


def describe_outliers(review: Review) -> list[dict[str, Any]]:
    found = lists.outliers(review)
    entries = zip(found["row"], found["label"], found["score"], found["reason"], strict=True)
    return [
        {"row": int(row), "label": label, "score": float(score), "reason": reason}
        for row, label, score, reason in entries
    ]
