"""The reading flags, and `grecon3 inspect`."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from typing import Any

from .._data.matrix import BooleanMatrix
from .._formats import checked, examine, reader
from .._formats.recipe import Options, Recipe
from .._formats.source import Source
from .._result.display import counted, printable, shorten
from .._result.factorization import Factorization, load
from .outputs import check_paths

_CORNER = (8, 8)


def tell(message: str) -> None:
    with suppress(OSError):  # After a hang-up the terminal is gone.
        print(f"grecon3: {printable(message)}", file=sys.stderr)


def _recipe(arguments: Namespace) -> Recipe:
    options = {own.name: getattr(arguments, own.name) for own in fields(Recipe)}
    if arguments.bins and not arguments.scale:
        raise ValueError("--bins only applies with --scale; add --scale nominal, or leave it out")
    options["scale"] = _by_column(arguments.scale, str, "nominal") if arguments.scale else None
    options["bins"] = _by_column(arguments.bins or [], _bins, 5)
    return checked(options | {"missing": arguments.missing or "error"})


def read_table(arguments: Namespace) -> BooleanMatrix:
    matrix = examine(Source(arguments.file), _recipe(arguments)).matrix
    tell(f"read {_size(matrix)}, as {matrix.read_as}")
    return matrix


def read_known(arguments: Namespace) -> Factorization | BooleanMatrix | None:
    path = arguments.known
    if path is None:
        return None
    source = Source(path)
    if b"grecon3 factorization" in source.data and source.data.lstrip().startswith(b"{"):
        return load(path)
    # A saved result may grow in place, but a table of factors would be lost.
    check_paths(path, [arguments.output] if arguments.output else [])
    try:
        matrix = examine(source, Recipe()).matrix
    except reader.Refusal as refusal:
        refusal.remedy = (
            f"the flags are for `grecon3 convert {path} known.csv`; give its output to --known"
        )
        raise
    tell(f"read {counted(matrix.shape[0], 'known factor')} from {path}, as {matrix.read_as}")
    return matrix


def _size(matrix: BooleanMatrix) -> str:
    size = (
        f"{counted(matrix.shape[0], 'row')} × {counted(matrix.shape[1], 'column')}, "
        f"{counted(matrix.n_ones, 'one')}"
    )
    return size + f", {matrix.n_missing:,} unknown" * bool(matrix.n_missing)


def listed(choices: list[reader.Reading]) -> list[str]:
    return [
        f"  {printable(reader.as_flags(own.options))}\n      {printable(own.gives())}"
        for own in choices
    ]


def inspect(arguments: Namespace) -> int:
    source, given = Source(arguments.file), _recipe(arguments)
    try:
        reading = examine(source, given)
    except reader.Refusal as refusal:
        if arguments.json:
            print(
                json.dumps(
                    {"error": str(refusal), "choices": list(map(_describe, refusal.choices))},
                    default=str,
                )
            )
        raise
    matrix, recipe = reading.matrix, reading.recipe
    others = reader.working(source, given, _variations(recipe), reading)
    density = matrix.n_ones / max(matrix.shape[0] * matrix.shape[1] - matrix.n_missing, 1)
    reading.options = recipe.options()
    if arguments.json:
        described = _describe(reading) | {
            "density": density,
            "choices": list(map(_describe, others)),
        }
        print(json.dumps(described | {"read_as": matrix.read_as}, default=str))
        return 0
    print(
        f"read as {printable(matrix.read_as or '')}\nflags:  "
        f"{printable(reader.as_flags(reading.options))}"
    )
    print(f"size:   {_size(matrix)}; density {100 * density:.3g} %\n\n{_corner(matrix)}")
    if others:
        print("\nother readings that work:", *listed(others), sep="\n")
    return 0


def _describe(reading: reader.Reading) -> dict[str, Any]:
    matrix = reading.matrix
    options = {
        name: {"" if key is ... else key: own for key, own in value.items()}
        if isinstance(value, dict)
        else value
        for name, value in reading.options.items()
    }
    counts = {"shape": matrix.shape, "n_ones": matrix.n_ones, "n_missing": matrix.n_missing}
    return {"options": options, "flags": reader.as_flags(reading.options), **counts}


def _variations(recipe: Recipe) -> list[Options]:
    flipped: list[Options] = [
        {name: not own}
        for name in ("header", "row_labels")
        if (own := getattr(recipe, name)) is not None
    ]
    if recipe.format == "pairs" and recipe.pair and recipe.separator is None:
        flipped.append({"pair": tuple(recipe.pair)[::-1]})
    return flipped + [{"format": "words"}] * (recipe.format == "fimi")


def _corner(matrix: BooleanMatrix) -> str:
    height, width = map(min, matrix.shape, _CORNER)

    def names(labels: Any, count: int, most: int) -> list[str]:
        return [shorten(printable(str(labels[i] if labels else i)), most) for i in range(count)]

    ones, unknown = matrix._rows, matrix._unknown and matrix._unknown.to_jagged()
    lines = [["", *names(matrix.column_labels, width, 12), *["…"] * (width < matrix.shape[1])]]
    for row, name in enumerate(names(matrix.row_labels, height, 20)):
        marks = dict.fromkeys(ones.at(row).tolist(), "x") | dict.fromkeys(
            unknown.at(row).tolist() if unknown else (), "?"
        )
        lines.append([name, *(marks.get(column, ".") for column in range(width))])
    widths = [
        max(len(line[place]) for line in lines if place < len(line))
        for place in range(len(lines[0]))
    ]
    shown = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
    return "\n".join(shown + ["…"] * (height < matrix.shape[0]))


def _by_column(settings: list[str], parse: Callable[[str], Any], default: Any) -> Any:
    parts = (setting.rpartition("=") for setting in settings)
    chosen = {name: parse(value) for name, _, value in parts}
    default = chosen.pop("", default)
    return {**chosen, ...: default} if chosen else default


def _bins(text: str) -> int | list[float]:
    try:
        return [float(cut) for cut in text.split(",") if cut] if "," in text else int(text)
    except ValueError:
        raise ValueError(
            f"--bins takes a whole number, or cuts such as 18,65 or 40, but got {text!r}"
        ) from None
