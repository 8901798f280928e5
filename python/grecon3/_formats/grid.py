"""Rows of text cells, from delimited text, a sheet or a frame, and cutting them to a recipe.

Of a long file a grid has only the first rows. `coded.py` holds all of them.
"""

from bisect import bisect
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain, zip_longest
from typing import Any, TypeAlias

from .._support.errors import quote
from .cells import is_non_boolean, is_number, kind_of, unprotect
from .headings import TOTAL
from .recipe import ColumnName, Recipe

Rows: TypeAlias = list[list[str]]

SAMPLE = 2000
"""The most rows that a sniffer looks at one by one. More make a guess safer and slower."""
# A sample of a wide table has fewer rows, to stay near so many cells, but never too few to compare.
_SAMPLE_CELLS = 100_000
_FEWEST_SAMPLE_ROWS = 20
# So many rows are searched for a name or a spelt-out zero before empty margins are cut off.
_MARGIN_ROWS = 50
# A position beyond this, in lines that the sample lacks, is a slip and would only fill the memory.
_MOST_UNSEEN_WIDTH = 100_000

NO_DATA = "it has no data; check the export that made it"
NOTHING_LEFT = "nothing is left of it; drop less"


@dataclass(frozen=True)
class Grid:
    """Cells are stripped of spaces. `lines` has the line of the file for each row."""

    rows: Rows
    lines: list[int]
    description: str
    is_protected: bool = True
    """Whether labels may have the apostrophe that `protect` adds."""
    remarks: tuple[str, ...] = ()
    """The comment lines above the rows."""
    originals: dict[str, Hashable] = field(default_factory=dict)
    """In a frame, the labels that are not text, by their text."""
    n_index_levels: int = 0
    """In a frame, how many of the first columns were its index, before any were dropped."""
    index_name: str | None = None
    """In a frame, the name of an index that is not among the columns."""
    margin: int = 0
    """How many empty columns were cut off on the left."""
    end: int | None = None
    """The column of the file from which all are cut off as empty."""
    dropped: tuple[int, ...] = ()
    """The positions of the columns that the recipe has dropped."""
    kept: frozenset[int] | None = None
    """With `keep`, the positions of the only columns that are left, however long a row is."""
    tested: tuple[int, ...] = ()
    """The positions of the columns of `where`."""
    is_whole: bool = True
    """Whether these are all rows, rather than the first of a long file."""
    later_span: tuple[int, int] | None = None
    """The first column that the further rows fill, and the one after the last, once known."""
    unseen_rows: tuple[ColumnName, ...] = ()
    """The names of `drop_rows` that only further rows can have."""
    least_width: int = 2
    """So many columns can be named by position, even if no row here has them."""

    def only(self, indices: Iterable[int]) -> "Grid":
        kept = list(indices)
        if len(kept) == len(self.rows):
            return self
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    @cached_property
    def filled(self) -> "Grid":
        return self.only(index for index, row in enumerate(self.rows) if any(row))

    @property
    def sample(self) -> Rows:
        return leading(self.filled.rows, _SAMPLE_CELLS)

    @property
    def has_telling_header(self) -> bool:
        """Whether the first row has words beside its corner, so that no row of marks equals it."""
        return "text" in map(kind_of, self.filled.rows[0][1:])

    @property
    def index_columns(self) -> range:
        """The columns that are a frame's index. They are labels, and never marks or items."""
        return range(len(set(range(self.n_index_levels)).difference(self.dropped)))

    def label_columns(self, recipe: Recipe) -> list[int]:
        """The columns that name the rows of a cross table or of baskets."""
        if recipe.label_column is not None:
            return [self.find(recipe.label_column)]
        return list(self.index_columns) or ([0] if recipe.row_labels else [])

    def label(self, cell: str) -> Hashable:
        return unprotect(cell) if self.is_protected else self.originals.get(cell, cell)

    def side_name(self, columns: Iterable[int]) -> str | None:
        """The name of the rows or the columns of a matrix, by these columns of the header."""
        top = self.filled.rows[0]
        headings = [str(self.label(top[column])) for column in columns if column < len(top)]
        return ("+".join(filter(None, headings)) or None) if headings else self.index_name

    def position(self, column: int) -> int:
        """Where a column was before any were dropped."""
        for dropped in self.dropped:
            if dropped <= column:
                column += 1
        return column

    def place(self, line: int, column: int) -> str:
        return f"line {line}, column {self.margin + self.position(column) + 1}"

    def find(self, name: ColumnName) -> int:
        """A column by its heading, or by its position from 0."""
        top = self.filled.rows[0]
        if isinstance(name, str) and not name.isdigit() and top.count(name) == 1:
            return top.index(name)
        width = max(self.least_width, *map(len, self.rows[:SAMPLE]))
        positions = [self.position(column) for column in range(width)]
        if str(name).isdecimal() and int(name) in positions:
            return positions.index(int(name))
        if str(name).isdecimal() and str(name) in top:
            raise ValueError(
                f"a number is a position from 0, and it has no column {name}; the one with that "
                f"heading is column {self.position(top.index(str(name)))}"
            )
        fault = "several columns" if top.count(str(name)) > 1 else "no column"
        raise ValueError(
            f"it has {fault} {quote(name)}; choose from {quote(top)} or 0 to {positions[-1]}"
        )

    @cached_property
    def _heading_counts(self) -> Counter[str]:
        return Counter(self.filled.rows[0])

    def name(self, column: int, has_header: bool | None) -> ColumnName:
        """What `find` takes for a column."""
        top = self.filled.rows[0]
        name = top[column] if has_header and column < len(top) else ""
        # A number would be taken for a position, and a leading dash for a flag.
        is_plain = name and name.isprintable() and not name.isdigit() and not name.startswith("-")
        return name if is_plain and self._heading_counts[name] == 1 else self.position(column)

    def cut(self, recipe: Recipe) -> "Grid":
        """Removes skipped lines, empty margins and what is dropped, and joins the header rows."""
        grid = self.only(
            index
            for index, row in enumerate(self.rows)
            if self.lines[index] > recipe.skip_rows and (len(row) > 1 or any(row))
        )
        if not grid.filled.rows:
            raise ValueError(NO_DATA)
        grid = grid._without_margins()._with_one_header(recipe.header_rows)
        if recipe.format in ("csv", "tsv") and recipe.header is not False:
            grid = grid._with_corner()
        grid = grid._without_rows(recipe.drop_rows) if recipe.drop_rows else grid
        if not grid.filled.rows:
            raise ValueError(NOTHING_LEFT)
        grid = grid._where(recipe) if recipe.where else grid
        grid = grid._without_columns(recipe)
        if not grid.filled.rows:
            raise ValueError(NOTHING_LEFT)
        return grid

    def find_all(self, name: Any) -> list[int]:
        """One column, or several as a list or joined by "+"."""
        if isinstance(name, str) and name not in self.filled.rows[0]:
            name = name.split("+")
        return list(map(self.find, name if isinstance(name, (list, tuple)) else [name]))

    def _without_columns(self, recipe: Recipe) -> "Grid":
        dropped, kept = set(map(self.find, recipe.drop)), None
        if recipe.keep:
            kept = frozenset(self._named_columns(recipe))
            dropped = set(range(max(*map(len, self.rows), max(kept) + 1))) - kept
        elif recipe.where:
            # A column of `where` has done its work, unless another option names it.
            dropped |= set(self.tested) - self._named_columns(recipe)
        rows = self.rows
        if dropped:
            rows = [
                [cell for place, cell in enumerate(row) if place not in dropped] for row in rows
            ]
        elif kept is None:
            return self
        return replace(self, rows=rows, dropped=tuple(sorted(dropped)), kept=kept)

    def _named_columns(self, recipe: Recipe) -> set[int]:
        named = set(chain.from_iterable(map(self.find_all, recipe.named_columns)))
        named |= set(map(self.find, recipe.keep)) | ({0} if recipe.row_labels else set())
        if recipe.format in ("csv", "tsv", "basket"):
            named |= set(self.index_columns) - set(self.tested)
        return named

    def _where(self, recipe: Recipe) -> "Grid":
        conditions, n_headers = recipe.where or {}, 1 if recipe.header else 0
        grid = replace(self.filled, tested=tuple(map(self.find, conditions)))
        for (name, wanted), column in zip(conditions.items(), grid.tested, strict=True):
            cells = ["".join(row[column : column + 1]) for row in grid.rows]
            absent = set(wanted) - set(cells[n_headers:])
            if absent and self.is_whole:
                raise no_such_value(name, min(absent), list(dict.fromkeys(cells[n_headers:])))
            if absent != set(wanted):
                grid = grid.only(
                    index for index, cell in enumerate(cells) if index < n_headers or cell in wanted
                )
            elif not recipe.header:
                # These rows stand in for the wanted ones further down, which may be longer.
                names = map(str, (*recipe.named_columns, *recipe.drop, *recipe.keep))
                parts = chain.from_iterable(name.split("+") for name in names)
                widths = [int(part) + 1 for part in parts if part.isdecimal()]
                widths = [width for width in widths if width <= _MOST_UNSEEN_WIDTH]
                grid = replace(grid, least_width=max([grid.least_width, *widths]))
        return grid

    def _without_margins(self) -> "Grid":
        # Where blank means 0, only names can show that a column is no part of the table.
        first_cells = chain.from_iterable(self.rows[:_MARGIN_ROWS])
        if not any(is_non_boolean(cell) or kind_of(cell) == "zero" for cell in first_cells):
            return self
        rows, margin = self.filled.rows, 0
        if not any(row[0] for row in rows):
            margin = min(next(i for i, cell in enumerate(row) if cell) for row in rows)
        end = longest = max(map(len, self.rows))
        if not any(len(row) == longest and row[-1] for row in rows):
            end = max(map(filled_width, rows))
        if self.later_span:
            margin, end = min(margin, self.later_span[0]), max(end, self.later_span[1])
        if not margin and end >= longest:
            return replace(self, end=end)
        return replace(self, rows=[row[margin:end] for row in self.rows], margin=margin, end=end)

    def _with_one_header(self, count: int) -> "Grid":
        """A blank in an upper row continues the cell to its left."""
        if count == 1:
            return self
        grid = self.filled
        if len(grid.rows) <= count:
            raise ValueError(f"nothing is left below {count} header rows; lower header_rows")

        def continued(left: tuple[str, ...], column: tuple[str, ...]) -> tuple[str, ...]:
            upper = (cell or beside for beside, cell in zip(left[:-1], column[:-1], strict=True))
            return (*upper, column[-1])

        spread = accumulate(zip_longest(*grid.rows[:count], fillvalue=""), continued)
        top = [" / ".join(filter(None, dict.fromkeys(parts))) for parts in spread]
        return replace(grid, rows=[top, *grid.rows[count:]], lines=grid.lines[count - 1 :])

    def _with_corner(self) -> "Grid":
        """R writes no cell above the row labels."""
        top, *below = self.filled.rows[:SAMPLE]
        if {len(row) for row in below} != {len(top) + 1} or not any(map(is_non_boolean, top)):
            return self
        return replace(self, rows=[["", *row] if row is top else row for row in self.rows])

    def _without_rows(self, names: Iterable[ColumnName]) -> "Grid":
        firsts, dropped = [next(filter(None, row), "") for row in self.rows], set()
        unseen = []
        for name in names:
            found = [
                index for index, first in enumerate(firsts) if first == name and not first.isdigit()
            ]
            found = found or [
                index for index, line in enumerate(self.lines) if str(line) == str(name)
            ]
            if not found and self.is_whole:
                raise no_such_row(name)
            if not found:
                unseen.append(name)
            dropped.update(found)
        grid = self.only(index for index in range(len(self.rows)) if index not in dropped)
        return replace(grid, unseen_rows=tuple(unseen))


def no_such_row(name: ColumnName) -> ValueError:
    return ValueError(
        f"it has no row {quote(name)}; give a row's first cell, or its line number from 1, "
        "which any number is taken for"
    )


def no_such_value(column: ColumnName, value: str, distinct: list[str]) -> ValueError:
    return ValueError(
        f"no line has {quote(value)} in column {quote(column)}, as where asks; "
        f"it has {quote(list(filter(None, distinct)))}"
    )


def leading(rows: Rows, cells: int, most_rows: int = SAMPLE) -> Rows:
    """The first rows, with about so many cells."""
    counts = list(accumulate(map(len, rows[:most_rows])))
    return rows[: max(bisect(counts, cells), _FEWEST_SAMPLE_ROWS)]


def without_totals(rows: Rows) -> Rows:
    """A last line of sums would make marks look like counts. The layouts ask about that line."""
    if len(rows) <= 2:
        return rows
    name, *sums = rows[-1]
    is_total = TOTAL.fullmatch(name) if name else all(row[0] for row in rows[1:-1])
    return rows[:-1] if is_total and all(map(is_number, filter(None, sums))) else rows


def usual_width(rows: Rows) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def filled_width(row: list[str]) -> int:
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)
