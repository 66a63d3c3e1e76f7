"""One socket, on which any number of requests may be open."""

import itertools
import selectors
import socket
import ssl
import threading
import weakref
from collections import deque
from contextlib import suppress
from queue import SimpleQueue

from google.protobuf.message import DecodeError

from pastdb import _limits, _wire
from pastdb._errors import Error, InputError, InternalError, RetryError, error_of

# Gets the responses to a request, and None if the link is lost before the last of them.
Inbox = SimpleQueue[_wire.Response | None]

_LENGTH_BYTES = 4
_READ_BYTES = 256 << 10
_WOULD_BLOCK = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Link:
    """Only its own thread touches the socket, so TLS is safe and Ctrl-C never cuts a frame.

    No method blocks or takes a lock, so any thread may call them, and so may a finalizer.
    """

    def __init__(self, connected: socket.socket, peer: str) -> None:
        self.lost: Error | None = None
        self._socket = connected
        self._peer = peer
        self._ids = itertools.count()
        self._inboxes: dict[int, Inbox] = {}
        self._unsent: deque[memoryview] = deque()
        self._unread = bytearray()
        self._closed = False
        self._retired = False
        self._bell, self._ringer = socket.socketpair()
        for end in (connected, self._bell, self._ringer):
            end.setblocking(False)
        weakref.finalize(self, self._ringer.close)  # Other threads may ring until then.
        self._thread = threading.Thread(target=self._run, name="pastdb link", daemon=True)
        self._thread.start()

    @property
    def usable(self) -> bool:
        # The child of a fork has the socket but not the thread.
        return not (self.lost or self._closed or self._retired) and self._thread.is_alive()

    def ask(self, request: _wire.Request, inbox: Inbox) -> int:
        """Gives the request a new id, which it returns, and sends it."""
        request.id = request_id = next(self._ids) % 0xFFFF_FFFF + 1
        frame = _frame(request)
        self._inboxes[request_id] = inbox
        self._send(frame)
        if self.lost:
            inbox.put(None)
        return request_id

    def allow_more(self, query_id: int) -> None:
        if query_id in self._inboxes:
            self._send(_frame(_wire.Request(id=query_id, more=_wire.More(count=1))))

    def cancel(self, query_id: int) -> None:
        """Whatever else comes for the query is dropped."""
        if self._inboxes.pop(query_id, None) is not None:
            self._send(_frame(_wire.Request(id=query_id, cancel=_wire.Cancel())))

    def retire(self) -> None:
        """Closes it once its open requests have ended."""
        self._retired = True
        self._ring()

    def close(self) -> None:
        self._closed = True
        self._ring()

    def _send(self, frame: memoryview) -> None:
        self._unsent.append(frame)
        self._ring()

    def _ring(self) -> None:
        with suppress(OSError):  # It has been rung already, or the thread has ended.
            self._ringer.send(b"\0")

    def _run(self) -> None:
        lost: Error = RetryError(f"the connection to {self._peer} was closed")
        try:
            with self._socket, self._bell, selectors.DefaultSelector() as selector:
                self._exchange(selector)
        except Error as error:
            lost = error
        except OSError as error:
            lost = RetryError(f"the connection to {self._peer} broke ({error})")
        except Exception as error:
            lost = InternalError(f"the driver failed with {error!r}; please report it")
        finally:
            self.lost = lost
            self._unsent.clear()
            for inbox in self._inboxes.copy().values():
                inbox.put(None)

    def _exchange(self, selector: selectors.BaseSelector) -> None:
        selector.register(self._bell, selectors.EVENT_READ)
        selector.register(self._socket, selectors.EVENT_READ)
        while not self._closed and (self._inboxes or not self._retired):
            writing = selectors.EVENT_WRITE if self._unsent else 0
            selector.modify(self._socket, selectors.EVENT_READ | writing)
            for key, events in selector.select():
                if key.fileobj is self._bell:
                    self._bell.recv(4096)
                elif events & selectors.EVENT_READ:
                    self._read()
            self._write()

    def _write(self) -> None:
        with suppress(*_WOULD_BLOCK):
            while self._unsent:
                frame = self._unsent[0]
                sent = self._socket.send(frame)
                if sent == len(frame):
                    self._unsent.popleft()
                else:
                    self._unsent[0] = frame[sent:]

    def _read(self) -> None:
        with suppress(*_WOULD_BLOCK):
            while received := self._socket.recv(_READ_BYTES):
                self._unread += received
                while (response := self._take_response()) is not None:
                    self._deliver(response)
            raise RetryError(f"{self._peer} closed the connection")

    def _take_response(self) -> _wire.Response | None:
        if len(self._unread) < _LENGTH_BYTES:
            return None
        length = int.from_bytes(self._unread[:_LENGTH_BYTES], "big")
        end = _LENGTH_BYTES + length
        if length <= _limits.RESPONSE_BYTES:
            if len(self._unread) < end:
                return None
            message = bytes(memoryview(self._unread)[_LENGTH_BYTES:end])
            del self._unread[:end]
            with suppress(DecodeError):
                return _wire.Response.FromString(message)
        raise InputError(f"{self._peer} does not speak pastdb's protocol; check the port")

    def _deliver(self, response: _wire.Response) -> None:
        if response.id == 0:
            raise error_of(response.error)
        if response.HasField("rows"):
            inbox = self._inboxes.get(response.id)
        else:
            inbox = self._inboxes.pop(response.id, None)
        if inbox is not None:
            inbox.put(response)


def _frame(request: _wire.Request) -> memoryview:
    message = request.SerializeToString()
    if len(message) > _limits.REQUEST_BYTES:
        raise InputError("a request is at most 16 MiB; send less in each", "too_large")
    return memoryview(len(message).to_bytes(_LENGTH_BYTES, "big") + message)
