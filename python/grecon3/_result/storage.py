"""The saved form of a result; `docs/formats.md` specifies it."""

import datetime
import hashlib
import json
import math
import re
import sys
from collections.abc import Hashable
from dataclasses import asdict
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._data.ingest import Source
from .._data.jagged import Jagged
from .._data.matrix import Labels
from .._support.errors import ReadError, quote
from .._support.files import PathLike, as_path, write_atomically
from .record import PLAIN, Mistakes, Record, Traits

_Kind = TypeVar("_Kind", bound=Record)
_FORMAT = "grecon3 factorization"
_VERSION = 2
_TIMES: dict[str, Any] = {
    "datetime": datetime.datetime,
    "date": datetime.date,
    "time": datetime.time,
}


def save(result: Record, path: PathLike) -> None:
    document: dict[str, Any] = {
        "format": _FORMAT,
        "version": 1,
        "shape": list(result.shape),
        "n_ones": result._source.n_ones,
        "fingerprint": result._source.fingerprint,
        "n_proven": result.n_proven,
        "lower_bound": result.lower_bound,
        "row_labels": _encode_labels(result.row_labels),
        "column_labels": _encode_labels(result.column_labels),
        "factors": [
            {"gain": gain, "rows": rows.tolist(), "columns": columns.tolist()}
            for rows, columns, gain in result.factors
        ],
    }
    unknown, mistakes = result._source.unknown, result._mistakes
    # Version 1 is kept where it says all, so that earlier releases open the file.
    if result._traits != PLAIN or unknown:
        document |= {
            "version": 2,
            **asdict(result._traits),
            "unknown": unknown and unknown.to_lists(),
        }
    if mistakes:
        document |= {"missed": mistakes.missed.to_lists(), "added": mistakes.added.to_lists()}
        document["additions"] = mistakes.additions.tolist()
    document["checksum"] = _checksum(document)
    write_atomically(path, json.dumps(document, separators=(",", ":")).encode() + b"\n")


def load(path: PathLike, kind: type[_Kind]) -> _Kind:
    name = as_path(path)
    try:
        document = json.loads(Path(name).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ReadError(
            f"{name}: not a whole saved result ({error}); copy or save it again"
        ) from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ReadError(f"{name}: not a saved result; those come from save() or --output")
    if document.get("version") not in range(1, _VERSION + 1):
        raise ReadError(
            f"{name}: its format version is {quote(document.get('version'))}, and this release "
            f"reads up to {_VERSION}; upgrade grecon3"
        )
    try:
        _expect(document.pop("checksum") == _checksum(document), "its checksum does not match")
        return _decode(document, kind)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ReadError(
            f"{name}: the saved result is damaged: {cause}; copy or save it again"
        ) from None


def _checksum(document: dict[str, Any]) -> str:
    canonical = json.dumps(document, separators=(",", ":"), sort_keys=True)
    return hashlib.sha256(canonical.encode()).hexdigest()


def _expect(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def _count(value: object, name: str, most: int) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise ValueError(f"{name} is {quote(value)}, not a number from 0 to {most}")
    return value


def _decode(document: dict[str, Any], kind: type[_Kind]) -> _Kind:
    height, width = (_count(size, "shape", _core.MAX_LINES) for size in document["shape"])
    n_ones = _count(document["n_ones"], "n_ones", height * width)
    _expect(re.fullmatch("[0-9a-f]{32}", document["fingerprint"]), "the fingerprint is malformed")
    factors = document["factors"]
    gains = [_count(f["gain"], "a gain", len(f["rows"]) * len(f["columns"])) for f in factors]
    _expect(
        sum(gains) <= n_ones and (all(gains) or document["version"] > 1),
        "the gains do not fit n_ones",
    )
    sides, labels = [], []
    for side, size in (("row", height), ("column", width)):
        lists = [factor[f"{side}s"] for factor in factors]
        _expect(all(lists), f"a factor has no {side}")
        sides.append(_lines(lists, side, size))
        given = document[f"{side}_labels"]
        _expect(given is None or len(given) == size, f"there are not {size} {side} labels")
        labels.append(None if given is None else [_decode_label(label) for label in given])
    bound = document["lower_bound"]
    traits, unknown, mistakes = PLAIN, None, None

    def cells(name: str) -> Jagged:
        _expect(len(document[name]) == height, f"{name} has not {height} rows")
        return _lines(document[name], "column", width)

    if document["version"] > 1:
        traits = _decode_traits(document, len(gains))
        unknown = None if document["unknown"] is None else cells("unknown")
    if traits.added_cost is not None:
        additions = [_count(own, "an addition", height * width) for own in document["additions"]]
        mistakes = Mistakes(cells("missed"), cells("added"), np.array(additions, np.int64))
        counts = (len(additions), sum(additions), n_ones - sum(gains))
        _expect(
            counts == (len(gains), mistakes.added.n_items, mistakes.missed.n_items),
            "the errors do not add up",
        )
    return kind(
        Source((height, width), n_ones, document["fingerprint"], labels[0], labels[1], unknown),
        (sides[0], sides[1], np.array(gains, np.int64)),
        _count(document["n_proven"], "n_proven", len(gains)),
        None if bound is None else _count(bound, "lower_bound", len(gains)),
        traits,
        mistakes,
    )


def _lines(lists: list[Any], side: str, size: int) -> Jagged:
    _expect(
        all(type(own) is list and set(map(type, own)) <= {int} for own in lists),
        f"a {side} is not a number",
    )
    _expect(
        all(own[0] >= 0 and own[-1] < size for own in lists if own), f"a {side} is out of range"
    )
    lines = Jagged.of(lists)
    _expect(lines.is_rising(), f"some {side}s are not sorted")
    return lines


def _decode_traits(document: dict[str, Any], n_factors: int) -> Traits:
    cost = document["added_cost"]
    _expect(
        cost is None or (type(cost) is float and 0 < cost < math.inf), "added_cost is not positive"
    )
    _expect(type(document["is_simplified"]) is bool, "is_simplified is not true or false")
    return Traits(
        _count(document["n_known"], "n_known", n_factors),
        _count(document["min_rows"], "min_rows", sys.maxsize),
        _count(document["min_columns"], "min_columns", sys.maxsize),
        document["is_simplified"],
        cost,
    )


def _encode_labels(labels: Labels) -> list[Any] | None:
    return None if labels is None else [_encode_label(label) for label in labels]


def _encode_label(label: object) -> Any:
    if isinstance(label, (np.bool_, np.floating)):
        label = label.item()
    if label is None or isinstance(label, (str, bool)):
        return label
    if isinstance(label, Integral):
        return int(label)
    if isinstance(label, float):
        return label if math.isfinite(label) else {"float": str(label)}
    if isinstance(label, tuple):
        return [_encode_label(part) for part in label]
    for name, kind in _TIMES.items():
        if isinstance(label, kind) and label == label:
            return {name: kind.isoformat(label)}
    return str(label)


def _decode_label(label: Any) -> Hashable:
    if isinstance(label, list):
        return tuple(map(_decode_label, label))
    if isinstance(label, dict):
        ((kind, text),) = label.items()
        label = float(text) if kind == "float" else _TIMES[kind].fromisoformat(text)
    decoded: Hashable = label
    return decoded
