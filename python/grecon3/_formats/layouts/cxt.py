"""Burmeister's format: "B", a name, two counts, the labels, and a line of crosses for each row."""

import re

import numpy as np

from ..._data.matrix import BooleanMatrix, from_masks
from ..._support.errors import quote
from ..recipe import Notes, Recipe, missing_value
from .writing import checked_names

_HEAD = re.compile(
    r"\s*B[ \t]*\n(?:[^\n]*\n)?\s*?(\d{1,30})[ \t]*\n\s*?(\d{1,30})[ \t]*(?:\n|$)", re.ASCII
)


def has_signature(start: str) -> bool:
    return _HEAD.match(start) is not None


def read(content: str, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    head = _HEAD.match(content)
    if head is None:
        raise ValueError(
            "line 1: a Burmeister file starts with lines for B, a name, the number of objects and "
            "the number of attributes; export it again, or name its real format with format= "
            "(--format)"
        )
    height, width = int(head[1]), int(head[2])
    first = recipe.skip_rows + content.count("\n", 0, head.end()) + 1
    numbered = enumerate(content[head.end() :].split("\n"), first)
    lines = [(number, line.strip()) for number, line in numbered if line.strip()]
    expected = height + width + (height if width else 0)
    if len(lines) != expected:
        raise ValueError(
            f"it declares {height} objects and {width} attributes, which take {expected} lines "
            f"from line {first} on, but has {len(lines)}; check the two counts and that the file "
            "is whole"
        )
    labels = [line for _, line in lines[: height + width]]
    rows = [(number, "".join(line.split())) for number, line in lines[height + width :]]
    for number, row in rows:
        if len(row) != width:
            raise ValueError(
                f"line {number} has {len(row)} marks, not {width}; "
                "give each attribute an X or a dot"
            )
        odd = re.search(r"[^Xx1.0]" if recipe.missing == "error" else r"[^Xx1.0?]", row)
        if odd:
            place = f"line {number}, column {odd.start() + 1}"
            if odd[0] == "?":
                raise missing_value(place, "?")
            raise ValueError(f"{place} is {quote(odd[0])}; write X for a one and a dot for a zero")
    marks = np.frombuffer("".join(row for _, row in rows).encode(), np.uint8).reshape(height, width)
    notes.layout("a Burmeister context")
    unknown = marks == ord("?") if recipe.missing == "ignore" else None
    return from_masks(
        np.isin(marks, list(b"Xx1")), unknown, list(labels[:height]), list(labels[height:])
    )


def write(matrix: BooleanMatrix) -> bytes:
    height, width = matrix.shape
    rows = checked_names(matrix.row_labels, height, "\r\n", "cxt")
    columns = checked_names(matrix.column_labels, width, "\r\n", "cxt")
    marks = np.where(matrix.to_numpy(), np.uint8(ord("X")), np.uint8(ord(".")))
    if matrix._unknown is not None:
        marks[matrix._unknown.to_dense(width, "the matrix")] = ord("?")
    lines = np.pad(marks, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()
    return "\n".join(["B", "", str(height), str(width), "", *rows, *columns, ""]).encode() + lines
