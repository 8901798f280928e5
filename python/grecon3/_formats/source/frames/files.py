"""Parquet and Feather. Their size is checked batch by batch, so that reading stops at the limit."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._support.errors import quote
from ...._support.optional import require
from ...._support.progress import Reporter
from .. import tuning
from ..containers import check_unpacked, damaged, reading
from .columns import Columns, of_arrow, to_numpy
from .values import Column, of_numbers

if TYPE_CHECKING:
    import pyarrow


class _ArrowFile(Columns):
    """pandas stores its index last, or only describes it if it is a range."""

    def __init__(self, schema: "pyarrow.Schema", height: int) -> None:
        from pyarrow.types import is_integer

        self._schema, self.height = schema, height
        if repeats := [name for name, count in Counter(schema.names).items() if count > 1]:
            raise ValueError(f"it has several columns {quote(repeats[0])}; rename them")
        levels = _index_levels(schema, height)
        self._fields = [*levels, *(name for name in schema.names if name not in levels)]
        self.names = [_heading(field) for field in self._fields]
        self._counter = None
        is_alone_and_nameless = len(levels) == 1 and not self.names[0]
        if is_alone_and_nameless and (
            isinstance(levels[0], dict) or is_integer(schema.field(levels[0]).type)
        ):
            self._counter = self._fields.pop(0)
            del self.names[0]
        else:
            self.n_index_levels = len(levels)

    def read(self, positions: Sequence[int], rows: range) -> Iterator[Column]:
        return self._columns([self._fields[position] for position in positions], rows)

    def index(self) -> Sequence[Hashable] | None:
        if isinstance(self._counter, dict):
            labels = _range(self._counter)
            return None if labels == range(self.height) else labels
        if self._counter is None:
            return None
        stored: list[Hashable] = self._table([self._counter], range(self.height))[0].to_pylist()
        return stored

    def _columns(self, fields: list[Any], rows: range) -> Iterator[Column]:
        names = [field for field in fields if isinstance(field, str)]
        table = self._table(names, rows) if names else None
        for field in fields:
            if isinstance(field, dict):
                labels = _range(field)[rows.start : rows.stop]
                yield of_numbers(np.arange(labels.start, labels.stop, labels.step))
            elif table is not None:
                with damaged("file"):
                    column = of_arrow(table[field])
                yield column

    @abstractmethod
    def _table(self, names: list[str], rows: range) -> "pyarrow.Table": ...


def _index_levels(schema: "pyarrow.Schema", height: int) -> list[Any]:
    """The name of each stored level, or the description of a range.

    Other programs pass pandas' notes on, even after they have changed the columns or the rows.
    """
    with suppress(ValueError, TypeError, KeyError, AttributeError, OverflowError):
        return [
            level
            for level in (schema.pandas_metadata or {}).get("index_columns", ())
            if (level in schema.names if isinstance(level, str) else len(_range(level)) == height)
        ]
    return []


def _range(level: dict[str, Any]) -> range:
    return range(level["start"], level["stop"], level["step"])


def _heading(field: Any) -> str:
    if isinstance(field, dict):
        return str(field.get("name") or "")
    return "" if field.startswith("__index_level_") else str(field)


class Feather(_ArrowFile):
    def __init__(self, data: bytes) -> None:
        arrow = require("pyarrow", "reading Feather")
        with damaged("Feather file"):
            if data.startswith(b"ARROW1"):
                file = arrow.ipc.open_file(data)
                batches = map(file.get_batch, range(file.num_record_batches))
            else:
                feather = require("pyarrow.feather", "reading Feather")
                file = feather.read_table(arrow.BufferReader(data))
                batches = file.to_batches()
        kept = list(_within_limit(batches, "Feather file"))
        with damaged("Feather file"):
            self._whole = arrow.Table.from_batches(kept, file.schema)
            self._whole.validate(full=True)
        super().__init__(file.schema, self._whole.num_rows)

    def _table(self, names: list[str], rows: range) -> "pyarrow.Table":
        return self._whole.select(names).slice(rows.start, len(rows))


class Parquet(_ArrowFile):
    """Reads only the columns and the row groups that are asked for."""

    def __init__(self, stored: str | bytes, title: str, progress: bool | None) -> None:
        self._arrow = require("pyarrow", "reading Parquet")
        self._parquet = require("pyarrow.parquet", "reading Parquet")
        self._stored, self._title, self._progress = stored, title, progress
        with damaged("Parquet file"), self._open() as file:
            self._metadata, schema = file.metadata, file.schema_arrow
            self._groups = list(map(file.metadata.row_group, range(file.num_row_groups)))
            leaves = list(file.schema)
        # Text stays coded as it is stored, which is quicker and smaller than spelling it out.
        self._texts = {leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"}
        super().__init__(schema, sum(group.num_rows for group in self._groups))

    def _open(self, **options: Any) -> Any:
        is_path = isinstance(self._stored, str)
        # A plain name could be taken for the address of another file system.
        file = (self._arrow.OSFile if is_path else self._arrow.BufferReader)(self._stored)
        return self._parquet.ParquetFile(file, **options)

    def _table(self, names: list[str], rows: range) -> "pyarrow.Table":
        kinds = [self._schema.field(name).type for name in names]
        check_unpacked(len(rows) * sum(map(_least_bits, kinds)) // 8)
        is_nested = any(map(self._arrow.types.is_nested, kinds))
        size = tuning.NESTED_BATCH_ROWS if is_nested else tuning.BATCH_CELLS // len(names)
        size = max(min(size, rows.stop), 1)
        texts = [name for name in names if name in self._texts]
        with damaged("Parquet file"):
            file = self._open(metadata=self._metadata, read_dictionary=texts)
        kept, n_kept = [], 0
        with Reporter(self._progress) as reporter:
            for batch in _within_limit(self._batches(file, names, rows, size), "Parquet file"):
                kept.append(batch)
                n_kept += batch.num_rows
                reporter.show(reading(self._title, n_kept / max(len(rows), 1)))
        with damaged("Parquet file"):
            if n_kept != len(rows):
                raise ValueError("it has fewer rows than it declares")
            return self._arrow.Table.from_batches(kept) if kept else self._schema.empty_table()

    def _batches(
        self, file: Any, names: list[str], rows: range, size: int
    ) -> Iterator["pyarrow.RecordBatch"]:
        starts = accumulate((group.num_rows for group in self._groups), initial=0)
        for number, (group, start) in enumerate(zip(self._groups, starts, strict=False)):
            if start + group.num_rows <= rows.start or start >= rows.stop:
                continue
            first = start
            for batch in file.iter_batches(size, [number], names, use_threads=False):
                if first + batch.num_rows > rows.start:
                    n_above = max(rows.start - first, 0)
                    yield batch.slice(n_above, rows.stop - first - n_above)
                first += batch.num_rows
                if first >= rows.stop:
                    return


def _least_bits(kind: "pyarrow.DataType") -> int:
    """What a value takes in memory, as far as its type tells."""
    try:
        return int(kind.bit_width)
    except ValueError:
        return 1


def _within_limit(
    batches: Iterable["pyarrow.RecordBatch"], what: str
) -> Iterator["pyarrow.RecordBatch"]:
    remaining, size = iter(batches), 0
    while True:
        with damaged(what):
            if (batch := next(remaining, None)) is None:
                return
            size += sum(map(_unpacked_bytes, batch.columns))
        check_unpacked(size)
        yield batch


def _unpacked_bytes(array: "pyarrow.Array") -> int:
    """Coded text counts as if it were spelt out, so that the limit is the same for any writer."""
    from pyarrow import types

    if not types.is_dictionary(array.type) or not len(array.dictionary):
        return int(array.nbytes)
    words, codes = array.dictionary, to_numpy(array.indices)
    if not (types.is_string(words.type) or types.is_binary(words.type)):
        return int(array.nbytes)
    ends = np.frombuffer(words.buffers()[1], np.int32, words.offset + len(words) + 1)
    lengths = np.diff(ends[words.offset :])
    return int(codes.nbytes + lengths.take(codes, mode="clip").sum(dtype=np.int64))
