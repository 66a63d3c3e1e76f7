"""Finds the columns of a pandas frame or an Arrow table."""

import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

import pyarrow as pa  # type: ignore[import-untyped]

from pastdb._errors import InputError

if TYPE_CHECKING:
    import pandas

# A list where Arrow cannot hold the values as they are.
Source: TypeAlias = "pa.ChunkedArray | list[object]"

_UNIFORM = ("string", "integer", "floating", "boolean", "empty")


def columns_of(table: object) -> list[tuple[Any, Source]]:
    """Each column with its name. A frame's index is not a column."""
    if isinstance(table, pa.RecordBatch):
        table = pa.Table.from_batches([table])
    if isinstance(table, pa.Table):
        return list(zip(table.column_names, table.columns, strict=True))
    if (pandas := sys.modules.get("pandas")) and isinstance(table, pandas.DataFrame):
        return [(name, _source_of(series)) for name, series in table.items()]
    raise InputError(
        f"a table is a pandas DataFrame, or an Arrow Table or RecordBatch, not "
        f"{type(table).__name__}; convert it, or add one row at a time"
    )


def mean_cell_bytes(source: Source) -> int:
    """About the size of a cell once it is converted."""
    if isinstance(source, list):
        return sum(len(cell) for cell in source if isinstance(cell, str)) // max(len(source), 1)
    parts = source.chunks
    if pa.types.is_dictionary(source.type):
        parts = [chunk.dictionary for chunk in parts]
    return int(sum(part.nbytes for part in parts) // max(sum(map(len, parts)), 1))


def _source_of(series: "pandas.Series[Any]") -> Source:
    from pandas import CategoricalDtype
    from pandas.api.types import infer_dtype

    # Arrow would force mixed objects into one type: 1 into 1.0, or a datetime into a date.
    values = series.dtype.categories if isinstance(series.dtype, CategoricalDtype) else series
    if values.dtype != object or infer_dtype(values, skipna=True) in _UNIFORM:
        with suppress(pa.ArrowException, OverflowError, TypeError, UnicodeError):
            array = pa.array(series, from_pandas=True)
            if not isinstance(array.type, pa.BaseExtensionType):
                return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    return list(series)
