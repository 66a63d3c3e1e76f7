"""Turns results into Arrow arrays, without Python for each row unless they hold lists or maps."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
from numpy.typing import NDArray

from pastdb import _wire
from pastdb._columns import (
    BOOLEAN,
    DOUBLE,
    INTEGER,
    NULL,
    TEXT,
    TIME,
    cells_of,
    has_named_columns,
)
from pastdb._errors import InputError

_ARROW_TYPES = {
    BOOLEAN: pa.bool_(),
    INTEGER: pa.int64(),
    DOUBLE: pa.float64(),
    TIME: pa.timestamp("us", "UTC"),
    TEXT: pa.string(),
}
_LARGEST_EXACT_INTEGER = 1 << 53


def table_of(batches: Sequence[_wire.Rows]) -> pa.Table:
    return pa.table({name: _any_array(name, parts) for name, parts in parts_of(batches).items()})


def empty_table(headings: Sequence[_wire.Column]) -> pa.Table:
    types = {each.name or "value": _ARROW_TYPES.get(each.types[0], pa.null()) for each in headings}
    return pa.schema(types).empty_table()


def parts_of(batches: Sequence[_wire.Rows]) -> dict[str, list[_wire.Column]]:
    """Each column's part of every batch."""
    parts: dict[str, list[_wire.Column]] = {}
    for rows in batches:
        named = has_named_columns(rows)
        for column in rows.columns[:]:
            parts.setdefault(column.name if named else "value", []).append(column)
    return parts


def plain_array(parts: Sequence[_wire.Column]) -> pa.ChunkedArray | None:
    """None unless one scalar type holds every cell exactly."""
    found = _types_in(parts)
    if not found:
        return pa.chunked_array([pa.nulls(len(_words(part))) for part in parts])
    if len(found) == 1 and found[0] in _ARROW_TYPES:
        return pa.chunked_array([_cells_of_type(part, found[0]) for part in parts])
    if found == [INTEGER, DOUBLE] and all(map(_fits_doubles, parts)):
        return pa.chunked_array([_as_doubles(part) for part in parts])
    return None


def _any_array(name: str, parts: Sequence[_wire.Column]) -> pa.ChunkedArray | pa.Array:
    if (array := plain_array(parts)) is not None:
        return array
    found = _types_in(parts)
    if all(cell_type in _ARROW_TYPES for cell_type in found):
        return pa.chunked_array([_as_union(part, found) for part in parts])
    try:
        return _collections([cell for part in parts for cell in cells_of(part)])
    except (pa.ArrowException, TypeError):
        raise InputError(
            f"Arrow has no type for the mixed lists or maps in {name!r}; use to_list()"
        ) from None


def _types_in(parts: Sequence[_wire.Column]) -> list[int]:
    types = b"".join([part.types for part in parts])
    return [cell_type for cell_type in sorted(set(types)) if cell_type > NULL]


def _words(part: _wire.Column) -> NDArray[np.int64]:
    return np.frombuffer(part.words, "<i8").astype(np.int64, copy=False)


def _types(part: _wire.Column, count: int) -> NDArray[np.uint8]:
    return np.broadcast_to(np.frombuffer(part.types, np.uint8), count)


def _cells_of_type(part: _wire.Column, cell_type: int) -> pa.Array:
    """Cells of other types become null."""
    words = _words(part)
    validity = None
    if part.types != bytes([cell_type]):
        present = _types(part, len(words)) == cell_type
        validity = None if present.all() else _bits(present)
        words = np.where(present, words, 0)
    if cell_type == TEXT:
        offsets = np.zeros(len(words) + 1, np.int32)
        words.cumsum(out=offsets[1:])
        buffers = [pa.py_buffer(offsets), pa.py_buffer(part.text)]
    else:
        buffers = [_bits(words != 0) if cell_type == BOOLEAN else pa.py_buffer(words)]
    return pa.Array.from_buffers(_ARROW_TYPES[cell_type], len(words), [validity, *buffers])


def _bits(flags: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _fits_doubles(part: _wire.Column) -> bool:
    words = _words(part)
    integers = words[_types(part, len(words)) == INTEGER]
    return not ((integers < -_LARGEST_EXACT_INTEGER) | (integers > _LARGEST_EXACT_INTEGER)).any()


def _as_doubles(part: _wire.Column) -> pa.Array:
    words = _words(part)
    types = _types(part, len(words))
    return pa.array(np.where(types == INTEGER, words, words.view(np.float64)), mask=types <= NULL)


def _as_union(part: _wire.Column, found: list[int]) -> pa.Array:
    # A union has no nulls of its own, so those cells go to the first member, which is null there.
    members = np.searchsorted(found, _types(part, len(_words(part)))).astype(np.int8)
    return pa.UnionArray.from_sparse(
        pa.array(members), [_cells_of_type(part, cell_type) for cell_type in found]
    )


def _collections(cells: list[object]) -> pa.Array:
    maps = [cell for cell in cells if isinstance(cell, dict)]
    if not maps:
        return pa.array(cells)
    keys = pa.array([key for cell in maps for key in cell])
    items = pa.array([item for cell in maps for item in cell.values()])
    return pa.array(cells, pa.map_(keys.type if len(keys) else pa.string(), items.type))
