"""What each command does. Each returns its exit code."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._data.matrix import BooleanMatrix
from .._formats import writer
from .._methods import approximate as noisy
from .._methods import concepts as lattice
from .._methods import factorize as greedy
from .._methods import minimize as fewest
from .._methods.concepts import Concept
from .._result.display import as_text, caps_in_words, listing, printable, why_no_factor
from .._result.factorization import Factorization, load
from .._result.outputs import lists
from .._result.record import Record
from .._result.review import Review
from .._result.review.cells import check_table
from .._result.saving.checkpoint import Checkpoint
from .._result.saving.resume import SavedResults
from .._result.verify import first_fault
from .._support.errors import counted
from .._support.files import descriptor_named, is_stream
from .._support.optional import require
from . import outputs
from .reading import read_attributes, read_known, read_table
from .remarks import remark_on
from .terminal import show, show_lines, tell

_FAULT_FOUND = 1


def factorize(arguments: Namespace) -> int:
    outputs.check_results(arguments)
    if arguments.resume is True and (not arguments.output or is_stream(arguments.output)):
        raise ValueError("--resume needs a saved result; name it, or give it as --output")
    path = arguments.output if arguments.resume is True else arguments.resume
    start = SavedResults(path) if path else None
    if start and any(result._source.unknown for result in start.results.values()):
        arguments.missing = arguments.missing or "ignore"
    known, matrix = read_known(arguments), read_table(arguments)
    names = ("coverage", "max_factors", "method", "memory_limit", "min_rows", "min_columns")
    with _client(arguments) as client:
        return _run(
            greedy.factorize, matrix, arguments, names, start=start, client=client, known=known
        )


def minimize(arguments: Namespace) -> int:
    outputs.check_results(arguments)
    known = read_known(arguments)
    names = ("max_factors_per_row", "max_columns")
    return _run(fewest.minimize, read_table(arguments), arguments, names, known=known)


def approximate(arguments: Namespace) -> int:
    outputs.check_results(arguments)
    arguments.missing = arguments.missing or "ignore"
    known = read_known(arguments)
    names = ("n_factors", "objective", "added_cost", "seed")
    return _run(noisy.approximate, read_table(arguments), arguments, names, known=known)


def concepts(arguments: Namespace) -> int:
    matrix = read_table(arguments)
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
        spell = _concept_as_json if arguments.json else _concept_as_text
        show_lines(spell(concept, matrix) for concept in lattice.concepts(matrix, **limits))
        return 0
    show(json.dumps({"n_concepts": count}) if arguments.json else str(count))
    return 0


def _concept_as_json(concept: Concept, matrix: BooleanMatrix) -> str:
    return json.dumps(outputs.describe_lines(concept.rows, concept.columns, matrix), default=str)


def _concept_as_text(concept: Concept, matrix: BooleanMatrix) -> str:
    rows = listing(concept.rows, matrix.row_labels)
    columns = listing(concept.columns, matrix.column_labels)
    return f"{{{rows}}} × {{{columns}}}"


def verify(arguments: Namespace) -> int:
    result = load(arguments.result)
    if result._source.unknown:
        arguments.missing = arguments.missing or "ignore"
    fault = first_fault(result, read_table(arguments))
    if arguments.json:
        names = ("n_factors", "coverage", "n_missed", "n_added")
        counts = {name: getattr(result, name) for name in names}
        show(json.dumps({"valid": not fault, "fault": fault, **counts}))
    elif fault:
        show(f"not valid: {printable(fault)}")
    else:
        show(f"valid: {_what_was_verified(result)}")
    return _FAULT_FOUND if fault else 0


def _what_was_verified(result: Factorization) -> str:
    covered = f"{int(result.gains.sum()):,} of {counted(result._source.n_ones, 'one')}"
    guarantees = result._guarantees
    zeros = "" if guarantees.covers_no_zero else f" and {counted(result.n_added, 'zero')}"
    noun = "concept" if guarantees.are_concepts and not result._job.known else "factor"
    caps = f", with {caps_in_words(result)}" if result._job.has_caps else ""
    return f"{counted(result.n_factors, noun)} of the data, covering {covered}{zeros}{caps}"


def report(arguments: Namespace) -> int:
    outputs.check_results(arguments)
    result = load(arguments.result)
    if result._source.unknown:
        arguments.missing = arguments.missing or "ignore"
    matrix = read_table(arguments)
    if arguments.apply:
        result = result.apply(matrix)
    try:
        check_table(result, matrix)
    except ValueError as misfit:
        raise ValueError(f"{misfit}, or add --apply to give the factors to this one") from None
    review = Review(
        result, matrix, read_attributes(arguments, matrix if matrix.row_labels else result)
    )
    outputs.write_results(review, arguments)
    if arguments.json:
        described = outputs.describe(review.result, review) | {
            "outliers": outputs.describe_outliers(review)
        }
        show(json.dumps(described, default=str))
    else:
        _print(review.result, why_no_factor(result), review, arguments)
        _print_outliers(review, arguments.top)
    return 0


def _print_outliers(review: Review, top: int) -> None:
    oddest = lists.outliers(review, top)
    if oddest["reason"]:
        show(f"\nthe oddest of {counted(len(review.outliers.rows), 'outlier')}:")
        pairs = zip(oddest["label"], oddest["reason"], strict=True)
        show_lines(f"  {printable(str(label))}: {reason}" for label, reason in pairs)


def convert(arguments: Namespace) -> int:
    format = writer.format_to_write(arguments.target, arguments.to)
    if arguments.target != "-":
        outputs.check_paths(arguments.file, [arguments.target])
    elif arguments.json or (sys.stdout.isatty() and format in writer.BINARY_FORMATS):
        raise ValueError("standard output cannot take this; give a file as TARGET")
    matrix = read_table(arguments)
    if _is_terminal(arguments.target):
        for labels in (matrix.row_labels, matrix.column_labels):
            if labels:
                labels[:] = [printable(str(label)) for label in labels]
    writer.write(arguments.target, matrix, format)
    if arguments.json:
        show(json.dumps({"format": format, "shape": matrix.shape, "n_ones": matrix.n_ones}))
    return 0


def _is_terminal(target: str) -> bool:
    if target == "-":
        return sys.stdout.isatty()
    descriptor = descriptor_named(target)
    return descriptor is not None and os.isatty(descriptor)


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
    names: Sequence[str],
    **options: Any,
) -> int:
    """Runs the method with `options` and the arguments of these `names`, and writes its results."""
    for name in ("time_limit", "n_jobs", "progress", *names):
        options[name] = getattr(arguments, name)
    attributes, checkpoint = read_attributes(arguments, matrix), None
    simplifies = arguments.simplify or arguments.factor_cost is not None
    if arguments.output:
        checkpoint = Checkpoint(arguments.output, awaits_derived=simplifies)
    try:
        result = method(matrix, checkpoint=checkpoint, **options)
    except BaseException as error:
        if checkpoint and checkpoint.has_failed and hasattr(error, "partial"):
            _print(error.partial, None, None, arguments)
        if checkpoint and checkpoint.saved:
            path, saved = checkpoint.saved
            hint = "; --resume goes on from there" if method is greedy.factorize else ""
            tell(f"saved {counted(saved.n_factors, 'factor')} to {path}{hint}")
        raise
    # The files are written first, so that they survive a closed pipe. The result is printed in
    # any case, so that it survives a full disk.
    remark, finished = None, None
    try:
        remark = remark_on(result, matrix)
        if simplifies:
            result = _simplified(result, checkpoint, arguments)
        review = Review(result, matrix, attributes)
        outputs.write_results(review, arguments)
        finished = review
    finally:
        for note in checkpoint.notes if checkpoint else []:
            tell(note)
        _print(result, remark, finished, arguments)
    return 0


def _simplified(
    result: Factorization, checkpoint: Checkpoint | None, arguments: Namespace
) -> Factorization:
    try:
        result = result.simplified(arguments.factor_cost, progress=arguments.progress)
    finally:
        # A stream has waited for this, so if simplifying fails it gets the run's own result.
        if checkpoint:
            checkpoint.save_derived(result)
    return result


def _print(result: Record, remark: str | None, review: Review | None, arguments: Namespace) -> None:
    """Without a `review`, as after a failure, there are no rules."""
    if arguments.json:
        if remark:
            tell(remark)
        show(json.dumps(outputs.describe(result, review), default=str))
    else:
        rules = [rule.with_fit() if rule else "" for rule in review.rules] if review else []
        show(as_text(result, arguments.top, remark, rules))
