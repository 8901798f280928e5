"""Filling in what the caller's options leave open. Where the evidence is not clear, a `Doubt`
proposes options instead; nothing here reads the table."""

from collections.abc import Iterator

from ..layouts import cxt
from ..recipe import Options, Recipe
from ..source import Source, kinds
from . import baskets, layout, long, tables, text
from .columns import Columns

WHOLE_FILES = ("mtx", "cxt", "rmp", "mat", "npy", "npz")
"""Formats that leave nothing open."""
ITEM_LISTS = ("fimi", "words", "spmf")
_FRAMES = ("frame", "parquet", "feather")


def decide(source: Source, given: Recipe) -> Recipe:
    kind = (
        "mat"
        if given.format == "mat" and source.kind == "text" and b"\0" in source.data[:20]
        else source.kind
    )
    if given.format in ("xlsx", "mat", "npy", "npz") and kind != given.format:
        raise ValueError(f"this is not an {given.format} file; leave format out to have it told")
    if kind == "text":
        content = source.head(given)
        recipe = given.but(format=given.format or _signature(content, source.suffix, given))
        recipe = (
            recipe if recipe.format in WHOLE_FILES else text.decide(content, source.suffix, recipe)
        )
        if recipe.format in WHOLE_FILES + ITEM_LISTS:
            return recipe
    elif given.format not in (
        None,
        kind,
        *(() if kind in WHOLE_FILES else ("csv", "tsv", "pairs", "basket")),
    ):
        raise ValueError(f"this is {kind}, not {given.format}; leave format out to have it told")
    elif kind in WHOLE_FILES:
        return given.but(format=kind)
    else:
        recipe = given.but(format=None if given.format == "xlsx" else given.format)
    if kind in _FRAMES and recipe.header is not False:
        recipe = recipe.but(header=True)
    elif kind in _FRAMES:
        raise ValueError("a frame always has a header; leave header out")
    if recipe.header is None and (
        recipe.header_rows > 1
        or any(
            isinstance(name, str) and not name.isdigit()
            for name in (
                *recipe.drop,
                *recipe.keep,
                *(recipe.where or ()),
                recipe.label_column,
                recipe.value,
            )
        )
    ):
        recipe = recipe.but(header=True)
    if not (
        recipe.skip_rows or recipe.format == "basket" or recipe.header_rows > 1 or kind in _FRAMES
    ):
        recipe = recipe.but(
            skip_rows=layout.title_lines(
                source.grid(recipe.but(drop=(), keep=(), drop_rows=(), where=None, format=None))
            )
        )
    recipe = recipe.but(
        format=layout.asked_for(recipe) or layout.guess(source.grid(recipe), recipe)
    )
    sniffer = {"pairs": long, "basket": baskets}.get(recipe.format or "", tables)
    decided: Recipe = sniffer.decide(source.grid(recipe), recipe)
    return decided


def alternatives(source: Source, recipe: Recipe, given: Recipe) -> Iterator[Options]:
    """Options with some evidence, for a table that `recipe` has failed to read."""
    if recipe.format in ("csv", "tsv", "pairs"):
        yield from layout.stray_lines(source.grid(recipe), recipe)
    if recipe.format in ("csv", "tsv"):
        yield from tables.alternatives(source.grid(recipe), recipe, given)
    elif recipe.format == "pairs" and recipe.value is not None:
        yield from long.value_changes(Columns(source.grid(recipe), recipe.header), recipe)


def _signature(content: str, suffix: str, given: Recipe) -> str | None:
    start = content[:4096].lstrip()
    if not start and (not content or suffix not in ("dat", "fimi")):
        raise ValueError("the file is empty; check the export that made it")
    if start.lower().startswith("%%matrixmarket"):
        return "mtx"
    if not (given.delimiter or given.separator):
        kinds.refuse_unsupported(start, suffix)
    if cxt.has_signature(start) or suffix in ("cxt", "ctx"):
        return "cxt"
    if suffix == "rmp" or (
        start.startswith("#") and ("RMPlib" in start or "# Number of users:" in start)
    ):
        return "rmp"
    if (
        suffix in ("xlsx", "mat", "npy", "npz", "mtx", "parquet", "feather")
        and "\n" not in start.strip()
    ):
        raise ValueError(f"this is not a whole .{suffix} file; copy or export it again")
    return (
        "mtx" if suffix == "mtx" else "spmf" if start.startswith(("@CONVERTED", "@ITEM")) else None
    )
