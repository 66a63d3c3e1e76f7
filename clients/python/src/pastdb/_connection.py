"""The entry point: `connect`, and the connection that it returns."""

import time
from collections.abc import Mapping
from typing import Any, Self
from zoneinfo import ZoneInfo

from pastdb import _wire
from pastdb._address import parse_address
from pastdb._call import Call
from pastdb._columns import cells_of
from pastdb._delivery import Delivery
from pastdb._dialer import Dialer
from pastdb._errors import InternalError
from pastdb._local_times import zone_of
from pastdb._results import Results
from pastdb._session import Session
from pastdb._timeouts import checked_timeout
from pastdb._values import checked_text, encode_parameters
from pastdb._writer import Writer


class Connection:
    """Threads may share it, and several queries may be open on it. It reconnects by itself."""

    def __init__(self, session: Session, zone: ZoneInfo | None = None) -> None:
        self._session = session
        self._zone = zone

    def query(
        self,
        text: str,
        parameters: Mapping[str, object] | None = None,
        *,
        timeout: float | None = None,
        timezone: str | ZoneInfo | None = None,
    ) -> Results:
        """Starts a Gremlin query, in which a bare name stands for the parameter of that name.

        `timeout` is in seconds, and includes the time taken to read the results. What the server
        finds wrong is raised when they are read. A query that writes returns only once it has
        done so, and raises at once. `timezone` replaces the connection's for these results.
        """
        zone = self._zone if timezone is None else zone_of(timezone)
        request = _wire.Request()
        query = request.query
        query.text = checked_text(text)
        if parameters:
            encode_parameters(parameters, query)
        seconds = None if timeout is None else checked_timeout(timeout)
        return Results(Call(self._session, request, seconds), zone)

    def writer(self, *, timeout: float | None = None) -> Writer:
        """A writer with a connection of its own, which outlives this one.

        It gives up after `timeout` seconds without progress; by default the connection's.
        """
        self._session.check_open()
        seconds = self._session.timeout if timeout is None else checked_timeout(timeout)
        return Writer(Delivery(self._session.dialer, seconds))

    def status(self) -> dict[str, Any]:
        """What `pastdb status` shows."""
        call = Call(self._session, _wire.Request(status=_wire.Status()), self._session.timeout)
        call.all_rows()
        match [] if call.done is None else cells_of(call.done.status):
            case [dict() as status]:
                return status
        raise InternalError("the server's status is not a map; please report it")

    def close(self) -> None:
        """Cancels the queries that are open."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def connect(
    address: str = "pastdb://localhost",
    *,
    user: str | None = None,
    password: str | None = None,
    timeout: float = 30,
    timezone: str | ZoneInfo | None = None,
) -> Connection:
    """Connects to the first host of `address` that answers, trying each once.

    `user` defaults to the address's and then to PASTDB_USER, and `password` to PASTDB_PASSWORD.
    `timeout` is the seconds allowed for connecting, now and whenever the connection is lost.
    `timezone` is the IANA zone that results show their times in, by default UTC.
    """
    zone = zone_of(timezone)
    session = Session(Dialer(parse_address(address), user, password), checked_timeout(timeout))
    session.link(time.monotonic() + session.timeout)
    return Connection(session, zone)
