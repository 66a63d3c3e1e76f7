"""What can go wrong when callers use the socket themselves. The tests play the server."""

import itertools
import math
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from queue import Empty

import pastdb
import pytest
from pastdb import _limits, _wire
from pastdb._direct_link import DirectLink
from pastdb._link import Inbox
from proxy import Proxy, frames_from
from servers import ENDLESS, SILENT, Server, add_star, edge_count, wait_until

LARGE = "x" * (8 << 20)  # More than a socket holds.


class Wire:
    """A link, and the server's end of it."""

    def __init__(self) -> None:
        near, self.far = socket.socketpair()
        self.far.settimeout(30)
        self.link = DirectLink(near, "the test")
        self._frames = frames_from(self.far)

    def ask(self, text: str = "") -> tuple[int, Inbox]:
        inbox = Inbox()
        return self.link.start(_wire.Request(query=_wire.Query(text=text)), inbox), inbox

    def receive(self, inbox: Inbox) -> _wire.Response | None:
        return self.link.receive(inbox, time.monotonic() + 30)

    def next_request(self) -> _wire.Request:
        return _wire.Request.FromString(next(self._frames))

    def answer(self, *responses: _wire.Response) -> None:
        self.far.sendall(b"".join(map(framed, responses)))

    def await_waiters(self, count: int) -> None:
        wait_until(lambda: len(self.link._waiters) == count)

    def close(self) -> None:
        self.link.close()
        self.far.close()


def framed(response: _wire.Response) -> bytes:
    return response.ByteSize().to_bytes(4, "big") + response.SerializeToString()


def rows(query_id: int, text: bytes = b"") -> _wire.Response:
    return _wire.Response(id=query_id, rows=_wire.Rows(columns=[_wire.Column(text=text)]))


def done(query_id: int) -> _wire.Response:
    return _wire.Response(id=query_id, done=_wire.Done())


@pytest.fixture
def wire() -> Iterator[Wire]:
    with closing(Wire()) as made:
        yield made


@pytest.fixture
def no_ticks(monkeypatch: pytest.MonkeyPatch) -> None:
    """So that a tick cannot make up for a thread that was not woken."""
    monkeypatch.setattr(_limits, "TICK_SECONDS", 20)


def interrupted(action: Callable[[], object], step: int, handler: Callable[[], object]) -> bool:
    """Runs `handler` where Python would run a signal's: as a function starts or a builtin returns.

    False if the action had ended before the `step`th such place.
    """
    steps = itertools.count()
    struck = []

    def watch(frame: object, event: str, argument: object) -> None:
        if event in ("call", "c_return") and next(steps) == step:
            struck.append(step)
            handler()

    try:
        sys.setprofile(watch)
        action()
        sys.setprofile(None)
    except KeyboardInterrupt:
        pass
    finally:
        sys.setprofile(None)
    return bool(struck)


def ctrl_c() -> None:
    raise KeyboardInterrupt


@contextmanager
def alarm(seconds: float, handler: Callable[[], object]) -> Iterator[None]:
    previous = signal.signal(signal.SIGALRM, lambda *_: handler())
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def at_every_step(trial: Callable[[int], bool]) -> None:
    steps = sum(1 for _ in itertools.takewhile(trial, itertools.count()))
    assert steps > 10


def test_ctrl_c_anywhere_in_a_read_costs_other_queries_nothing() -> None:
    def trial(step: int) -> bool:
        with closing(Wire()) as wire:
            (mine, my_inbox), (other, other_inbox) = wire.ask(), wire.ask()
            theirs = [rows(other, b"a"), rows(other, b"b" * 70_000), done(other)]
            wire.answer(*theirs[:2], done(mine), theirs[2])
            struck = interrupted(lambda: wire.receive(my_inbox), step, ctrl_c)
            assert [wire.receive(other_inbox) for _ in theirs] == theirs
            assert not wire.link._waiters
            return struck

    at_every_step(trial)


@pytest.mark.parametrize("text", ["short", LARGE[: 1 << 20]], ids=["short", "in parts"])
def test_ctrl_c_anywhere_in_a_send_cuts_no_frame(
    text: str, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(_limits, "TICK_SECONDS", 0.001)

    def serve(wire: Wire) -> list[str]:
        texts = []
        while (request := wire.next_request()).query.text != "last":
            texts += [request.query.text] if request.HasField("query") else []
        wire.answer(done(request.id))
        return texts

    def trial(step: int) -> bool:
        with closing(Wire()) as wire, ThreadPoolExecutor(1) as pool:
            struck = interrupted(lambda: wire.ask(text), step, ctrl_c)
            last, inbox = wire.ask("last")
            served = pool.submit(serve, wire)
            assert wire.receive(inbox) == done(last)
            assert served.result() in ([[], [text]] if struck else [[text]])
            return struck

    at_every_step(trial)


def test_a_real_signal_during_a_blocked_send(no_ticks: None, wire: Wire) -> None:
    def interrupt() -> None:
        struck.set()
        ctrl_c()

    def serve() -> list[_wire.Request]:
        wire.far.recv(1, socket.MSG_PEEK)  # However slow the machine, the send has now begun.
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        assert struck.wait(30)
        return [wire.next_request(), wire.next_request()]

    struck = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        served = pool.submit(serve)
        with pytest.raises(KeyboardInterrupt), alarm(60, interrupt):
            wire.ask(LARGE)
        query, cancel = served.result()
    assert query.query.text == LARGE
    assert cancel.HasField("cancel") and cancel.id == query.id


def test_a_signal_handlers_own_error_keeps_the_link(wire: Wire) -> None:
    def give_up() -> None:
        raise TimeoutError

    query, inbox = wire.ask()
    wire.far.sendall(framed(done(query))[:5])
    with pytest.raises(TimeoutError), alarm(0.1, give_up):
        wire.receive(inbox)
    wire.far.sendall(framed(done(query))[5:])
    assert wire.receive(inbox) == done(query)


def test_a_server_that_writes_before_it_reads_is_no_deadlock(wire: Wire) -> None:
    def serve() -> None:
        wire.answer(rows(first, LARGE.encode()))
        wire.next_request()
        wire.answer(done(wire.next_request().id))

    first, first_inbox = wire.ask()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(serve)
        second, inbox = wire.ask(LARGE)
        assert wire.receive(inbox) == done(second)
    assert wire.receive(first_inbox) == rows(first, LARGE.encode())


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_leaders_read_for_followers_who_then_take_over(
    no_ticks: None, wire: Wire, order: tuple[int, ...]
) -> None:
    asked = [wire.ask() for _ in order]
    with ThreadPoolExecutor(3) as pool:
        answers = []
        for _, inbox in asked:
            answers.append(pool.submit(wire.receive, inbox))
            wire.await_waiters(len(answers))
        for place in order:
            wire.answer(done(asked[place][0]))
            assert answers[place].result(10) == done(asked[place][0])


def test_a_follower_takes_over_half_a_frame_from_an_interrupted_leader(
    no_ticks: None, wire: Wire
) -> None:
    def follow() -> _wire.Response | None:
        wire.await_waiters(1)
        return wire.receive(inbox)

    def interrupt() -> None:
        wire.await_waiters(2)
        ctrl_c()

    (_, leaders_inbox), (query, inbox) = wire.ask(), wire.ask()
    wire.far.sendall(framed(done(query))[:5])
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(follow)
        with pytest.raises(KeyboardInterrupt), alarm(0.3, interrupt):
            wire.receive(leaders_inbox)
        wire.far.sendall(framed(done(query))[5:])
        assert answer.result(10) == done(query)


def test_a_follower_keeps_its_own_deadline_and_closing_wakes_all(wire: Wire) -> None:
    with ThreadPoolExecutor(2) as pool:
        answers = [pool.submit(wire.link.receive, wire.ask()[1], math.inf) for _ in range(2)]
        try:
            wire.await_waiters(2)
            with pytest.raises(Empty):
                wire.link.receive(wire.ask()[1], time.monotonic() + 0.1)
        finally:
            wire.link.close()
        assert [answer.result(10) for answer in answers] == [None, None]


def test_what_came_before_a_hang_up_outlasts_a_failed_send(wire: Wire) -> None:
    query, inbox = wire.ask()
    wire.next_request()
    wire.answer(rows(query), done(query))
    wire.far.shutdown(socket.SHUT_RDWR)
    wire.link.allow_more(query, 1)
    assert [wire.receive(inbox), wire.receive(inbox)] == [rows(query), done(query)]


def test_a_hang_up_while_idle_is_noticed_before_asking(wire: Wire) -> None:
    assert wire.link.usable()
    wire.answer(_wire.Response(error=_wire.Error(error_class=_wire.Error.RETRY, message="idle")))
    wait_until(lambda: not wire.link.usable())
    assert str(wire.link.lost) == "idle"


def test_a_short_query_needs_no_thread_and_no_credit(server: Server, proxy: Proxy) -> None:
    threads = set(threading.enumerate())
    with pastdb.connect(server.address) as db:
        assert edge_count(db) == 0
        assert set(threading.enumerate()) <= threads
    with pastdb.connect(proxy.address) as db:
        assert db.query("g.E().count()").to_list() == [0]
        assert db.status()
    assert [request.WhichOneof("body") for request in proxy.requests] == [
        "hello",
        "query",
        "status",
    ]


def test_a_leader_is_cancelled_even_if_the_server_is_silent(
    proxied: pastdb.Connection, proxy: Proxy
) -> None:
    proxy.edit = lambda response: response if response.HasField("effect") else None
    results = proxied.query("g.E()", timeout=30)
    threading.Timer(0.1, results.close).start()
    began = time.monotonic()
    with pytest.raises(pastdb.InputError, match="closed"):
        results.to_list()
    assert time.monotonic() - began < 10


def test_a_signal_handler_may_query_at_any_moment(db: pastdb.Connection) -> None:
    add_star(db, 3)

    def trial(step: int) -> bool:
        def count() -> None:
            counts.append(db.query("g.E().count()", timeout=10).to_list())

        counts: list[list[int]] = []
        count()  # So that there is a link: a handler cannot connect while its thread is connecting.
        struck = interrupted(count, step, count)
        assert counts == [[3]] * (2 + struck)
        return struck

    at_every_step(trial)


def test_threads_stream_on_one_connection_while_another_is_interrupted(
    db: pastdb.Connection,
) -> None:
    add_star(db, 40)

    def stream() -> None:
        for _ in range(5):
            assert list(db.query("g.objects().out().in().out()")) == ["gate"] * 40**3

    with ThreadPoolExecutor(3) as pool:
        streams = [pool.submit(stream) for _ in range(3)]
        for text in itertools.cycle([ENDLESS, SILENT]):
            results = db.query(text)
            with pytest.raises(KeyboardInterrupt), alarm(0.003, ctrl_c):
                results.to_list()
            if all(future.done() for future in streams):
                break
        for future in streams:
            future.result()
