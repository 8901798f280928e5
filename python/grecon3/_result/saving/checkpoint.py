"""Saving a run's result as it grows and when it ends; `docs/long-runs.md` has the rule."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ..._support.errors import counted, warn
from ..._support.files import PathLike, as_path, check_writable, is_stream
from ..._support.signals import postponed
from ..factorization import Factorization
from .output_files import OutputFiles
from .standing import Ending, Standing

# A kill loses at most this much work, and saving stays a small part of the run.
_SECONDS_BETWEEN = 10.0


class Saved(NamedTuple):
    path: str
    result: Factorization


class Checkpoint:
    """The output of one run. A result that may not replace it goes to a side file."""

    def __init__(self, path: PathLike, *, awaits_derived: bool = False) -> None:
        """`awaits_derived` says that `save_derived` will follow the run."""
        self.path = as_path(path)
        check_writable(self.path)
        self.saved: Saved | None = None
        """What this run saved last."""
        self.has_failed = False
        """Whether the last try to save has failed."""
        self.notes: list[str] = []
        """Where earlier work has been moved, in words for the user."""
        self._files = OutputFiles(self.path)
        self._is_stream = is_stream(self.path)
        self._awaits_derived = awaits_derived
        self._has_warned = False
        self._due = time.monotonic() + _SECONDS_BETWEEN

    def save_if_due(self, snapshot: Callable[[], Factorization | None]) -> None:
        """Saves the result so far, now and then. A failure does not end the run."""
        if self._is_stream or time.monotonic() < self._due:
            return
        try:
            result = snapshot()
            if result is not None and result.n_factors and self._is_news(result):
                with postponed():
                    self._place(result, Ending.UNFINISHED)
        except (OSError, MemoryError) as error:
            if not self._has_warned:
                warn(f"no checkpoint could be written ({error}); the run goes on")
            self._has_warned = True
        self._due = time.monotonic() + _SECONDS_BETWEEN

    def save(self, result: Factorization, ending: Ending) -> None:
        """Saves the run's last result, and warns if that is not in the output itself."""
        with postponed():
            if self._is_stream:
                # A stream cannot take anything back, so it gets just one result.
                if ending is Ending.UNFINISHED or not self._awaits_derived:
                    self._write(self.path, result)
                return
            path = self._place(result, ending)
            if path is None:
                self.saved = None  # What an earlier moment of the run saved is not its result.
            else:
                self._files.remove_overtaken(Standing.of(result), other_than=path)
        if path != self.path:
            warn(self._why_not_in_output(result, ending, path))

    def save_derived(self, derived: Factorization) -> None:
        """Saves what was made of the run's result, such as its simplified form, in its place.

        The original moves to a side file, unless the derived result or the output has all its work.
        """
        with postponed():
            if self._is_stream:
                self._write(self.path, derived)
            elif self.saved is not None and self.saved.result is not derived:
                path, original = self.saved
                standing = Standing.of(original)
                in_output = None if path == self.path else self._files.earlier_work(self.path)
                holders = filter(None, [Standing.of(derived), in_output])
                if not any(holder.holds_all_of(standing) for holder in holders):
                    self._keep_aside(path, standing, "the factors as they were found")
                self._write(path, derived)

    def _is_news(self, result: Factorization) -> bool:
        return self.saved is None or Standing.of(self.saved.result) != Standing.of(result)

    def _place(self, result: Factorization, ending: Ending) -> str | None:
        """Writes the result where the rule allows, and returns where; None if it adds nothing."""
        self.has_failed = True  # It stays so if anything below raises.
        standing, earlier = Standing.of(result), self._files.earlier_work(self.path)
        path: str | None = self.path
        if earlier is not None and not standing.holds_all_of(earlier):
            if not standing.may_replace(earlier, ending):
                path = self._files.side_file_for(standing)
            elif not standing.has_names_of(earlier):
                self._keep_aside(self.path, earlier, "the earlier factors, which have names,")
            elif standing.is_comparable(earlier):
                # GreConD must not cost GreCon's proofs, nor one seed the luck of another.
                self._keep_aside(self.path, earlier, "the earlier factors, which were further,")
            elif standing.fingerprint != earlier.fingerprint:
                self._leave_table(earlier, standing, ending)
        if path is not None:
            self._write(path, result)
        self.has_failed = False
        return path

    def _keep_aside(self, path: str, standing: Standing, subject: str) -> None:
        """Copies the result in `path` to a side file, unless one of those is as far."""
        side_file = self._files.side_file_for(standing, other_than=path)
        if side_file is not None:
            self._files.copy(path, side_file)
            self.notes.append(f"{subject} are kept in {side_file}")

    def _leave_table(self, earlier: Standing, new: Standing, ending: Ending) -> None:
        """Prepares the output for another table's result.

        A shortened run may have been given the wrong table, so it keeps what it replaces. The
        original of a simplified output goes the same way after any run; if it stayed in its side
        file, a daily script would leave one behind each day.
        """
        files = self._files
        beside = {path: files.earlier_work(path) for path in files.side_files()}
        original = next(
            (path for path, work in beside.items() if work and work.is_original_of(earlier)), None
        )
        if ending is Ending.SHORTENED or original is not None:
            self._rescue_replaced(earlier, new)
            files.copy(original or self.path, files.replaced)
            self.notes.append(f"{self.path} was not for this table; it is kept as {files.replaced}")
        if original is not None:
            with suppress(OSError):
                os.remove(original)

    def _rescue_replaced(self, leaving: Standing, arriving: Standing) -> None:
        """Moves what was replaced last time to a side file, if its table has been used again."""
        files = self._files
        kept = files.earlier_work(files.replaced)
        if kept is None or leaving.holds_all_of(kept):
            return
        if kept.fingerprint in (leaving.fingerprint, arriving.fingerprint):
            os.replace(files.replaced, files.new_side_file())

    def _write(self, path: str, result: Factorization) -> None:
        self.has_failed = True  # It stays so if the saving raises.
        if self._is_stream:
            result.save(path)
        else:
            self._files.write(path, result)
        self.has_failed, self.saved = False, Saved(path, result)

    def _why_not_in_output(self, result: Factorization, ending: Ending, path: str | None) -> str:
        outcome = f"{counted(result.n_factors, 'factor')} went to {path}"
        if path is None:
            outcome = "nothing was saved, as a side file is at least as far"
        cause = f"{self.path} holds more than this {ending.value} run"
        earlier = self._files.earlier_work(self.path)
        if earlier is None or Standing.of(result).is_comparable(earlier):
            return f"{cause}, so it is kept; {outcome}"
        is_same_table = earlier.fingerprint == result._source.fingerprint
        work = "another job" if is_same_table else "another table"
        remedy = "to avoid that, name another output"
        return f"{cause} may replace: the work on {work}; {outcome}; {remedy}"
