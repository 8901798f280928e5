"""From the bytes of JSON or JSON Lines to values, and from values to cells."""

import json
import re
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from ...._support.errors import quote
from ...cells import IN_FRAME
from ...recipe import Notes
from .. import decoding

Value: TypeAlias = "str | bool | list[Value] | Fields | None"
"""A number is its text, so that an id keeps all of its digits."""
Fields: TypeAlias = "tuple[tuple[str, Value], ...]"
"""An object. A dict would silently keep only the last of two fields with one key."""

LINE_SUFFIXES = ("jsonl", "ndjson")
# So much is looked at to tell JSON from other text.
_START_BYTES = 4096
_NESTED_START = re.compile(r'\{\s*"([^"\\\n]|\\.)*"\s*:|\{\s*\n|\[\s*[\[{\n]')
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder(
    object_pairs_hook=tuple,
    parse_int=str,
    parse_float=lambda text: text.removesuffix(".0"),
    parse_constant=lambda text: None if text == "NaN" else text,
)


class Parsed(NamedTuple):
    """The values at the top level: one in JSON, and any number in JSON Lines."""

    values: list[Value]
    lines: list[int]
    """Where each starts."""


def has_signature(data: bytes, suffix: str) -> bool:
    head = data[:_START_BYTES]
    start = head.decode(decoding.marked_encoding(head) or "utf-8", "replace")
    start = re.sub(r"\A\ufeff*(```.*)?\s*", "", re.sub(r"\r\n?", "\n", start))
    if _NESTED_START.match(start):
        return True
    if suffix in ("json", *LINE_SUFFIXES):
        # JSON has no comments, and the parser says best where one is.
        return start.startswith(("[", "{", "//", "/*"))
    # Lines in brackets may as well be Python's or plain text, so they have to prove themselves.
    lines = start.split("\n")
    whole_lines = lines[:-1] if len(data) > _START_BYTES else lines
    return any(whole_lines) and all(map(_is_list, filter(str.strip, whole_lines)))


def _is_list(line: str) -> bool:
    try:
        return isinstance(_DECODER.decode(line), list)
    except (ValueError, RecursionError):
        return False


def parse(data: bytes, encoding: str | None, notes: Notes) -> Parsed:
    content = decoding.decode(data, encoding, notes)
    parsed, line, previous, start = Parsed([], []), 1, 0, _after_space(content, 0)
    while start < len(content):
        line, previous = line + content.count("\n", previous, start), start
        try:
            value, end = _DECODER.raw_decode(content, start)
        except json.JSONDecodeError as error:
            within = f", in the value from line {line} on" if 1 < line < error.lineno else ""
            raise ValueError(
                f"line {error.lineno}, character {error.colno} is not valid JSON "
                f"({error.msg.removesuffix(' at')}{within}); check that the file is whole, or "
                "export it again"
            ) from None
        except RecursionError:
            raise ValueError(
                f"the JSON from line {line} on is nested too deeply; export a table"
            ) from None
        parsed.values.append(value)
        parsed.lines.append(line)
        start = _after_space(content, end)
    return parsed


def _after_space(content: str, start: int) -> int:
    space = _SPACE.match(content, start)
    assert space is not None
    return space.end()


class Nested(Exception):
    """A value has more structure than a cell can hold."""


def cell(value: Any) -> str:
    """A list becomes one cell, as it does in a frame."""
    if isinstance(value, list):
        return IN_FRAME + IN_FRAME.join(map(scalar, value))
    return scalar(value)


def scalar(value: Any) -> str:
    if isinstance(value, str):
        return value.strip() if value.isascii() else _normalized(value)
    if isinstance(value, (list, tuple)):
        raise Nested
    return "" if value is None else str(value).lower()


@lru_cache(maxsize=1 << 16)
def _normalized(text: str) -> str:
    """Escapes have hidden these characters from the decoding of the file."""
    if re.search("[\ud800-\udfff]", text):
        raise ValueError(f"the text {quote(text)} has half of a character; export it again")
    return decoding.plain(text).strip()


def describe(value: Value) -> str:
    if isinstance(value, tuple):
        return f"an object with the keys {quote([key for key, _ in value])}" if value else "{}"
    if isinstance(value, list):
        if any(isinstance(entry, tuple) for entry in value):
            return "a list of objects"
        return "a list of lists" if any(isinstance(entry, list) for entry in value) else "a list"
    return f"the single value {quote(value)}" if isinstance(value, str) else json.dumps(value)
