"""Turns results into a pandas frame."""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd
import pyarrow as pa  # type: ignore[import-untyped]

from pastdb import _wire
from pastdb._columns import cells_of
from pastdb._local_times import with_local_times
from pastdb._to_arrow import empty_table, parts_of, plain_array

# With gaps, pandas would otherwise round integers to floats and box booleans.
_WITH_GAPS = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


def frame_of(batches: Sequence[_wire.Rows]) -> pd.DataFrame:
    parts = parts_of(batches)
    arrays = {name: plain_array(column) for name, column in parts.items()}
    if arrays and all(map(_converts_as_it_is, arrays.values())):
        frame: pd.DataFrame = pa.table(arrays).to_pandas(use_threads=False)  # Twice as fast.
        return frame
    return pd.DataFrame({name: _series(array, parts[name]) for name, array in arrays.items()})


def empty_frame(headings: Sequence[_wire.Column]) -> pd.DataFrame:
    frame: pd.DataFrame = empty_table(headings).to_pandas()
    return frame


def frame_in_zone(frame: pd.DataFrame, zone: ZoneInfo) -> pd.DataFrame:
    for name in frame.columns:
        column = frame[name]
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            frame[name] = column.dt.tz_convert(zone.key)
        elif column.dtype == object:
            frame[name] = pd.Series([with_local_times(cell, zone) for cell in column], dtype=object)
    return frame


def _converts_as_it_is(array: pa.ChunkedArray | None) -> bool:
    return array is not None and not (array.null_count and array.type in _WITH_GAPS)


def _series(array: pa.ChunkedArray | None, parts: Sequence[_wire.Column]) -> "pd.Series[Any]":
    if array is None:
        return pd.Series([cell for part in parts for cell in cells_of(part)], dtype=object)
    series: pd.Series[Any] = array.to_pandas(
        types_mapper=_WITH_GAPS.get if array.null_count else None
    )
    return series
