"""Reads the columns of the wire as Python values."""

import itertools
import struct
from collections.abc import Sequence
from typing import Any

from pastdb import _wire
from pastdb._errors import InternalError
from pastdb._values import decode_value, time_of

# The types of cells.
ABSENT, NULL, BOOLEAN, INTEGER, DOUBLE, TIME, TEXT = range(7)
LIST, MAP = 9, 10

WORD_BYTES = 8


def cell_count(column: _wire.Column) -> int:
    return len(column.words) // WORD_BYTES


def has_named_columns(rows: _wire.Rows) -> bool:
    return rows.shape in (_wire.Rows.EDGES, _wire.Rows.MAPS)


def results_of(rows: _wire.Rows) -> list[Any]:
    if has_named_columns(rows):
        return maps_of(rows.columns)
    return cells_of(rows.columns[0]) if rows.columns else []


def maps_of(columns: Sequence[_wire.Column]) -> list[dict[str, Any]]:
    maps: list[dict[str, Any]] = [{} for _ in range(cell_count(columns[0]) if columns else 0)]
    for column in columns:
        if column.types == bytes([ABSENT]):
            continue
        name = column.name
        entries = zip(maps, cells_of(column), strict=True)
        present = column.types if ABSENT in column.types else itertools.repeat(True)
        for row, cell in itertools.compress(entries, present):
            row[name] = cell
    return maps


def cells_of(column: _wire.Column) -> list[Any]:
    """An absent cell is None."""
    types, words, text = column.types, column.words, column.text
    count = len(words) // WORD_BYTES
    integers = struct.unpack(f"<{count}q", words)
    reals = struct.unpack(f"<{count}d", words) if DOUBLE in types else ()
    if len(types) == 1:
        if types[0] in (INTEGER, DOUBLE):
            return list(reals or integers)
        if types[0] == TIME:
            return list(map(time_of, integers))
        if types[0] == TEXT:
            spans = itertools.pairwise(itertools.accumulate(integers, initial=0))
            return [text[start:end].decode() for start, end in spans]
        types *= count

    cells: list[Any] = []
    collections = iter(column.collections)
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
        elif cell_type in (LIST, MAP):
            cells.append(decode_value(next(collections)))
        else:
            raise InternalError(f"a result has the unknown type {cell_type}; upgrade the driver")
    return cells
