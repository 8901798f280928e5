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
from . import containers, decoding, documents, frame_cells, kinds, splitting, workbook


class Source:
    """The input of `read`. It caches its text and cells, since several recipes may be tried."""

    def __init__(self, given: Any) -> None:
        self._frame, self._data, self.is_decoded = as_frame(given), b"", False
        self._texts: dict[object, tuple[str, Notes]] = {}
        self._grids: dict[object, Grid] = {}
        self._documents: dict[str | None, documents.Document] = {}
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
        """One of "frame", "text" and the names of the binary formats."""
        return "frame" if self._frame is not None else kinds.of_bytes(self.data, self.suffix)

    @cached_property
    def _is_json(self) -> bool:
        """What the content says, whereas `kind` may follow the options."""
        return self.kind == "json"

    @cached_property
    def frame(self) -> Frame:
        return self._frame or frame_cells.load(self.data, self.kind)

    def complete(self, given: Recipe) -> Recipe:
        """Each reading starts here: JSON adds the options that follow from its shape."""
        if not self._is_json:
            return given
        self.kind = "text" if documents.is_meant_as_text(given) else "json"
        return self.document(given).complete(given) if self.kind == "json" else given

    def document(self, recipe: Recipe) -> documents.Document:
        if (encoding := recipe.encoding) not in self._documents:
            self._documents[encoding] = documents.Document(self.data, self.suffix, encoding)
        return self._documents[encoding]

    def text(self, recipe: Recipe, notes: Notes | None = None) -> str:
        """The decoded text, from the first line that is not skipped."""
        if recipe.encoding and self.is_decoded:
            raise ValueError("it is open as text, so encoding does not apply; give it to open()")
        if recipe.encoding not in self._texts:
            decoding_notes = Notes()
            self._texts[recipe.encoding] = (
                decoding.decode(self.data, recipe.encoding, decoding_notes),
                decoding_notes,
            )
        content, decoding_notes = self._texts[recipe.encoding]
        if notes is not None:
            notes.steps += decoding_notes.steps
            notes.warnings += decoding_notes.warnings
        return decoding.skip(content, recipe.skip_rows)

    def grid(self, recipe: Recipe) -> Grid:
        """The rows as the recipe cuts them."""
        # Two grids are cached, each under the options that shape it: the whole one, and the last
        # cut. Text skips its lines before it is split, and the others only when they are cut.
        n_skipped = recipe.skip_rows if self.kind == "text" else 0
        variant = (recipe.header, recipe.separator) if self.kind == "json" else None
        whole = (recipe.sheet, recipe.encoding, recipe.delimiter, n_skipped, variant)
        if whole not in self._grids:
            self._grids = {whole: self._whole_grid(recipe)}
        has_corner = recipe.format in ("csv", "tsv") and recipe.header is not False
        cut = repr(
            (recipe.skip_rows, recipe.header_rows, recipe.drop, recipe.drop_rows, has_corner)
        )
        if recipe.keep or recipe.where:
            cut = repr(recipe)
        if cut not in self._grids:
            self._grids = {whole: self._grids[whole], cut: self._grids[whole].cut(recipe)}
        return self._grids[cut]

    def _whole_grid(self, recipe: Recipe) -> Grid:
        if self.kind == "text":
            return splitting.split(self.text(recipe), recipe.delimiter or ",", recipe.skip_rows + 1)
        if self.kind == "xlsx":
            return workbook.read(self.data, recipe.sheet)
        if self.kind == "json":
            return self.document(recipe).grid(recipe)
        return frame_cells.to_grid(self.frame)
