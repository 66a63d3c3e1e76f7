"""A loopback proxy that records frames, and can lose, replace or cut them."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

from pastdb import _wire


def frames_from(source: socket.socket) -> Iterator[bytes]:
    with source.makefile("rb") as stream:
        while len(length := stream.read(4)) == 4:
            message = stream.read(int.from_bytes(length, "big"))
            if len(message) < int.from_bytes(length, "big"):
                return
            yield message


def _shut(end: socket.socket) -> None:
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)


def unchanged(response: _wire.Response) -> _wire.Response | None:
    return response


class Proxy:
    """`requests` and `responses` are what each side sent, whatever became of it."""

    def __init__(self, server_port: int) -> None:
        self.requests: list[_wire.Request] = []
        self.responses: list[_wire.Response] = []
        self.version: int | None = None  # If set, the server is asked for this protocol version.
        self.connections = 0
        self.closed_connections = 0
        self.edit: Callable[[_wire.Response], _wire.Response | None] = unchanged
        self._server_port = server_port
        self._ends: list[socket.socket] = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.address = f"pastdb://127.0.0.1:{self.port}"
        threading.Thread(target=self._accept, daemon=True).start()

    def sent(self, body: str) -> list[_wire.Request]:
        return [request for request in self.requests if request.WhichOneof("body") == body]

    def lose_answers(self) -> None:
        """All but those to greetings."""
        self.edit = lambda response: response if response.done.version else None

    def restore(self) -> None:
        self.edit = unchanged

    def cut(self) -> None:
        for end in self._ends.copy():
            _shut(end)

    def close(self) -> None:
        _shut(self._listener)
        self._listener.close()
        self.cut()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                self.connections += 1
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        address = ("127.0.0.1", self._server_port)
        with suppress(OSError), client, socket.create_connection(address) as server:
            self._ends += (client, server)
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            back = threading.Thread(target=self._pass, args=(server, client, self._response))
            back.start()
            self._pass(client, server, self._request)
            back.join()
        self.closed_connections += 1

    def _pass(
        self, source: socket.socket, target: socket.socket, see: Callable[[bytes], bytes | None]
    ) -> None:
        with suppress(OSError):
            for frame in frames_from(source):
                if (message := see(frame)) is not None:
                    target.sendall(len(message).to_bytes(4, "big") + message)
        _shut(source)
        _shut(target)

    def _request(self, message: bytes) -> bytes:
        request = _wire.Request.FromString(message)
        self.requests.append(request)
        if self.version and request.HasField("hello"):
            request.hello.version = self.version
            return request.SerializeToString()
        return message

    def _response(self, message: bytes) -> bytes | None:
        response = _wire.Response.FromString(message)
        edited = self.edit(response)
        self.responses.append(response)
        return None if edited is None else edited.SerializeToString()
