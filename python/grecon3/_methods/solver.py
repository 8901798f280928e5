"""HiGHS in a process of its own.

In some phases it looks at neither its clock nor its callbacks; a process can always be ended.
"""

import json
import logging
import pickle
import subprocess
import threading
from concurrent.futures import wait
from contextlib import suppress
from typing import TypeAlias

from .._data.jagged import JaggedArrays
from .._support import programs
from .._support.background import in_background
from .._support.errors import warn

# The sets, their parts, the best cover and a fooling set; `set_cover.Problem` describes them.
Model: TypeAlias = tuple[JaggedArrays, list[int], list[int], list[int]]

# How long to wait for a solver on a thread to stop. It cannot be killed, so it is then left behind.
_STOP_SECONDS = 1.0

_log = logging.getLogger("grecon3.minimize")


class Solver:
    """`bound` and `sets` improve until `is_running` is false; a context manager."""

    def __init__(self, model: Model, seconds: float) -> None:
        self.bound = 0
        self.sets: list[int] | None = None
        self._last_output = ""
        self._stopped = threading.Event()
        self._process = programs.start("set_cover", stderr=subprocess.STDOUT)
        if self._process:
            _log.debug("the solver starts on %d sets, in a child process", len(model[1]))
            self._listener = in_background(self._solve_in_child, model, seconds)
        else:
            _log.debug("the solver starts on %d sets, on a thread: no child starts", len(model[1]))
            self._listener = in_background(self._solve_here, model, seconds)

    @property
    def is_running(self) -> bool:
        return not self._listener.done()

    def _take_news(self, sets: list[int] | None = None, bound: int = 0) -> None:
        self.sets, self.bound = sets or self.sets, max(bound, self.bound)

    def _solve_here(self, model: Model, seconds: float) -> None:
        from .._support.programs import set_cover

        set_cover.solve(set_cover.Problem(*model, seconds), self._take_news, self._stopped)

    def _solve_in_child(self, model: Model, seconds: float) -> None:
        assert self._process
        assert self._process.stdin
        assert self._process.stdout
        with suppress(OSError):
            pickle.dump((*model, seconds), self._process.stdin)
            self._process.stdin.flush()
        for line in self._process.stdout:
            if line.startswith(programs.MARK[1:]) and line.rstrip().endswith(b"}"):
                self._take_news(**json.loads(line[len(programs.MARK) - 1 :]))
            elif line.strip():
                self._last_output = line.decode(errors="replace").strip()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        _log.debug("the solver %s", "is stopped" if self.is_running else "has ended")
        self._stopped.set()
        fault: object = None
        if self._process:
            if status := self._process.poll():
                fault = f"status {status}, {self._last_output!r}"
            self._process.kill()
            wait([self._listener])
            with suppress(OSError), self._process:
                pass  # Closes the pipes and waits.
        elif wait([self._listener], timeout=_STOP_SECONDS).done:
            fault = self._listener.exception()
        if fault:
            warn(
                f"the HiGHS solver failed ({fault}), so the result may be further from the "
                "minimum; check that highspy is installed and memory is free"
            )
