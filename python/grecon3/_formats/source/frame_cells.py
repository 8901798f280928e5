"""Data frames as rows of cells, and the files that hold one."""

import io
from collections.abc import Hashable, Iterator
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._data.frames import Frame, as_frame
from ..._data.values import is_missing
from ..._support.optional import require
from ..cells import IN_FRAME
from ..grid import Grid
from .containers import check_unpacked, damaged

if TYPE_CHECKING:
    import pyarrow


class _ArrowFile(NamedTuple):
    schema: "pyarrow.Schema"
    batches: Iterator["pyarrow.RecordBatch"]
    declared_bytes: int = 0


def load(data: bytes, kind: str) -> Frame:
    """Reads Parquet or Feather batch by batch, so that it can stop at the limit on the size."""
    arrow = require("pyarrow", f"reading {kind.title()}")
    with damaged(f"{kind.title()} file"):
        file = _open_parquet(data) if kind == "parquet" else _open_feather(data)
    check_unpacked(file.declared_bytes)
    kept, size = [], 0
    while True:
        with damaged(f"{kind.title()} file"):
            batch = next(file.batches, None)
        if batch is None:
            break
        kept.append(batch)
        size += batch.nbytes
        check_unpacked(size)
    frame = as_frame(_with_index_first(arrow.Table.from_batches(kept, file.schema)))
    assert frame is not None
    return frame


def _open_parquet(data: bytes) -> _ArrowFile:
    file = require("pyarrow.parquet", "reading Parquet").ParquetFile(io.BytesIO(data))
    meta = file.metadata
    stated = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
    n_cells = meta.num_rows * meta.num_columns
    return _ArrowFile(file.schema_arrow, file.iter_batches(), max(stated, n_cells))


def _open_feather(data: bytes) -> _ArrowFile:
    if data.startswith(b"ARROW1"):
        file = require("pyarrow", "reading Feather").ipc.open_file(data)
        return _ArrowFile(file.schema, map(file.get_batch, range(file.num_record_batches)))
    whole = require("pyarrow.feather", "reading Feather").read_table(io.BytesIO(data))
    return _ArrowFile(whole.schema, iter(whole.to_batches()))


def _with_index_first(table: "pyarrow.Table") -> "pyarrow.Table":
    """pandas stores its index last. One that only counts the rows is left out."""
    from pyarrow.types import is_integer

    def is_counter(name: str) -> bool:
        return name.startswith("__index") and is_integer(table.schema.field(name).type)

    stored = (table.schema.pandas_metadata or {}).get("index_columns", ())
    if index := [name for name in stored if isinstance(name, str)]:
        labels = [name for name in index if not is_counter(name)]
        table = table.select(labels + [name for name in table.column_names if name not in index])
    names = ["" if name == "__index_level_0__" else name for name in table.column_names]
    return table.rename_columns(names)


def to_grid(frame: Frame) -> Grid:
    """The names are line 1. An index that says something comes first, as in a file."""
    originals: dict[str, Hashable] = {}

    def text(value: Any) -> str:
        if isinstance(value, str):
            return value.strip()
        if isinstance(value, (list, tuple, set, frozenset, np.ndarray)):
            items = sorted(value, key=repr) if isinstance(value, (set, frozenset)) else value
            return IN_FRAME + IN_FRAME.join(map(text, items))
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

    def heading(name: Hashable) -> str:
        if isinstance(name, tuple):
            return " / ".join(map(str, name))
        return name if isinstance(name, str) else text(name)

    names = list(map(heading, frame.names))
    originals.update(zip(names, frame.names, strict=True))
    columns, index = [texts(series.to_list()) for series in frame.series()], frame.row_labels
    if index is not None and (
        any(frame.native.index.names) or not all(isinstance(label, Integral) for label in index)
    ):
        levels = frame.native.index.to_frame(index=False)
        names = [str(name or "") for name in frame.native.index.names] + names
        columns, index = [texts(series.tolist()) for _, series in levels.items()] + columns, None
    rows = [names, *map(list, zip(*columns, strict=True))]
    return Grid(
        rows,
        list(range(1, len(rows) + 1)),
        "from a data frame",
        is_protected=False,
        originals=originals,
        index=index,
    )
