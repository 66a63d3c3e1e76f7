import socket
import threading
from collections.abc import Iterator

import pastdb
import pytest
from pastdb._address import Address, Host, parse_address
from proxy import Proxy
from servers import NOON, Server, edge_count


@pytest.mark.parametrize(
    ("text", "hosts"),
    [
        ("localhost", [Host("localhost", 7278, False)]),
        ("127.8.0.1:9/", [Host("127.8.0.1", 9, False)]),
        ("[::1]:9,[2001:db8::1]", [Host("::1", 9, False), Host("2001:db8::1", 7278, True)]),
        ("localhost.example", [Host("localhost.example", 7278, True)]),
        ("db.example?tls=off", [Host("db.example", 7278, False)]),
        ("localhost/?tls=on", [Host("localhost", 7278, True)]),
    ],
)
def test_tls_is_the_default_beyond_loopback(text: str, hosts: list[Host]) -> None:
    assert list(parse_address(f"pastdb://{text}").hosts) == hosts


def test_user_and_ca_are_percent_decoded() -> None:
    assert parse_address("pastdb://a%40b@localhost?ca=/my%20ca+1.pem") == Address(
        (Host("localhost", 7278, True),), "a@b", "/my ca+1.pem"
    )


@pytest.mark.parametrize(
    "text",
    [
        "",
        "a,",
        "a:0",
        "a:65536",
        "a:x",
        "::1",
        "a..b",
        "a/db",
        "a?tls=1",
        "a?x=1",
        "a?tls=off&ca=f",
    ],
)
def test_a_malformed_address_is_refused(text: str) -> None:
    with pytest.raises(pastdb.InputError):
        parse_address(f"pastdb://{text}")


@pytest.mark.parametrize(
    "text",
    [
        "pastdb://ada:sesame@localhost",
        "pastdb://ada:sesame?@localhost",
        "pastdb://localhost?password=sesame",
        "other://ada:sesame@localhost",
    ],
)
def test_a_password_in_the_address_is_refused_and_not_echoed(text: str) -> None:
    with pytest.raises(pastdb.InputError) as caught:
        parse_address(text)
    assert "sesame" not in str(caught.value)


@pytest.fixture
def idle_socket() -> Iterator[socket.socket]:
    """It holds a port, which refuses connections until it listens."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound


def host_of(bound: socket.socket) -> str:
    return f"127.0.0.1:{bound.getsockname()[1]}"


def test_a_refused_connection_is_not_waited_for(idle_socket: socket.socket) -> None:
    with pytest.raises(pastdb.RetryError, match=f"{host_of(idle_socket)}.*pastdb serve"):
        pastdb.connect(f"pastdb://{host_of(idle_socket)}", timeout=1e6)


@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_a_dead_host_is_passed_over(
    server: Server, idle_socket: socket.socket, listens: bool
) -> None:
    if listens:
        idle_socket.listen()
    address = f"pastdb://{host_of(idle_socket)},127.0.0.1:{server.port}"
    with pastdb.connect(address, timeout=2) as db:
        assert edge_count(db) == 0


def test_the_next_host_takes_over(server: Server, proxy: Proxy) -> None:
    with pastdb.connect(f"{proxy.address},127.0.0.1:{server.port}") as db, db.writer() as writer:
        writer.add_edge("a", NOON, "gate")
        writer.flush()
        assert len(proxy.sent("write")) == 1
        proxy.close()
        writer.add_edge("b", NOON, "gate")
        writer.flush()
        assert edge_count(db) == 2


def test_another_kind_of_server_is_named_as_such(idle_socket: socket.socket) -> None:
    def answer() -> None:
        with idle_socket.accept()[0] as peer:
            peer.recv(100)
            peer.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    idle_socket.listen()
    threading.Thread(target=answer, daemon=True).start()
    with pytest.raises(pastdb.InputError, match="check the port"):
        pastdb.connect(f"pastdb://{host_of(idle_socket)}")
