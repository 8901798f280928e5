"""Writing a workbook in memory, in which text stays text."""

import io
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

# Excel's limits: the rows and columns of a sheet, and the text of a cell.
SHAPE = (1_048_576, 16_384)
MOST_CHARACTERS = 32_767
# In characters: room for a column's filter button, and the width at which long texts are cut off.
_FILTER_WIDTH = 4
_WIDEST_COLUMN = 80


class Heading(NamedTuple):
    name: str
    width: int
    """Of the column's longest text, in characters."""
    is_share: bool
    """Whether its numbers show as percentages."""


class Book:
    def __init__(self) -> None:
        import xlsxwriter

        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True, "use_zip64": True})
        # The prefix keeps a text from becoming a formula even after someone edits it.
        self.text = self._book.add_format({"quote_prefix": True})

    def add_sheet(self, name: str, rows: Iterable[Sequence[Any]], first_row: int = 0) -> Any:
        sheet = self._book.add_worksheet(name)
        for line, row in enumerate(rows, first_row):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(line, column, _as_plain(value), self.text)
                elif value is not None:
                    sheet.write_number(line, column, value)
        return sheet

    def add_list(
        self, name: str, headings: Sequence[Heading], rows: Iterable[Sequence[Any]], count: int
    ) -> None:
        """A sheet whose header stays in view and filters the `count` rows."""
        sheet = self.add_sheet(name, rows, first_row=1)
        bold = self._book.add_format({"bold": True, "bottom": 1})
        percentage = self._book.add_format({"num_format": "0.0%"})
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, count, len(headings) - 1)
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading.name, bold)
            width = min(heading.width + _FILTER_WIDTH, _WIDEST_COLUMN)
            sheet.set_column(column, column, width, percentage if heading.is_share else None)

    def to_bytes(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()


def _as_plain(text: str) -> str:
    """XlsxWriter takes a text between these tags for XML of its own; `read` strips the space."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
