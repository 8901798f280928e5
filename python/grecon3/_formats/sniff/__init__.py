"""Filling in what the caller's options leave open; nothing here reads the table.

`text` finds the delimiter. A `profile` describes the columns of a sample; `long`, `wide` and
`baskets` propose readings; `score` compares them; and `layout` takes a clear winner, or raises a
`Doubt` with the best few. `margins` and `details` settle the header and the like.
"""

from collections import Counter
from collections.abc import Iterator

from ..layouts import cxt
from ..recipe import Options, Recipe
from ..source import Source, kinds
from . import baskets, details, layout, long, margins, text, tuning
from .profile import Profile

WHOLE_FILES = ("mtx", "cxt", "rmp", "mat", "npy", "npz")
"""Formats that leave nothing open."""
ITEM_LISTS = ("fimi", "words", "spmf")
_FRAMES = ("frame", "parquet", "feather")


def decide(source: Source, given: Recipe) -> Recipe:
    recipe = _with_kind(source, given)
    if recipe.format in WHOLE_FILES + ITEM_LISTS:
        return recipe
    columns = (*recipe.drop, *recipe.keep, *(recipe.where or ()), recipe.label_column, recipe.value)
    is_named = any(isinstance(name, str) and not name.isdigit() for name in columns)
    if source.kind in _FRAMES and recipe.header is False:
        raise ValueError("a frame always has a header; leave header out")
    if recipe.header is None and (source.kind in _FRAMES or is_named or recipe.header_rows > 1):
        recipe = recipe.but(header=True)
    is_top_given = recipe.skip_rows or recipe.header_rows > 1 or source.kind in _FRAMES
    uncut = recipe.but(drop=(), keep=(), drop_rows=(), where=None, format=None)
    if not is_top_given and recipe.format != "basket":
        uncut = uncut.but(skip_rows=margins.title_lines(source.grid(uncut)))
        recipe = recipe.but(skip_rows=uncut.skip_rows)
    if recipe.where and recipe.header is None:
        rows = source.grid(uncut).filled.rows
        recipe = recipe.but(header=bool(margins.has_long_header(rows, range(len(rows[0])))))
    recipe = layout.choose(source.grid, recipe)
    complete = {"pairs": details.of_pairs, "basket": baskets.decide}
    return complete.get(recipe.format or "", details.of_table)(source.grid(recipe), recipe)


def _with_kind(source: Source, given: Recipe) -> Recipe:
    """With the format if the kind of file says it, and for other text with the delimiter."""
    is_old_mat = given.format == "mat" and source.kind == "text" and b"\0" in source.data[:20]
    kind = "mat" if is_old_mat else source.kind
    if given.format in ("xlsx", "mat", "npy", "npz") and kind != given.format:
        raise ValueError(f"this is not an {given.format} file; leave format out to have it told")
    if kind == "text":
        content = source.text(given)
        recipe = given.but(format=given.format or _signature(content, source.suffix, given))
        if source.suffix == "gmt" and not recipe.options():
            return recipe.but(**baskets.GENE_SETS, delimiter="\t")
        return (
            recipe if recipe.format in WHOLE_FILES else text.decide(content, source.suffix, recipe)
        )
    layouts = () if kind in WHOLE_FILES else ("csv", "tsv", "pairs", "basket")
    if given.format not in (None, kind, *layouts):
        raise ValueError(f"this is {kind}, not {given.format}; leave format out to have it told")
    return given.but(
        format=kind if kind in WHOLE_FILES else None if given.format == kind else given.format
    )


def alternatives(source: Source, recipe: Recipe, given: Recipe) -> Iterator[Options]:
    """Other readings, the best first, for a table that the `recipe` has failed to read."""
    if recipe.format not in ("csv", "tsv", "pairs") or recipe.scale is not None:
        return
    grid = source.grid(recipe)
    columns = Profile(grid, has_header=recipe.header).columns
    # Short lines above the rest may give its sizes.
    width = Counter(map(len, grid.sample)).most_common(1)[0][0]
    first = next(index for index, row in enumerate(grid.sample) if len(row) >= width)
    if 0 < first < tuning.SEVERAL:
        yield {"skip_rows": grid.filled.lines[first] - 1}
    for column in columns[grid.find(recipe.value) :][:1] if recipe.value is not None else ():
        yield from (options for options, _ in long.meanings(column, recipe))
    are_marks = all(column.has_marks_only for column in columns[1 if recipe.row_labels else 0 :])
    if recipe.format != "pairs" and recipe.separator is None and not are_marks:
        as_given = recipe.but(format=given.format, header=given.header, row_labels=given.row_labels)
        yield from (candidate.options for candidate in layout.compare(source.grid, as_given))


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
