"""Turns results into Arrow arrays, without Python for each row."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
from numpy.typing import NDArray

from pastdb import _wire
from pastdb._columns import BOOLEAN, DOUBLE, INTEGER, LIST, MAP, NULL, TEXT, TIME, has_named_columns
from pastdb._errors import InputError, InternalError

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


def table_in_zone(table: pa.Table, zone: str) -> pa.Table:
    """Only the types change, since Arrow stores a time in any zone as UTC."""
    schema = pa.schema([_field_in_zone(field, zone) for field in table.schema])
    columns = [
        pa.chunked_array([chunk.view(field.type) for chunk in column.chunks], field.type)
        for field, column in zip(schema, table.columns, strict=True)
    ]
    return pa.table(columns, schema=schema)


def _field_in_zone(field: pa.Field, zone: str) -> pa.Field:
    old = field.type
    if pa.types.is_timestamp(old):
        return field.with_type(pa.timestamp(old.unit, zone))
    if pa.types.is_map(old):
        key, item = (_field_in_zone(each, zone) for each in (old.key_field, old.item_field))
        return field.with_type(pa.map_(key, item))
    if pa.types.is_list(old):
        return field.with_type(pa.list_(_field_in_zone(old.value_field, zone)))
    if pa.types.is_union(old):
        members = [_field_in_zone(member, zone) for member in old]
        return field.with_type(pa.sparse_union(members, old.type_codes))
    return field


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
    if found == [INTEGER, DOUBLE] and all(_fit_doubles(*_typed_words(part)) for part in parts):
        return pa.chunked_array([_as_doubles(*_typed_words(part)) for part in parts])
    return None


def _any_array(name: str, parts: Sequence[_wire.Column]) -> pa.ChunkedArray | pa.Array:
    if (array := plain_array(parts)) is not None:
        return array
    found = _types_in(parts)
    if all(cell_type in _ARROW_TYPES for cell_type in found):
        return pa.chunked_array(
            [
                _union(_typed_words(part)[0], found, [_cells_of_type(part, each) for each in found])
                for part in parts
            ]
        )
    cells = _NestedCells(name, parts)
    try:
        return cells.array(np.arange(len(cells.types)))
    except pa.ArrowException as error:
        raise InputError(f"Arrow cannot hold {name!r} ({error}); use to_list()") from None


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


def _typed_words(part: _wire.Column) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    words = _words(part)
    return _types(part, len(words)), words


def _fit_doubles(types: NDArray[np.uint8], words: NDArray[np.int64]) -> bool:
    integers = words[types == INTEGER]
    return not ((integers < -_LARGEST_EXACT_INTEGER) | (integers > _LARGEST_EXACT_INTEGER)).any()


def _as_doubles(types: NDArray[np.uint8], words: NDArray[np.int64]) -> pa.Array:
    return pa.array(np.where(types == INTEGER, words, words.view(np.float64)), mask=types <= NULL)


def _union(types: NDArray[np.uint8], found: list[int], members: list[pa.Array]) -> pa.Array:
    # A union has no nulls of its own, so those cells go to the first member, which is null there.
    codes = np.searchsorted(found, types).astype(np.int8)
    return pa.UnionArray.from_sparse(pa.array(codes), members)


class _NestedCells:
    """One level of a column that holds lists or maps, across all batches.

    Every level gets its type by the same rule as a column. Arrow's own inference would force mixed
    values into one type, such as an integer into a time.
    """

    def __init__(self, name: str, parts: Sequence[_wire.Column]) -> None:
        self._name = name
        self._parts = parts
        typed = [_typed_words(part) for part in parts]
        self.types = np.concatenate([types for types, _ in typed])
        self._words = np.concatenate([words for _, words in typed])

    def array(self, rows: NDArray[np.int64]) -> pa.Array:
        types, words = self.types[rows], self._words[rows]
        found = [cell_type for cell_type in np.unique(types).tolist() if cell_type > NULL]
        if not found:
            return pa.nulls(len(rows))
        if found == [INTEGER, DOUBLE] and _fit_doubles(types, words):
            return _as_doubles(types, words)
        members = [self._member(rows, cell_type) for cell_type in found]
        return members[0] if len(found) == 1 else _union(types, found, members)

    def _member(self, rows: NDArray[np.int64], cell_type: int) -> pa.Array:
        """Cells of other types become null."""
        if cell_type in _ARROW_TYPES:
            cells = [_cells_of_type(part, cell_type) for part in self._parts]
            return pa.concat_arrays(cells).take(rows)
        if cell_type not in (LIST, MAP):
            raise InternalError(f"a result has the unknown type {cell_type}; upgrade the driver")
        is_other = self.types[rows] != cell_type
        lengths = np.where(is_other, 0, self._words[rows])
        ends = np.append(0, lengths.cumsum())
        offsets = pa.array(ends, pa.int32(), mask=np.append(is_other, False))

        def inner(parts: list[_wire.Column], owners: list[int]) -> tuple[pa.Array, bool]:
            """The rows' items or keys, and whether any of them is null."""
            sizes = np.where(np.isin(self.types, owners), self._words, 0)
            starts = (sizes.cumsum() - sizes)[rows]
            chosen = np.repeat(starts - ends[:-1], lengths) + np.arange(ends[-1])
            cells = _NestedCells(self._name, parts)
            if len(cells.types) != sizes.sum():
                raise InternalError("a list or map lacks items; check that the server is pastdb")
            return cells.array(chosen), bool((cells.types[chosen] <= NULL).any())

        items, _ = inner([part.items for part in self._parts], [LIST, MAP])
        if cell_type == LIST:
            return pa.ListArray.from_arrays(offsets, items)
        keys, has_null = inner([part.keys for part in self._parts], [MAP])
        if has_null:
            raise InputError(
                f"Arrow has no map with a null key, as in {self._name!r}; use to_list()"
            )
        return pa.MapArray.from_arrays(
            offsets, keys if len(keys) else keys.cast(pa.string()), items
        )
