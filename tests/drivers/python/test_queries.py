import itertools
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
import pastdb
import pytest
from pastdb import _limits, _wire
from proxy import Proxy
from servers import ENDLESS, NOON, SILENT, Serve, Server, add_star, edge_count, wait_until


def cancelled_on_server(proxy: Proxy) -> int:
    return sum(response.error.code == _wire.Error.CANCELLED for response in proxy.responses)


def batches_sent(proxy: Proxy) -> int:
    return sum(response.HasField("rows") for response in proxy.responses)


def test_results_come_only_as_they_are_read(proxied: pastdb.Connection, proxy: Proxy) -> None:
    add_star(proxied)
    with proxied.query(ENDLESS) as results:
        wait_until(lambda: batches_sent(proxy) >= 8)
        assert proxied.status()
        assert not proxy.sent("more")
        while batches_sent(proxy) < 30:
            assert set(itertools.islice(results, 1000)) <= {"hub", "gate"}


def test_abandoned_results_cancel_their_query(proxied: pastdb.Connection, proxy: Proxy) -> None:
    add_star(proxied)
    for _ in proxied.query(ENDLESS):
        break
    with proxied.query(ENDLESS) as results:
        next(results)
    proxied.query(SILENT)
    wait_until(lambda: cancelled_on_server(proxy) == 3)
    with pytest.raises(pastdb.InputError) as caught:
        next(results)
    assert caught.value.code == "cancelled"
    assert edge_count(proxied) == 100


def test_ctrl_c_cancels_the_query_and_keeps_the_connection(
    proxied: pastdb.Connection, proxy: Proxy
) -> None:
    add_star(proxied)
    connections = proxy.connections
    results = proxied.query(SILENT)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            results.to_list()
    finally:
        signal.signal(signal.SIGALRM, previous)
    wait_until(lambda: cancelled_on_server(proxy) == 1)
    assert edge_count(proxied) == 100
    assert proxy.connections == connections


@pytest.mark.parametrize("closed", ["results", "connection"])
def test_another_thread_can_end_a_query(db: pastdb.Connection, closed: str) -> None:
    add_star(db)
    results = db.query(SILENT)
    threading.Timer(0.05, results.close if closed == "results" else db.close).start()
    with pytest.raises(pastdb.InputError) as caught:
        next(results)
    assert caught.value.code == "cancelled"


def test_queries_interleave(db: pastdb.Connection) -> None:
    add_star(db, 40)
    paths = "g.objects().out().in().outE()"
    times, keys = db.query(f"{paths}.values('time')"), db.query(f"{paths}.inV()")
    stalled = db.query(ENDLESS)
    pairs = list(zip(times, keys, strict=True))
    assert len(pairs) == 40**3
    assert set(pairs) == {(NOON + timedelta(seconds=second), "gate") for second in range(40)}
    assert next(stalled) in ("hub", "gate")


def test_threads_share_a_connection(proxied: pastdb.Connection, proxy: Proxy) -> None:
    add_star(proxied)
    connections = proxy.connections

    def count(limit: int) -> Any:
        return next(proxied.query("g.E().limit(n).count()", {"n": limit}))

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(count, list(range(100)) * 3)) == list(range(100)) * 3
    assert proxy.connections == connections


def test_an_idle_connection_is_replaced(serve: Serve) -> None:
    proxy = Proxy(serve("--idle-timeout", "300ms").port)
    with pastdb.connect(proxy.address) as db, db.writer() as writer:
        for count in (1, 2):
            writer.add_edge("a", NOON, "gate")
            writer.flush()
            assert edge_count(db) == count
            wait_until(lambda: proxy.closed_connections == proxy.connections)
    assert proxy.connections >= 4
    proxy.close()


def test_a_query_is_retried_only_while_nothing_was_handed_over(
    db: pastdb.Connection, server: Server
) -> None:
    add_star(db, 50)
    begun = db.query(ENDLESS)
    next(begun)
    untouched = db.query("g.objects().out().in().out()")
    server.restart()
    assert untouched.to_list() == ["gate"] * 50**3
    for _ in range(2):
        with pytest.raises(pastdb.RetryError, match="part way"):
            list(begun)


def test_a_write_is_stored_though_its_results_are_dropped(db: pastdb.Connection) -> None:
    for key in range(20):
        db.query("g.addV('object').property('key', k)", {"k": str(key)})
    assert db.query("g.addV('object').property('key', 'last')").to_list() == ["last"]
    assert db.query("g.objects().count()").to_list() == [21]
    with pytest.raises(pastdb.InputError, match="last"):
        db.query("g.addV('object').property('key', 'last')")


ADD_EDGE = "g.objects('hub').addE('visit').to(V('location:gate')).property('time', '2024-03-02')"


def cut_at(proxy: Proxy, kind: str, query: str) -> list[Any]:
    """Runs the query, and cuts the connection in place of the first response of this kind."""

    def cut(response: _wire.Response) -> _wire.Response | None:
        if response.WhichOneof("body") != kind:
            return response
        proxy.restore()
        proxy.cut()
        return None

    with pastdb.connect(proxy.address) as db:
        proxy.edit = cut
        return db.query(query).to_list()


@pytest.mark.parametrize("kind", ["effect", "rows", "done"])
def test_a_lost_read_is_repeated(proxy: Proxy, kind: str) -> None:
    assert cut_at(proxy, kind, "g.V().has('kind', 'drop').count()") == [0]
    assert len(proxy.sent("query")) == 2


def test_a_read_that_only_mentions_a_writing_step_is_repeated(proxy: Proxy) -> None:
    assert cut_at(proxy, "rows", "g.V().has('kind', 'a drop of rain').count()") == [0]


def test_a_write_is_repeated_until_it_is_confirmed(db: pastdb.Connection, proxy: Proxy) -> None:
    add_star(db, 1)
    assert len(cut_at(proxy, "effect", ADD_EDGE)) == 1
    assert (len(proxy.sent("query")), len(proxy.sent("confirm")), edge_count(db)) == (2, 1, 2)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("kind", ["rows", "done"])
def test_a_write_that_may_have_run_is_not_repeated(
    db: pastdb.Connection, proxy: Proxy, version: int, kind: str
) -> None:
    add_star(db, 1)
    proxy.version = version
    with pytest.raises(pastdb.OutcomeUnknownError, match="may have written"):
        cut_at(proxy, kind, ADD_EDGE)
    assert (len(proxy.sent("query")), edge_count(db)) == (1, 2)
    assert len(proxy.sent("confirm")) == version - 1


def test_a_mistyped_write_raises_at_once_and_a_read_when_it_is_read(db: pastdb.Connection) -> None:
    with pytest.raises(pastdb.InputError):
        db.query("g.addV('object'")
    for _ in range(2):
        results = db.query("g.objects(")
        with pytest.raises(pastdb.InputError):
            results.to_list()


def test_a_known_read_starts_without_waiting(proxied: pastdb.Connection, proxy: Proxy) -> None:
    assert proxied.query("g.E()").to_list() == []
    proxy.lose_answers()
    proxied.query("g.E()", timeout=1).close()


def test_a_query_waits_for_the_server_to_return(db: pastdb.Connection, server: Server) -> None:
    server.kill()
    with pytest.raises(pastdb.RetryError, match="cannot connect"):
        db.query("g.E()", timeout=0.2).to_list()
    starter = threading.Timer(0.1, server.start)
    starter.start()
    assert edge_count(db) == 0
    starter.join()


def test_a_silent_server_is_given_up_on(
    proxied: pastdb.Connection, proxy: Proxy, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(_limits, "GRACE_SECONDS", 0.1)
    proxy.lose_answers()
    with pytest.raises(pastdb.InputError, match="silent") as caught:
        proxied.query("g.E()", timeout=0.1).to_list()
    assert caught.value.code == "timeout"
    wait_until(lambda: proxy.closed_connections == 1)
    proxy.restore()
    assert edge_count(proxied) == 0


def test_the_servers_time_limit_holds(serve: Serve) -> None:
    with pastdb.connect(serve("--query-timeout", "200ms").address) as db:
        add_star(db)
        with pytest.raises(pastdb.InputError) as caught:
            db.query(SILENT).to_list()
        assert caught.value.code == "timeout"


def test_an_unknown_class_and_code_of_error(proxied: pastdb.Connection, proxy: Proxy) -> None:
    error = _wire.Error.FromString(bytes([0x08, 99, 0x10, 99]))
    proxy.edit = lambda response: _wire.Response(id=response.id, error=error)
    with pytest.raises(pastdb.InternalError) as caught:
        edge_count(proxied)
    assert caught.value.code == "other"


def test_parameters_of_other_python_types(db: pastdb.Connection) -> None:
    add_star(db, 3)
    second = "2024-03-01T12:00:01"
    for since in (
        datetime.fromisoformat(second),
        datetime(2024, 3, 1, 7, 0, 1, tzinfo=timezone(timedelta(hours=-5))),
        pd.Timestamp(second),
        np.datetime64(second, "ns"),
    ):
        parameters = {"since": since, "until": date(2024, 3, 2)}
        assert next(db.query("g.during(since, until).E().count()", parameters)) == 2
    for keys in (("hub",), {"hub"}, np.array(["hub"]), pd.Series(["hub"])):
        results = db.query("g.objects(keys).out().limit(n)", {"keys": keys, "n": np.int8(1)})
        assert results.to_list() == ["gate"]


def nested(depth: int) -> list[Any]:
    return [nested(depth - 1)] if depth else []


@pytest.mark.parametrize("value", [b"x", object(), 2**63, "\ud800", nested(40), np.timedelta64(1)])
def test_a_bad_parameter_is_named(empty_db: pastdb.Connection, value: object) -> None:
    with pytest.raises(pastdb.InputError, match="parameter 'plate'"):
        empty_db.query("g.objects(plate)", {"plate": value})


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "5s"])
def test_a_bad_timeout_is_refused(empty_db: pastdb.Connection, timeout: Any) -> None:
    with pytest.raises(pastdb.InputError, match="seconds above 0"):
        empty_db.query("g.E()", timeout=timeout)


def test_too_large_a_request_is_refused(empty_db: pastdb.Connection) -> None:
    with pytest.raises(pastdb.InputError) as caught:
        empty_db.query("g.objects(plate)", {"plate": "x" * (16 << 20)})
    assert pickle.loads(pickle.dumps(caught.value)).code == "too_large"
    assert edge_count(empty_db) == 0


def test_results_are_not_silently_read_twice(empty_db: pastdb.Connection) -> None:
    results = empty_db.query("g.E().count()")
    assert results.to_list() == [0]
    with pytest.raises(pastdb.InputError, match="only once"):
        results.to_pandas()


def test_plans_and_maps(db: pastdb.Connection) -> None:
    with db.writer() as writer:
        for flag in (1, True, True):
            writer.add_edge("a", NOON, "gate", properties={"flag": flag})
    (plan,) = db.query("g.objects('a').similar().explain()")
    assert plan["partitions"] in plan["costs"] and plan["plan"][0]["operator"]
    (counts,) = db.query("g.E().groupCount().by('flag')")
    assert repr(counts) == "[(True, 2), (1, 1)]"
    (counts,) = db.query("g.objects().trace().select('object', 'location').groupCount()")
    assert counts == [({"object": "a", "location": "gate"}, 3)]


def test_status_and_close(db: pastdb.Connection) -> None:
    add_star(db, 7)
    assert db.status()["edges"] == 7
    db.close()
    for use in (db.status, db.writer, lambda: db.query("g.E()")):
        with pytest.raises(pastdb.InputError, match="closed"):
            use()
