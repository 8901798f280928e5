"""HiGHS in a process of its own.

In some phases it looks at neither its clock nor its callbacks; a process can always be ended.
"""

import json
import pickle
import subprocess
import threading
from contextlib import suppress
from typing import Any

from .._support import programs
from .._support.errors import warn


class Solver:
    """`bound` and `sets` improve until `is_running` is false; a context manager."""

    def __init__(self, problem: tuple[Any, ...]) -> None:
        self.bound = 0
        self.sets: list[int] | None = None
        self._last_words = ""
        self._process = programs.start("set_cover", stderr=subprocess.STDOUT)
        self._listener = threading.Thread(target=self._talk, args=(problem,), daemon=True)
        self._listener.start()

    @property
    def is_running(self) -> bool:
        return self._listener.is_alive()

    def _talk(self, problem: tuple[Any, ...]) -> None:
        assert self._process.stdin
        assert self._process.stdout
        with suppress(OSError):
            pickle.dump(problem, self._process.stdin)
            self._process.stdin.flush()
        for line in self._process.stdout:
            if line.startswith(b'{"') and line.rstrip().endswith(b"}"):
                news = json.loads(line)
                self.sets, self.bound = news.get("sets", self.sets), news.get("bound", self.bound)
            else:
                self._last_words = line.decode(errors="replace").strip()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        status = self._process.poll()
        self._process.kill()
        self._listener.join()
        with suppress(OSError), self._process:
            pass  # Closes the pipes and waits.
        if status:
            warn(
                f"the HiGHS solver ended with status {status} ({self._last_words!r}), "
                "so the result may be further from the minimum; "
                "check that highspy is installed and memory is free"
            )
