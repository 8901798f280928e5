"""Running Rust with a progress bar or callback."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from .. import _core
from . import arguments
from .errors import quote

# A bar that nobody asked for appears only after this long, so that quick calls print nothing.
_DELAY_SECONDS = 1.0
# After this long without a new factor the bar gives a hint. Sooner, it would nag at a slow step.
_PATIENCE_SECONDS = 5.0

# Log records come from any thread, and must not be written while the bar is being drawn.
_drawing = threading.RLock()


def _renew_lock() -> None:
    """A forked child lacks the thread that may have held the lock."""
    global _drawing
    _drawing = threading.RLock()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_renew_lock)


@dataclass(frozen=True)
class Progress:
    """What a `progress` callable receives, about twenty times a second and once at the end."""

    n_factors: int
    coverage: float
    elapsed: float
    lower_bound: int | None = None
    error: int | None = None
    n_assignments: int | None = None


ProgressOption: TypeAlias = bool | Callable[[Progress], object] | None


def new_run(threads: int, tick: Callable[[int, int, int], object] | None = None) -> _core.Run:
    kernels = _core.kernels()
    wanted = os.environ.get("GRECON3_KERNEL") or kernels[-1]
    return _core.Run(threads, arguments.choice("GRECON3_KERNEL on this CPU", wanted, kernels), tick)


class Reporter:
    """Sends progress where the `progress` argument asks; a context manager."""

    def __init__(self, progress: ProgressOption) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError(
                f"progress must be None, True, False or a callable, got {quote(progress)}"
            )
        self._callback = progress if callable(progress) else None
        self._delay = 0.0 if progress is True else _DELAY_SECONDS
        self._has_bar = sys.stderr is not None and (
            progress is True or (progress is None and _someone_is_watching())
        )
        self._bar: Any = None
        self._n_factors, self._last_change = 0, 0.0
        self._started = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def factors(self, n_factors: int, coverage: float, stalled: str = "") -> None:
        """`stalled` is shown once the number has stood still for some seconds."""
        if self._callback:
            self._callback(Progress(n_factors, coverage, self.elapsed))
        if n_factors != self._n_factors:
            self._n_factors, self._last_change = (n_factors, self.elapsed)
        is_stalled = stalled and self.elapsed - self._last_change >= _PATIENCE_SECONDS
        self.show(f"{n_factors:,} factors{f' ({stalled})' if is_stalled else ''}", coverage)

    def errors(self, n_factors: int, coverage: float, error: int) -> None:
        if self._callback:
            self._callback(Progress(n_factors, coverage, self.elapsed, error=error))
        self.show(f"{n_factors:,} factors, {error:,} wrong cells")

    def bounds(self, lower_bound: int, n_factors: int) -> None:
        if self._callback:
            self._callback(Progress(n_factors, 1.0, self.elapsed, lower_bound))
        self.show(f"between {lower_bound:,} and {n_factors:,} factors")

    def assignments(self, n_factors: int, coverage: float, n_assignments: int) -> None:
        if self._callback:
            self._callback(Progress(n_factors, coverage, self.elapsed, n_assignments=n_assignments))
        self.show(f"simplifying: {n_factors:,} factors, {n_assignments:,} assignments")

    def show(self, text: str, share: float | None = None) -> None:
        if not self._has_bar or self.elapsed < self._delay:
            return
        layout = "{desc}" if share is None else "{percentage:3.0f} % covered |{bar:12}| {desc}"
        with _drawing:
            if self._bar is None:
                self._bar = _bar_class()(
                    total=1, bar_format=layout, leave=False, file=sys.stderr, miniters=0
                )
            self._bar.n = share or 0
            self._bar.set_description_str(f"{text}, {self.elapsed:.1f} s")

    def __enter__(self) -> "Reporter":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            with _drawing:
                self._bar.close()


@contextmanager
def above_the_bar() -> Iterator[None]:
    """Clears any bar for the lines that the block writes to standard error, and then redraws it."""
    with _drawing:
        if not _bar_class.cache_info().currsize:  # No bar was ever made, so tqdm is not imported.
            yield
            return
        with _bar_class().external_write_mode(file=sys.stderr, nolock=True):
            yield


@cache
def _bar_class() -> Any:
    from tqdm import tqdm

    # tqdm's own lock would fix multiprocessing's start method, and its monitor is a lasting thread.
    lock = getattr(tqdm, "_lock", None) or threading.RLock()
    return type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": lock})


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", lambda: False)())
