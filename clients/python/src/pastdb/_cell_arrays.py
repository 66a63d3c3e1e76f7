"""Turns a column of an Arrow table into cells, without Python for each row."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
from numpy.typing import NDArray

from pastdb._cells import FINITE_RULE, Cell, cell_of, key_cell
from pastdb._columns import ABSENT, BOOLEAN, DOUBLE, INTEGER, TEXT, TIME
from pastdb._errors import InputError
from pastdb._values import FIRST_MICROS, INTEGER_RULE, LAST_MICROS, TIME_RULE

_MICROS_IN = {"s": 1_000_000, "ms": 1000, "us": 1}
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.string_view())


@dataclass(frozen=True)
class CellArray:
    """A column of the wire, with a type for each cell."""

    types: NDArray[np.uint8]
    words: NDArray[np.int64]
    text: memoryview = memoryview(b"")

    @classmethod
    def of_type(
        cls, cell_type: int, present: NDArray[np.bool_], words: NDArray[np.int64], text: bytes = b""
    ) -> Self:
        return cls(present.astype(np.uint8) * np.uint8(cell_type), words, memoryview(text))

    def text_lengths(self) -> NDArray[np.int64]:
        return np.where(self.types == TEXT, self.words, 0)


def refuse(bad: NDArray[np.bool_], rule: str) -> None:
    if bad.any():
        raise InputError(rule, row=int(bad.argmax()))


def cells_of_values(values: Iterable[object], are_keys: bool) -> CellArray:
    """The slow way, for a column of several types."""
    convert: Callable[[object], Cell] = key_cell if are_keys else cell_of
    cells: list[Cell] = []
    try:
        for value in values:
            cells.append(convert(value))
    except InputError as error:
        raise InputError(str(error), error.code, len(cells)) from None
    return CellArray(
        np.array([cell[0] for cell in cells], np.uint8),
        np.frombuffer(b"".join([cell[1] for cell in cells]), "<i8"),
        memoryview(b"".join([cell[2] for cell in cells])),
    )


def cells_of_arrow(column: pa.ChunkedArray, are_keys: bool) -> CellArray:
    if pa.types.is_union(column.type):
        return cells_of_values(column.to_pylist(), are_keys)
    array = pa.concat_arrays([_plain(chunk) for chunk in column.chunks])
    if array.null_count == len(array):
        return CellArray(np.full(len(array), ABSENT, np.uint8), np.zeros(len(array), np.int64))
    present = array.is_valid().to_numpy(zero_copy_only=False)
    if array.type == pa.uint64():
        too_large = array.fill_null(0).to_numpy() >= np.uint64(1 << 63)
        if are_keys and too_large.any():
            return _texts(array.cast(pa.large_string()), present)
        refuse(too_large, INTEGER_RULE)
    if array.type == pa.large_string():
        return _texts(array, present)
    if pa.types.is_integer(array.type):
        return CellArray.of_type(INTEGER, present, _integers(array))
    if pa.types.is_boolean(array.type):
        return CellArray.of_type(BOOLEAN, present, _integers(array))
    if pa.types.is_floating(array.type):
        reals = array.to_numpy(zero_copy_only=False).astype(np.float64, copy=False)
        refuse(np.isinf(reals), FINITE_RULE)
        return CellArray.of_type(DOUBLE, ~np.isnan(reals), reals.view(np.int64))
    if pa.types.is_date(array.type):
        array = array.cast(pa.timestamp("ms"))
    if pa.types.is_timestamp(array.type):
        return CellArray.of_type(TIME, present, _micros(_integers(array), array.type.unit))
    raise InputError(
        f"pastdb has no type for {array.type}; drop the column, or cast it to text, a number, a "
        "boolean or a timestamp"
    )


def _plain(chunk: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(chunk.type):
        values = chunk.dictionary
        if values.type == pa.string_view():  # Arrow cannot `take` from this type.
            values = values.cast(pa.large_string())
        chunk = values.take(chunk.indices)
    return chunk.cast(pa.large_string()) if chunk.type in _TEXT_TYPES else chunk


def _integers(array: pa.Array) -> NDArray[np.int64]:
    integers: NDArray[np.int64] = array.cast(pa.int64()).fill_null(0).to_numpy()
    return integers


def _texts(array: pa.Array, present: NDArray[np.bool_]) -> CellArray:
    array = array.fill_null("")  # In Arrow a null may still occupy bytes.
    _, offsets_buffer, text = array.buffers()
    offsets = np.frombuffer(offsets_buffer, np.int64, len(array) + 1, array.offset * 8)
    used = text[int(offsets[0]) : int(offsets[-1])].to_pybytes() if text else b""
    return CellArray.of_type(TEXT, present, np.diff(offsets), used)


def _micros(ticks: NDArray[np.int64], unit: str) -> NDArray[np.int64]:
    """Arrow counts from 1970 in UTC whatever the zone, and without a zone so does pastdb."""
    if unit == "ns":
        return ticks // 1000
    scale = _MICROS_IN[unit]
    refuse((ticks < FIRST_MICROS // scale) | (ticks > LAST_MICROS // scale), TIME_RULE)
    return ticks * scale
