"""Gathers single rows into a batch."""

from collections.abc import Iterable

from pastdb import _limits, _wire
from pastdb._cells import NO_CELL, Kind, Row
from pastdb._columns import WORD_BYTES
from pastdb._errors import InputError

CELL_BYTES = WORD_BYTES + 1
ROW_RULE = "a row is at most 16 MiB; give it fewer properties"

_COLUMN_TAG_BYTES = 32


def header_bytes(names: Iterable[str]) -> int:
    return sum([len(name.encode()) + _COLUMN_TAG_BYTES for name in names])


def packed_types(types: bytes) -> bytes:
    return types[:1] if types.count(types[:1]) == len(types) else types


class RowBuffer:
    """Rows of one kind. It has a column for each name that any of them has."""

    def __init__(self, kind: Kind, first: Row) -> None:
        self._kind = kind
        self._rows = [first]
        self._names = dict.fromkeys(first)
        self._text_bytes = _text_bytes(first) + header_bytes(first)
        if self._text_bytes > _limits.TABLE_BYTES:
            raise InputError(ROW_RULE, "too_large")

    def try_add(self, kind: Kind, row: Row) -> bool:
        """False if the row belongs in another batch."""
        names = self._names
        text_bytes = self._text_bytes + _text_bytes(row)
        if not row.keys() <= names.keys():
            text_bytes += header_bytes(row.keys() - names.keys())
            names = names | dict.fromkeys(row)
        size = (len(self._rows) + 1) * len(names) * CELL_BYTES + text_bytes
        if kind is not self._kind or size > _limits.BATCH_BYTES:
            return False
        self._names, self._text_bytes = names, text_bytes
        self._rows.append(row)
        return True

    def request(self) -> _wire.Request:
        request = _wire.Request()
        table = request.write.table
        table.kind = self._kind.wire
        for name in self._names:
            cells = [row.get(name, NO_CELL) for row in self._rows]
            table.columns.add(
                name=name,
                types=packed_types(bytes([cell[0] for cell in cells])),
                words=b"".join([cell[1] for cell in cells]),
                text=b"".join([cell[2] for cell in cells]),
            )
        return request


def _text_bytes(row: Row) -> int:
    return sum([len(cell[2]) for cell in row.values()])
