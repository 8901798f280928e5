"""The cells of one sheet of an .xlsx, .xls or .ods workbook."""

from ...._support.errors import quote
from ...grid import Grid
from ...recipe import Doubt
from ..containers import members
from . import compound_file, ods, xls, xlsx


def read(data: bytes, name: str | None) -> Grid:
    """Without a name, it is the only visible sheet that has data."""
    if data.startswith(compound_file.SIGNATURE):
        sheets = xls.load(data, name)
    else:
        sheets = (ods if ods.CONTENT in members(data) else xlsx).load(data, name)
    used = [sheet for sheet in sheets if sheet.rows]
    if len(used) > 1:
        # Notes and legends are smaller than the table that they go with.
        by_size = sorted(used, key=lambda sheet: -sum(map(len, sheet.rows.values())))
        raise Doubt(
            f"it has the sheets {quote([sheet.name for sheet in used])}",
            *({"sheet": sheet.name} for sheet in by_size),
            remedy="choose one with sheet= (--sheet)",
        )
    if not used:
        raise ValueError(
            "it has no data, or only formulas without results; open and save it in Excel"
        )
    return used[0].to_grid()
