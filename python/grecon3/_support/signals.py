"""Ending on a signal without losing work. Only the main thread receives signals."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP, which end a command as Ctrl-C does."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


@contextmanager
def _handling(numbers: list[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous)


@contextmanager
def ending_like_ctrl_c() -> Iterator[None]:
    def end(number: int, _: Any) -> None:
        raise Terminated(number)

    # A signal that is ignored, as under nohup, stays ignored.
    with _handling([n for n in _ENDINGS if signal.getsignal(n) == signal.SIG_DFL], end):
        yield


@contextmanager
def postponed() -> Iterator[None]:
    """Signals that Python would answer wait until the end of the block."""
    received: list[int] = []
    answered = [n for n in (signal.SIGINT, *_ENDINGS) if callable(signal.getsignal(n))]
    with _handling(answered, lambda number, _: received.append(number)):
        yield
    if received:
        signal.raise_signal(received[0])
