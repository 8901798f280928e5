"""Whether lists are the items of rows, or the rows or columns of a table."""

from collections import Counter
from itertools import chain

from ...._support.errors import quote
from ...cells import is_heading, is_non_boolean, is_number
from ...recipe import Doubt, Recipe
from .shapes import Lists


def are_table_rows(lists: Lists, recipe: Recipe) -> bool:
    """Lists of one length may be a table. It is then read as the same table in CSV would be."""
    if not _are_equally_long(lists):
        return False
    rows = lists.cells
    if _are_marks(rows):
        return recipe.format != "basket"
    if lists.keys is not None or recipe.format == "basket":
        return False
    if _asks_for_table(recipe) or _are_marks([row[1:] for row in rows[1:]]) or _has_amounts(rows):
        return True
    # Items turn up in any place, while each column of a table has values of its own.
    return not _share_values([list(column) for column in zip(*rows, strict=True)])


def are_table_columns(lists: Lists, recipe: Recipe) -> bool:
    """pandas and polars write a table as a mapping from each heading to the column's values."""
    keys, columns = lists.keys or [], lists.cells
    if len(keys) < 2 or not _are_equally_long(lists):
        return False
    if recipe.header is not None:
        return recipe.header
    if recipe.format == "basket":
        return False
    if recipe.named_columns or recipe.drop or recipe.keep or recipe.where or recipe.scale:
        return True
    if not _are_marks(columns):
        # Nobody lists an item twice, or a null, but a column has both.
        repeats = any(len(set(column) - {""}) < len(column) for column in columns)
        if all(map(is_heading, keys)) or (repeats and _one_stands_apart(columns)):
            return True
        if not repeats and (_share_values(columns) or len(columns[0]) == 1):
            return False
    raise Doubt(
        f"its lists all have {len(columns[0]):,} values, so its keys, {quote(keys)}, "
        "may name the columns of a table or its rows",
        {"header": True},
        {"header": False},
        remedy="choose with header= (--header or --no-header)",
    )


def _are_equally_long(lists: Lists) -> bool:
    return len(set(map(len, lists.cells))) == 1 and bool(lists.cells[0])


def _asks_for_table(recipe: Recipe) -> bool:
    of_values = (recipe.ones, recipe.zeros, recipe.scale, recipe.threshold is not None)
    of_columns = (recipe.named_columns, recipe.drop, recipe.keep, recipe.where, recipe.header)
    return any((recipe.format, *of_values, *of_columns))


def _are_marks(lists: list[list[str]]) -> bool:
    """Letters such as x, y and n are marks too, but more than two different ones are items."""
    distinct = set(chain.from_iterable(lists)) - {""}
    n_letters = sum(len(text) == 1 and text.isalpha() for text in distinct)
    return bool(distinct) and n_letters <= 2 and not any(map(is_non_boolean, distinct))


def _has_amounts(rows: list[list[str]]) -> bool:
    """Fractions, or numbers that repeat within most rows, are no ids of items."""
    distinct = set(chain.from_iterable(rows)) - {""}
    if not all(map(is_number, distinct)):
        return False
    n_repeating = sum(len(set(row)) < len(row) for row in rows)
    return any("." in text for text in distinct) or 2 * n_repeating > len(rows)


def _share_values(lists: list[list[str]]) -> bool:
    """Marks do not count, since any two columns of a table may have those."""
    counts = Counter(chain.from_iterable(map(set, lists)))
    return any(count > 1 and is_non_boolean(text) for text, count in counts.items())


def _one_stands_apart(lists: list[list[str]]) -> bool:
    """Whether one of them has no value that another has, as a column of names has none."""
    counts = Counter(chain.from_iterable(map(set, lists)))
    return any(all(counts[text] == 1 for text in values) for values in lists)
