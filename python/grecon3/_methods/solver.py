"""HiGHS in a process of its own.

In some phases it looks at neither its clock nor its callbacks; a process can always be ended.
"""

import json
import pickle
import subprocess
import threading
from concurrent.futures import wait
from contextlib import suppress
from typing import Any

from .._support import programs
from .._support.background import in_background
from .._support.errors import warn


class Solver:
    """`bound` and `sets` improve until `is_running` is false; a context manager."""

    def __init__(self, problem: tuple[Any, ...]) -> None:
        self.bound = 0
        self.sets: list[int] | None = None
        self._last_words = ""
        self._stopped = threading.Event()
        self._process = programs.start("set_cover", stderr=subprocess.STDOUT)
        self._listener = in_background(self._talk if self._process else self._solve_here, problem)

    @property
    def is_running(self) -> bool:
        return not self._listener.done()

    def _hear(self, sets: list[int] | None = None, bound: int = 0) -> None:
        self.sets, self.bound = sets or self.sets, max(bound, self.bound)

    def _solve_here(self, problem: tuple[Any, ...]) -> None:
        from .._support.programs import set_cover

        set_cover.solve(problem, self._hear, self._stopped)

    def _talk(self, problem: tuple[Any, ...]) -> None:
        assert self._process
        assert self._process.stdin
        assert self._process.stdout
        with suppress(OSError):
            pickle.dump(problem, self._process.stdin)
            self._process.stdin.flush()
        for line in self._process.stdout:
            if line.startswith(programs.MARK[1:]) and line.rstrip().endswith(b"}"):
                self._hear(**json.loads(line[len(programs.MARK) - 1 :]))
            elif line.strip():
                self._last_words = line.decode(errors="replace").strip()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        fault: object = None
        if self._process:
            if status := self._process.poll():
                fault = f"status {status}, {self._last_words!r}"
            self._process.kill()
            wait([self._listener])
            with suppress(OSError), self._process:
                pass  # Closes the pipes and waits.
        elif wait([self._listener], timeout=1).done:
            fault = self._listener.exception()
        if fault:
            warn(
                f"the HiGHS solver failed ({fault}), so the result may be further from the "
                "minimum; check that highspy is installed and memory is free"
            )
