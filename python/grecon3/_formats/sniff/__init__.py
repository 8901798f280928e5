"""Filling in what the caller's options leave open; nothing here reads the table.

`text` and `lines` tell how lines divide. A `profile` describes the columns of a sample; `long`,
`wide` and `baskets` propose readings; `score` compares them; and `layout` takes a clear winner, or
raises a `Doubt` with the best few. `margins` and `details` settle the header and the like.
"""

from collections.abc import Iterator

from ..grid import usual_width
from ..recipe import ITEM_LISTS, WHOLE_FILES, Options, Recipe
from ..source import FRAMES, Source
from . import baskets, details, layout, long, margins, text, tuning
from .profile import Profile


def decide(source: Source, recipe: Recipe) -> Recipe:
    """The `recipe` has the format if the file announces it."""
    if source.kind == "text" and recipe.format not in WHOLE_FILES:
        recipe = text.decide(source.head(recipe), source.suffix, recipe)
    if recipe.format in WHOLE_FILES + ITEM_LISTS:
        return recipe
    recipe = recipe.with_implied()
    is_top_known = recipe.skip_rows or recipe.header_rows > 1 or source.kind in (*FRAMES, "json")
    uncut = recipe.but(drop=(), keep=(), drop_rows=(), where=None, format=None)
    if not is_top_known and recipe.format != "basket":
        n_titles = margins.title_lines(source.grid(uncut), has_header=recipe.header)
        uncut, recipe = uncut.but(skip_rows=n_titles), recipe.but(skip_rows=n_titles)
    if recipe.where and recipe.header is None:
        recipe = recipe.but(header=bool(margins.has_long_header(source.grid(uncut).filled.rows)))
    recipe = layout.choose(source.grid(recipe), source.spread, recipe)
    complete = {"pairs": details.of_pairs, "basket": baskets.decide}
    return complete.get(recipe.format or "", details.of_table)(source.grid(recipe), recipe)


def alternatives(source: Source, recipe: Recipe, given: Recipe) -> Iterator[Options]:
    """Other readings, the best first, for a table that the `recipe` has failed to read."""
    if recipe.format not in ("csv", "tsv", "pairs") or recipe.scale is not None:
        return
    grid = source.grid(recipe)
    columns = Profile(grid, has_header=recipe.header).columns
    # Short lines above the others may only state the sizes of the table.
    width = usual_width(grid.sample)
    first = next(index for index, row in enumerate(grid.sample) if len(row) >= width)
    if 0 < first < tuning.SEVERAL:
        yield {"skip_rows": grid.filled.lines[first] - 1}
    if recipe.value is not None and (place := grid.find(recipe.value)) < len(columns):
        yield from (options for options, _ in long.meanings(columns[place], recipe))
    labels = grid.label_columns(recipe)
    body = (column for column in columns if column.place not in labels)
    is_table = recipe.format != "pairs" and recipe.separator is None
    if is_table and not all(column.has_marks_only for column in body):
        as_given = recipe.but(format=given.format, header=given.header, row_labels=given.row_labels)
        yield from (candidate.options for candidate in layout.compare(source.spread, as_given))
