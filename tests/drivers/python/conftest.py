import os
import time
from collections.abc import Iterator
from pathlib import Path

import pastdb
import pytest
from proxy import Proxy
from servers import Serve, Server


def pytest_configure() -> None:
    for name in ("PASTDB_USER", "PASTDB_PASSWORD"):
        os.environ.pop(name, None)
    # So that a time read as local is not right by luck.
    os.environ["TZ"] = "XYZ-5:30"
    time.tzset()


@pytest.fixture
def serve(tmp_path: Path) -> Iterator[Serve]:
    """Starts a server with the flags given."""
    servers: list[Server] = []

    def start(*flags: str | Path) -> Server:
        servers.append(Server(tmp_path / f"server-{len(servers)}", *flags))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def server(serve: Serve) -> Server:
    return serve()


@pytest.fixture
def db(server: Server) -> Iterator[pastdb.Connection]:
    with pastdb.connect(server.address) as connection:
        yield connection


@pytest.fixture
def proxy(server: Server) -> Iterator[Proxy]:
    started = Proxy(server.port)
    yield started
    started.close()


@pytest.fixture
def proxied(proxy: Proxy) -> Iterator[pastdb.Connection]:
    with pastdb.connect(proxy.address) as connection:
        yield connection


@pytest.fixture(scope="module")
def empty_db(tmp_path_factory: pytest.TempPathFactory) -> Iterator[pastdb.Connection]:
    """Shared by the tests that store nothing."""
    server = Server(tmp_path_factory.mktemp("empty") / "server")
    try:
        with pastdb.connect(server.address) as connection:
            yield connection
    finally:
        server.kill()
