"""What each command does. Each returns its exit code."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .. import _formats
from .._data.matrix import BooleanMatrix
from .._methods import concepts as lattice
from .._methods import factorize as greedy
from .._methods import minimize as fewest
from .._result.display import as_text, counted, listing, printable
from .._result.factorization import Factorization, load
from .._result.verify import first_fault
from .._support.optional import require
from . import outputs

_READ_OPTIONS = "format header row_labels pair encoding delimiter skip_rows sheet threshold missing"


def tell(message: str) -> None:
    print(f"grecon3: {printable(message)}", file=sys.stderr)


def factorize(arguments: Namespace) -> int:
    outputs.check_results(arguments)
    start = None
    if arguments.resume is True and not arguments.output:
        raise ValueError("--resume needs a saved result; name it, or give it as --output")
    if arguments.resume:
        start = load(arguments.output if arguments.resume is True else arguments.resume)
    matrix = _read(arguments)
    names = (
        "coverage",
        "max_factors",
        "method",
        "time_limit",
        "memory_limit",
        "n_jobs",
        "progress",
    )
    with _keeping_partial(arguments, start), _client(arguments) as client:
        options = {name: getattr(arguments, name) for name in names}
        result = greedy.factorize(matrix, start=start, client=client, **options)
    return _report(result, arguments)


def minimize(arguments: Namespace) -> int:
    outputs.check_results(arguments)
    matrix = _read(arguments)
    with _keeping_partial(arguments, None):
        options = {name: getattr(arguments, name) for name in ("time_limit", "n_jobs", "progress")}
        result = fewest.minimize(matrix, **options)
    return _report(result, arguments)


def concepts(arguments: Namespace) -> int:
    matrix = _read(arguments)
    limits = {"min_rows": arguments.min_rows, "min_columns": arguments.min_columns}
    if arguments.count and not any(limits.values()):
        with _client(arguments) as client:
            count = lattice.count_concepts(
                matrix, n_jobs=arguments.n_jobs, progress=arguments.progress, client=client
            )
    elif arguments.scheduler:
        raise ValueError("--scheduler works for --count without limits; leave it out")
    elif arguments.count:
        count = sum(1 for _ in lattice.concepts(matrix, **limits))
    else:
        for rows, columns in lattice.concepts(matrix, **limits):
            if arguments.json:
                print(json.dumps(outputs.describe_lines(rows, columns, matrix), default=str))
            else:
                row_names = listing(rows, matrix.row_labels)
                print(f"{{{row_names}}} × {{{listing(columns, matrix.column_labels)}}}")
        return 0
    print(json.dumps({"n_concepts": count}) if arguments.json else count)
    return 0


def verify(arguments: Namespace) -> int:
    result = load(arguments.result)
    fault = first_fault(result, _read(arguments))
    if arguments.json:
        print(
            json.dumps(
                {
                    "valid": not fault,
                    "fault": fault,
                    "n_factors": result.n_factors,
                    "coverage": result.coverage,
                }
            )
        )
    elif fault:
        print(f"not valid: {printable(fault)}")
    else:
        covered = f"{int(result.gains.sum()):,} of {counted(result._source.n_ones, 'one')}"
        print(f"valid: {counted(result.n_factors, 'concept')} of the data, covering {covered}")
    return int(fault is not None)


def convert(arguments: Namespace) -> int:
    format = _formats.format_to_write(arguments.target, arguments.to)
    if arguments.target != "-":
        outputs.check_paths(arguments.file, [arguments.target])
    elif arguments.json or (sys.stdout.isatty() and format in ("xlsx", "mat", "npy", "npz")):
        raise ValueError("standard output cannot take this; give a file as TARGET")
    matrix = _read(arguments)
    if arguments.target == "-" and sys.stdout.isatty():
        for labels in (matrix.row_labels, matrix.column_labels):
            if labels:
                labels[:] = [printable(str(label)) for label in labels]
    _formats.write(arguments.target, matrix, format)
    if arguments.json:
        print(json.dumps({"format": format, "shape": matrix.shape, "n_ones": matrix.n_ones}))
    return 0


def _read(arguments: Namespace) -> BooleanMatrix:
    options = {name: getattr(arguments, name) for name in _READ_OPTIONS.split()}
    if arguments.bins and not arguments.scale:
        raise ValueError("--bins only applies with --scale; add --scale nominal, or leave it out")
    if arguments.scale:
        options["scale"] = _by_column(arguments.scale, str, "nominal")
        options["bins"] = _by_column(arguments.bins or [], _bins, 5)
    matrix = _formats.read(arguments.file, **options)
    size = f"{counted(matrix.shape[0], 'row')} × {counted(matrix.shape[1], 'column')}"
    tell(f"read {size}, {counted(matrix.n_ones, 'one')}, as {matrix.read_as}")
    return matrix


def _by_column(settings: list[str], parse: Callable[[str], Any], default: Any) -> Any:
    parts = (setting.rpartition("=") for setting in settings)
    chosen = {name: parse(value) for name, _, value in parts}
    default = chosen.pop("", default)
    return {**chosen, ...: default} if chosen else default


def _bins(text: str) -> int | list[float]:
    try:
        return [float(cut) for cut in text.split(",") if cut] if "," in text else int(text)
    except ValueError:
        raise ValueError(
            f"--bins takes a whole number, or cuts such as 18,65 or 40, but got {text!r}"
        ) from None


@contextmanager
def _client(arguments: Namespace) -> Iterator[Any]:
    if not arguments.scheduler:
        yield None
        return
    try:
        client = require("distributed", "--scheduler").Client(arguments.scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"no Dask scheduler answers at {arguments.scheduler} ({error}); check the address, "
            "or start one with `dask scheduler`"
        ) from None
    with client:
        yield client


@contextmanager
def _keeping_partial(arguments: Namespace, start: Factorization | None) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        partial: Factorization | None = getattr(error, "partial", None)
        if partial is not None and arguments.output:
            # A run that got nowhere, or not as far as the one it resumes, replaces nothing.
            is_news = partial.n_proven > start.n_proven if start else partial.n_factors > 0
            if is_news or not os.path.exists(arguments.output):
                partial.save(arguments.output)
                hint = "; --resume goes on from there" if partial.lower_bound is None else ""
                tell(f"saved {counted(partial.n_factors, 'factor')} to {arguments.output}{hint}")
        raise


def _report(result: Factorization, arguments: Namespace) -> int:
    # Files first: a closed pipe must not cost the result.
    outputs.write_results(result, arguments)
    if arguments.json:
        print(json.dumps(outputs.describe(result), default=str))
    else:
        print(as_text(result, arguments.top))
    return 0
