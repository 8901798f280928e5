"""What every long call does around its work: progress, checkpoints and the partial result."""

from collections.abc import Callable
from contextlib import suppress

from .._result.checkpoint import Checkpoint
from .._result.factorization import Factorization
from .._support.errors import warn
from .._support.files import PathLike
from .._support.progress import ProgressOption, Reporter
from .._support.signals import postponed

CheckpointOption = PathLike | Checkpoint | None


class Job:
    """A context manager. The method sets `snapshot` once it can tell its result so far."""

    def __init__(self, progress: ProgressOption, checkpoint: CheckpointOption) -> None:
        self.reporter = Reporter(progress)
        if checkpoint is not None and not isinstance(checkpoint, Checkpoint):
            checkpoint = Checkpoint(checkpoint)
        self._checkpoint = checkpoint
        self._is_finished = False
        self.snapshot: Callable[[], Factorization | None] = lambda: None

    def keep(self) -> None:
        if self._checkpoint:
            self._checkpoint.save_if_due(self.snapshot)

    def finish(self, result: Factorization, *, is_whole: bool) -> Factorization:
        self.snapshot = lambda: result
        with postponed():
            self._is_finished = True
            if self._checkpoint:
                self._checkpoint.save(result, "whole" if is_whole else "shortened")
        return result

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.reporter.__exit__()
        if error is None:
            return
        # The error that ended the run matters more than any that follows from it.
        with suppress(KeyboardInterrupt, MemoryError), postponed():
            if (partial := self.snapshot()) is None:
                return
            vars(error)["partial"] = partial
            is_wanted = partial.n_factors or isinstance(error, KeyboardInterrupt)
            if self._checkpoint and is_wanted and not self._is_finished:
                try:
                    self._checkpoint.save(partial, "unfinished")
                except OSError as failure:
                    warn(f"the factors so far could not be saved ({failure})")
