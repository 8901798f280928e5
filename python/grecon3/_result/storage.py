"""The saved form of a result; `docs/formats.md` specifies it."""

import datetime
import hashlib
import io
import json
import math
import re
from collections.abc import Callable, Hashable
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._data.ingest import Source
from .._data.jagged import Jagged
from .._data.matrix import Labels
from .._data.sides import SideNames
from .._support.errors import ReadError, explained_memory_error, quote
from .._support.files import Target, as_path, name_of, write_text
from . import claim_fields
from .claim_fields import checked_count, expect
from .claims import Guarantees, Job
from .record import Description, Mistakes, Record

_Kind = TypeVar("_Kind", bound=Record)
_FORMAT = "grecon3 factorization"
_NEWEST_VERSION = 3
_TIMES: dict[str, Any] = {
    "datetime": datetime.datetime,
    "date": datetime.date,
    "time": datetime.time,
}


def save(result: Record, path: Target) -> None:
    with explained_memory_error(f"to save {name_of(path)}"):
        document = _encode(result)
        document["checksum"] = _checksum(document)
        write_text(path, json.dumps(document, separators=(",", ":")).encode() + b"\n")


def _oldest_version_for(result: Record) -> int:
    """The oldest version that can hold the result, so that the most releases open the file."""
    has_names = any(result._telling_names) or result._side_names.stated()
    if has_names or claim_fields.needs_statement(result):
        return 3
    is_plain = claim_fields.options_of(result._job) == claim_fields.PLAIN_OPTIONS
    return 1 if is_plain and not result._source.unknown and result.gains.all() else 2


def _encode(result: Record) -> dict[str, Any]:
    version = _oldest_version_for(result)
    document: dict[str, Any] = {
        "format": _FORMAT,
        "version": version,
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
    if version >= 2:
        document |= claim_fields.options_of(result._job)
        document["unknown"] = unknown and unknown.to_lists()
    if version >= 3:
        document |= claim_fields.statement_of(result)
    if any(result._telling_names):
        document["names"] = result.names
    if side_names := result._side_names.stated():
        document["sides"] = {
            key: _encode_label(value) if key.endswith("_levels") else str(value)
            for key, value in side_names.items()
        }
    if mistakes:
        document |= {"missed": mistakes.missed.to_lists(), "added": mistakes.added.to_lists()}
        document["additions"] = mistakes.additions.tolist()
    return document


def load(path: Target, kind: type[_Kind]) -> _Kind:
    name = name_of(path)
    if isinstance(path, io.IOBase) and (path.closed or not path.readable()):
        raise ValueError(f"{name} is not open for reading; open it with the mode 'rb'")
    with explained_memory_error(f"to load {name}"):
        read = path.read if hasattr(path, "read") else Path(as_path(path)).read_bytes
        return _load(read, name, kind)


def _load(read: Callable[[], str | bytes], name: str, kind: type[_Kind]) -> _Kind:
    content, document = read(), None
    try:
        # Any other file, such as the table itself, is not worth a word about its JSON.
        if content.lstrip()[:1] in ("", "{", b"", b"{") or not content[:1].isascii():
            document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ReadError(
            f"{name}: not a whole saved result ({error}); copy or save it again"
        ) from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ReadError(f"{name}: not a saved result; those come from save() or --output")
    if document.get("version") not in range(1, _NEWEST_VERSION + 1):
        raise ReadError(
            f"{name}: its format version is {quote(document.get('version'))}, and this release "
            f"reads up to {_NEWEST_VERSION}; upgrade grecon3"
        )
    try:
        expect(document.pop("checksum") == _checksum(document), "its checksum does not match")
        return _decode(document, kind)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ReadError(
            f"{name}: the saved result is damaged: {cause}; copy or save it again, or upgrade "
            "grecon3 if a later release wrote it"
        ) from None


def _checksum(document: dict[str, Any]) -> str:
    canonical = json.dumps(document, separators=(",", ":"), sort_keys=True)
    return hashlib.sha256(canonical.encode()).hexdigest()


def _decode(document: dict[str, Any], kind: type[_Kind]) -> _Kind:
    height, width = (checked_count(size, "shape", _core.MAX_LINES) for size in document["shape"])
    n_ones = checked_count(document["n_ones"], "n_ones", height * width)
    expect(re.fullmatch("[0-9a-f]{32}", document["fingerprint"]), "the fingerprint is malformed")
    factors = document["factors"]
    gains = [
        checked_count(f["gain"], "a gain", len(f["rows"]) * len(f["columns"])) for f in factors
    ]
    expect(
        sum(gains) <= n_ones and (all(gains) or document["version"] > 1),
        "the gains do not fit n_ones",
    )
    rows, row_labels = _decode_side(document, "row", height)
    columns, column_labels = _decode_side(document, "column", width)
    job, guarantees, description = _decode_claims(document, columns)
    # Factors that were applied to another table may fit none of its rows.
    for side, lines in (("row", rows), ("column", columns)):
        expect(job.derivation or np.diff(lines.offsets).all(), f"a factor has no {side}")
    has_unknown = document["version"] > 1 and document["unknown"] is not None
    unknown = _decode_cells(document, "unknown") if has_unknown else None
    mistakes = _decode_mistakes(document, gains) if job.method == "approximate" else None
    sides = _decode_side_names(document.get("sides", {}))
    source = Source(
        (height, width), n_ones, document["fingerprint"], row_labels, column_labels, unknown, sides
    )
    arrays = (rows, columns, np.array(gains, np.int64))
    return kind(source, arrays, job, guarantees, mistakes, description, _decode_names(document))


def _decode_names(document: dict[str, Any]) -> list[str]:
    if "names" not in document:
        return []
    names: list[str] = document["names"]
    are_texts = type(names) is list and all(type(name) is str and name for name in names)
    expect(
        are_texts and len(set(names)) == len(names) == len(document["factors"]),
        "names has not a different text for each factor",
    )
    return names


def _decode_side(document: dict[str, Any], side: str, size: int) -> tuple[Jagged, Labels]:
    """The rows of each factor and the row labels, or the same for the columns."""
    lists = [factor[f"{side}s"] for factor in document["factors"]]
    lines = _lines(lists, side, size)
    labels = document[f"{side}_labels"]
    expect(labels is None or len(labels) == size, f"there are not {size} {side} labels")
    return lines, None if labels is None else [_decode_label(label) for label in labels]


def _decode_side_names(sides: Any) -> SideNames:
    expect(type(sides) is dict and set(sides) <= set(SideNames._fields), "sides has other keys")
    for key, value in sides.items():
        is_name = key.endswith("_name")
        expect(type(value) is (str if is_name else list), f"{key} is {quote(value)}")
    fields: dict[str, Any] = {key: _decode_label(value) for key, value in sides.items()}
    return SideNames(**fields)


def _decode_cells(document: dict[str, Any], name: str) -> Jagged:
    height, width = document["shape"]
    expect(len(document[name]) == height, f"{name} has not {height} rows")
    return _lines(document[name], "column", width)


def _decode_mistakes(document: dict[str, Any], gains: list[int]) -> Mistakes:
    n_cells = math.prod(document["shape"])
    additions = [checked_count(zeros, "an addition", n_cells) for zeros in document["additions"]]
    missed, added = _decode_cells(document, "missed"), _decode_cells(document, "added")
    expect(
        len(additions) == len(gains)
        and sum(additions) == added.n_items
        and document["n_ones"] - sum(gains) == missed.n_items,
        "the errors do not add up",
    )
    return Mistakes(missed, added, np.array(additions, np.int64))


def _decode_claims(
    document: dict[str, Any], columns: Jagged
) -> tuple[Job, Guarantees, Description | None]:
    n_proven = checked_count(document["n_proven"], "n_proven", columns.n_lists)
    lower_bound = document["lower_bound"]
    if lower_bound is not None:
        checked_count(lower_bound, "lower_bound", columns.n_lists)
    fields = dict(claim_fields.PLAIN_OPTIONS)
    if document["version"] >= 2:
        fields = {key: document[key] for key in fields}
    if document["version"] >= 3:
        fields |= {key: document[key] for key in ("job", "guarantees")}
        fields["description"] = document.get("description")
    job, guarantees = claim_fields.decode(fields, columns, n_proven, lower_bound)
    return job, guarantees, claim_fields.decode_description(fields, job)


def _lines(lists: list[Any], side: str, size: int) -> Jagged:
    expect(
        all(type(indices) is list and set(map(type, indices)) <= {int} for indices in lists),
        f"a {side} is not a number",
    )
    expect(
        all(indices[0] >= 0 and indices[-1] < size for indices in lists if indices),
        f"a {side} is out of range",
    )
    lines = Jagged.of(lists)
    expect(lines.is_rising(), f"some {side}s are not sorted")
    return lines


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
