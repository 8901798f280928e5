"""The names of the files that keep results beside an output, such as NAME.partial.json."""

import glob
import os
import re
from itertools import count


def partial_paths(output: str) -> list[str]:
    """Those that exist, by their number."""
    stem = _stem(output)
    names = glob.glob(f"{glob.escape(stem)}.partial.*.json")
    matches = (re.search(r"\.partial\.([0-9]+)\.json$", name) for name in names)
    numbers = sorted({1, *(int(match[1]) for match in matches if match)})
    paths = (_partial_path(output, number) for number in numbers)
    return [path for path in paths if os.path.isfile(path)]


def new_partial_path(output: str) -> str:
    paths = (_partial_path(output, number) for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def replaced_path(output: str) -> str:
    """Where the result for another table is kept, once a shortened run has taken its name."""
    return f"{_stem(output)}.replaced.json"


def _partial_path(output: str, number: int) -> str:
    suffix = "partial.json" if number == 1 else f"partial.{number}.json"
    return f"{_stem(output)}.{suffix}"


def _stem(output: str) -> str:
    return output[: -len(".json")] if output.lower().endswith(".json") else output
