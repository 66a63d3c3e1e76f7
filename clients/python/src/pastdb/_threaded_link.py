"""A link with an I/O thread of its own."""

import math
import selectors
import socket
import ssl
import threading
import time
import weakref
from collections import deque
from contextlib import suppress

from pastdb import _wire
from pastdb._errors import Error, InternalError
from pastdb._link import Inbox, Link

_READ_BYTES = 256 << 10
_WOULD_BLOCK = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class ThreadedLink(Link):
    """Only the I/O thread uses the socket, so TLS is safe, and sending never holds up reading.

    Inboxes fill without a reader. No method but `receive` blocks or takes a lock.
    """

    def __init__(self, connected: socket.socket, peer: str) -> None:
        super().__init__(peer)
        self._socket = connected
        self._unsent: deque[memoryview] = deque()
        self._closed = False
        self._wakeup_reader, self._wakeup_writer = socket.socketpair()
        for end in (connected, self._wakeup_reader, self._wakeup_writer):
            end.setblocking(False)
        weakref.finalize(self, self._wakeup_writer.close)  # Other threads may use it until then.
        self._thread = threading.Thread(target=self._run, name="pastdb link", daemon=True)
        self._thread.start()

    def usable(self) -> bool:
        # The child of a fork has the socket but not the thread.
        return not (self.lost or self._closed or self._retired) and self._thread.is_alive()

    def receive(self, inbox: Inbox, deadline: float) -> _wire.Response | None:
        seconds = max(deadline - time.monotonic(), 0)
        return inbox.get(timeout=seconds if seconds < math.inf else None)

    def retire(self) -> None:
        self._retired = True
        self._wake()

    def close(self) -> None:
        self._closed = True
        self._wake()

    def _send(self, frame: bytes) -> None:
        self._unsent.append(memoryview(frame))
        self._wake()

    def _wake(self) -> None:
        with suppress(OSError):  # A wake-up is already pending, or the thread has ended.
            self._wakeup_writer.send(b"\0")

    def _run(self) -> None:
        reason = self._closed_locally()
        try:
            with self._socket, self._wakeup_reader, selectors.DefaultSelector() as selector:
                self._exchange(selector)
        except Error as error:
            reason = error
        except OSError as error:
            reason = self._broken(error)
        except Exception as error:
            reason = InternalError(f"the driver failed with {error!r}; please report it")
        finally:
            self._fail(reason)
            self._unsent.clear()

    def _exchange(self, selector: selectors.BaseSelector) -> None:
        selector.register(self._wakeup_reader, selectors.EVENT_READ)
        selector.register(self._socket, selectors.EVENT_READ)
        while not self._closed and (self._inboxes or not self._retired):
            writing = selectors.EVENT_WRITE if self._unsent else 0
            selector.modify(self._socket, selectors.EVENT_READ | writing)
            for key, events in selector.select():
                if key.fileobj is self._wakeup_reader:
                    self._wakeup_reader.recv(4096)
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
                self._deliver()
            raise self._closed_by_peer()
