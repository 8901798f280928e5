"""Solves one set cover problem with HiGHS.

It reads a pickled problem from its parent and prints a JSON line for each better bound or cover.
"""

import json
import math
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

# This is above the solver's tolerances, so that rounding a bound up is safe.
_TOLERANCE = 1e-4
# The share of the time left that a part gets if others follow it. With more, a hard part is
# likelier to be solved, but may leave the others none.
_SHARE_OF_PART = 0.5


class Problem(NamedTuple):
    """The parent sends these fields as a plain tuple, as this script imports none of its code."""

    sets: tuple[NDArray[np.int64], NDArray[np.int32]]
    """The offsets and the cells of the sets, as in a `Jagged`."""
    parts: list[int]
    """The part of each set. Sets of different parts share no cell, so each is solved alone."""
    start: list[int]
    """The sets of the best cover so far."""
    fooling_set: list[int]
    """Cells of which no two lie in one set, so that their number is a lower bound."""
    seconds: float


def main() -> None:
    problem = Problem(*pickle.load(sys.stdin.buffer))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    solve(
        problem,
        lambda **news: print(f"\n{sys.argv[1]}{json.dumps(news)}", flush=True),
        threading.Event(),
    )


def solve(problem: Problem, say: Callable[..., None], stopped: threading.Event) -> None:
    """Calls `say` with `bound=` or `sets=` whenever one of them has improved."""
    deadline = time.monotonic() + problem.seconds
    offsets, cells = problem.sets
    parts, sizes = np.array(problem.parts), np.diff(offsets)
    n_parts, part_of_entry = parts.max() + 1, np.repeat(parts, sizes)
    part_of_cell = np.zeros(cells.max() + 1, int)
    part_of_cell[cells] = part_of_entry
    chosen = np.zeros(len(parts), bool)
    chosen[problem.start] = True
    bounds = np.maximum(np.bincount(part_of_cell[problem.fooling_set], minlength=n_parts), 1)
    counts = np.bincount(parts[chosen], minlength=n_parts)
    say(bound=int(bounds.sum()))

    def report(
        part: int, sets: NDArray[np.intp], bound: float, cover: NDArray[np.bool_] | None
    ) -> None:
        if cover is not None and cover.sum() < chosen[sets].sum():
            chosen[sets] = cover
            say(sets=np.flatnonzero(chosen).tolist())
        if math.isfinite(bound) and bound - _TOLERANCE > bounds[part]:
            bounds[part] = math.ceil(bound - _TOLERANCE)
            say(bound=int(bounds.sum()))

    # The parts with the fewest sets come first, as they are the likeliest to be solved in time.
    unproven = sorted(np.flatnonzero(bounds < counts).tolist(), key=np.bincount(parts).__getitem__)
    for part in unproven:
        sets = np.flatnonzero(parts == part)
        seconds = max(deadline - time.monotonic(), 0)
        if part != unproven[-1]:
            seconds *= _SHARE_OF_PART
        renumbered = np.unique(cells[part_of_entry == part], return_inverse=True)[1]
        _solve(sizes[sets], renumbered, chosen[sets], seconds, partial(report, part, sets), stopped)
        if stopped.is_set():
            return


def _solve(
    sizes: NDArray[Any],
    cells: NDArray[Any],
    start: NDArray[np.bool_],
    seconds: float,
    report: Callable[[float, NDArray[np.bool_] | None], None],
    stopped: threading.Event,
) -> None:
    """`cells` lists those of one set after the other, and `sizes` says how many each has."""
    n_cells, n_sets = int(cells.max()) + 1, len(sizes)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = n_cells, n_sets
    model.col_cost_, model.col_upper_ = np.ones(n_sets), np.ones(n_sets)
    model.col_lower_ = np.zeros(n_sets)
    model.row_lower_, model.row_upper_ = np.ones(n_cells), np.full(n_cells, highspy.kHighsInf)
    model.a_matrix_.start_, model.a_matrix_.index_ = np.cumsum([0, *sizes]), cells
    model.a_matrix_.value_ = np.ones(len(cells))
    model.integrality_ = [highspy.HighsVarType.kInteger] * n_sets

    def found(bound: float, values: Any) -> None:
        cover = np.asarray(values) > 0.5
        is_whole = (
            len(cover) == n_sets and len(np.unique(cells[np.repeat(cover, sizes)])) == n_cells
        )
        report(bound, cover if is_whole else None)

    def report_bound_or_stop(event: Any) -> None:
        report(event.data_out.mip_dual_bound, None)
        if stopped.is_set():
            event.interrupt()

    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": seconds}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    solution = highspy.HighsSolution()
    solution.col_value = start.astype(float)
    solver.setSolution(solution)
    solver.cbMipInterrupt.subscribe(report_bound_or_stop)
    solver.cbMipImprovingSolution.subscribe(lambda event: found(0, event.data_out.mip_solution))
    solver.run()
    ended_well = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit)
    if solver.getModelStatus() in ended_well:
        found(solver.getInfo().mip_dual_bound, solver.getSolution().col_value)


def _end_with_parent() -> None:
    """The parent keeps the pipe open and sends no more, so the read returns once it is gone."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main()
