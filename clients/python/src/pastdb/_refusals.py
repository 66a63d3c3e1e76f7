"""Reports batches that the server refused."""

from collections.abc import Iterator
from typing import Any

from pastdb import _wire
from pastdb._columns import maps_of
from pastdb._errors import Error, InputError

Refusal = tuple[Error, _wire.Table]


class _RowsOf:
    """Decodes refused batches only if someone looks at them."""

    def __init__(self, tables: list[_wire.Table]) -> None:
        self._tables = tables

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for table in self._tables:
            yield from maps_of(table.columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def refusal_error(refusals: list[Refusal]) -> Error:
    """One error for all refusals, so that a final flush reports them all, with the first cause."""
    first, _ = refusals[0]
    tables = [table for _, table in refusals if table.columns]
    if not tables:
        return first
    batches = "a batch" if len(tables) == 1 else f"{len(tables)} batches"
    error = InputError(
        f"{first} (the server refused {batches}; the rows not stored are in this error's `rows`)",
        first.code,
        first.row,
    )
    error._refused = _RowsOf(tables)
    return error
