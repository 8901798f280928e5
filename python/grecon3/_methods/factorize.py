"""`grecon3.factorize`."""

import math
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from .. import _core
from .._data.ingest import Source, ingest
from .._data.jagged import Jagged
from .._result.claims import Job, of_concepts
from .._result.factorization import Factorization
from .._result.names import LeadingNames
from .._result.record import check_same_data
from .._result.saving.resume import SavedResults
from .._support import arguments
from .._support.errors import TimeLimitWarning, counted, explained_memory_error, option, quote, warn
from .._support.optional import require
from .._support.progress import ProgressOption, new_run
from .attempt import Attempt, CheckpointOption
from .known import Known, adopt, check_room, precover

if TYPE_CHECKING:
    from .dask import Cluster

METHODS = ("auto", "search", "grecon3", "grecon3-paper", "grecon2", "grecond")
# The time limit of "auto". Longer proves more factors of a hard table, and keeps the user waiting.
_AUTO_SECONDS = 30.0
_NOISE = "if the data is noisy, grecon3.approximate (grecon3 approximate) finds its blocks"
_STALLED = "noisy data? try approximate"


@dataclass
class Request:
    """What Rust is asked to do. It reads these fields by name."""

    method: str
    coverage: float = 1.0
    max_factors: int = sys.maxsize
    known_ones: int = 0
    """The ones that known factors cover, which count towards `coverage`."""
    least: tuple[int, int] = (0, 0)
    """The fewest rows and columns of a factor."""
    time_limit: float = math.inf
    falls_back: bool = True
    """Whether quicker methods choose the rest after the time limit."""
    memory_limit: int | None = None
    start: tuple[tuple[Jagged, Jagged], int] | None = None
    """The rows and columns of the factors to go on from, and how many of them are proven."""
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
    start: Factorization | SavedResults | None = None,
    client: Any = None,
    checkpoint: CheckpointOption = None,
    missing: str = "error",
    min_rows: int = 0,
    min_columns: int = 0,
    known: Any = None,
) -> Factorization:
    """Cover the ones of X with formal concepts, each time taking the one that gains the most.

    This is GreCon (Belohlavek and Vychodil, 2010). A fixed tie rule makes the factors the same
    for every exact method, CPU and number of threads. The GIL is released meanwhile.

    Args:
        X: A 0/1 table: a numpy array, nested lists, a SciPy sparse matrix, a data frame or a
            `BooleanMatrix`.
        coverage: Stop once this share of the ones is covered.
        max_factors: Stop at this many factors.
        method: "auto", "search", "grecon3", "grecon3-paper" (the paper's algorithm as printed) and
            "grecon2" are exact; "grecond" is a heuristic.
        time_limit: Seconds for the method, after which quicker ones choose the rest and a
            `TimeLimitWarning` is given. None is 30 for "auto" and no limit for the others.
        memory_limit: Bytes, or a size such as "4GB", for the methods that list all concepts:
            "grecon3", "grecon3-paper" and "grecon2". None is half of the available memory.
        n_jobs: Threads; None or -1 is every core.
        progress: None shows a bar on a terminal or in a notebook after a second. True and False
            force it on and off, and a callable receives a `Progress`.
        start: An earlier result for the same data. An exact method goes on from its proven
            factors, and "grecond" from all of them.
        client: A `dask.distributed.Client` whose workers take the costly steps of the search.
        checkpoint: A path at which the result is saved as it grows, and however the run ends.
        missing: What NaN, None and masked cells are: an "error", "zero", or to "ignore", so that
            they may be covered and count nowhere. A `BooleanMatrix` brings its own unknown cells.
        min_rows, min_columns: Choose only among the concepts of at least this size.
        known: Factors that come first, each with every row that has all of its columns: sets of
            columns (labels, or else numbers), a table of factors × columns, or an earlier result.

    An exception that ends a run early, Ctrl-C included, has the factors so far in `partial`.
    """
    request = _checked_request(method, coverage, max_factors, time_limit, memory_limit)
    if client is not None and request.method != "search":
        raise ValueError(f'client works with method="auto" or "search", got method={method!r}')
    request.least = (
        arguments.whole_number("min_rows", min_rows, 0),
        arguments.whole_number("min_columns", min_columns, 0),
    )
    threads = arguments.threads(n_jobs)

    with Attempt(progress, checkpoint) as attempt, ExitStack() as stack:
        matrix, source = ingest(X, missing, threads)
        given = adopt(known, matrix, source)
        if start is not None:
            start = _fitting_start(start, source, _job(request, given), has_known=known is not None)
            if known is None:
                given = precover(start._columns.part(0, start._job.n_known), (), matrix)
            _go_on_from(start, request)
            given.names = _names_after(start, given, request)
        _count_known_factors(given, request)
        if client is not None:
            request.cluster = stack.enter_context(cluster_of(client))
        result, journal = _find_factors(matrix, source, given, request, attempt, threads)
        timed_out, n_lines = journal.fallback()
        attempt.finish(result, is_complete=not (timed_out or _is_at_limit(result, request)))
        attempt.reporter.factors(result.n_factors, result.coverage)
    if timed_out:
        warn(_what_chose(result, n_lines, request), TimeLimitWarning)
    return result


def _checked_request(
    method: object, coverage: object, max_factors: object, time_limit: object, memory_limit: object
) -> Request:
    name = arguments.choice("method", method, METHODS)
    request = Request("search" if name == "auto" else name, arguments.share("coverage", coverage))
    if max_factors is not None:
        request.max_factors = arguments.whole_number("max_factors", max_factors, 0)
    if time_limit is not None:
        request.time_limit = arguments.seconds("time_limit", time_limit)
    elif name == "auto":
        request.time_limit = _AUTO_SECONDS
    if memory_limit is not None:
        request.memory_limit = arguments.byte_size("memory_limit", memory_limit)
    return request


def _job(request: Request, given: Known) -> Job:
    # Every factor has one row and one column, so asking for that is the plain job.
    min_rows, min_columns = (size if size > 1 else 0 for size in request.least)
    return Job(
        "grecond" if request.method == "grecond" else "grecon",
        known=given.column_sets,
        min_rows=min_rows,
        min_columns=min_columns,
    )


def _fitting_start(
    start: Factorization | SavedResults, source: Source, job: Job, *, has_known: bool
) -> Factorization:
    """The result to go on from. Raises if it belongs to another table or job."""
    if isinstance(start, SavedResults):
        start = start.best_start(source, job)
    try:
        _check_start(start, source, job, has_known=has_known)
    except ValueError as misfit:
        raise ValueError(f"{misfit}; or leave out start= (--resume) to begin afresh") from None
    return start


def _go_on_from(start: Factorization, request: Request) -> None:
    """Rust gets only the factors after the known ones, which the matrix has covered already."""
    n_known = start._job.n_known
    factors = (start._rows.part(n_known), start._columns.part(n_known))
    request.start = (factors, max(start.n_proven - n_known, 0))


@explained_memory_error("to take over the names")
def _names_after(start: Factorization, given: Known, request: Request) -> LeadingNames:
    """The factors that the run takes over keep their names, unless `known` has others for them."""
    n_kept = start.n_factors if request.method == "grecond" else start.n_proven
    pairs = zip_longest(given.names, start._telling_names[:n_kept])
    return [new_name or old_name for new_name, old_name in pairs]


def _count_known_factors(given: Known, request: Request) -> None:
    """Known factors count towards the limits, but Rust sees only those that follow them."""
    check_room("max_factors", request.max_factors, given.count)
    request.max_factors -= given.count
    request.known_ones = int(given.gains.sum())


def _find_factors(
    matrix: _core.Matrix,
    source: Source,
    given: Known,
    request: Request,
    attempt: Attempt,
    threads: int,
) -> tuple[Factorization, _core.Journal]:
    """Runs Rust, which writes each factor to a journal so that it can be saved meanwhile."""
    journal, job = _core.Journal(), _job(request, given)

    def so_far() -> Factorization:
        found, n_proven = journal.read()
        guarantees = of_concepts(n_proven=given.count + n_proven)
        return Factorization(source, given.followed_by(found), job, guarantees, names=given.names)

    def tick(n_factors: int, covered: int, _: int) -> None:
        share = (request.known_ones + covered) / max(source.n_ones, 1)
        attempt.reporter.factors(given.count + n_factors, share, stalled=_STALLED)
        attempt.save_if_due()

    attempt.snapshot = so_far
    _core.factorize(matrix, request, journal, new_run(threads, tick))
    return so_far(), journal


def _is_at_limit(result: Factorization, request: Request) -> bool:
    """Whether `max_factors` or `coverage` stopped the run while ones were left."""
    n_found = result.n_factors - result._job.n_known
    is_enough = n_found >= request.max_factors or result.coverage >= request.coverage
    return is_enough and result.n_missed > 0


def _check_start(start: object, source: Source, job: Job, *, has_known: bool) -> None:
    if not isinstance(start, Factorization):
        raise TypeError(
            f"start must be a Factorization, such as grecon3.load gives, got {quote(start)}"
        )
    earlier = start._job
    if not start._guarantees.can_resume:
        state = "made under caps" if earlier.has_caps else "approximate"
        state = earlier.derivation or ("simplified" if earlier.is_simplified else state)
        raise ValueError(
            f"start is {state}, so its factors are not concepts as a run chooses them, and no run "
            "can go on from them; to keep them, pass it as known= (--known)"
        )
    check_same_data(start, source, "start")
    if (earlier.min_rows, earlier.min_columns) != (job.min_rows, job.min_columns):
        raise ValueError(
            f"start was made with {option('min_rows', earlier.min_rows)} and "
            f"{option('min_columns', earlier.min_columns)}; pass the same"
        )
    if has_known and earlier.known != job.known:
        raise ValueError(
            "start was made with other known factors; leave out known= (--known) to keep its own"
        )


def _what_chose(result: Factorization, n_lines: int, request: Request) -> str:
    """The warning after a time limit. The last `n_lines` factors come from the last resort."""
    n_grecond = result.n_factors - result.n_proven - n_lines
    text = f"the time limit of {request.time_limit:g} s passed"
    if request.method != "grecond":
        text += f" after {result.n_proven - result._job.n_known:,} proven factors"
    if n_lines:
        text += (
            f"; GreConD chose {counted(n_grecond, 'factor')} in its share of the time, and the "
            f"last {n_lines:,} are each the concept of one row or column"
        )
    else:
        text += f", and GreConD chose the other {n_grecond:,}"
    whose = "GreConD's" if request.method == "grecond" else "GreCon's"
    remedy = f"for {whose} own factors use time_limit=math.inf (--time-limit inf)"
    if request.method == "grecond":
        return f"{text}; {remedy}"
    return f"{text}; {remedy}, with start= (--resume) to go on from this result; {_NOISE}"


def cluster_of(client: Any) -> "Cluster":
    require("distributed", "client")
    from .dask import Cluster

    return Cluster(client)
