"""Keeping a run's result on disk, without ever trading saved work for less."""

import os
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from .._support.errors import ReadError, warn
from .._support.files import PathLike, as_path, check_writable, is_stream
from .._support.signals import postponed
from . import side_files
from .display import counted
from .factorization import Factorization, load
from .standing import UNREADABLE, Ending, Standing

# A kill loses at most this much work, and saving stays a small part of the run.
_SECONDS_BETWEEN = 10.0


class Saved(NamedTuple):
    path: str
    result: Factorization


class _Version(NamedTuple):
    """It changes whenever a file is written."""

    inode: int
    size: int
    modified: int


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
        self._has_warned = False
        self._is_stream = is_stream(self.path)
        self._awaits_derived = awaits_derived
        self._found: dict[str, tuple[_Version | None, Standing | None]] = {}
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
            if ending is Ending.SHORTENED:
                self._vacate_for_new_table(result)
            path = self._place(result, ending)
            if path is not None:
                self._remove_overtaken(Saved(path, result))
        if path != self.path:
            outcome = (
                "nothing was saved, as a side file is at least as far"
                if path is None
                else f"{counted(result.n_factors, 'factor')} went to {path}"
            )
            warn(
                f"{self.path} holds more work or other work than this {ending.value} run, so it is "
                f"kept; {outcome}; to replace {self.path}, remove it before the run"
            )

    def save_derived(self, derived: Factorization) -> str | None:
        """Puts a result that was made from the run's own in the place of that.

        Unless it holds all of the original's work, the original moves to a side file, whose path
        is returned.
        """
        with postponed():
            if self._is_stream:
                self._write(self.path, derived)
                return None
            if self.saved is None:
                return None
            (path, original), new_home = self.saved, None
            if not Standing.of(derived).holds_all_of(Standing.of(original)):
                new_home = self._side_file_for(Standing.of(original), other_than=path)
            if new_home is not None:
                self._write(new_home, original)
            self._write(path, derived)
        return new_home

    def _is_news(self, result: Factorization) -> bool:
        return self.saved is None or Standing.of(self.saved.result) != Standing.of(result)

    def _place(self, result: Factorization, ending: Ending) -> str | None:
        """Writes the result where the rule allows, and returns where; None if it adds nothing."""
        standing, found = Standing.of(result), self._found_in(self.path)
        if found is None or standing.may_replace(found, ending):
            path: str | None = self.path
        else:
            path = self._side_file_for(standing)
        if path is not None:
            self._write(path, result)
        return path

    def _side_file_for(self, standing: Standing, other_than: str | None = None) -> str | None:
        """One that the result overtakes, or else a new one; None if one is as far already."""
        paths = [path for path in side_files.partial_paths(self.path) if path != other_than]
        rivals = []
        for path in paths:
            found = self._found_in(path)
            if found is None or standing.holds_all_of(found):
                return path
            rivals.append(found)
        if any(rival.holds_all_of(standing) for rival in rivals):
            return None
        return side_files.new_partial_path(self.path)

    def _remove_overtaken(self, saved: Saved) -> None:
        standing = Standing.of(saved.result)
        for path in side_files.partial_paths(self.path):
            found = self._found_in(path)
            if path != saved.path and (found is None or standing.holds_all_of(found)):
                with suppress(OSError):
                    os.remove(path)

    def _vacate_for_new_table(self, result: Factorization) -> None:
        """A script that runs with the same limit on each day's table expects today's result in
        its output. So the result for another table gives way, and the last such one is kept."""
        found, fingerprint = self._found_in(self.path), result._source.fingerprint
        if found is None or found.is_empty or found.fingerprint == fingerprint:
            return
        replaced = side_files.replaced_path(self.path)
        kept = self._found_in(replaced)
        if kept is not None and kept.fingerprint == fingerprint:
            # The table is back, so that work counts again.
            os.replace(replaced, side_files.new_partial_path(self.path))
        shutil.copy(self.path, replaced)
        self._found[self.path] = (_version_of(self.path), None)

    def _found_in(self, path: str) -> Standing | None:
        """What was in a file before this run wrote to it, which is all that has to be kept."""
        version = _version_of(path)
        if path not in self._found or self._found[path][0] != version:
            is_blank = version is None or version.size == 0
            self._found[path] = (version, None if is_blank else _standing_in(path))
        return self._found[path][1]

    def _write(self, path: str, result: Factorization) -> None:
        found = None if self._is_stream else self._found_in(path)
        self.has_failed = True  # Until the next line has returned.
        result.save(path)
        self.has_failed, self.saved = False, Saved(path, result)
        self._found[path] = (_version_of(path), found)


def _version_of(path: str) -> _Version | None:
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    return _Version(status.st_ino, status.st_size, status.st_mtime_ns)


def _standing_in(path: str) -> Standing:
    try:
        return Standing.of(load(path))
    except (ReadError, OSError, MemoryError):
        return UNREADABLE
