"""Cuts a pandas frame or an Arrow table into batches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pastdb import _limits, _wire
from pastdb._cell_arrays import CellArray, cells_of_arrow, cells_of_values
from pastdb._cells import Kind
from pastdb._errors import InputError
from pastdb._row_buffer import CELL_BYTES, ROW_RULE, header_bytes, packed_types
from pastdb._table_checks import check_column, check_names, check_places
from pastdb._table_columns import Source, columns_of, mean_cell_bytes

# A piece is converted at once. This many cells and bytes keep the calls few and the copies small.
_PIECE_CELLS = 1 << 19
_PIECE_BYTES = 32 << 20


@dataclass(frozen=True)
class _Piece:
    columns: dict[str, CellArray]
    row_bytes: NDArray[np.int64]


def checked_batches(kind: Kind, table: object) -> Iterator[_wire.Request]:
    """Checks every row before it returns. The batches are made as they are asked for."""
    named = columns_of(table)
    check_names(kind, [name for name, _ in named])
    sources = dict(named)
    rows = len(sources[kind.required[0]])
    row_bytes = 1 + sum(map(mean_cell_bytes, sources.values()))
    step = max(min(_PIECE_CELLS // len(sources), _PIECE_BYTES // row_bytes), 1)
    spans = [range(start, min(start + step, rows)) for start in range(0, rows, step)]
    # Converting twice costs less than holding a copy of a large table.
    for span in spans:
        _piece(kind, sources, span)
    return (request for span in spans for request in _requests(kind, _piece(kind, sources, span)))


def _piece(kind: Kind, sources: dict[str, Source], span: range) -> _Piece:
    columns = {}
    row_bytes = np.full(len(span), CELL_BYTES * len(sources), np.int64)
    for name, source in sources.items():
        part = source[span.start : span.stop]
        convert = cells_of_values if isinstance(part, list) else cells_of_arrow
        try:
            cells = columns[name] = convert(part, name in kind.keys)
            check_column(kind, name, cells)
        except InputError as error:
            raise _located(error, span, f"column {name!r}") from None
        if cells.text:
            row_bytes += cells.text_lengths()
    try:
        check_places(kind, columns, len(span))
        if row_bytes.max() + header_bytes(sources) > _limits.TABLE_BYTES:
            raise InputError(ROW_RULE, "too_large", int(row_bytes.argmax()))
    except InputError as error:
        raise _located(error, span, "the table") from None
    return _Piece(columns, row_bytes)


def _located(error: InputError, span: range, where: str) -> InputError:
    if error.row is None:
        return InputError(f"{where}: {error}", error.code)
    row = span[error.row]
    return InputError(f"row {row} of {where}: {error}", error.code, row)


def _requests(kind: Kind, piece: _Piece) -> Iterator[_wire.Request]:
    ends = np.cumsum(piece.row_bytes)
    text_starts = dict.fromkeys(piece.columns, 0)
    start = 0
    while start < len(ends):
        limit = (ends[start - 1] if start else 0) + _limits.BATCH_BYTES
        stop = max(int(np.searchsorted(ends, limit, "right")), start + 1)
        request = _wire.Request()
        request.write.table.kind = kind.wire
        for name, cells in piece.columns.items():
            part = CellArray(cells.types[start:stop], cells.words[start:stop])
            text_start = text_starts[name]
            if cells.text:
                text_starts[name] += int(part.text_lengths().sum())
            request.write.table.columns.add(
                name=name,
                types=packed_types(part.types.tobytes()),
                words=part.words.astype("<i8", copy=False).tobytes(),
                text=bytes(cells.text[text_start : text_starts[name]]),
            )
        yield request
        start = stop
