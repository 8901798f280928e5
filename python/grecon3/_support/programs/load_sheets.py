"""Turns sheets of an .xlsx or .xls file into a pickle of their cells.

calamine allocates all that a sheet spans, aborts the process where it cannot, and heeds no Ctrl-C.
"""

import io
import pickle
import sys
from array import array
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook

# The memory of this process is limited, so that no damage can take all of the machine's. The base
# has room for the largest span that is read, and the rest for the cells that a file really has.
_BASE_BYTES = 2 << 30
_BYTES_PER_FILE_BYTE = 16


def load(data: bytes, wanted: Sequence[str | int]) -> list[tuple[Any, ...]]:
    """For each sheet, given by its name or its position: its name, the place of its first cell from
    0, its shape, its distinct values, and each cell as the index of a value."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [key if isinstance(key, str) else book.sheet_names[key] for key in wanted]
    return [_cells(book.get_sheet_by_name(name)) for name in names]


def _cells(sheet: Any) -> tuple[Any, ...]:
    values: list[object] = []

    @lru_cache(maxsize=None, typed=True)  # Without the type, True and 1 would be one value.
    def code(value: object) -> int:
        values.append(value)
        return len(values) - 1

    codes, start = array("I"), sheet.start or (0, 0)
    if sheet.height:
        # The rows come from the top of the sheet, but each starts at the first column in use.
        for row in islice(sheet.iter_rows(), start[0], None):
            codes.extend(map(code, row))
    return sheet.name, start, (sheet.height, sheet.width), values, codes


def _limit_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # A lower limit is in force, or the system has none.
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


if __name__ == "__main__":
    given = pickle.load(sys.stdin.buffer)
    _limit_memory(_BASE_BYTES + _BYTES_PER_FILE_BYTE * len(given[0]))
    try:
        answer = pickle.dumps(load(*given))
    except BaseException as error:  # A panic is no `Exception`.
        sys.exit(f"{type(error).__name__}: {error}")
    sys.stdout.flush()
    sys.stdout.buffer.write(f"\n{sys.argv[1]}".encode() + answer)
