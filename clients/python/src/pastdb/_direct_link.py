"""A link whose bytes are moved by its callers, so that a short query wakes no other thread."""

import copy
import itertools
import os
import select
import socket
import struct
import threading
import time
import weakref
from collections import deque
from contextlib import suppress
from queue import Empty

from pastdb import _limits, _wire
from pastdb._errors import Error, RetryError
from pastdb._link import Inbox, Link

# Each read allocates this much, which above 128 KiB may cost system calls.
_READ_BYTES = 64 << 10

# Put in an inbox to wake a follower, who may have become the leader.
_LOOK_AGAIN = _wire.Response()


class DirectLink(Link):
    """Those who await a response stand in line. The first leads, and reads for its followers too.

    Nobody waits on silence for more than a tick, so all see their deadlines and cancellations.

    Ctrl-C can strike as any call returns, and then its result is lost. So the socket is called
    through `map`, which records the result before Python runs again, and whoever comes next carries
    on from there. The `ssl` module can lose a result even so, and therefore this is not for TLS.
    """

    def __init__(self, connected: socket.socket, peer: str) -> None:
        super().__init__(peer)
        self._socket = connected
        self._process = os.getpid()  # The child of a fork must leave the socket to its parent.
        self._trusted_until = 0.0

        self._line: list[tuple[int, Inbox]] = []  # Each with the id of its thread.
        self._reads = map(self._unread.extend, map(connected.recv, itertools.repeat(_READ_BYTES)))

        self._unsent: deque[bytes] = deque()
        self._sending = threading.Lock()  # Guards taking from `_unsent`, and what follows.
        self._sender: int | None = None
        self._sent_parts: list[int] = []  # The sizes of what has gone of the first frame.

        connected.settimeout(None)  # Python's own timeouts cost a `poll` for each call.
        tick = struct.pack("ll", *divmod(round(_limits.TICK_SECONDS * 1e6), 1_000_000))
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            connected.setsockopt(socket.SOL_SOCKET, option, tick)
        weakref.finalize(self, connected.close).atexit = False

    def usable(self) -> bool:
        if self._process != os.getpid():
            return False
        if (now := time.monotonic()) > self._trusted_until:
            self._trusted_until = now + _limits.TICK_SECONDS
            self._catch_up()
        return not (self.lost or self._retired)

    def receive(self, inbox: Inbox, deadline: float) -> _wire.Response | None:
        while not inbox.empty():
            if (response := inbox.get()) is not _LOOK_AGAIN:
                return response
        if self._process != os.getpid():
            self.close()
        place = threading.get_ident(), inbox
        try:
            self._line.append(place)
            while not self.lost:
                if self._unsent and self._is_ready(select.POLLOUT):
                    self._write()
                if self._line[0] is not place or self._sender == place[0]:
                    response = self._follow(inbox)
                else:
                    response = self._lead(inbox)
                if response is not _LOOK_AGAIN:
                    return response
                if time.monotonic() > deadline and inbox.empty():
                    raise Empty
        finally:
            self._line.remove(place)
            if self._line or self._retired:
                self._hand_over()
        return None if inbox.empty() else self.receive(inbox, deadline)

    def cancel(self, query_id: int) -> None:
        super().cancel(query_id)
        self._close_if_spent()

    def retire(self) -> None:
        self._retired = True
        self._close_if_spent()

    def close(self) -> None:
        self._lose(self._closed_here())

    def _lead(self, inbox: Inbox) -> _wire.Response | None:
        if inbox.empty():  # The last leader may have filled it.
            self._read()
        return _LOOK_AGAIN if inbox.empty() else inbox.get()

    def _follow(self, inbox: Inbox) -> _wire.Response | None:
        thread = threading.get_ident()
        if self._sender == thread or [waiter for waiter, _ in self._line].count(thread) > 1:
            # This is a signal handler, and what it would wait for is the code that it interrupted.
            self.retire()
            raise RetryError("the connection is in use by the code that was interrupted")
        try:
            return inbox.get(timeout=_limits.TICK_SECONDS)
        except Empty:
            return _LOOK_AGAIN

    def _hand_over(self) -> None:
        for _, inbox in self._line[:1]:
            inbox.put(_LOOK_AGAIN)
        self._close_if_spent()

    def _catch_up(self) -> None:
        """Reads what came while nobody was waiting, which may be that the server has hung up."""
        place = threading.get_ident(), Inbox()
        try:
            self._line.append(place)
            while self._line[0] is place and not self.lost and self._is_ready(select.POLLIN):
                self._read()
        finally:
            self._line.remove(place)
            self._hand_over()

    def _is_ready(self, event: int) -> bool:
        poll = select.poll()
        poll.register(self._socket, event)
        return bool(poll.poll(0))

    def _read(self) -> None:
        try:
            if self._unread and self._deliver():  # A leader was interrupted, and left these.
                return
            size = len(self._unread)
            next(self._reads)
            if len(self._unread) == size:
                raise self._closed_there()
            self._deliver()
        except BlockingIOError:
            pass
        except OSError as error:
            if error.errno is None:  # A signal handler's own, such as a TimeoutError.
                raise
            self._lose(self._broken(error))
        except Error as error:
            self._lose(copy.copy(error))  # Its traceback would keep results from being collected.

    def _send(self, frame: bytes) -> None:
        self._unsent.append(frame)
        self._write()

    def _write(self) -> None:
        """Leaves the frames to whoever is sending, or to a later call if the server is stuck."""
        thread = threading.get_ident()
        while self._unsent and not self._sending.locked():
            with self._sending:
                try:
                    self._sender = thread
                    if self.lost or self._process != os.getpid():
                        self._unsent.clear()
                    elif self._unsent:
                        self._write_part(self._unsent[0])
                except OSError as error:
                    if error.errno is None:
                        raise
                    if not isinstance(error, BlockingIOError):
                        self._shut_down()  # A leader loses the link, having read what came before.
                    return
                finally:
                    self._sender = None

    def _write_part(self, frame: bytes) -> None:
        parts = self._sent_parts
        rest = memoryview(frame)[sum(parts) :] if parts else frame
        parts.extend(map(self._socket.send, (rest,)))
        if parts[-1] == len(rest):
            del self._unsent[0], parts[:]

    def _close_if_spent(self) -> None:
        if self.lost or (self._retired and not self._inboxes):
            self.close()

    def _lose(self, reason: Error) -> None:
        super()._lose(reason)
        if self._process == os.getpid():
            self._shut_down()
        # If a thread may be about to use its number, a later call or the finalizer closes it.
        if not self._line and not self._sending.locked():
            self._socket.close()

    def _shut_down(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
