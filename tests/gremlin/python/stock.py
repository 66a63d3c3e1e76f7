"""What the tests need of either version of gremlinpython."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import pytest
from gremlin_python.driver.client import Client
from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.driver.protocol import GremlinServerError
from gremlin_python.process.anonymous_traversal import traversal

IS_OLD = version("gremlinpython").startswith("3.7.")


def as_read(text: str) -> datetime:
    """A time in UTC as the driver gives it: in 3.7 without a zone, and to the millisecond."""
    time = datetime.fromisoformat(text)
    if IS_OLD:
        return time.replace(microsecond=time.microsecond // 1000 * 1000)
    return time.replace(tzinfo=UTC)


@contextmanager
def refused(status: int, reason: str) -> Iterator[None]:
    with pytest.raises(GremlinServerError) as caught:
        yield
    assert reason in caught.value.status_message
    assert caught.value.status_code == status


class Connections:
    def __init__(self, serializer: Callable[[], Any]) -> None:
        self._serializer = serializer
        self._opened: list[Any] = []

    def _open(self, kind: Any, url: str, options: dict[str, Any]) -> Any:
        usual = {"message_serializer": self._serializer(), "pool_size": 1, "read_timeout": 60}
        self._opened.append(kind(url, "g", **(usual | options)))
        return self._opened[-1]

    def traversal(self, url: str, **options: Any) -> Any:
        remote = self._open(DriverRemoteConnection, url, options)
        return traversal().with_remote(remote) if IS_OLD else traversal().with_(remote)

    def client(self, url: str, **options: Any) -> Any:
        return self._open(Client, url, options)

    def close(self) -> None:
        for connection in self._opened:
            connection.close()
