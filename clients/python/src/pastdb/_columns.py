"""Reads the columns of the wire as Python values."""

import io
import itertools
import operator
import struct
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from pastdb import _wire
from pastdb._errors import InternalError
from pastdb._values import EPOCH, MICROSECOND, time_of

# The types of cells.
ABSENT, NULL, BOOLEAN, INTEGER, DOUBLE, TIME, TEXT = range(7)
LIST, MAP = 9, 10

WORD_BYTES = 8

_ALL_ABSENT = bytes([ABSENT])
_NAMED_SHAPES = (_wire.Rows.EDGES, _wire.Rows.MAPS)
_PLAIN_SHAPES = (_wire.Rows.VALUES, _wire.Rows.PLAN)

# With fewer cells than this, converting in bulk takes longer to start than it saves.
_MANY_CELLS = 8


def has_named_columns(rows: _wire.Rows) -> bool:
    if (shape := rows.shape) in _NAMED_SHAPES:
        return True
    if shape in _PLAIN_SHAPES:
        return False
    raise InternalError(f"results have the unknown shape {shape}; upgrade the driver")


def results_of(rows: _wire.Rows) -> list[Any]:
    columns = rows.columns[:]  # A list, since Protobuf's own container is slow to loop over.
    if has_named_columns(rows):
        return maps_of(columns)
    return cells_of(columns[0]) if columns else []


def maps_of(columns: Sequence[_wire.Column]) -> list[dict[str, Any]]:
    """Filling them a column at a time is twice as fast as `dict(zip(names, row))`."""
    maps: list[dict[str, Any]] = []
    for column in columns:
        if (types := column.types) == _ALL_ABSENT and maps:
            continue
        name, cells = column.name, _cells(column, types)
        if not maps and ABSENT not in types:
            maps = [{name: cell} for cell in cells]
            continue
        maps = maps or [{} for _ in cells]
        entries = zip(maps, cells, strict=True)
        for row, cell in itertools.compress(entries, types) if ABSENT in types else entries:
            row[name] = cell
    return maps


def cells_of(column: _wire.Column) -> list[Any]:
    """An absent cell is None."""
    return _cells(column, column.types)


def _cells(column: _wire.Column, types: bytes) -> list[Any]:
    words = column.words
    count = len(words) // WORD_BYTES
    if len(types) == 1:
        cell_type = types[0]
        if cell_type == TEXT:
            return [column.text.decode()] if count == 1 else _texts(column.text, words, count)
        if cell_type == TIME:
            return _times(words, count)
        if cell_type == INTEGER:
            return list(struct.unpack(f"<{count}q", words))
        if cell_type == DOUBLE:
            return list(struct.unpack(f"<{count}d", words))
        if cell_type <= NULL:
            return [None] * count
        types *= count
    return _mixed_cells(column, types, words)


def _texts(text: bytes, words: bytes, count: int) -> list[str]:
    if count and words == words[:WORD_BYTES] * count:
        first = text[: len(text) // count]
        if text == first * count:
            return [first.decode()] * count
    lengths = struct.unpack(f"<{count}q", words)
    if count >= _MANY_CELLS and text.isascii():
        return list(map(io.StringIO(text.decode(), newline="").read, lengths))
    end = 0
    return [text[end : (end := end + length)].decode() for length in lengths]


def _times(words: bytes, count: int) -> list[datetime]:
    # Making the timedeltas is most of the work. If numpy is loaded, it does that far faster.
    if count >= _MANY_CELLS and (numpy := sys.modules.get("numpy")):
        spans = numpy.frombuffer(words, "<m8[us]").tolist()
        return list(map(operator.add, itertools.repeat(EPOCH), spans))
    return [EPOCH + MICROSECOND * micros for micros in struct.unpack(f"<{count}q", words)]


def _mixed_cells(column: _wire.Column, types: bytes, words: bytes) -> list[Any]:
    text = column.text
    integers = struct.unpack(f"<{len(types)}q", words)
    reals = struct.unpack(f"<{len(types)}d", words) if DOUBLE in types else ()
    cells: list[Any] = []
    items = iter(cells_of(column.items) if column.HasField("items") else ())
    keys = iter(cells_of(column.keys) if column.HasField("keys") else ())
    offset = 0
    for row, (cell_type, word) in enumerate(zip(types, integers, strict=True)):
        if cell_type <= NULL:
            cells.append(None)
        elif cell_type == BOOLEAN:
            cells.append(word != 0)
        elif cell_type == INTEGER:
            cells.append(word)
        elif cell_type == DOUBLE:
            cells.append(reals[row])
        elif cell_type == TIME:
            cells.append(time_of(word))
        elif cell_type == TEXT:
            cells.append(text[offset : offset + word].decode())
            offset += word
        elif cell_type == LIST:
            cells.append(_next_cells(items, word))
        elif cell_type == MAP:
            cells.append(_map_of(_next_cells(keys, word), _next_cells(items, word)))
        else:
            raise InternalError(f"a result has the unknown type {cell_type}; upgrade the driver")
    return cells


def _next_cells(cells: Iterator[Any], count: int) -> list[Any]:
    taken = list(itertools.islice(cells, max(count, 0)))
    if len(taken) != count:
        raise InternalError("a list or map lacks items; check that the server is pastdb")
    return taken


def _map_of(keys: list[Any], values: list[Any]) -> dict[Any, Any] | list[tuple[Any, Any]]:
    """Pairs, if a dict cannot hold the keys: maps, or both 1 and True."""
    with suppress(TypeError):
        if len(mapping := dict(zip(keys, values, strict=True))) == len(keys):
            return mapping
    return list(zip(keys, values, strict=True))
