"""Data frames as rows of cells, and the files that hold one."""

import io
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np

from ..._data.frames import Frame, as_frame
from ..._data.values import is_missing
from ..._support.optional import require
from ..cells import IN_FRAME
from ..grid import Grid
from .containers import check_unpacked, damaged


def load(data: bytes, kind: str) -> Frame:
    arrow = require("pyarrow", f"reading {kind.title()}")
    with damaged(f"{kind.title()} file"):
        if kind == "parquet":
            file = require("pyarrow.parquet", "reading Parquet").ParquetFile(io.BytesIO(data))
            meta, schema, batches = file.metadata, file.schema_arrow, file.iter_batches()
            size = max(
                meta.num_rows * meta.num_columns,
                sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups)),
            )
        elif data.startswith(b"ARROW1"):
            file = arrow.ipc.open_file(data)
            schema, size, batches = (
                file.schema,
                0,
                map(file.get_batch, range(file.num_record_batches)),
            )
        else:
            whole = require("pyarrow.feather", "reading Feather").read_table(io.BytesIO(data))
            schema, size, batches = whole.schema, 0, iter(whole.to_batches())
    check_unpacked(size)
    kept, size = [], 0
    while True:
        with damaged(f"{kind.title()} file"):
            batch = next(batches, None)
        if batch is None:
            break
        kept.append(batch)
        check_unpacked(size := size + batch.nbytes)
    table = arrow.Table.from_batches(kept, schema)
    # pandas stores its index last.
    index = [
        name
        for name in (schema.pandas_metadata or {}).get("index_columns", ())
        if isinstance(name, str)
    ]
    is_counter = [
        name.startswith("__index") and arrow.types.is_integer(schema.field(name).type)
        for name in index
    ]
    labels = [name for name, counts in zip(index, is_counter, strict=True) if not counts]
    table = (
        table.select(labels + [name for name in table.column_names if name not in index])
        if index
        else table
    )
    frame = as_frame(
        table.rename_columns(
            ["" if name == "__index_level_0__" else name for name in table.column_names]
        )
    )
    assert frame is not None
    return frame


def to_grid(frame: Frame) -> Grid:
    """The names are line 1. An index that says something comes first, as in a file."""
    originals: dict[str, Hashable] = {}

    def text(value: Any) -> str:
        if isinstance(value, str):
            return value.strip()
        if isinstance(value, (list, tuple, set, frozenset, np.ndarray)):
            return IN_FRAME + IN_FRAME.join(
                map(text, sorted(value, key=repr) if isinstance(value, (set, frozenset)) else value)
            )
        if is_missing(value):
            return ""
        cell = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
        if isinstance(value, Hashable):
            originals.setdefault(cell, value)
        return cell

    def texts(values: list[Any]) -> list[str]:
        try:
            known = {value: text(value) for value in set(values)}
        except TypeError:
            return list(map(text, values))
        return [known.get(value, "") for value in values]

    names = [
        name
        if isinstance(name, str)
        else " / ".join(map(str, name))
        if isinstance(name, tuple)
        else text(name)
        for name in frame.names
    ]
    originals.update(zip(names, frame.names, strict=True))
    columns, index = [texts(series.to_list()) for series in frame.series()], frame.row_labels
    if index is not None and (
        any(frame.native.index.names) or not all(isinstance(own, Integral) for own in index)
    ):
        levels = frame.native.index.to_frame(index=False)
        names = [str(name or "") for name in frame.native.index.names] + names
        columns, index = [texts(series.tolist()) for _, series in levels.items()] + columns, None
    rows = [names, *map(list, zip(*columns, strict=True))]
    return Grid(
        rows,
        list(range(1, len(rows) + 1)),
        "from a data frame",
        False,
        originals=originals,
        index=index,
    )
