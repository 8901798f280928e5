"""The reading flags, and `grecon3 inspect`."""

import json
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from .._data.matrix import BooleanMatrix, Labels
from .._data.scale import DEFAULT_BINS
from .._formats import advice, checked, examine, reader
from .._formats.recipe import Options, Recipe
from .._formats.source import Source
from .._result.display import printable, shorten
from .._result.factorization import Factorization, load
from .._result.review.attributes import Attributes, attributes_of_rows
from .._support.errors import counted, shell_word
from .outputs import check_paths
from .terminal import show, show_lines, tell

# The rows and columns that `inspect` shows, and the widths of their names, fit a terminal.
_CORNER = (8, 8)
_ROW_NAME_WIDTH = 20
_COLUMN_NAME_WIDTH = 12


def _recipe(arguments: Namespace) -> Recipe:
    options = {field.name: getattr(arguments, field.name) for field in fields(Recipe)}
    if arguments.bins and not arguments.scale:
        raise ValueError("--bins only applies with --scale; add --scale nominal, or leave it out")
    options["scale"] = _by_column(arguments.scale, str, "nominal") if arguments.scale else None
    options["bins"] = _by_column(arguments.bins or [], _bins, DEFAULT_BINS)
    options["where"] = _conditions(arguments.where or [])
    return checked(options | {"missing": arguments.missing or "error"})


def _source(arguments: Namespace) -> Source:
    """A command without the flag shows progress on a terminal."""
    return Source(arguments.file, getattr(arguments, "progress", None))


def read_table(arguments: Namespace) -> BooleanMatrix:
    matrix = examine(_source(arguments), _recipe(arguments)).matrix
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
    except advice.Refusal as refusal:
        command = f"grecon3 convert {shell_word(path)} known.csv"
        refusal.remedy = f"the flags are for `{command}`; give its output to --known"
        raise
    tell(f"read {counted(matrix.shape[0], 'known factor')} from {path}, as {matrix.read_as}")
    return matrix


def read_attributes(
    arguments: Namespace, table: BooleanMatrix | Factorization
) -> Attributes | None:
    if not arguments.attributes:
        return None
    attributes = attributes_of_rows(
        arguments.attributes, table.row_labels, table.shape[0], table._side_names
    )
    names = [each.name + (" (an id, unused)" if each.is_id else "") for each in attributes.columns]
    tell(f"read {counted(len(names), 'attribute')} from {arguments.attributes}: {', '.join(names)}")
    return attributes


def _size(matrix: BooleanMatrix) -> str:
    size = (
        f"{counted(matrix.shape[0], 'row')} × {counted(matrix.shape[1], 'column')}, "
        f"{counted(matrix.n_ones, 'one')}"
    )
    return f"{size}, {matrix.n_missing:,} unknown" if matrix.n_missing else size


def listed(choices: list[reader.Reading]) -> list[str]:
    return [
        f"  {printable(advice.as_flags(choice.options))}\n      {printable(choice.gives())}"
        for choice in choices
    ]


def inspect(arguments: Namespace) -> int:
    source, given = _source(arguments), _recipe(arguments)
    try:
        reading = examine(source, given)
    except advice.Refusal as refusal:
        if arguments.json:
            choices = list(map(_describe, refusal.choices))
            show(json.dumps({"error": str(refusal), "choices": choices}, default=str))
        raise
    matrix, recipe = reading.matrix, reading.recipe
    others = advice.readings_after(source, given, _variations(recipe), reading)
    density = matrix.n_ones / max(matrix.shape[0] * matrix.shape[1] - matrix.n_missing, 1)
    reading.options = recipe.options()
    if arguments.json:
        choices = list(map(_describe, others))
        details = {"density": density, "choices": choices, "read_as": matrix.read_as}
        show(json.dumps(_describe(reading) | details, default=str))
        return 0
    show(f"read as {printable(matrix.read_as or '')}")
    show(f"flags:  {printable(advice.as_flags(reading.options))}")
    show(f"size:   {_size(matrix)}; density {100 * density:.3g} %\n\n{_corner(matrix)}")
    if others:
        show_lines(["", "other readings that work:", *listed(others)])
    return 0


def _describe(reading: reader.Reading) -> dict[str, Any]:
    matrix = reading.matrix
    options = {name: _for_json(value) for name, value in reading.options.items()}
    counts = {"shape": matrix.shape, "n_ones": matrix.n_ones, "n_missing": matrix.n_missing}
    flags = advice.as_flags(reading.options)
    return {"options": options, "flags": flags, **counts, "is_whole": reading.is_whole}


def _for_json(option: object) -> object:
    """JSON has no key `...` for "all other columns", so an empty name stands for it."""
    if not isinstance(option, dict):
        return option
    return {"" if column is ... else column: setting for column, setting in option.items()}


def _variations(recipe: Recipe) -> list[Options]:
    """The decisions that are most often wrong, each taken the other way."""
    changes: list[Options] = [
        {name: not decided}
        for name in ("header", "row_labels")
        if (decided := getattr(recipe, name)) is not None
    ]
    if recipe.format == "pairs" and recipe.pair and recipe.separator is None:
        changes.append({"pair": tuple(recipe.pair)[::-1]})
    if recipe.format == "fimi":
        changes.append({"format": "words"})
    return changes


def _corner(matrix: BooleanMatrix) -> str:
    height, width = map(min, matrix.shape, _CORNER)

    def names(labels: Labels, count: int, most: int) -> list[str]:
        return [shorten(printable(str(labels[i] if labels else i)), most) for i in range(count)]

    header = ["", *names(matrix.column_labels, width, _COLUMN_NAME_WIDTH)]
    if width < matrix.shape[1]:
        header.append("…")
    lines = [header]
    unknown = matrix._unknown and matrix._unknown.to_jagged()
    for row, name in enumerate(names(matrix.row_labels, height, _ROW_NAME_WIDTH)):
        marks = dict.fromkeys(matrix._rows.at(row).tolist(), "x")
        if unknown:
            marks |= dict.fromkeys(unknown.at(row).tolist(), "?")
        lines.append([name, *(marks.get(column, ".") for column in range(width))])
    widths = [
        max(len(line[place]) for line in lines if place < len(line)) for place in range(len(header))
    ]
    shown = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
    if height < matrix.shape[0]:
        shown.append("…")
    return "\n".join(shown)


def _by_column(settings: list[str], parse: Callable[[str], Any], default: Any) -> Any:
    """Repeated `[COLUMN=]VALUE` flags as one value for all columns, or as a mapping."""
    parts = (setting.rpartition("=") for setting in settings)
    chosen = {name: parse(value) for name, _, value in parts}
    default = chosen.pop("", default)
    return {**chosen, ...: default} if chosen else default


def _conditions(settings: list[str]) -> dict[str, list[str]]:
    """Repeated `COLUMN=VALUE` flags. The values of one column are alternatives."""
    conditions: dict[str, list[str]] = {}
    for setting in settings:
        column, sign, value = setting.partition("=")
        if not sign:
            raise ValueError(f"--where takes COLUMN=VALUE, such as status=active, got {setting!r}")
        conditions.setdefault(column, []).append(value)
    return conditions


def _bins(text: str) -> int | list[float]:
    try:
        return [float(cut) for cut in text.split(",") if cut] if "," in text else int(text)
    except ValueError:
        raise ValueError(
            f"--bins takes a whole number, or cuts such as 18,65 or 40, but got {text!r}"
        ) from None
