import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from typing import Any

import pandas as pd
import pastdb
import pytest
from pastdb import _limits, _wire
from proxy import Proxy
from servers import ENDLESS, NOON, Server, add_star, edge_count, wait_until

RAW_POINT = "1.0000000,2.0000000"  # Only the server knows that it cannot be moved.


def numbers(db: pastdb.Connection) -> list[int]:
    return sorted(db.query("g.E().values('n')"))


def add_number(writer: pastdb.Writer, number: int) -> None:
    writer.add_edge(number % 10, NOON, "gate", properties={"n": number})


@pytest.fixture
def small_batches(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_limits, "BATCH_BYTES", 2000)


def test_a_trickle_shows_without_a_flush(db: pastdb.Connection) -> None:
    with db.writer() as writer:
        add_number(writer, 0)
        wait_until(lambda: numbers(db) == [0])
        add_number(writer, 1)
        wait_until(lambda: numbers(db) == [0, 1])


def test_times_without_a_zone_are_utc(db: pastdb.Connection) -> None:
    with db.writer() as writer:
        writer.add_edge("a", datetime(2024, 3, 1, 12), "gate")
        writer.add_edge("a", "2024-03-01T12:00:00", "gate")
        writer.add_edge("a", "2024-03-01T14:00:00+02:00", "gate")
        writer.add_edge("a", pd.Timestamp("2024-03-01 21:00:00.000000999+09:00"), "gate")
    times = db.query("g.E().values('time')").to_list()
    assert times == [NOON] * 4
    assert times[0].utcoffset() == timedelta(0)


def test_kinds_of_rows_keep_their_order(proxied: pastdb.Connection, proxy: Proxy) -> None:
    with proxied.writer() as writer:
        writer.set_object("a", properties={"age": 1})
        writer.add_edge("a", NOON, "gate")
        writer.set_objects(pd.DataFrame({"key": ["a"], "age": [2]}))
        writer.set_location("gate", lat=1, lon=2)
    kinds = [request.write.table.kind for request in proxy.sent("write")]
    table = _wire.Table
    assert kinds == [table.OBJECTS, table.EDGES, table.OBJECTS, table.LOCATIONS]
    assert proxied.query("g.objects().values('age')").to_list() == [2]


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"object": 1.5}, "a key must be"),
        ({"object": True}, "a key must be"),
        ({"object": None}, "a key must be"),
        ({"location": "é" * 513}, "1024 bytes"),
        ({"location": None}, "needs a location"),
        ({"time": 1709294400}, "a time is"),
        ({"time": "yesterday"}, "a time is"),
        ({"time": pd.NaT}, "a time is"),
        ({"time": datetime(1, 1, 1, tzinfo=timezone(timedelta(hours=1)))}, "years 1 to 9999"),
        ({"lat": 1}, "both"),
        ({"lat": 0, "lon": 180.1}, "180"),
        ({"lat": "1", "lon": "2"}, "numbers"),
        ({"properties": {"time": 1}}, "cannot be called 'time'"),
        ({"properties": {3: 1}}, "cannot be called 3"),
        ({"properties": {"fee": float("inf")}}, "'fee'.*finite"),
        ({"properties": {"tags": ["x"]}}, "'tags'.*no type for list"),
        ({"properties": {"big": 2**63}}, "64 bits"),
        ({"properties": {"note": "\ud800"}}, "surrogate"),
        ({"properties": {"note": "x" * (2**20 + 1)}}, "1 MiB"),
        ({"properties": dict.fromkeys("abcdefghijklmnopq", "x" * 2**20)}, "16 MiB"),
    ],
)
def test_a_bad_row_is_refused_at_once(
    empty_db: pastdb.Connection, change: dict[str, Any], says: str
) -> None:
    good: dict[str, Any] = {"object": "a", "time": NOON, "location": "gate"}
    with empty_db.writer() as writer, pytest.raises(pastdb.InputError, match=says):
        writer.add_edge(**good | change)
    assert edge_count(empty_db) == 0


def test_a_bad_row_costs_no_other(db: pastdb.Connection) -> None:
    with db.writer() as writer:
        add_number(writer, 0)
        with pytest.raises(pastdb.InputError):
            writer.add_edge("a", NOON, "gate", properties={"n": 9, "bad": b""})
        add_number(writer, 1)
    assert numbers(db) == [0, 1]
    with pytest.raises(pastdb.InputError, match="closed"):
        add_number(writer, 2)


def test_refused_batches_are_handed_back_and_later_ones_stored(
    proxied: pastdb.Connection, proxy: Proxy
) -> None:
    proxy.lose_answers()  # So that all are in flight when the first is refused.
    writer = proxied.writer()
    for number in range(2):
        writer.set_locations(pd.DataFrame({"key": ["shed", RAW_POINT], "n": number}))
        add_number(writer, number)
    proxy.restore()
    proxy.cut()
    with pytest.raises(pastdb.InputError, match="raw point") as caught:
        writer.flush()
    refused = [{"key": key, "n": number} for number in range(2) for key in ("shed", RAW_POINT)]
    assert pickle.loads(pickle.dumps(caught.value)).rows == refused
    assert (caught.value.row, caught.value.rows) == (1, refused)
    writer.close()
    assert numbers(proxied) == [0, 1]
    assert proxied.query("g.locations()").to_list() == ["gate"]


def test_the_add_that_reports_a_refusal_keeps_its_own_row(db: pastdb.Connection) -> None:
    added: list[int] = []

    def add() -> bool:
        added.append(len(added))
        add_number(writer, added[-1])
        return False

    with db.writer() as writer:
        writer.set_location(RAW_POINT, lat=3, lon=4)
        with pytest.raises(pastdb.InputError, match="raw point"):
            wait_until(add)
    assert numbers(db) == added


@pytest.mark.usefixtures("small_batches")
def test_threads_share_a_writer(db: pastdb.Connection) -> None:
    def add(first: int) -> None:
        for number in range(first, first + 500):
            add_number(writer, number)
        writer.flush()
        assert next(db.query("g.E().has('n', last).count()", {"last": first + 499})) == 1

    with db.writer() as writer, ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(0, 4000, 500)))
    assert numbers(db) == list(range(4000))


@pytest.mark.usefixtures("small_batches")
def test_each_edge_is_stored_once_across_kills(db: pastdb.Connection, server: Server) -> None:
    added = 0
    enough = threading.Event()

    def feed() -> None:
        nonlocal added
        with db.writer() as writer:
            while not enough.is_set():
                add_number(writer, added)
                added += 1

    def wait_for_more(than: int) -> None:
        wait_until(lambda: added > than + 2000 or feeding.done())

    with ThreadPoolExecutor(1) as pool:
        feeding = pool.submit(feed)
        try:
            for _ in range(5):
                wait_for_more(added)
                server.restart()
        finally:
            enough.set()
        feeding.result()
    assert numbers(db) == list(range(added))


def test_a_lost_acknowledgement_doubles_nothing(
    db: pastdb.Connection, proxied: pastdb.Connection, proxy: Proxy
) -> None:
    proxy.lose_answers()
    with proxied.writer() as writer:
        add_number(writer, 0)
        wait_until(lambda: numbers(db) == [0] and len(proxy.responses) == 3)
        proxy.restore()
        proxy.cut()
        add_number(writer, 1)
    assert any(response.done.duplicate for response in proxy.responses)
    assert numbers(db) == [0, 1]


@pytest.mark.parametrize("error_class", [_wire.Error.RETRY, _wire.Error.OUTCOME_UNKNOWN])
def test_a_batch_is_sent_again_after_an_error(
    proxied: pastdb.Connection, proxy: Proxy, error_class: Any
) -> None:
    def fail_once(response: _wire.Response) -> _wire.Response:
        if response.done.version:
            return response
        proxy.restore()
        return _wire.Response(id=response.id, error=_wire.Error(error_class=error_class))

    proxy.edit = fail_once
    with proxied.writer() as writer:
        add_number(writer, 0)
    assert [request.write.sequence for request in proxy.sent("write")] == [1, 1]
    assert numbers(proxied) == [0]


@pytest.mark.usefixtures("small_batches")
def test_adding_blocks_and_a_timeout_loses_nothing(
    proxied: pastdb.Connection, proxy: Proxy
) -> None:
    proxy.lose_answers()
    writer = proxied.writer(timeout=1)
    added = 0
    with pytest.raises(pastdb.OutcomeUnknownError, match="flush"):
        while added < 10_000:
            added += 1
            add_number(writer, added - 1)
    assert {request.write.sequence for request in proxy.sent("write")} == set(range(1, 9))
    proxy.restore()
    proxy.cut()
    writer.close()
    assert numbers(proxied) == list(range(added))


@pytest.mark.usefixtures("small_batches")
def test_a_whole_table_outlasts_an_outage_and_a_failed_close(
    db: pastdb.Connection, server: Server
) -> None:
    frame = pd.DataFrame({"object": 1, "time": NOON, "location": 2, "n": range(1000)})
    writer = db.writer(timeout=0.7)
    server.kill()
    with pytest.raises(pastdb.OutcomeUnknownError, match="cannot connect"):
        writer.add_edges(frame)
    frame.loc[:, "n"] = -1
    with pytest.raises(pastdb.OutcomeUnknownError):
        writer.close()
    server.start()
    writer.flush()
    assert numbers(db) == list(range(1000))


def run_python(code: str, server: Server | Proxy) -> str:
    start = f"import os, sys, pastdb\ndb = pastdb.connect({server.address!r})\n"
    done = subprocess.run([sys.executable, "-c", start + code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_writer_left_open_is_flushed_at_exit(db: pastdb.Connection, server: Server) -> None:
    run_python("db.writer().add_edge('a', '2024-03-01', 'gate')", server)
    assert edge_count(db) == 1


def test_a_connection_crosses_a_fork_and_a_writer_refuses_to(server: Server) -> None:
    code = """
writer = db.writer()
writer.add_edge('a', '2024-03-01', 'gate')
writer.flush()
if os.fork() == 0:
    print(db.query('g.objects()').to_list())
    try:
        writer.add_edge('b', '2024-03-01', 'gate')
        writer.flush()
    except pastdb.InputError as error:
        print(error)
    sys.exit()
os.wait()
print(db.query('g.objects()').to_list())
"""
    assert run_python(code, server).splitlines() == [
        "['a']",
        "a writer cannot cross a fork; make one in each process",
        "['a']",
    ]


@pytest.mark.parametrize("in_child", ["del results", "print(len(results.to_list()))", "db.close()"])
def test_a_child_leaves_its_parents_query_alone(
    proxied: pastdb.Connection, proxy: Proxy, in_child: str
) -> None:
    add_star(proxied, 50)
    code = f"""
results = db.query('g.objects().out().in().out()')
if os.fork() == 0:
    {in_child}
    sys.exit()
os.wait()
print(sum(1 for _ in results))
"""
    connections = proxy.connections
    readers = 2 if "to_list" in in_child else 1
    assert run_python(code, proxy).split() == [str(50**3)] * readers
    assert proxy.connections - connections == readers


def test_results_left_open_at_exit_are_quiet(db: pastdb.Connection, server: Server) -> None:
    add_star(db)
    code = f"sys.stderr = sys.stdout\nresults = db.query({ENDLESS!r})\nprint(len(next(results)))"
    assert run_python(code, server) in ("3\n", "4\n")


def test_the_extras_are_optional(server: Server) -> None:
    code = """
assert not {'numpy', 'pandas', 'pyarrow'} & sys.modules.keys()
sys.modules.update(numpy=None, pandas=None, pyarrow=None)
with db.writer() as writer:
    writer.add_edge('a', '2024-03-01', 'gate')
results = db.query('g.objects()')
try:
    results.to_pandas()
except ImportError as error:
    print(error, results.to_list())
"""
    assert run_python(code, server).endswith("install pastdb with its extra [pandas] ['a']\n")
