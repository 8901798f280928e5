"""A call on a thread of its own, which never keeps the process from exiting."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any


def in_background(call: Callable[..., Any], *arguments: Any, **keywords: Any) -> "Future[Any]":
    """Unlike those of an executor, the thread is not joined at exit."""
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(call(*arguments, **keywords))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="grecon3", daemon=True).start()
    return outcome
