"""An output and the side files that keep results beside it, such as NAME.partial.json."""

import glob
import os
import re
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ..._support.errors import ReadError
from ..._support.files import write_atomically
from ..factorization import Factorization, load
from .standing import UNREADABLE, Standing


class _Stamp(NamedTuple):
    """What the system says of a file; any write to the file changes it."""

    inode: int
    size: int
    modified: int


class _Seen(NamedTuple):
    """The answer of `earlier_work`, which holds for as long as the file has this stamp."""

    stamp: _Stamp | None
    earlier_work: Standing | None


class OutputFiles:
    """The files as one run sees them."""

    def __init__(self, output: str) -> None:
        self.output = output
        self._stem = output[: -len(".json")] if output.lower().endswith(".json") else output
        self.replaced = f"{self._stem}.replaced.json"
        """Keeps the result for another table, once a shortened run has taken the output."""
        self._seen: dict[str, _Seen] = {}

    def side_files(self) -> list[str]:
        """The side files that exist, in the order of their numbers."""
        names = glob.glob(f"{glob.escape(self._stem)}.partial.*.json")
        matches = (re.search(r"\.partial\.([0-9]+)\.json$", name) for name in names)
        numbers = sorted({1, *(int(match[1]) for match in matches if match)})
        return list(filter(os.path.isfile, map(self._side_file, numbers)))

    def new_side_file(self) -> str:
        return next(path for path in map(self._side_file, count(1)) if not os.path.lexists(path))

    def side_file_for(self, standing: Standing, other_than: str | None = None) -> str | None:
        """A side file that this result overtakes, or else a new one; None if one is as far."""
        rivals = []
        for path in self.side_files():
            if path == other_than:
                continue
            earlier = self.earlier_work(path)
            if earlier is None or standing.holds_all_of(earlier):
                return path
            rivals.append(earlier)
        if any(rival.is_comparable(standing) and rival.holds_all_of(standing) for rival in rivals):
            return None
        return self.new_side_file()

    def earlier_work(self, path: str) -> Standing | None:
        """What other runs left in a file, if anything.

        This run's own saves do not change the answer: each may give way to the next, but none may
        fall behind what the first one replaced.
        """
        stamp = _stamp_of(path)
        if path not in self._seen or self._seen[path].stamp != stamp:
            is_blank = stamp is None or stamp.size == 0
            self._seen[path] = _Seen(stamp, None if is_blank else _standing_in(path))
        return self._seen[path].earlier_work

    def write(self, path: str, result: Factorization) -> None:
        earlier = self.earlier_work(path)
        result.save(path)
        self._seen[path] = _Seen(_stamp_of(path), earlier)
        self._share_permissions(path)

    def copy(self, source: str, target: str) -> None:
        write_atomically(target, Path(source).read_bytes())
        self._share_permissions(target)

    def remove_overtaken(self, standing: Standing, other_than: str) -> None:
        """Removes the side files whose work is all in a result that has been saved."""
        for path in self.side_files():
            earlier = self.earlier_work(path)
            if path != other_than and (earlier is None or standing.holds_all_of(earlier)):
                with suppress(OSError):
                    os.remove(path)

    def _side_file(self, number: int) -> str:
        suffix = "partial.json" if number == 1 else f"partial.{number}.json"
        return f"{self._stem}.{suffix}"

    def _share_permissions(self, path: str) -> None:
        """A result can give its table away, so a side file is as private as the output."""
        if path != self.output:
            with suppress(OSError):
                shutil.copymode(self.output, path)


def _stamp_of(path: str) -> _Stamp | None:
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    return _Stamp(status.st_ino, status.st_size, status.st_mtime_ns)


def _standing_in(path: str) -> Standing:
    try:
        return Standing.of(load(path))
    except (ReadError, OSError, MemoryError):
        return UNREADABLE
