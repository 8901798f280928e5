"""New results from the factors of another: renamed, selected, simplified or applied."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._data.ingest import Source, ingest
from .._data.jagged import Jagged, JaggedArrays
from .._data.matching import ColumnFinder, column_keys
from .._data.matrix import BooleanMatrix
from .._support import arguments
from .._support.errors import explained_memory_error, quote, quote_some, warn
from .._support.progress import ProgressOption, Reporter, new_run
from . import names
from .claims import Job, after_simplifying, column_sets, of_derived
from .record import Mistakes, Record

_Kind = TypeVar("_Kind", bound=Record)


def renamed(result: _Kind, changes: Any) -> _Kind:
    return type(result)(
        _source_of(result),
        (result._rows, result._columns, result.gains),
        result._job,
        result._guarantees,
        result._mistakes,
        result._description,
        names.renamed(result.names, changes),
    )


@explained_memory_error("to select the factors")
def selected(result: _Kind, chosen: Any) -> _Kind:
    all_names = result.names
    places = names.selected_places(all_names, chosen)
    rows, columns = result._rows.take(places), result._columns.take(places)
    counts = _recount(result, (rows, columns), lists_cells=result._mistakes is not None)
    # Known factors are the leading ones, so one that is put behind another is known no more.
    later = (rank for rank, place in enumerate(places) if place >= result._job.n_known)
    known = column_sets(columns.part(0, next(later, len(places))))
    return type(result)(
        _source_of(result),
        (rows, columns, counts.gains),
        replace(result._job, known=known, derivation="selected"),
        of_derived(result._guarantees),
        result._mistakes and _mistakes_of_selection(result, result._mistakes, counts),
        names=[all_names[place] for place in places],
    )


@explained_memory_error("to simplify the factors")
def simplified(result: _Kind, factor_cost: object, progress: ProgressOption) -> _Kind:
    cost = None if factor_cost is None else arguments.finite_cost("factor_cost", factor_cost)
    # An applied result may have factors without rows, which are left out.
    places = np.flatnonzero(np.diff(result._rows.offsets))
    rows, columns = result._rows.take(places), result._columns.take(places)
    known = column_sets(columns.part(0, int(np.count_nonzero(places < result._job.n_known))))
    job = replace(result._job, known=known, is_simplified=True, factor_cost=cost)
    with Reporter(progress) as reporter:
        reporter.assignments(result.n_factors, result.coverage, result.n_assignments)

        def tick(n_factors: int, n_assignments: int, _: int) -> None:
            if n_factors:  # Before that, Rust is still setting up.
                reporter.assignments(n_factors, result.coverage, n_assignments)

        found = _core.simplify((rows, columns), job, new_run(1, tick))
        simple = _from_simplifier(result, job, places, Jagged(*found[0]), Jagged(*found[1]))
        reporter.assignments(simple.n_factors, simple.coverage, simple.n_assignments)
    return simple


def _from_simplifier(
    result: _Kind, job: Job, places: NDArray[np.intp], rows: Jagged, columns: Jagged
) -> _Kind:
    """Rust has made `rows` and `columns` of the result's factors at these `places`."""
    areas = np.diff(rows.offsets) * np.diff(columns.offsets)
    kept, old_names, n_known = np.flatnonzero(areas), result._telling_names, job.n_known
    if job.factor_cost is None:
        new_names = [old_names[place] for place in places[kept]]
    else:
        # Only the known factors have kept their places, so the others go by size.
        others = kept[n_known:]
        kept[n_known:] = others[np.argsort(-areas[others], kind="stable")]
        new_names = [old_names[place] for place in places[:n_known]]
        new_names += _names_by_columns(result, places[n_known:], columns.take(kept[n_known:]))
    rows, columns = rows.take(kept), columns.take(kept)
    counts = _recount(result, (rows, columns), lists_cells=False)
    return type(result)(
        _source_of(result),
        (rows, columns, counts.gains),
        job,
        after_simplifying(result._guarantees),
        result._mistakes and result._mistakes._replace(additions=counts.additions),
        result._description,
        new_names,
    )


def _names_by_columns(
    result: Record, places: NDArray[np.intp], columns: Jagged
) -> list[str | None]:
    """The name of a factor at one of these `places` goes to the first that has just its columns."""
    old_names, old_sets = result._telling_names, column_sets(result._columns)
    unused = {old_sets[place]: old_names[place] for place in places if old_names[place]}
    return [unused.pop(column_set, None) for column_set in column_sets(columns)]


@explained_memory_error("to apply the factors")
def applied(result: _Kind, X: Any, missing: str | None) -> _Kind:
    if missing is None:
        missing = "error" if result._source.unknown is None else "ignore"
    job, threads = result._job, arguments.threads(None)
    matrix, source = ingest(X, missing, threads)
    columns = _columns_in(source, result)
    rows = _rows_taking(columns, matrix, result, new_run(threads))
    gains, additions, missed, added = _core.account(
        matrix, (rows, columns), lists_cells=result._mistakes is not None, run=new_run(1)
    )
    known = column_sets(columns.part(0, job.n_known))
    return type(result)(
        source,
        (rows, columns, np.array(gains, np.int64)),
        # A row takes all factors that fit it, however many those are.
        replace(job.original, known=known, max_factors_per_row=None, derivation="applied"),
        of_derived(result._guarantees),
        result._mistakes
        and Mistakes(Jagged(*missed), Jagged(*added), np.array(additions, np.int64)),
        names=result.names,
    )


def _source_of(result: Record) -> Source:
    """With the names that the caller may have given the sides since."""
    return replace(result._source, side_names=result._side_names)


class _Recount(NamedTuple):
    """What some factors cover. The two lists of cells are empty unless they were asked for."""

    gains: NDArray[np.int64]
    additions: NDArray[np.int64]
    covered_ones: Jagged
    spared_zeros: Jagged
    """The zeros that the result has covered, and these factors do not."""


def _recount(
    result: Record, factors: tuple[JaggedArrays, JaggedArrays], *, lists_cells: bool
) -> _Recount:
    """For factors within the result's product, without the table.

    Every cell of the product is a one unless it is added or unknown. So the counting is done on a
    matrix whose ones are the added cells: the zeros that a factor covers there are its gain, and
    the ones are its additions.
    """
    no_cells = Jagged(np.zeros(result.shape[0] + 1, np.int64), np.empty(0, np.int32))
    added = result._mistakes.added if result._mistakes else no_cells
    inverse = ingest(BooleanMatrix(added, result.shape[1], unknown=result._source.unknown))[0]
    additions, gains, spared, covered = _core.account(inverse, factors, lists_cells, new_run(1))
    return _Recount(
        np.array(gains, np.int64), np.array(additions, np.int64), Jagged(*covered), Jagged(*spared)
    )


def _mistakes_of_selection(result: Record, earlier: Mistakes, selection: _Recount) -> Mistakes:
    width = result.shape[1]
    whole = _recount(result, (result._rows, result._columns), lists_cells=True)
    uncovered = whole.covered_ones.to_sparse(width) > selection.covered_ones.to_sparse(width)
    missed = earlier.missed.to_sparse(width) + uncovered
    added = earlier.added.to_sparse(width) > selection.spared_zeros.to_sparse(width)
    return Mistakes(Jagged.of_sparse(missed), Jagged.of_sparse(added), selection.additions)


def _columns_in(source: Source, result: Record) -> Jagged:
    """The columns of each factor in another table, without those that it lacks."""
    width, labels = result.shape[1], result.column_labels or ()
    has_text_labels = not all(str(label).isdecimal() for label in labels)
    cannot_match = source.column_labels is None and (has_text_labels or not labels)
    if cannot_match and width != source.shape[1]:
        raise ValueError(
            f"X has {source.shape[1]:,} columns and the factors are for {width:,}, and X has "
            "no labels to match them by; give the same columns in the same order"
        )
    keys = column_keys(result._columns.to_lists(), result.column_labels, width, source)
    find = ColumnFinder(source, "a factor")
    places = {key: find(key) for factor_keys in keys for key in factor_keys}
    lost = [key for key, place in places.items() if place is None]
    if lost and len(lost) == len(places):
        raise ValueError(
            f"X has none of the factors' columns, such as {quote(lost[0])}; its labels are "
            f"{quote(source.column_labels)}, so label them alike, or transpose it"
        )
    if lost:
        warn(
            f"X lacks the columns {quote_some(lost)}; the factors go on without them, so a row can "
            "take one with the rest alone. If they are only empty, add them to X"
        )
    found = ({places[key] for key in factor_keys} for factor_keys in keys)
    return Jagged.of([sorted(at for at in columns if at is not None) for columns in found])


def _rows_taking(columns: Jagged, matrix: _core.Matrix, result: Record, run: _core.Run) -> Jagged:
    """The rows of each factor: those that have it in full, or that it serves best at the cost."""
    job, has_columns = result._job, np.diff(columns.offsets) > 0

    def usage(is_offered: NDArray[np.bool_], cost: float | None) -> Any:
        by_row = Jagged(*_core.assign(matrix, columns.where(is_offered), cost, run))
        places = np.flatnonzero(is_offered).astype(np.int32)
        return by_row._replace(items=places[by_row.items]).to_sparse(columns.n_lists)

    if job.added_cost in (None, math.inf):
        return Jagged.of_sparse(usage(has_columns, None).T)
    # As in `approximate`, a row that has a known factor in full holds it, needed or not.
    is_known = has_columns & (np.arange(columns.n_lists) < job.n_known)
    return Jagged.of_sparse((usage(has_columns, job.added_cost) + usage(is_known, None)).T)
