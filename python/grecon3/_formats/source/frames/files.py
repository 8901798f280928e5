"""Parquet and Feather. Their size is checked batch by batch, so that reading stops at the limit."""

import re
from abc import abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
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
        # A range is no column of the file, so it takes no position even if it has a name.
        if len(levels) == 1 and (
            isinstance(levels[0], dict)
            or (not self.names[0] and is_integer(schema.field(levels[0]).type))
        ):
            self._counter, self.index_name = self._fields.pop(0), str(self.names.pop(0)) or None
        else:
            self.n_index_levels = len(levels)

    def read(self, positions: Sequence[int], rows: range) -> Iterator[Column]:
        return self._columns([self._fields[position] for position in positions], rows)

    def index(self) -> Sequence[Hashable] | None:
        if isinstance(self._counter, dict):
            labels = _range(self._counter)
            return None if labels == range(self.height) and not self.index_name else labels
        if self._counter is None:
            return None
        stored: list[Hashable] = next(self._arrays([self._counter], range(self.height))).to_pylist()
        return stored

    def _columns(self, fields: list[Any], rows: range) -> Iterator[Column]:
        arrays = self._arrays([field for field in fields if isinstance(field, str)], rows)
        for field in fields:
            if isinstance(field, dict):
                labels = _range(field)[rows.start : rows.stop]
                yield of_numbers(np.arange(labels.start, labels.stop, labels.step))
                continue
            array = next(arrays)
            with damaged("file"):
                column = of_arrow(array)
            del array
            yield column

    @abstractmethod
    def _arrays(self, names: list[str], rows: range) -> Iterator["pyarrow.ChunkedArray"]: ...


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
        kept = list(_Budget("Feather file").within(batches))
        with damaged("Feather file"):
            self._whole = arrow.Table.from_batches(kept, file.schema)
            self._whole.validate(full=True)
        super().__init__(file.schema, self._whole.num_rows)

    def _arrays(self, names: list[str], rows: range) -> Iterator["pyarrow.ChunkedArray"]:
        return (self._whole[name].slice(rows.start, len(rows)) for name in names)


class Parquet(_ArrowFile):
    """Reads only the columns and the row groups that are asked for."""

    def __init__(self, stored: str | bytes, title: str, progress: bool | None) -> None:
        self._arrow = require("pyarrow", "reading Parquet")
        self._parquet = require("pyarrow.parquet", "reading Parquet")
        self._stored, self._title, self._progress = stored, title, progress
        self._reporter: Reporter | None = None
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

    def _arrays(self, names: list[str], rows: range) -> Iterator["pyarrow.ChunkedArray"]:
        kinds = {name: self._schema.field(name).type for name in names}
        check_unpacked(len(rows) * sum(map(_least_bits, kinds.values())) // 8)
        texts = [name for name in names if name in self._texts]
        with damaged("Parquet file"):
            file = self._open(metadata=self._metadata, read_dictionary=texts, pre_buffer=False)
        budget, n_read = _Budget("Parquet file"), 0
        for first in range(0, len(names), tuning.BATCH_COLUMNS):
            group = names[first : first + tuning.BATCH_COLUMNS]
            is_nested = any(self._arrow.types.is_nested(kinds[name]) for name in group)
            size = min(tuning.NESTED_BATCH_ROWS if is_nested else tuning.BATCH_ROWS, rows.stop)
            kept = []
            for batch in budget.within(self._batches(file, group, rows, max(size, 1))):
                kept.append(batch)
                n_read += batch.num_rows * len(group)
                self._show(n_read / max(len(rows) * len(names), 1))
            with damaged("Parquet file"):
                table = self._arrow.Table.from_batches(kept) if kept else self._schema.empty_table()
                if table.num_rows != len(rows):
                    raise ValueError("it has fewer rows than it declares")
                arrays = [table[name] for name in reversed(group)]
            del table, kept
            while arrays:  # Each is freed once it is coded.
                yield arrays.pop()

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        try:
            with Reporter(self._progress) as self._reporter:
                yield
        finally:
            self._reporter = None

    def _show(self, share: float) -> None:
        if self._reporter:
            self._reporter.show(reading(self._title, share))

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


class _Budget:
    """Adds up the size of all batches of one read."""

    def __init__(self, what: str) -> None:
        self._what, self._size = what, 0

    def within(self, batches: Iterable["pyarrow.RecordBatch"]) -> Iterator["pyarrow.RecordBatch"]:
        remaining = iter(batches)
        while True:
            with _checking_requests(), damaged(self._what):
                if (batch := next(remaining, None)) is None:
                    return
                self._size += sum(map(_unpacked_bytes, batch.columns))
            check_unpacked(self._size)
            yield batch


@contextmanager
def _checking_requests() -> Iterator[None]:
    """Arrow asks for whatever size a file declares, and then the fault is not the memory's."""
    try:
        yield
    except MemoryError as error:
        if request := re.search(r"of size (\d+)", str(error)):
            check_unpacked(int(request[1]))
        raise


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
