"""Keeping a run's result on disk, without ever trading saved work for less."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from .._support.errors import ReadError, warn
from .._support.files import PathLike, as_path, check_writable
from .._support.signals import postponed
from .display import counted
from .factorization import Factorization, load

_SECONDS_BETWEEN = 10.0


def partial_path(path: str) -> str:
    return f"{path[:-5] if path.lower().endswith('.json') else path}.partial.json"


def load_furthest(path: str, *, is_exact: bool) -> list[Factorization]:
    """The results under a name and under its partial name, the furthest first."""
    names = [name for name in (path, partial_path(path)) if os.path.exists(name)]
    results = [load(name) for name in names or [path]]
    return sorted(results, key=lambda f: (is_exact * f.n_proven, f.coverage), reverse=True)


class Checkpoint:
    def __init__(self, path: PathLike) -> None:
        self.path = as_path(path)
        check_writable(self.path)
        self.saved: tuple[str, Factorization] | None = None
        """Where this run last saved, and what."""
        self.has_failed = False
        self._own_paths: set[str] = set()
        self._due = time.monotonic() + _SECONDS_BETWEEN
        self._is_stream = os.path.exists(self.path) and not os.path.isfile(self.path)

    def save_if_due(self, snapshot: Callable[[], Factorization | None]) -> None:
        if self._is_stream or time.monotonic() < self._due:
            return
        try:
            result = snapshot()
            if result is not None and result.n_factors:
                self.save(result, "unfinished", is_last=False)
        except (OSError, MemoryError) as error:
            if not self.has_failed:
                warn(f"no checkpoint could be written ({error}); the run goes on")
            self.has_failed = True
        self._due = time.monotonic() + _SECONDS_BETWEEN

    def save(self, result: Factorization, state: str, *, is_last: bool = True) -> None:
        """`state` is "whole", "shortened" by a limit that the caller set, or "unfinished"."""
        with postponed():
            path = self._place_for(result, state)
            if path is None:
                if is_last:
                    warn(f"nothing was saved, as {self.path} and its .partial.json hold more")
                return
            if is_last or not self.saved or _progress(self.saved[1]) != _progress(result):
                self.has_failed = True
                result.save(path)
                self.has_failed, self.saved = False, (path, result)
                self._own_paths.add(path)
            if is_last and path != self.path:
                warn(
                    f"{self.path} holds more than this {state} run, so it is kept; "
                    f"{counted(result.n_factors, 'factor')} went to {path}"
                )
            elif path == self.path:
                self._remove_outdated_partial(result)

    def _place_for(self, result: Factorization, state: str) -> str | None:
        if state == "whole" or self._is_stream or self._may_replace(self.path, result, state):
            return self.path
        beside = partial_path(self.path)
        return beside if self._may_replace(beside, result, "shortened") else None

    def _may_replace(self, path: str, result: Factorization, state: str) -> bool:
        if path in self._own_paths or not os.path.exists(path) or not os.path.getsize(path):
            return True
        earlier = _try_to_load(path)
        if earlier is None or not _is_same_job(earlier, result):
            # A run that has ended as asked replaces the result of another job.
            return state != "unfinished" or (earlier is not None and not earlier.n_factors)
        return not _holds_more(earlier, result)

    def _remove_outdated_partial(self, result: Factorization) -> None:
        beside = partial_path(self.path)
        earlier = _try_to_load(beside)
        if (
            earlier is not None
            and _is_same_job(earlier, result)
            and not _holds_more(earlier, result)
        ):
            with suppress(OSError):
                os.remove(beside)
                self._own_paths.discard(beside)


def _try_to_load(path: str) -> Factorization | None:
    try:
        return load(path) if os.path.isfile(path) else None
    except (ReadError, OSError):
        return None


def _is_same_job(earlier: Factorization, result: Factorization) -> bool:
    one, other = (
        (f._source.fingerprint, replace(f._traits, is_simplified=False)) for f in (earlier, result)
    )
    return one == other


def _progress(result: Factorization) -> tuple[float, ...]:
    return (
        result.n_factors,
        result.n_proven,
        result.n_missed,
        result.n_added,
        result.lower_bound or 0,
    )


def _holds_more(earlier: Factorization, result: Factorization) -> bool:
    if (cost := result._traits.added_cost) is not None:
        return earlier.n_missed + cost * earlier.n_added < result.n_missed + cost * result.n_added
    if earlier.lower_bound is not None and result.lower_bound is not None:
        return earlier.n_factors < result.n_factors or earlier.lower_bound > result.lower_bound
    if earlier.lower_bound is not None or result.lower_bound is not None:
        # Of two kinds of result, the one that covers more with fewer factors.
        return (earlier.coverage, -earlier.n_factors) > (result.coverage, -result.n_factors)
    return earlier.n_proven > result.n_proven or earlier.coverage > result.coverage
