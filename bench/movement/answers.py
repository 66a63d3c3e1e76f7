"""The form in which answers are compared: a column of numbers for each field, with sorted rows."""

from typing import TypeAlias

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.compute as pc  # type: ignore[import-untyped]
from numpy.typing import NDArray

Table: TypeAlias = pa.Table
Numbers = NDArray[np.float64]
Answer = dict[str, Numbers]

# Systems round and add up distances differently. Every other field must be equal.
DISTANCE_TOLERANCE = 1e-6


def is_distance(field: str) -> bool:
    return field.startswith("distance")


def numbers_of(name: str, column: pa.ChunkedArray) -> Answer:
    """A time becomes seconds, and a raw point's key becomes two columns."""
    if pa.types.is_timestamp(column.type):
        column = pc.divide(column.cast(pa.timestamp("us", "UTC")).cast(pa.int64()), 1_000_000)
    if pa.types.is_string(column.type) and "," in column[0].as_py():
        halves = pc.split_pattern(column, ",")
        return numbers_of(f"{name}Lat", pc.list_element(halves, 0)) | numbers_of(
            f"{name}Lon", pc.list_element(halves, 1)
        )
    return {name: column.cast(pa.float64()).to_numpy()}


def answer_of(table: Table) -> Answer:
    if not table.num_rows:
        raise SystemExit("an answer is empty, which shows nothing; try a larger --scale")
    columns: Answer = {}
    for name in sorted(table.column_names):
        columns |= numbers_of(name, table[name])
    exact = [column for name, column in columns.items() if not is_distance(name)]
    order = np.lexsort(exact) if table.num_rows > 1 else [0]
    return {name: column[order] for name, column in columns.items()}


def rows_in(answer: Answer) -> int:
    return len(next(iter(answer.values())))


def difference(ours: Answer, theirs: Answer, tolerance: float = DISTANCE_TOLERANCE) -> str | None:
    if ours.keys() != theirs.keys():
        return f"the fields are {list(ours)} against {list(theirs)}"
    if rows_in(ours) != rows_in(theirs):
        return f"{rows_in(ours)} rows against {rows_in(theirs)}"
    for name, column in ours.items():
        margin = tolerance if is_distance(name) else 0
        same = np.isclose(column, theirs[name], margin, 1000 * margin, equal_nan=True)
        if not same.all():
            row = np.argmin(same)
            shown = ({field: float(side[field][row]) for field in ours} for side in (ours, theirs))
            return f"{name} differs in " + " against ".join(map(str, shown))
    return None
