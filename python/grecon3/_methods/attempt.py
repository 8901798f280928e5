"""What every long call does around its work: progress, checkpoints and the partial result."""

from collections.abc import Callable
from contextlib import suppress

from .._result.factorization import Factorization
from .._result.saving.checkpoint import Checkpoint
from .._result.saving.standing import Ending
from .._support.errors import warn
from .._support.files import PathLike
from .._support.progress import ProgressOption, Reporter
from .._support.signals import postponed

CheckpointOption = PathLike | Checkpoint | None


class Attempt:
    """One run at a job, as a context manager.

    The method sets `snapshot` once it can tell its result so far.
    """

    def __init__(self, progress: ProgressOption, checkpoint: CheckpointOption) -> None:
        self.reporter = Reporter(progress)
        if checkpoint is not None and not isinstance(checkpoint, Checkpoint):
            checkpoint = Checkpoint(checkpoint)
        self._checkpoint = checkpoint
        self._is_finished = False
        self.snapshot: Callable[[], Factorization | None] = lambda: None

    def save_if_due(self) -> None:
        if self._checkpoint:
            self._checkpoint.save_if_due(self.snapshot)

    def finish(self, result: Factorization, *, is_complete: bool) -> None:
        """`is_complete` says that no limit has cut the run short."""
        self.snapshot = lambda: result
        with postponed():
            self._is_finished = True
            if self._checkpoint:
                self._checkpoint.save(result, Ending.COMPLETE if is_complete else Ending.SHORTENED)

    def __enter__(self) -> "Attempt":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.reporter.__exit__()
        if error is None:
            return
        # The error that ended the run matters more than any that follows from it.
        with suppress(KeyboardInterrupt, MemoryError, RuntimeError), postponed():
            if (partial := self.snapshot()) is None:
                return
            vars(error)["partial"] = partial
            is_wanted = partial.n_factors or isinstance(error, KeyboardInterrupt)
            if self._checkpoint and is_wanted and not self._is_finished:
                try:
                    self._checkpoint.save(partial, Ending.UNFINISHED)
                except OSError as failure:
                    warn(f"the factors so far could not be saved ({failure})")
