"""Columns that are converted in bulk, against the same cells one at a time."""

import struct
import sys
from datetime import UTC, datetime, timedelta
from typing import Any

import pandas as pd
import pytest
from pastdb import _wire
from pastdb._cells import cell_of
from pastdb._columns import cells_of, maps_of
from pastdb._to_pandas import frame_of
from servers import NOON

FIRST, LAST = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


def column_of(cells: list[Any], name: str = "") -> _wire.Column:
    types, words, texts = zip(*map(cell_of, cells), strict=True)
    return _wire.Column(
        name=name,
        types=bytes(types if len(set(types)) > 1 else types[:1]),
        words=b"".join(words),
        text=b"".join(texts),
    )


@pytest.mark.parametrize("repeats", [1, 20])
@pytest.mark.parametrize(
    "texts",
    [
        ["gate"],
        ["é"],
        [""],
        ["ab", "ba"],
        ["a", "aaa", "aa"],
        ["", "\r\n", "\r", "\n\0", "x"],
        ["é", "ab", "", "🙂"],
    ],
)
def test_texts(texts: list[str], repeats: int) -> None:
    assert cells_of(column_of(texts * repeats)) == texts * repeats


@pytest.mark.parametrize("with_numpy", [False, True])
def test_times_are_exact(with_numpy: bool, monkeypatch: pytest.MonkeyPatch) -> None:
    tick = timedelta(microseconds=1)
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    times = [FIRST, FIRST + tick, epoch - tick, epoch, NOON + tick, LAST - tick, LAST] * 5
    column = column_of(times)
    assert "numpy" in sys.modules
    if not with_numpy:
        monkeypatch.delitem(sys.modules, "numpy")
    assert repr(cells_of(column)) == repr(times)


def test_columns_without_cells() -> None:
    for cell_type in range(7):
        assert cells_of(_wire.Column(types=struct.pack("B", cell_type))) == []


@pytest.mark.parametrize("first", [[None, None], [None, 1], [1, 2]])
def test_absent_cells_are_left_out_wherever_they_are(first: list[Any]) -> None:
    table: dict[str, list[Any]] = {"a": first, "b": [None, None], "c": ["x", None], "d": [1.5, 2]}
    maps = maps_of([column_of(cells, name) for name, cells in table.items()])
    expected = [
        {name: cells[row] for name, cells in table.items() if cells[row] is not None}
        for row in range(2)
    ]
    assert repr(maps) == repr(expected)


def test_a_frame_is_the_same_beside_a_mixed_column_and_can_be_changed() -> None:
    table: dict[str, list[Any]] = {
        "text": ["a", None],
        "time": [NOON, LAST],
        "integer": [1, 2],
        "double": [None, 2.5],
        "boolean": [True, False],
        "absent": [None, None],
    }
    columns = [column_of(cells, name) for name, cells in table.items()]
    plain, mixed = (
        frame_of([_wire.Rows(shape=_wire.Rows.MAPS, columns=columns + more)])
        for more in ([], [column_of([1, "x"], "mixed")])
    )
    pd.testing.assert_frame_equal(plain, mixed.drop(columns="mixed"))
    for place, cells in enumerate(table.values()):
        plain.iat[0, place] = cells[1]
    assert len(plain.drop_duplicates()) == 1
