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
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

# Above the solver's own tolerances, so that rounding a bound up is safe.
_TOLERANCE = 1e-4


def main() -> None:
    problem = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    solve(
        problem,
        lambda **news: print(f"\n{sys.argv[1]}{json.dumps(news)}", flush=True),
        threading.Event(),
    )


def solve(problem: tuple[Any, ...], say: Callable[..., None], stopped: threading.Event) -> None:
    (offsets, cells), parts, start, fooling_set, seconds = problem
    deadline = time.monotonic() + seconds
    parts, sizes = np.array(parts), np.diff(offsets)
    n_sets, n_parts, part_of_entry = len(parts), parts.max() + 1, np.repeat(parts, sizes)
    part_of_cell = np.zeros(cells.max() + 1, int)
    part_of_cell[cells] = part_of_entry
    chosen = np.zeros(n_sets, bool)
    chosen[start] = True
    bounds = np.maximum(np.bincount(part_of_cell[fooling_set], minlength=n_parts), 1)
    counts = np.bincount(parts[chosen], minlength=n_parts)
    say(bound=int(bounds.sum()))

    unsettled = sorted(np.flatnonzero(bounds < counts), key=np.bincount(parts).__getitem__)
    for part in unsettled:
        own = np.flatnonzero(parts == part)

        def report(
            bound: float, cover: NDArray[np.bool_] | None, part: Any = part, own: Any = own
        ) -> None:
            if cover is not None and cover.sum() < chosen[own].sum():
                chosen[own] = cover
                say(sets=np.flatnonzero(chosen).tolist())
            if math.isfinite(bound) and bound - _TOLERANCE > bounds[part]:
                bounds[part] = math.ceil(bound - _TOLERANCE)
                say(bound=int(bounds.sum()))

        # A hard part leaves some time for those after it.
        left = max(deadline - time.monotonic(), 0) / (1 if part == unsettled[-1] else 2)
        own_cells = np.unique(cells[part_of_entry == part], return_inverse=True)[1]
        _solve(sizes[own], own_cells, chosen[own], left, report, stopped)
        if stopped.is_set():
            return


def _solve(
    sizes: NDArray[Any],
    cells: NDArray[Any],
    start: NDArray[np.bool_],
    seconds: float,
    report: Callable[[float, Any], None],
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

    def look_up(event: Any) -> None:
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
    solver.cbMipInterrupt.subscribe(look_up)
    solver.cbMipImprovingSolution.subscribe(lambda event: found(0, event.data_out.mip_solution))
    solver.run()
    ended_well = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit)
    if solver.getModelStatus() in ended_well:
        found(solver.getInfo().mip_dual_bound, solver.getSolution().col_value)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main()
