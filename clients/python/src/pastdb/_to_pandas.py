"""Turns results into a pandas frame."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa  # type: ignore[import-untyped]

from pastdb import _wire
from pastdb._columns import cells_of
from pastdb._to_arrow import parts_of, plain_array

# With gaps, pandas would otherwise round integers to floats and box booleans.
_WITH_GAPS = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


def frame_of(batches: Sequence[_wire.Rows]) -> pd.DataFrame:
    return pd.DataFrame({name: _series(parts) for name, parts in parts_of(batches).items()})


def _series(parts: Sequence[_wire.Column]) -> "pd.Series[Any]":
    array = plain_array(parts)
    if array is None:
        return pd.Series([cell for part in parts for cell in cells_of(part)], dtype=object)
    series: pd.Series[Any] = array.to_pandas(
        types_mapper=_WITH_GAPS.get if array.null_count else None
    )
    return series
