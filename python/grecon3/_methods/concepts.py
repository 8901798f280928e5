"""Listing and counting formal concepts."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._data.ingest import ingest
from .._data.jagged import Jagged
from .._data.matrix import BooleanMatrix
from .._support import arguments
from .._support.errors import option
from .._support.progress import Reporter, new_run
from .factorize import cluster_of

# A count that ends this soon is not worth sending to a cluster.
_LOCAL_SECONDS = 0.2


class Concept(NamedTuple):
    """A maximal rectangle of ones, as sorted row and column indices."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


def concepts(X: Any, *, min_rows: int = 0, min_columns: int = 0) -> Iterator[Concept]:
    """Yield each formal concept of X with at least so many rows and columns.

    The walk is Close-by-One on one thread. It is lazy, its memory does not grow with the number
    of concepts, its order is fixed, and the two limits prune it.
    """
    min_rows = arguments.whole_number("min_rows", min_rows, 0)
    min_columns = arguments.whole_number("min_columns", min_columns, 0)
    # This function is no generator itself, so that bad input is refused at the call.
    return _each_concept(
        _core.Listing(_without_unknown_cells(X), min_rows, min_columns, new_run(1))
    )


def _without_unknown_cells(X: Any, threads: int = 1) -> _core.Matrix:
    table = X if isinstance(X, BooleanMatrix) else None
    if table and table.n_missing:
        raise ValueError(
            f"concepts need every cell, but {table.n_missing:,} are unknown; read or scale the "
            f"table with {option('missing', 'zero')}"
        )
    try:
        return ingest(X, threads=threads)[0]
    except ValueError as error:
        if "a missing value;" not in str(error):
            raise
        raise ValueError(
            f"{str(error).rpartition(';')[0]}; fill it, as with fillna(0) or np.nan_to_num(X)"
        ) from None


def _each_concept(listing: _core.Listing) -> Iterator[Concept]:
    is_last = False
    while not is_last:
        (rows, columns), is_last = listing.batch()
        yield from map(Concept, Jagged(*rows).each(), Jagged(*columns).each())


def count_concepts(
    X: Any, *, n_jobs: int | None = None, progress: bool | None = None, client: Any = None
) -> int:
    """The number of formal concepts of X, top and bottom included.

    It runs on `n_jobs` threads (None is every core) without the GIL, or on the workers of a
    `dask.distributed.Client`. `progress` is None, True or False, as in `factorize`.
    """
    threads = arguments.threads(n_jobs)
    if callable(progress):
        raise TypeError("progress must be None, True or False for count_concepts, got a callable")
    with ExitStack() as stack:
        reporter = stack.enter_context(Reporter(progress))
        cluster = None if client is None else stack.enter_context(cluster_of(client))
        matrix = _without_unknown_cells(X, threads)

        def show(count: int, *_: int) -> None:
            reporter.show(f"{count:,} concepts")

        run = new_run(threads, show)
        count = _core.count_concepts(matrix, _LOCAL_SECONDS if cluster else math.inf, run)
        if count is None:
            assert cluster
            count = cluster.count(matrix, run, show)
    return count
