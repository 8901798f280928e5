"""`grecon3.factorize`."""

import math
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from .. import _core
from .._data.ingest import Source, ingest
from .._data.jagged import Jagged
from .._result.factorization import Factorization
from .._support import arguments
from .._support.errors import TimeLimitWarning, quote, warn
from .._support.optional import require
from .._support.progress import ProgressOption, Reporter, new_run

METHODS = ("auto", "search", "grecon3", "grecon2", "grecond")
_AUTO_SECONDS = 30.0


@dataclass
class Request:
    """Read by Rust, field by field."""

    method: str
    coverage: float = 1.0
    max_factors: int = sys.maxsize
    time_limit: float = math.inf
    memory_limit: int | None = None
    start: tuple[tuple[Jagged, Jagged], int] | None = None
    cluster: object = None


def factorize(
    X: Any,
    *,
    coverage: float = 1.0,
    max_factors: int | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    n_jobs: int | None = None,
    progress: ProgressOption = None,
    start: Factorization | None = None,
    client: Any = None,
) -> Factorization:
    """Cover the ones of X with formal concepts, each time taking the one that gains the most.

    This is GreCon (Belohlavek and Vychodil, 2010). A fixed tie rule makes the factors the same
    for every exact method, CPU and number of threads. The GIL is released meanwhile.

    Args:
        X: A 0/1 table: a numpy array, nested lists, a SciPy sparse matrix, a pandas frame or a
            `BooleanMatrix`.
        coverage: Stop once this share of the ones is covered.
        max_factors: Stop at this many factors.
        method: "auto", "search", "grecon3" and "grecon2" are exact; "grecond" is a heuristic.
        time_limit: Seconds for an exact method, after which GreConD chooses the rest and a
            `TimeLimitWarning` is given. None is 30 for "auto" and no limit for the others.
        memory_limit: Bytes, or a size such as "4GB", for "grecon3" and "grecon2". None is half
            of the available memory.
        n_jobs: Threads; None or -1 is every core.
        progress: None shows a bar on a terminal or in a notebook after a second. True and False
            force it on and off, and a callable receives a `Progress`.
        start: An earlier result for the same data. An exact method goes on from its proven
            factors, and "grecond" from all of them.
        client: A `dask.distributed.Client` whose workers take the costly steps of the search.

    An exception that ends a run early, Ctrl-C included, has the factors so far in `partial`.
    """
    method = arguments.choice("method", method, METHODS)
    request = Request(
        "search" if method == "auto" else method, arguments.share("coverage", coverage)
    )
    if max_factors is not None:
        request.max_factors = arguments.whole_number("max_factors", max_factors, 0)
    if time_limit is not None:
        request.time_limit = arguments.seconds("time_limit", time_limit)
    elif method == "auto":
        request.time_limit = _AUTO_SECONDS
    if memory_limit is not None:
        request.memory_limit = arguments.byte_size("memory_limit", memory_limit)
    if client is not None and request.method != "search":
        raise ValueError(f'client works with method="auto" or "search", got method={method!r}')
    threads = arguments.threads(n_jobs)

    with ExitStack() as stack:
        reporter = stack.enter_context(Reporter(progress))
        matrix, source = ingest(X)
        if start is not None:
            check_same_data(start, source, "start")
            request.start = ((start._rows, start._columns), start.n_proven)
        if client is not None:
            request.cluster = stack.enter_context(cluster_of(client))
        ones = max(source.n_ones, 1)
        run = new_run(threads, lambda factors, covered: reporter.factors(factors, covered / ones))
        factors, n_proven, timed_out, error = _core.factorize(matrix, request, run)
        result = Factorization(source, factors, n_proven)
        if error is not None:
            vars(error)["partial"] = result
            raise error
        reporter.factors(result.n_factors, result.coverage)
    if timed_out:
        warn(
            f"the time limit of {request.time_limit:g} s passed after {n_proven:,} proven factors, "
            f"and GreConD chose the other {result.n_factors - n_proven:,}; for GreCon's own "
            f"factors use time_limit=math.inf (--time-limit inf), with start= (--resume) to go "
            "on from this result",
            TimeLimitWarning,
        )
    return result


def cluster_of(client: Any) -> Any:
    require("distributed", "client")
    from .dask import Cluster

    return Cluster(client)


def check_same_data(result: object, source: Source, name: str) -> None:
    if not isinstance(result, Factorization):
        raise TypeError(
            f"{name} must be a Factorization, such as grecon3.load gives, got {quote(result)}"
        )
    if result._source.fingerprint != source.fingerprint:
        theirs, ours = (
            f"{s.shape[0]:,} × {s.shape[1]:,} with {s.n_ones:,} ones"
            for s in (result._source, source)
        )
        difference = f"{theirs}, not {ours}" if theirs != ours else "the ones are in other places"
        raise ValueError(
            f"{name} was made from other data ({difference}); use the same table, "
            "with its rows and columns in the same order"
        )
