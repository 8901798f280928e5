"""What each library's frame must give, and how pandas, Arrow and the others give it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...._data.frames import Frame
from ...coded import code_type
from .values import Column, of_distinct, of_numbers, of_objects

if TYPE_CHECKING:
    import pyarrow


class Columns(ABC):
    """A frame column by column. An index that says something comes first, as in a file."""

    names: list[Hashable]
    height: int
    n_index_levels = 0
    index_name: str | None = None
    """Of an index that is not among the columns."""

    @abstractmethod
    def read(self, positions: Sequence[int], rows: range) -> Iterator[Column]:
        """`rows` are all, or a short stretch."""

    def index(self) -> Sequence[Hashable] | None:
        """The label of each row, if the index is not among the columns."""
        return None

    def showing_progress(self) -> AbstractContextManager[None]:
        """Within this block, `read` tells how far it has come, if it takes any time."""
        return nullcontext()


def of_frame(frame: Frame) -> Columns:
    return _Pandas(frame) if frame.is_pandas else _Others(frame)


class _Pandas(Columns):
    def __init__(self, frame: Frame) -> None:
        self._frame, self.height, index = frame, frame.shape[0], frame.native.index
        self._levels = []
        is_of_integers = isinstance(index.dtype, np.dtype) and index.dtype.kind in "iu"
        only_counts = is_of_integers or all(isinstance(label, Integral) for label in index)
        if any(index.names) or not only_counts:
            self._levels = [index.get_level_values(level) for level in range(index.nlevels)]
        self.n_index_levels = len(self._levels)
        self.names = [*(str(level.name or "") for level in self._levels), *frame.names]

    def read(self, positions: Sequence[int], rows: range) -> Iterator[Column]:
        part = slice(rows.start, rows.stop)
        native = self._frame.native.iloc[part]
        columns = [*(level[part] for level in self._levels), *(pair[1] for pair in native.items())]
        return (_of_pandas(columns[position]) for position in positions)

    def index(self) -> Sequence[Hashable] | None:
        return None if self._levels else self._frame.row_labels


def _of_pandas(series: Any) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biu":
        return of_numbers(series.to_numpy())
    try:
        codes, distinct = series.factorize()
    except (TypeError, NotImplementedError):
        return of_objects(series.tolist())
    # A missing value has the code -1.
    return of_distinct(codes + 1, [None, *distinct.tolist()])


class _Others(Columns):
    """Any frame that narwhals knows."""

    def __init__(self, frame: Frame) -> None:
        self._native, self.names, self.height = frame.native, frame.names, frame.shape[0]

    def read(self, positions: Sequence[int], rows: range) -> Iterator[Column]:
        for position in positions:
            series = self._native.get_column(self.names[position])[rows.start : rows.stop]
            is_arrow = self._native.implementation.is_pyarrow()
            yield of_arrow(series.to_native()) if is_arrow else _of_narwhals(series)


def _of_narwhals(series: Any) -> Column:
    import narwhals as nw

    dtype = series.dtype
    is_plain = dtype in (nw.Boolean, nw.Float32, nw.Float64) or dtype.is_integer()
    if is_plain and dtype not in (nw.Int128, nw.UInt128) and not series.null_count():
        return of_numbers(series.to_numpy())
    if dtype in (nw.Categorical, nw.Enum):
        series = series.cast(nw.String)
    elif dtype in (nw.List, nw.Array, nw.Struct, nw.Object, nw.Unknown):
        return of_objects(series.to_list())
    if series.null_count() == len(series):
        return of_distinct(np.zeros(len(series), np.uint8), [None])
    if series.dtype == nw.String:
        series = series.fill_null("")
        names = series.unique().to_list()
        codes = series.replace_strict(names, list(range(len(names))), return_dtype=nw.UInt32)
        return of_distinct(codes.to_numpy(), names)
    # The dense rank of a value is its place among the sorted ones, from 1.
    codes = series.rank("dense").fill_null(0).to_numpy().astype(np.intp)
    examples = np.zeros(codes.max() + 1, np.intp)
    examples[codes] = np.arange(len(codes))
    return of_distinct(codes, [None, *series[examples[1:]].to_list()])


def of_arrow(chunks: "pyarrow.ChunkedArray") -> Column:
    import pyarrow as pa

    kind = chunks.type
    if not len(chunks):
        return of_objects([])
    is_plain = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind)
    if is_plain and not chunks.null_count:
        parts = list(map(to_numpy, chunks.chunks))
        return of_numbers(parts[0] if len(parts) == 1 else np.concatenate(parts))
    try:
        encoded = chunks if pa.types.is_dictionary(kind) else chunks.dictionary_encode()
        encoded = encoded.unify_dictionaries()
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return of_objects(chunks.to_pylist())
    dictionary = encoded.chunk(0).dictionary
    null = len(dictionary)
    codes, first = np.empty(len(chunks), code_type(null + 1)), 0
    for chunk in encoded.chunks:
        part = codes[first : first + len(chunk)]
        part[:] = to_numpy(chunk.indices)
        if chunk.indices.null_count:
            part[~_bits(chunk.indices, 0)] = null
        first += len(chunk)
    if len(codes) >= null:
        return of_distinct(codes, [*dictionary.to_pylist(), None])
    # A few rows come with the dictionary of all.
    present, codes = np.unique(codes, return_inverse=True)
    distinct = [None if code == null else dictionary[code].as_py() for code in present.tolist()]
    return of_distinct(codes, distinct)


def to_numpy(array: "pyarrow.Array") -> NDArray[Any]:
    """Numbers or bools, with anything for a null. Arrow's own way would import pandas."""
    import pyarrow as pa

    if pa.types.is_boolean(array.type):
        return _bits(array, 1) if len(array) else np.empty(0, bool)
    kind = "i" if pa.types.is_signed_integer(array.type) else "u"
    dtype = f"{'f' if pa.types.is_floating(array.type) else kind}{array.type.bit_width // 8}"
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _bits(array: "pyarrow.Array", buffer: int) -> NDArray[np.bool_]:
    """Buffer 0 says which values are valid, and buffer 1 holds those of bools."""
    first_byte, first_bit = divmod(array.offset, 8)
    packed = np.frombuffer(array.buffers()[buffer], np.uint8)[first_byte:]
    bits = np.unpackbits(packed, count=first_bit + len(array), bitorder="little")
    return bits[first_bit:].view(bool)
