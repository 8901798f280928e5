"""What each command does. Each returns its exit code."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .. import _formats
from .._data.ingest import ingest
from .._data.matrix import BooleanMatrix
from .._methods import concepts as lattice
from .._methods import factorize as greedy
from .._methods import minimize as fewest
from .._result.checkpoint import Checkpoint, load_furthest
from .._result.display import as_text, counted, listing, printable
from .._result.factorization import Factorization, load
from .._result.verify import first_fault
from .._support.optional import require
from . import outputs

_READ_OPTIONS = "format header row_labels pair encoding delimiter skip_rows sheet threshold missing"


def tell(message: str) -> None:
    with suppress(OSError):  # After a hang-up the terminal is gone.
        print(f"grecon3: {printable(message)}", file=sys.stderr)


def factorize(arguments: Namespace) -> int:
    outputs.check_results(arguments)
    if arguments.resume is True and not arguments.output:
        raise ValueError("--resume needs a saved result; name it, or give it as --output")
    path = arguments.output if arguments.resume is True else arguments.resume
    starts = load_furthest(path, is_exact=arguments.method != "grecond") if path else []
    matrix = _read(arguments)
    if len({start._source.fingerprint for start in starts}) > 1:
        own = ingest(matrix)[1].fingerprint
        starts.sort(key=lambda start: start._source.fingerprint != own)
    names = "coverage max_factors method memory_limit"
    with _client(arguments) as client:
        start = starts[0] if starts else None
        return _run(greedy.factorize, matrix, arguments, names, start=start, client=client)


def minimize(arguments: Namespace) -> int:
    outputs.check_results(arguments)
    return _run(fewest.minimize, _read(arguments), arguments, "")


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


def _run(
    method: Callable[..., Factorization],
    matrix: BooleanMatrix,
    arguments: Namespace,
    names: str,
    **options: Any,
) -> int:
    options |= {
        name: getattr(arguments, name) for name in f"time_limit n_jobs progress {names}".split()
    }
    checkpoint = Checkpoint(arguments.output) if arguments.output else None
    try:
        result = method(matrix, checkpoint=checkpoint, **options)
    except BaseException as error:
        if checkpoint and checkpoint.has_failed and hasattr(error, "partial"):
            _print(error.partial, arguments)
        if checkpoint and checkpoint.saved:
            path, saved = checkpoint.saved
            hint = "; --resume goes on from there" * (method is greedy.factorize)
            tell(f"saved {counted(saved.n_factors, 'factor')} to {path}{hint}")
        raise
    # Files first, so that a closed pipe does not cost them; a full disk does not cost the print.
    try:
        outputs.write_results(result, arguments)
    finally:
        _print(result, arguments)
    return 0


def _print(result: Factorization, arguments: Namespace) -> None:
    if arguments.json:
        print(json.dumps(outputs.describe(result), default=str))
    else:
        print(as_text(result, arguments.top))
