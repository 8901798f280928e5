"""The files and the JSON that the commands produce."""

import io
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.matrix import BooleanMatrix, Labels, from_cells
from .._formats import write
from .._result.factorization import Factorization
from .._result.record import factor_names
from .._support.arguments import choice, whole_number
from .._support.files import check_writable, write_atomically
from .._support.optional import require


def check_paths(source: str, targets: list[str]) -> None:
    """Refuse now what would lose the input, or fail only after the work is done."""
    taken = {os.path.realpath(source)}
    for target in targets:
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
    return [f"{arguments.csv}_{name}.csv" for name in "AB"] if arguments.csv else []


def _image_format(path: str) -> str:
    return Path(path).suffix[1:].lower()


def check_results(arguments: Namespace) -> None:
    whole_number("--top", arguments.top, 0)
    check_paths(
        arguments.file,
        list(filter(None, [arguments.output, arguments.plot, *_csv_paths(arguments)])),
    )
    if arguments.plot:
        choice("the suffix of --plot", _image_format(arguments.plot), ("png", "svg", "pdf", "jpg"))
        require("matplotlib.figure", "--plot")


def write_results(result: Factorization, arguments: Namespace) -> None:
    if arguments.csv:
        names: Labels = list(factor_names(result.n_factors))
        shape = (result.shape[0], result.n_factors)
        a = from_cells(result._rows.items, result._rows.owners(), shape, result.row_labels, names)
        b = BooleanMatrix(result._columns, result.shape[1], names, result.column_labels)
        for path, matrix in zip(_csv_paths(arguments), (a, b), strict=True):
            write(path, matrix, "csv")
    if arguments.plot:
        figure = require("matplotlib.figure", "--plot").Figure((10, 6), layout="constrained")
        result.plot_factors(figure.subplots())
        buffer = io.BytesIO()
        figure.savefig(buffer, format=_image_format(arguments.plot), dpi=120)
        write_atomically(arguments.plot, buffer.getvalue())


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
    names = ("shape", "n_factors", "coverage", "n_proven", "lower_bound", "optimal")
    factors = [
        {"gain": f.gain, **describe_lines(f.rows, f.columns, result)} for f in result.factors
    ]
    return {**{name: getattr(result, name) for name in names}, "factors": factors}
