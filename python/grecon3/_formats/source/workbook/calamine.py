"""The values of an Excel workbook, from calamine in a child process."""

import pickle
import subprocess
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._support import programs
from ..containers import damaged
from .sheet import MOST_CELLS, Place, Sheet, as_text, too_large


def load(data: bytes, wanted: Sequence[str | int]) -> list[Sheet]:
    """The sheets with these names or positions. A cell with an error, such as #N/A, is blank."""
    return [_to_sheet(*answer) for answer in _ask(data, wanted)] if wanted else []


def _ask(data: bytes, wanted: Sequence[str | int]) -> list[tuple[Any, ...]]:
    process = programs.start("load_sheets", stderr=subprocess.PIPE)
    if process is None:
        return _ask_in_this_process(data, wanted)
    with process:
        try:
            answer, errors = process.communicate(pickle.dumps((data, wanted)))
        finally:
            process.kill()
    last_line = errors.decode(errors="replace").strip().split("\n")[-1]
    if process.returncode and (b"memory allocation of" in errors or "MemoryError" in last_line):
        raise ValueError(
            "the workbook takes more memory than there is or than its size explains, so it may be "
            "damaged; save it again, or as CSV"
        )
    if process.returncode and last_line.startswith(("ImportError", "ModuleNotFoundError")):
        raise ImportError(f"reading a workbook needs python-calamine ({last_line}); install it")
    with damaged("workbook"):
        if process.returncode:
            raise ValueError(last_line or "unreadable")
        answers: list[tuple[Any, ...]] = pickle.loads(answer.partition(programs.MARK)[2])
    return answers


def _ask_in_this_process(data: bytes, wanted: Sequence[str | int]) -> list[tuple[Any, ...]]:
    from ...._support.programs import load_sheets

    with damaged("workbook"):
        try:
            return load_sheets.load(data, wanted)
        except BaseException as error:
            # The class of a Rust panic cannot be imported, and is no `Exception`.
            if type(error).__name__ == "PanicException":
                raise ValueError(error) from None
            raise


def _to_sheet(
    name: str,
    start: tuple[int, int],
    shape: tuple[int, int],
    values: list[object],
    codes: Sequence[int],
) -> Sheet:
    """Takes the answer of `load_sheets.load`."""
    texts = np.array([*map(as_text, values), ""], object)
    cells = np.asarray(codes).reshape(shape)
    filled = np.flatnonzero((texts != "")[cells].any(axis=1))
    if len(filled) * (width := start[1] + shape[1]) > MOST_CELLS:
        raise too_large(name, Place(start[0] + shape[0], width))
    cells = np.pad(cells[filled], ((0, 0), (start[1], 0)), constant_values=len(values))
    rows = dict(zip((filled + start[0] + 1).tolist(), texts[cells].tolist(), strict=True))
    return Sheet(name, rows)
