"""Whether lists are the items of rows, or the rows or the columns of a table."""

from collections import Counter
from itertools import chain

from ...._support.errors import counted, quote
from ...cells import is_non_boolean, is_number
from ...grid import usual_width
from ...headings import is_id_heading
from ...recipe import Doubt, Options, Recipe
from .shapes import Lists


def are_table_columns(lists: Lists, recipe: Recipe) -> bool:
    """pandas and polars write a table as a mapping from each heading to the column's values."""
    keys, columns = lists.keys or [], lists.cells
    if len(keys) < 2 or not _are_equally_long(columns):
        return False
    if recipe.header is not None:
        return recipe.header
    if recipe.format == "basket":
        return False
    if _names_columns(recipe):
        return True
    if not (_are_marks(columns) or _are_amounts(columns)):
        # Nobody lists an item twice, or a null, but a column has both.
        repeats = any(len(set(column) - {""}) < len(column) for column in columns)
        if all(map(is_id_heading, keys)) or (repeats and _one_stands_apart(columns)):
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


def row_options(lists: Lists, recipe: Recipe) -> Options | None:
    """What is evident if the lists are the rows of a table, and None if they are items."""
    rows = lists.cells
    if recipe.format is None:
        _check_even(lists)
    if recipe.format == "basket" or not _are_equally_long(rows):
        return None
    has_keys, is_long = lists.keys is not None, recipe.format == "pairs"
    if is_long or recipe.pair is not None:
        return None if has_keys else {}
    if _are_marks(rows) or _are_amounts(rows):
        has_labels = has_keys or recipe.label_column is not None
        return {"format": "csv", "header": False, "row_labels": has_labels}
    if recipe.format or recipe.ones or recipe.zeros or recipe.scale or recipe.threshold is not None:
        return {"format": "csv"}
    if has_keys or len(rows) == 1 or len(rows[0]) == 1:
        return None
    if _are_marks([row[1:] for row in rows[1:]]) or _names_columns(recipe) or recipe.header:
        return {}
    # Items turn up in any place, while each column of a table has values of its own.
    if _share_values([list(column) for column in zip(*rows, strict=True)]):
        return None
    firsts_repeat = len({row[0] for row in rows}) < len(rows)
    formats = ("pairs", "basket") if len(rows[0]) == 2 and firsts_repeat else ("basket", "pairs")
    raise Doubt(
        f"its lists all have {len(rows[0]):,} values, each place with its own, "
        "so they may be baskets or the lines of a long table",
        *({"format": name} for name in formats),
        remedy="choose with format= (--format)",
    )


def _check_even(lists: Lists) -> None:
    """Lists that repeat their marks are a table's rows, even if one of them is cut short."""
    rows = lists.cells
    if len(set(map(len, rows))) < 2 or all(len(set(row)) == len(row) for row in rows):
        return
    if _are_marks(rows):
        width = usual_width(rows)
        odd = next(index for index, row in enumerate(rows) if len(row) != width)
        length = counted(len(rows[odd]), "mark")
        cause = f"line {lists.lines[odd]} has {length}, but the table has {width}"
        raise Doubt(
            cause, remedy="mend that entry, or read the lists as items with format='basket'"
        )


def _are_equally_long(lists: list[list[str]]) -> bool:
    return len(set(map(len, lists))) == 1 and bool(lists[0])


def _names_columns(recipe: Recipe) -> bool:
    return bool(recipe.named_columns or recipe.drop or recipe.keep or recipe.where)


def _are_marks(lists: list[list[str]]) -> bool:
    """Letters such as x, y and n are marks too, but beside each other mostly items."""
    distinct = set(chain.from_iterable(lists)) - {""}
    letters = {text.lower() for text in distinct if len(text) == 1 and text.isalpha()}
    are_letters_marks = len(letters) < 2 or letters in ({"y", "n"}, {"t", "f"})
    return bool(distinct) and are_letters_marks and not any(map(is_non_boolean, distinct))


def _are_amounts(lists: list[list[str]]) -> bool:
    """Fractions, or a 0 that most lists have several times, are no ids of items."""
    distinct = set(chain.from_iterable(lists)) - {""}
    if not all(map(is_number, distinct)):
        return False
    n_with_zeros = len([values for values in lists if values.count("0") > 1])
    return any("." in text for text in distinct) or 2 * n_with_zeros > len(lists)


def _share_values(lists: list[list[str]]) -> bool:
    """Lists of marks do not count, since any two columns of a table may have those."""
    counts = Counter(
        chain.from_iterable(set(values) for values in lists if not _are_marks([values]))
    )
    return any(count > 1 for text, count in counts.items() if text)


def _one_stands_apart(lists: list[list[str]]) -> bool:
    """Whether one of them has no value that another has, as a column of names has none."""
    counts = Counter(chain.from_iterable(map(set, lists)))
    return any(all(counts[text] == 1 for text in values) for values in lists)
