"""pandas, Arrow and Parquet, in and out."""

import tracemalloc
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import pandas as pd
import pastdb
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]
import pytest
from pastdb import _limits
from pastdb._cells import EDGES
from pastdb._table_batches import checked_batches
from proxy import Proxy
from servers import NOON, Serve, edge_count

IN_ORDER = "g.E().order().by('time')"


def seconds(count: int) -> list[datetime]:
    return [NOON + timedelta(seconds=second) for second in range(count)]


def store(db: pastdb.Connection, table: Any) -> None:
    with db.writer() as writer:
        writer.add_edges(table)


def stored(db: pastdb.Connection, name: str) -> list[Any]:
    return [edge.get(name) for edge in db.query(IN_ORDER)]


def test_a_frame_comes_back_as_it_went(db: pastdb.Connection) -> None:
    frame = pd.DataFrame(
        {
            "object": ["007", "東京", "7"],
            "time": pd.to_datetime(seconds(3)).as_unit("us"),
            "location": ["gate", "door", "gate"],
            "fee": [1.5, np.nan, -0.1],
            "lane": [1, 2, 3],
            "big": pd.array([2**53 + 1, None, -(2**63)], "Int64"),
            "paid": [True, False, True],
            "checked": pd.array([None, False, True], "boolean"),
            "note": ["", None, "é"],
            "seen": pd.DatetimeIndex([pd.NaT, NOON, pd.NaT], tz=UTC).as_unit("us"),
        }
    )
    store(db, frame)
    pd.testing.assert_frame_equal(db.query(IN_ORDER).to_pandas(), frame, check_like=True)
    assert db.query(IN_ORDER).to_list()[1].keys().isdisjoint({"fee", "big", "note"})


def test_parquet_moves_a_database(serve: Serve, tmp_path: Path) -> None:
    rows = 200_000  # Several pieces, batches and row groups.
    random = np.random.default_rng(1)
    table = pa.table(
        {
            "object": pa.array(random.integers(0, 5000, rows)).cast(pa.string()),
            "time": pa.array(np.arange(rows) * 1_000_003, pa.timestamp("us", "UTC")),
            "location": pa.array(["gate", "дверь", "x" * 40]).take(random.integers(0, 3, rows)),
            "fee": pa.array(random.random(rows), mask=random.random(rows) < 0.3),
            "note": pa.array(np.arange(rows), mask=np.arange(rows) < rows / 2).cast(pa.string()),
        }
    )
    first, second = pastdb.connect(serve().address), pastdb.connect(serve().address)
    with first, second:
        store(first, table)
        path = tmp_path / "edges.parquet"
        pq.write_table(first.query("g.E()").to_arrow(), path, row_group_size=70_001)
        with second.writer() as writer:
            for batch in pq.ParquetFile(path).iter_batches():
                writer.add_edges(batch)
        back = second.query("g.E()").to_arrow()
    back.validate(full=True)
    assert back.sort_by("time").select(table.column_names).equals(table)


def test_arrow_layouts(db: pastdb.Connection) -> None:
    words = ["x", "é", None, "", "last"]
    texts = pa.array(words)
    bytes_under_null = pa.Array.from_buffers(
        pa.string(),
        4,
        [
            pa.py_buffer(b"\x0d"),
            pa.py_buffer(np.arange(0, 10, 2, dtype=np.int32)),
            pa.py_buffer(b"aa??ccdd"),
        ],
    )
    columns = {
        "sliced": (texts[1:], words[1:]),
        "large": (texts.cast(pa.large_string())[1:], words[1:]),
        "view": (texts.cast(pa.string_view())[1:], words[1:]),
        "chunked": (pa.chunked_array([texts[3:], texts[:0], texts[1:3]]), ["", "last", "é", None]),
        "covered": (bytes_under_null, ["aa", None, "cc", "dd"]),
        "dictionaries": (
            pa.chunked_array([texts[1:3].dictionary_encode(), texts.dictionary_encode()[3:]]),
            words[1:],
        ),
        "coded": (pa.array([5, None, 5, 6]).dictionary_encode(), [5, None, 5, 6]),
        "bits": (pa.array([True, False, None, True, True])[1:], [False, None, True, True]),
        "small": (pa.array([0, -128, None, 127, 1], pa.int8())[1:], [-128, None, 127, 1]),
        "unsigned": (pa.array([2**63 - 1, 0, None, 1], pa.uint64()), [2**63 - 1, 0, None, 1]),
        "single": (pa.array([0.5, np.nan, None, 2], pa.float32()), [0.5, None, None, 2.0]),
        "half": (pa.array(np.array([0.5, np.nan, 1, 2], np.float16)), [0.5, None, 1.0, 2.0]),
        "nothing": (pa.nulls(4), [None] * 4),
    }
    arrays = {name: array for name, (array, _) in columns.items()}
    store(db, pa.table({"object": [1] * 4, "time": seconds(4), "location": [2] * 4, **arrays}))
    for name, (_, expected) in columns.items():
        assert repr(stored(db, name)) == repr(expected), name


def test_time_units_and_zones(db: pastdb.Connection) -> None:
    columns = {
        f"{unit} {zone}": pa.array([NOON, None], pa.timestamp(unit, zone))
        for unit in ("s", "ms", "us", "ns")
        for zone in (None, "Asia/Tokyo")
    }
    others = {
        "early": pa.array([-1, 1999], pa.timestamp("ns")),
        "day": pa.array([date(1, 1, 1), date(9999, 12, 31)]),
        "time": ["2024-03-01T14:00:00+02:00", "2024-03-01T12:00:01"],
    }
    store(db, pa.table({"object": [1, 1], "location": [2, 2], **columns, **others}))
    for name in columns:
        assert stored(db, name) == [NOON, None], name
    assert stored(db, "time") == seconds(2)
    assert stored(db, "day") == [datetime(1, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, tzinfo=UTC)]
    assert [time.isoformat() for time in stored(db, "early")] == [
        "1969-12-31T23:59:59.999999+00:00",
        "1970-01-01T00:00:00.000001+00:00",
    ]


def test_pandas_types(db: pastdb.Connection) -> None:
    frame = pd.DataFrame(
        {
            "object": np.array([2**64 - 1, 0, 7, 0, 8], np.uint64),
            "time": pd.to_datetime(seconds(5)).tz_convert("America/Lima"),
            "location": pd.Categorical(["gate", "x", None, "x", "door"]),
            "lat": [np.nan, 0, 1.5, 0, 3],
            "lon": pd.array([None, 0, 2, 0, 4], "Int64"),
            "mixed": pd.Series([1, 0, 2.5, 0, "x"], dtype=object),
            "days": pd.Series([date(2024, 3, 1), 0, NOON, 0, pd.NA], dtype=object),
            "boxed": pd.Series(["a", "", np.nan, "", None], dtype=object),
        }
    )
    store(db, frame.iloc[::2])
    assert stored(db, "object") == [str(2**64 - 1), "7", "8"]
    assert stored(db, "time") == seconds(5)[::2]
    assert stored(db, "location") == ["gate", "1.5000000,2.0000000", "door"]
    assert repr(stored(db, "mixed")) == "[1, 2.5, 'x']"
    assert stored(db, "days") == [NOON.replace(hour=0), NOON, None]
    assert stored(db, "boxed") == ["a", None, None]


def test_vertex_tables(db: pastdb.Connection) -> None:
    with db.writer() as writer:
        writer.set_objects(pd.DataFrame({"key": [1, 2], "lat": [500, None]}))
        writer.set_locations(pa.table({"key": ["a", "b"], "lat": [1.5, None], "lon": [2, None]}))
        writer.set_objects(pd.DataFrame({"key": []}))
    assert db.query("g.objects().values('lat')").to_list() == [500]
    assert db.query("g.locations().values('lat', 'lon')").to_list() == [1.5, 2]
    assert db.query("g.V().count()").to_arrow().to_pydict() == {"value": [4]}


def test_batches_are_cut_by_size(proxied: pastdb.Connection, proxy: Proxy) -> None:
    notes = ["x" * 900_000] * 20 + ["short"] * 20
    store(proxied, pd.DataFrame({"object": 1, "time": seconds(40), "location": 2, "note": notes}))
    sizes = [len(request.SerializeToString()) for request in proxy.sent("write")]
    assert len(sizes) == 20 and max(sizes) < _limits.BATCH_BYTES
    assert stored(proxied, "note") == notes


def test_long_values_are_converted_a_few_at_a_time() -> None:
    notes = pd.Categorical(["x" * 900_000] * 200)
    frame = pd.DataFrame({"object": 1, "time": seconds(200), "location": 2, "note": notes})
    tracemalloc.start()
    batches = sum(1 for _ in checked_batches(EDGES, frame))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert batches == 200 and peak < 120_000_000


def test_results_of_mixed_types(db: pastdb.Connection) -> None:
    columns: dict[str, list[Any]] = {
        "numbers": [1, 2.5, None],
        "exact": [2**53 + 1, 2.5, None],
        "anything": ["x", None, True],
    }
    objects = {name: pd.Series(cells, dtype=object) for name, cells in columns.items()}
    store(db, pd.DataFrame({"object": 1, "time": seconds(3), "location": 2, **objects}))
    table = db.query(IN_ORDER).to_arrow()
    table.validate(full=True)
    assert table.select(list(columns)).to_pydict() == columns
    assert table["numbers"].type == pa.float64()
    assert list(db.query(IN_ORDER).to_pandas()["exact"]) == columns["exact"]
    store(db, table)
    assert stored(db, "anything") == ["x", "x", None, None, True, True]

    counts = "g.objects().groupCount()"
    assert db.query(counts).to_arrow().to_pydict() == {"value": [[("1", 1)]]}
    assert list(db.query(counts).to_pandas()["value"]) == [{"1": 1}]
    with pytest.raises(pastdb.InputError, match="to_list"):
        db.query("g.inject(null, 1).groupCount()").to_arrow()


def same(found: object, expected: object) -> bool:
    """Whether Arrow's value equals the driver's, in type too, but for integers among doubles."""
    if isinstance(expected, dict):
        expected = list(expected.items())
    if isinstance(expected, list | tuple):
        return (
            isinstance(found, list | tuple)
            and len(found) == len(expected)
            and all(map(same, found, expected))
        )
    return found == expected and isinstance(found, bool) == isinstance(expected, bool)


def test_mixed_lists_and_maps_keep_their_values(db: pastdb.Connection) -> None:
    store(db, pd.DataFrame({"object": 1, "time": [NOON], "location": 2, "speed": 57}))
    table = db.query("g.E().valueMap('time', 'speed')").to_arrow()
    assert table["value"].to_pylist() == [[("time", NOON), ("speed", 57)]]

    scalars = [None, True, False, 0, 57, 2**53 + 1, 2.5, NOON, "", "é"]

    def made_up(chance: Random, kinds: list[Any], depth: int) -> object:
        kind = chance.choice(["list", "map", "scalar"]) if depth else "scalar"
        if kind == "scalar":
            return chance.choice(kinds)
        items = [made_up(chance, kinds, depth - 1) for _ in range(chance.randrange(4))]
        return items if kind == "list" else dict(zip("abc", items, strict=False))

    for seed in range(100):
        chance = Random(seed)
        kinds = chance.sample(scalars, chance.randint(1, 4))
        # More rows than fit in one batch, so that the batches differ in their types.
        values = [[None]] * (5000 if seed < 3 else 0) + [
            made_up(chance, kinds, 3) for _ in range(6)
        ]
        query = "g.inject(1).constant(values).unfold()"
        table = db.query(query, {"values": values}).to_arrow()
        table.validate(full=True)
        assert same(table["value"].to_pylist(), values), seed
        column = db.query(query, {"values": values}).to_pandas()["value"]
        assert column.dtype != object or list(column) == values, seed


def test_collections_of_one_type_need_no_union(db: pastdb.Connection) -> None:
    def type_of(query: str) -> pa.DataType:
        return db.query(query).to_arrow()["value"].type

    assert type_of("g.inject(1, 2).fold()") == pa.list_(pa.int64())
    assert type_of("g.inject(1, 2.5).fold()") == pa.list_(pa.float64())
    assert type_of("g.inject('a').group()") == pa.map_(pa.string(), pa.list_(pa.string()))
    assert type_of("g.V().groupCount()") == pa.map_(pa.string(), pa.null())


@pytest.mark.parametrize(
    "cells", [[NOON, 57], [57, NOON], [2.5, True], [2**53 + 1, 2.5, "x"], [date(2024, 3, 1), NOON]]
)
def test_categoricals_of_mixed_types(db: pastdb.Connection, cells: list[Any]) -> None:
    mixed = pd.Categorical(cells, categories=pd.Index(cells, dtype=object))
    frame = pd.DataFrame({"object": 1, "time": seconds(len(cells)), "location": 2, "mixed": mixed})
    store(db, frame)
    expected = [NOON.replace(hour=0) if type(cell) is date else cell for cell in cells]
    assert repr(stored(db, "mixed")) == repr(expected)


def test_no_results_make_an_empty_table(empty_db: pastdb.Connection) -> None:
    assert empty_db.query("g.E()").to_arrow().num_rows == 0
    assert empty_db.query("g.E()").to_pandas().empty


@pytest.mark.parametrize(
    "steps",
    [
        "trace()",
        "lastSeen()",
        "outE()",
        "out()",
        "outE().values('time')",
        "similar()",
        "clones()",
        "encounters('b')",
        "stays(min: '1s')",
        "contacts()",
        "flows()",
        "similar().select('score', 'object')",
    ],
)
def test_no_results_have_the_columns_of_some(db: pastdb.Connection, steps: str) -> None:
    seen = pa.table(
        {
            "object": ["a", "a", "a", "b"],
            "time": [f"2024-03-01T08:0{minute}" for minute in (0, 1, 2, 0)],
            "location": ["near", "near", "far", "near"],
            "lat": [1.0, 1.0, 50.0, 1.0],
            "lon": [2.0, 2.0, 2.0, 2.0],
        }
    )
    store(db, seen)
    some, none = (f"g.objects('{key}').{steps}" for key in ("a", "nobody"))
    assert db.query(none).to_arrow() == db.query(some).to_arrow().slice(0, 0)
    assert dict(db.query(none).to_pandas().dtypes) == dict(db.query(some).to_pandas().dtypes)


@pytest.mark.parametrize(
    ("change", "says", "row"),
    [
        ({"object": [1.0, 2.0]}, "'object'.*float.*astype", 0),
        ({"object": ["a", None]}, "'object'.*missing", 1),
        ({"object": [True, False]}, "a key must be", 0),
        ({"location": ["a", ""]}, "'location'.*a key must be", 1),
        ({"location": ["a", "x" * 1025]}, "1024 bytes", 1),
        ({"location": ["a", None]}, "needs a location", 1),
        ({"time": [1, 2]}, "to_datetime", 0),
        ({"time": [NOON, None]}, "'time'.*missing", 1),
        ({"time": pa.array([0, 2**62], pa.timestamp("s"))}, "years 1 to 9999", 1),
        ({"lat": [None, 1.0]}, "both", 1),
        ({"lat": [1, 91], "lon": [1, 1]}, "90", 1),
        ({"lat": ["1", "2"], "lon": [1, 1]}, "numbers", 0),
        ({"fee": [1, np.inf]}, "'fee'.*finite", 1),
        ({"fee": [Decimal(1), Decimal(2)]}, "'fee'.*cast it", None),
        ({"big": pa.array([1, 2**63], pa.uint64())}, "64 bits", 1),
        ({"note": ["", "x" * (2**20 + 1)]}, "1 MiB", 1),
        (dict.fromkeys("abcdefghijklmnopq", ["", "x" * 2**20]), "16 MiB", 1),
        ({"~hidden": [1, 2]}, "cannot be called", None),
    ],
)
def test_a_bad_table_is_refused_whole(
    empty_db: pastdb.Connection, change: dict[str, Any], says: str, row: int | None
) -> None:
    good = {"object": ["a", "b"], "time": seconds(2), "location": [1, 2]}
    with pytest.raises(pastdb.InputError, match=says) as caught:
        store(empty_db, pa.table(good | change))
    assert caught.value.row == row
    assert edge_count(empty_db) == 0


def test_a_bad_frame_is_refused_whole(empty_db: pastdb.Connection) -> None:
    frame = pd.DataFrame({"object": np.arange(300_000), "time": NOON, "location": "gate"})
    frame.loc[299_999, "location"] = ""
    for table, says in (
        (frame, "row 299999 of column 'location'"),
        (frame.set_index("time"), "reset_index"),
        (frame[["object", "time", "time"]], "two columns"),
        (frame[:1].assign(month=pd.period_range("2024-03", periods=1)), "'month'.*Period"),
        (frame[:1].assign(tags=pd.Series([["x"]])), "'tags'.*list"),
        (frame[:1].to_dict(), "not dict"),
    ):
        with pytest.raises(pastdb.InputError, match=says):
            store(empty_db, table)
    assert edge_count(empty_db) == 0


def test_a_plane_takes_x_and_y(serve: Serve) -> None:
    with pastdb.connect(serve("--space", "plane").address) as db:
        store(db, pd.DataFrame({"object": ["cart"], "time": NOON, "x": 300, "y": 400.0}))
        with db.writer() as writer:
            writer.add_edge("lift", NOON, properties={"x": 303, "y": 404})
        (met,) = db.query("g.objects('cart').encounters('lift')").to_list()
        assert (met["location"], met["distance"]) == ("300.00,400.00", 5)
        with pytest.raises(pastdb.InputError, match="is a plane"), db.writer() as writer:
            writer.add_edge("lift", NOON, lat=1, lon=2)
