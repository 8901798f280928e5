"""From a path, an open file or a frame to what the layouts read: bytes, text or rows of cells."""

import sys
from functools import cached_property
from pathlib import Path
from typing import Any

from ..._data.frames import Frame, as_frame
from ..._support.errors import quote
from ..._support.files import as_path
from ..grid import Grid
from ..recipe import Notes, Recipe
from . import containers, decoding, frame_cells, kinds, splitting, workbook


class Source:
    """It keeps what it has made, since several recipes may be tried."""

    def __init__(self, given: Any) -> None:
        self._frame, self._data, self.is_decoded = as_frame(given), b"", False
        self._texts: dict[object, tuple[str, Notes]] = {}
        self._grids: dict[object, Grid] = {}
        if self._frame is not None:
            self.name = "the frame"
        elif hasattr(given, "read"):
            name, data = getattr(given, "name", None), given.read()
            self.name = name if isinstance(name, str) else "the open file"
            self.is_decoded = isinstance(data, str)
            self._data = data.encode(errors="surrogatepass") if self.is_decoded else bytes(data)
        elif isinstance(given, str) or hasattr(given, "__fspath__"):
            self.name = as_path(given)
            self._data = (
                sys.stdin.buffer.read() if self.name == "-" else Path(self.name).read_bytes()
            )
            self.name = "standard input" if self.name == "-" else self.name
        else:
            raise TypeError(
                f"the source must be a path, an open file or a data frame, got {quote(given)}; "
                "for the items of each row use grecon3.from_items"
            )

    @cached_property
    def _unpacked(self) -> tuple[bytes, str]:
        return containers.unpack(self._data, self.name)

    @property
    def data(self) -> bytes:
        return self._unpacked[0]

    @property
    def suffix(self) -> str:
        return self._unpacked[1].lower().rpartition(".")[2]

    @cached_property
    def kind(self) -> str:
        """ "frame", "text", or a binary format."""
        return "frame" if self._frame is not None else kinds.of_bytes(self.data, self.suffix)

    @cached_property
    def frame(self) -> Frame:
        return self._frame or frame_cells.load(self.data, self.kind)

    def text(self, recipe: Recipe, notes: Notes | None = None) -> str:
        """From the first line that is not skipped."""
        if recipe.encoding and self.is_decoded:
            raise ValueError("it is open as text, so encoding does not apply; give it to open()")
        if recipe.encoding not in self._texts:
            own = Notes()
            self._texts[recipe.encoding] = decoding.decode(self.data, recipe.encoding, own), own
        content, own = self._texts[recipe.encoding]
        if notes is not None:
            notes.steps += own.steps
            notes.warnings += own.warnings
        return decoding.skip(content, recipe.skip_rows)

    def grid(self, recipe: Recipe) -> Grid:
        """The rows as the recipe cuts them."""
        whole = (
            recipe.sheet,
            recipe.encoding,
            recipe.delimiter,
            recipe.skip_rows * (self.kind == "text"),
        )
        if whole not in self._grids:
            if self.kind == "text":
                made = splitting.split(
                    self.text(recipe), recipe.delimiter or ",", recipe.skip_rows + 1
                )
            else:
                made = (
                    workbook.read(self.data, recipe.sheet)
                    if self.kind == "xlsx"
                    else frame_cells.to_grid(self.frame)
                )
            self._grids = {whole: made}
        has_corner = recipe.format in ("csv", "tsv") and recipe.header is not False
        cut = repr(
            (recipe.skip_rows, recipe.header_rows, recipe.drop, recipe.drop_rows, has_corner)
        )
        if cut not in self._grids:
            self._grids = {whole: self._grids[whole], cut: self._grids[whole].cut(recipe)}
        return self._grids[cut]
