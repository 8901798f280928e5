"""Reading and writing 0/1 tables.

A *recipe* holds the options of `read`. In `reader`, a `source` gives bytes, text or rows of cells;
`signatures` adds to the recipe what the file announces; `sniff` fills in the rest or raises a
*doubt*; and one of the `layouts` obeys it. After a doubt, `advice` tries out other recipes.

Rows come in two forms. A `grid` has the first ones as strings, for the sniffers. A `coded` body has
all of them as numbers, for the layouts. `cells` and `headings` know the words of both.

- To *cut* rows is to leave out what the recipe skips, drops or filters.
- A *stretch* is a run of rows from within a long file, and a *spread* is a grid of several.
- A *trial* reads only the beginning of a file, to see whether a recipe works.
- A *mark* is a cell that stands for 0 or 1, such as "x" or "no".
- *Pooled* columns share one list of distinct values, as the marks of a cross table do.
"""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, Literal

from .._data.matrix import BooleanMatrix
from .._data.scale import DEFAULT_BINS, Bins, Methods
from .._data.values import MISSING
from .._support import arguments
from .._support.errors import quote, warn
from . import advice, reader
from .recipe import ColumnName, Recipe
from .source import Source
from .writer import FORMATS as FORMATS
from .writer import format_named
from .writer import write as write  # Version 1 pickles name it by this module.


def read(
    path: Any = None,
    format: str | None = None,
    *,
    source: Any = None,
    header: bool | None = None,
    header_rows: int = 1,
    row_labels: bool | None = None,
    label_column: ColumnName | None = None,
    drop: ColumnName | Sequence[ColumnName] = (),
    keep: ColumnName | Sequence[ColumnName] = (),
    drop_rows: ColumnName | Sequence[ColumnName] = (),
    where: Mapping[ColumnName, Any] | None = None,
    pair: Sequence[Any] | None = None,
    value: ColumnName | None = None,
    fill: bool | None = None,
    separator: str | None = None,
    ones: str | Sequence[str] = (),
    zeros: str | Sequence[str] = (),
    encoding: str | None = None,
    delimiter: str | None = None,
    skip_rows: int = 0,
    sheet: str | None = None,
    threshold: float | Literal["nonzero"] | None = None,
    missing: str = "error",
    scale: Methods | None = None,
    bins: Bins = DEFAULT_BINS,
) -> BooleanMatrix:
    """Read a 0/1 table from a path, an open file or a data frame; "-" is standard input.

    What the options leave open is told from the content. Where that is not clear, a `ReadError`
    has the readings that work in `choices`. Columns go by name or by position from 0.
    `docs/formats.md` describes each format.

    Args:
        path, source: Two names for what to read. A file may be compressed.
        format: "fimi", "words", "spmf", "cxt", "cex", "csv", "tsv", "xlsx", "pairs", "basket",
            "rmp", "mtx", "mat", "npy" or "npz".
        header, header_rows: Whether the first row names the columns, and how many rows do.
        row_labels, label_column: Whether the first column names the rows, or which one does.
        drop, keep: The columns to leave out, or the only ones to read. Those that another option
            names are read too.
        drop_rows: Rows to leave out, by their first cell or their line number.
        where: Only the lines that have this value, or one of this list, in each of these columns.
        pair: In a long table, the columns that give the row and the column. Either may be a list.
        value: In a long table, the column that says whether a line is a one.
        fill: In a long table, a blank name repeats the one above.
        separator: What stands between the items within a cell.
        ones, zeros: The marks that count as 1, or as 0; all others are the opposite. With
            `zeros=[""]` any filled cell is a one.
        encoding, delimiter: Of a text file.
        skip_rows: Leading lines to ignore.
        sheet: The sheet of a workbook, the context of a .cex, or the variable of a .mat or .npz.
        threshold: Numbers above it are ones; "nonzero" takes all but 0.
        missing: "error"; "zero" to count missing values as 0; "ignore" to keep them as unknown.
        scale, bins: Scale a many-valued table, as `grecon3.scale` does.
    """
    options = dict(locals())
    if path is not None and source is not None:
        raise TypeError("path and source are two names for one argument; give one")
    del options["path"], options["source"]
    recipe = checked(options)
    try:
        return examine(Source(source if path is None else path), recipe).matrix
    except advice.Refusal as refusal:
        raise refusal.to_error() from None


def examine(source: Source, recipe: Recipe) -> reader.Reading:
    reading = advice.read_or_refuse(source, recipe)
    for warning in reading.notes.warnings:
        warn(f"{source.name}: {warning}")
    reading.matrix.read_as = ", ".join(reading.notes.steps)
    return reading


def checked(options: dict[str, Any]) -> Recipe:
    """The caller's options as a recipe, each in one normal form."""
    recipe = Recipe(**options)
    _check_types(recipe)
    if recipe.delimiter is not None and (
        not recipe.delimiter or {'"', "\r"} & set(recipe.delimiter)
    ):
        raise ValueError(
            f"delimiter must be a text without quotes, such as ';', got {quote(recipe.delimiter)}"
        )
    lacks_header = recipe.header is False and recipe.header_rows != 1
    lacks_labels = recipe.row_labels is False and recipe.label_column is not None
    if lacks_header or lacks_labels:
        raise ValueError(
            "header_rows needs a header, and label_column needs row labels; leave one out"
        )
    drop, keep = _listed("drop", recipe.drop), _listed("keep", recipe.keep)
    if drop and keep:
        raise ValueError("keep and drop both say which columns are read; give one of them")
    return recipe.but(
        format=None if recipe.format is None else format_named(recipe.format),
        header_rows=arguments.whole_number("header_rows", recipe.header_rows, 1),
        skip_rows=arguments.whole_number("skip_rows", recipe.skip_rows, 0),
        missing=arguments.choice("missing", recipe.missing, MISSING),
        threshold=_threshold(recipe.threshold),
        drop=drop,
        drop_rows=_listed("drop_rows", recipe.drop_rows),
        keep=keep,
        where=_conditions(recipe.where),
        ones=_texts("ones", recipe.ones) or (),
        zeros=_texts("zeros", recipe.zeros) or (),
    )


def _conditions(where: Any) -> dict[ColumnName, list[str]] | None:
    if where is not None and not isinstance(where, Mapping):
        raise TypeError(
            f"where must map columns to values, such as {{'status': 'active'}}, got {quote(where)}"
        )
    _listed("a column of where", list(where or ()))
    conditions = {name: _texts("a value of where", cells) for name, cells in (where or {}).items()}
    for name, values in conditions.items():
        if not values:
            raise ValueError(
                f"where has no value for column {quote(name)}; give one, or '' for a blank"
            )
    return conditions or None


def _texts(name: str, given: Any) -> list[str]:
    return [str(entry) for entry in _listed(name, given)]


def _check_types(recipe: Recipe) -> None:
    hints = {"header": "; see header_rows", "row_labels": "; see label_column", "fill": ""}
    for name, hint in hints.items():
        if not isinstance(value := getattr(recipe, name), bool | None):
            raise TypeError(f"{name} must be True, False or None, got {quote(value)}{hint}")
    is_pair = isinstance(recipe.pair, (list, tuple)) and len(recipe.pair) == 2
    if recipe.pair is not None and not is_pair:
        raise TypeError(f"pair must be two column names or positions, got {quote(recipe.pair)}")
    for name in ("delimiter", "separator", "encoding"):
        if not isinstance(value := getattr(recipe, name), str | None):
            error = ValueError if name == "delimiter" else TypeError
            raise error(f"{name} must be a text, got {quote(value)}")


def _threshold(given: float | str | None) -> float | str | None:
    if given in (None, "nonzero"):
        return given
    return arguments.real_number("threshold", given, 'a number or "nonzero"')


def _listed(name: str, given: Any) -> Sequence[ColumnName]:
    entries = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if given is not None and not all(isinstance(entry, (str, Integral)) for entry in entries):
        raise TypeError(
            f"{name} must be a text or a whole number, or a list of them, got {quote(given)}"
        )
    return () if given is None or not entries else entries
