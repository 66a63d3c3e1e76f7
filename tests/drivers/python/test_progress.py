"""A notice that comes ahead of a query's results is a warning at once."""

import warnings
from collections.abc import Iterator

import pandas as pd
import pastdb
import pytest
from pastdb import _wire
from pastdb._dialer import Dialer
from proxy import Proxy
from servers import NOON, Server, edge_count, wait_until

CROWD = 60_000  # At one place and time, so they have 1.8 billion meetings.
MEETINGS = "g.objects().meetings()"
HUGE = "roughly 2 billion meetings"


@pytest.fixture
def crowd(db: pastdb.Connection) -> None:
    with db.writer() as writer:
        writer.add_edges(pd.DataFrame({"object": range(CROWD), "time": NOON, "location": "gate"}))


@pytest.fixture
def warned() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pastdb.QueryWarning)
        yield caught


@pytest.mark.usefixtures("crowd")
@pytest.mark.parametrize("threaded", [False, True])
def test_a_huge_answer_warns_before_its_first_row(
    server: Server, threaded: bool, monkeypatch: pytest.MonkeyPatch
) -> None:
    dial = Dialer.dial
    monkeypatch.setattr(Dialer, "dial", lambda self, until: dial(self, until, threaded=threaded))
    with pastdb.connect(server.address) as db:
        with db.query(MEETINGS) as results, pytest.warns(pastdb.QueryWarning, match=HUGE) as caught:
            assert next(results)["location"] == "gate"
        assert [warning.filename for warning in caught] == [__file__]
        assert results.notices == [str(caught[0].message)]
        assert edge_count(db) == CROWD


@pytest.mark.usefixtures("crowd")
def test_a_warning_that_is_an_error_cancels_the_query(
    proxied: pastdb.Connection, proxy: Proxy
) -> None:
    results = proxied.query(f"{MEETINGS}.groups()")
    with warnings.catch_warnings(action="error"), pytest.raises(pastdb.QueryWarning, match=HUGE):
        results.to_list()
    wait_until(lambda: any(it.error.code == _wire.Error.CANCELLED for it in proxy.responses))
    assert len(results.notices) == 1


@pytest.mark.usefixtures("crowd")
def test_a_query_that_is_sent_again_warns_once(
    proxied: pastdb.Connection, proxy: Proxy, warned: list[warnings.WarningMessage]
) -> None:
    def refuse_the_first_rows(response: _wire.Response) -> _wire.Response:
        if response.HasField("rows") and len(proxy.sent("query")) == 1:
            return _wire.Response(id=response.id, error=_wire.Error(error_class=_wire.Error.RETRY))
        return response

    proxy.edit = refuse_the_first_rows
    with proxied.query(MEETINGS) as results:
        next(results)
    assert sum(HUGE in response.progress.notice for response in proxy.responses) == 2
    assert len(warned) == len(results.notices) == 1


def test_progress_neither_ends_a_query_nor_warns_without_a_notice(
    proxied: pastdb.Connection, proxy: Proxy, warned: list[warnings.WarningMessage]
) -> None:
    proxy.edit = lambda it: (
        _wire.Response(id=it.id, progress=_wire.Progress(done=0.5)) if it.HasField("effect") else it
    )
    results = proxied.query("g.inject(1, 2)")
    assert results.to_list() == [1, 2]
    assert any(response.HasField("effect") for response in proxy.responses)
    assert (warned, results.notices) == ([], [])


def test_early_notices_come_before_those_of_the_end(
    proxied: pastdb.Connection, proxy: Proxy, warned: list[warnings.WarningMessage]
) -> None:
    early = _wire.Progress(notice="early")
    proxy.edit = lambda it: (
        _wire.Response(id=it.id, progress=early) if it.HasField("effect") else it
    )
    results = proxied.query("g.objects('nobody')")
    assert results.to_list() == []
    first, second = results.notices
    assert first == "early"
    assert "nobody" in second
    assert [str(warning.message) for warning in warned] == ["early"]


def test_version_1_is_not_asked_for_progress(proxy: Proxy) -> None:
    proxy.version = 1
    with pastdb.connect(proxy.address) as db:
        assert edge_count(db) == 0
    assert [request.query.with_progress for request in proxy.sent("query")] == [False]
