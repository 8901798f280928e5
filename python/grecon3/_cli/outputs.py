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
from .._result import report
from .._result.factorization import Factorization
from .._result.record import factor_names
from .._support import windows
from .._support.arguments import choice, whole_number
from .._support.errors import warn
from .._support.files import check_writable, write_atomically
from .._support.optional import require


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


def _suffix(path: str) -> str:
    return Path(path).suffix[1:].lower()


def _warn_of_empty_names(arguments: Namespace) -> None:
    """An empty name often comes from a shell variable that was left unset by mistake.

    It is no error, because a script may also pass one to switch that output off.
    """
    for option in ("output", "csv", "report", "plot"):
        if getattr(arguments, option) == "":
            warn(f"--{option} is empty and writes nothing; give it a name")


def check_results(arguments: Namespace) -> None:
    whole_number("--top", arguments.top, 0)
    _warn_of_empty_names(arguments)
    if arguments.long and not arguments.csv:
        raise ValueError("--long only applies with --csv; add --csv PREFIX, or leave it out")
    if arguments.report:
        choice("the suffix of --report", _suffix(arguments.report), ("xlsx",))
    written = list(filter(None, [arguments.plot, arguments.report, *_csv_paths(arguments)]))
    check_paths(arguments.file, [*written, arguments.output] if arguments.output else written)
    if getattr(arguments, "known", None):
        check_paths(arguments.known, written)
    if arguments.plot:
        choice("the suffix of --plot", _suffix(arguments.plot), ("png", "svg", "pdf", "jpg"))
        require("matplotlib.figure", "--plot")


def write_results(result: Factorization, matrix: BooleanMatrix, arguments: Namespace) -> None:
    if arguments.csv and arguments.long:
        _write_lists(result, matrix, _csv_paths(arguments))
    elif arguments.csv:
        _write_matrices(result, _csv_paths(arguments))
    if arguments.report:
        result.to_excel(arguments.report, matrix)
    if arguments.plot:
        _write_plot(result, arguments.plot)


def _write_lists(result: Factorization, matrix: BooleanMatrix, paths: list[str]) -> None:
    lists = (*report.assignments(result), report.exception_list(result, matrix))
    for path, (header, columns) in zip(paths, lists, strict=True):
        texts = ([protect(str(cell)) for cell in column] for column in columns)
        write_atomically(path, join(chain([header], zip(*texts, strict=True)), ","))


def _write_matrices(result: Factorization, paths: list[str]) -> None:
    names: Labels = list(factor_names(result.n_factors))
    usage = Jagged.of_cells(result._rows.items, result._rows.owners(), result.shape[0])
    a = BooleanMatrix(usage, result.n_factors, result.row_labels, names)
    b = BooleanMatrix(result._columns, result.shape[1], names, result.column_labels)
    for path, table in zip(paths, (a, b), strict=True):
        write(path, table, "csv")


def _write_plot(result: Factorization, path: str) -> None:
    figure = require("matplotlib.figure", "--plot").Figure(figsize=(10, 6), layout="constrained")
    result.plot_factors(figure.subplots())
    buffer = io.BytesIO()
    figure.savefig(buffer, format=_suffix(path), dpi=120)
    write_atomically(path, buffer.getvalue())


def describe_lines(
    rows: NDArray[np.intp], columns: NDArray[np.intp], table: BooleanMatrix | Factorization
) -> dict[str, Any]:
    def named(indices: NDArray[np.intp], labels: Labels) -> list[Any] | None:
        return None if labels is None else [labels[index] for index in indices]

    return {
        "rows": rows.tolist(),
        "columns": columns.tolist(),
        "row_labels": named(rows, table.row_labels),
        "column_labels": named(columns, table.column_labels),
    }


def describe(result: Factorization) -> dict[str, Any]:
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
        {"gain": f.gain, **describe_lines(f.rows, f.columns, result)} for f in result.factors
    ]
    return {**{name: getattr(result, name) for name in names}, "factors": factors}
