"""Data frames of any library. pandas is taken as it is, for its index and its repeated names."""

import sys
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .matrix import Labels


@dataclass
class Frame:
    native: Any
    """A frame of pandas or of narwhals."""
    names: list[Hashable]
    row_labels: Labels

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.native), len(self.names)

    @property
    def is_pandas(self) -> bool:
        return self.row_labels is not None

    def head(self, height: int) -> "Frame":
        labels = None if self.row_labels is None else self.row_labels[:height]
        return Frame(self.native.head(height), self.names, labels)

    def series(self) -> Iterator[Any]:
        if self.is_pandas:
            return (series for _, series in self.native.items())
        return map(self.native.get_column, self.names)

    def values(self, series: Any) -> NDArray[Any]:
        """A column as an array of numbers if it has such a type, and otherwise of objects."""
        values: NDArray[Any] = series.to_numpy()
        if values.dtype.kind in "biuf" and values.ndim == 1 and not self._hides_nulls(series):
            return values
        return np.fromiter(series.to_list(), object, len(series))

    def _hides_nulls(self, series: Any) -> bool:
        """Arrow gives the nulls of a dictionary to numpy as if they were values."""
        if self.is_pandas:
            return False
        import narwhals as nw

        return bool(series.dtype == nw.Categorical and series.null_count())

    def order(self, series: Any) -> list[Any] | None:
        """The categories of a column that has them in an order."""
        if self.is_pandas:
            is_ordered = hasattr(series.dtype, "ordered") and series.dtype.ordered
            return list(series.dtype.categories) if is_ordered else None
        import narwhals as nw

        return series.cat.get_categories().to_list() if nw.is_ordered_categorical(series) else None


def _stores_index(X: Any) -> bool:
    """Arrow keeps a nameless index of pandas as a column, which would pass for data."""
    arrow = sys.modules.get("pyarrow")
    if not (arrow and isinstance(X, arrow.Table)):
        return False
    schema = X.schema
    has_level = any(name.startswith("__index_level_") for name in schema.names)
    return has_level and bool(schema.pandas_metadata) and find_spec("pandas") is not None


def as_frame(X: Any) -> Frame | None:
    if isinstance(X, getattr(sys.modules.get("pyarrow"), "RecordBatch", ())):
        X = sys.modules["pyarrow"].Table.from_batches([X])
    if _stores_index(X):
        X = X.to_pandas(integer_object_nulls=True)
    if (pandas := sys.modules.get("pandas")) and isinstance(X, pandas.DataFrame):
        return Frame(X, X.columns.tolist(), X.index.tolist())
    if not hasattr(type(X), "columns"):
        return None
    import narwhals as nw

    frame = nw.from_native(X, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    return Frame(frame, list(frame.columns), None) if isinstance(frame, nw.DataFrame) else None
