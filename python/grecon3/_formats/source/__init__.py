"""From a path, an open file or a frame to what the layouts read: bytes, text or rows of cells.

Of a long file the sniffers see only the beginning. A layout then asks for the columns that it uses,
and gets those of all rows as codes.
"""

import copy
import os
import re
import stat
import sys
from bisect import bisect
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from ..._data.frames import Frame, as_frame
from ..._support.errors import quote
from ..._support.files import as_path, descriptor_named
from ..coded import Body, Plan, Records
from ..grid import Grid, leading
from ..recipe import Notes, Recipe
from . import body, decoding, documents, frames, kinds, records, spreading, tuning, workbook
from .body import CellReader, Select
from .containers import Content
from .splitting import Splitting

FRAMES = ("frame", "parquet", "feather")
_DATA_LINE = re.compile(r"^[ \t]*[^\s#%]", re.MULTILINE)


class Source:
    """The input of `read`. It caches its beginning, since several recipes may be tried on that."""

    def __init__(self, given: Any, progress: bool | None = None) -> None:
        self._frame, self.is_decoded = as_frame(given), False
        self._stored: str | bytes = b""
        self._progress, self._is_sample = progress, False
        self._texts: dict[str | None, decoding.Text] = {}
        self._heads: dict[object, str] = {}
        self._uncut: dict[object, CellReader] = {}
        self._cuts: dict[object, Grid] = {}
        self._spread: dict[int, Grid] = {}
        self._documents: dict[str | None, documents.Document] = {}
        if self._frame is not None:
            self.name = "the frame"
        elif hasattr(given, "read"):
            name, data = getattr(given, "name", None), given.read()
            self.name = name if isinstance(name, str) else "the open file"
            self.is_decoded = isinstance(data, str)
            self._stored = data.encode(errors="surrogatepass") if self.is_decoded else bytes(data)
        elif isinstance(given, str) or hasattr(given, "__fspath__"):
            path = as_path(given)
            self._stored = sys.stdin.buffer.read() if path == "-" else _path_or_bytes(path)
            self.name = "standard input" if path == "-" else path
        else:
            raise TypeError(
                f"the source must be a path, an open file or a data frame, got {quote(given)}; "
                "for the items of each row use grecon3.from_items"
            )

    @cached_property
    def _content(self) -> Content:
        return Content(self._stored, self.name, self._progress)

    @cached_property
    def data(self) -> bytes:
        """All bytes, for the formats that cannot be read piece by piece."""
        return self._content.whole()

    @property
    def size(self) -> int:
        """About how many bytes it has when unpacked. A frame counts one for each cell."""
        if self._frame is not None:
            return self._frame.shape[0] * self._frame.shape[1]
        return self._content.size

    @property
    def suffix(self) -> str:
        return self._content.name.lower().rpartition(".")[2]

    @cached_property
    def kind(self) -> str:
        """One of "frame", "text", "json", "cex" and the names of the binary formats."""
        if self._frame is not None:
            return "frame"
        known = self.data if self._content.is_archive else self._content.start
        return kinds.of_bytes(known, self.suffix)

    @property
    def frame(self) -> Frame:
        """Of the kind "frame" only."""
        assert self._frame is not None
        return (
            self._frame.head(frames.sample_height(self._columns))
            if self._is_sample
            else self._frame
        )

    def as_meant(self, given: Recipe) -> "Source":
        """Itself, unless it looks like JSON and the options are those of a text."""
        if self.kind != "json" or not documents.is_meant_as_text(given):
            return self
        as_text = copy.copy(self)  # The two share their caches.
        as_text.kind = "text"
        return as_text

    def document(self, recipe: Recipe) -> documents.Document:
        if (encoding := recipe.encoding) not in self._documents:
            self._documents[encoding] = documents.Document(self.data, self.suffix, encoding)
        return self._documents[encoding]

    @cached_property
    def _columns(self) -> frames.Columns:
        if self._frame is not None:
            return frames.of_frame(self._frame)
        if self.kind == "feather":
            return frames.Feather(self.data)
        return frames.Parquet(self._content.seekable(), os.path.basename(self.name), self._progress)

    @cached_property
    def _is_long(self) -> bool:
        if self.kind in FRAMES:
            return frames.sample_height(self._columns) < self._columns.height
        if self.kind == "xlsx":
            return self.size * tuning.PACKED_WORKBOOK_RATIO > tuning.HEAD_BYTES
        return self.kind in ("text", "json") and len(self._content.start) > tuning.HEAD_BYTES

    def sample(self) -> "Source":
        """Only the beginning, on which a recipe is quickly tried; itself if that is all."""
        if self._is_sample or not self._is_long:
            return self
        sample = copy.copy(self)  # The two share their caches.
        sample._is_sample = True
        return sample

    def _text(self, recipe: Recipe) -> decoding.Text:
        if recipe.encoding and self.is_decoded:
            raise ValueError("it is open as text, so encoding does not apply; give it to open()")
        if recipe.encoding not in self._texts:
            self._texts[recipe.encoding] = decoding.Text(self._content, recipe.encoding)
        return self._texts[recipe.encoding]

    def head(self, recipe: Recipe) -> str:
        """The first whole lines of `text`; all of a small file."""
        text, key = self._text(recipe), (recipe.encoding, recipe.skip_rows)
        if key not in self._heads:
            head = ""
            with text.pieces() as pieces:
                for piece in decoding.skip(pieces, recipe.skip_rows):
                    head += piece.decode()
                    if self._is_long and _is_enough(head):
                        break
            self._heads[key] = head
        return self._heads[key]

    def text(self, recipe: Recipe, notes: Notes) -> str:
        """The decoded text, from the first line that is not skipped."""
        if self._is_sample or not self._is_long:
            content = self.head(recipe)
        else:
            self._content.check_fits()
            with self._text(recipe).pieces() as pieces:
                content = "".join(map(bytes.decode, decoding.skip(pieces, recipe.skip_rows)))
        notes.add(self._text(recipe).notes)
        return content

    def grid(self, recipe: Recipe) -> Grid:
        """The rows as the recipe cuts them; of a long file only the first."""
        sample = self._cells(recipe).sample
        has_corner = recipe.format in ("csv", "tsv") and recipe.header is not False
        key = repr(
            (recipe.skip_rows, recipe.header_rows, recipe.drop, recipe.drop_rows, has_corner)
        )
        if recipe.keep or recipe.where:
            key = repr(recipe)
        if key not in self._cuts:
            cut = sample.cut(recipe)
            self._cuts.clear()
            self._cuts[key] = cut
        return self._cuts[key]

    def spread(self, recipe: Recipe) -> Grid:
        """Like `grid`, but with rows from all over a long file. It serves to compare readings."""
        cells = self._cells(recipe)
        if cells.sample.is_whole:
            return self.grid(recipe)
        if recipe.skip_rows not in self._spread:
            self._spread[recipe.skip_rows] = spreading.spread(cells.sample, cells.stretches)
        return self._spread[recipe.skip_rows].cut(recipe)

    def body(self, recipe: Recipe, notes: Notes, select: Select) -> Body:
        """All rows below the header, with the columns that `select` picks from the cut grid."""
        cells = self._cells(recipe)
        if self._is_sample and not cells.sample.is_whole:
            scan = partial(records.of_grid, cells.sample)
            cells = CellReader(cells.sample, scan, cells.stretches, is_whole=False)
        found = body.read(cells, self.grid(recipe), recipe, notes, select)
        if self.kind == "text":
            notes.add(self._text(recipe).notes)
        return found

    def _cells(self, recipe: Recipe) -> CellReader:
        # Text skips its lines before it is split, and the others only when they are cut.
        n_skipped = recipe.skip_rows if self.kind == "text" else 0
        variant = (recipe.header, recipe.separator) if self.kind == "json" else None
        key = (recipe.sheet, recipe.encoding, recipe.delimiter, n_skipped, variant)
        if key not in self._uncut:
            cells = self._read_cells(recipe)
            self._uncut.clear()
            self._cuts.clear()
            self._spread.clear()
            self._uncut[key] = cells
        cells = self._uncut[key]
        if self._is_long and cells.sample.is_whole:
            return replace(cells, sample=_beginning(cells.sample, recipe.skip_rows))
        return cells

    def _read_cells(self, recipe: Recipe) -> CellReader:
        if self.kind == "text":
            text, head, n_skipped = self._text(recipe), self.head(recipe), recipe.skip_rows
            splitting = Splitting.of(head, recipe.delimiter or ",", n_skipped + 1)
            scan = partial(_scan, text, n_skipped, splitting)
            stretches = partial(spreading.of_text, text, self.size, n_skipped, splitting)
            return CellReader(splitting.sample(head, is_whole=not self._is_long), scan, stretches)
        if self.kind in FRAMES:
            return frames.cells(self._columns)
        whole = self._whole_grid(recipe)
        return CellReader(whole, partial(records.of_grid, whole), partial(spreading.of_grid, whole))

    def _whole_grid(self, recipe: Recipe) -> Grid:
        """For the kinds whose readers give all rows as strings."""
        if self.kind == "json":
            return self.document(recipe).grid(recipe)
        return workbook.read(self.data, recipe.sheet)


def _path_or_bytes(path: str) -> str | bytes:
    """What is no regular file, such as a pipe, can be read only once."""
    with Path(path).open("rb") as file:
        is_regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        return path if is_regular and descriptor_named(path) is None else file.read()


def _beginning(whole: Grid, n_skipped: int) -> Grid:
    """The first rows of a sheet that are not skipped, unless no others follow."""
    first = bisect(whole.lines, n_skipped)
    rows = whole.rows[first : first + tuning.SAMPLE_ROWS]
    height = max(len(leading(rows, tuning.SAMPLE_CELLS, len(rows))), tuning.FEWEST_HEAD_LINES)
    if first + height >= len(whole.rows):
        return whole
    return replace(whole.only(range(first, first + height)), is_whole=False)


def _is_enough(head: str) -> bool:
    if len(head) < tuning.HEAD_BYTES:
        return False
    lines = list(islice(_DATA_LINE.finditer(head), tuning.FEWEST_HEAD_LINES))
    return len(lines) == tuning.FEWEST_HEAD_LINES or len(head) >= tuning.MOST_HEAD_BYTES


def _scan(text: decoding.Text, n_skipped: int, splitting: Splitting, plan: Plan) -> Records:
    with text.pieces() as pieces:
        return splitting.scan(decoding.skip(pieces, n_skipped), plan)
