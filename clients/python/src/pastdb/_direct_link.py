"""A link whose callers do the I/O themselves, so that a short query wakes no other thread."""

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
_WAKE_UP = _wire.Response()


class DirectLink(Link):
    """Leader and followers: the first thread that awaits a response reads for all the others.

    No thread blocks for more than a tick, so each notices its deadline and its cancellation.

    KeyboardInterrupt can be raised as any call returns, which loses the call's result. So the
    socket is called through `map`, which stores the result before any bytecode runs, and the next
    caller continues from there. The `ssl` module can lose a result even so, so TLS cannot use this.
    """

    def __init__(self, connected: socket.socket, peer: str) -> None:
        super().__init__(peer)
        self._socket = connected
        self._process = os.getpid()  # The child of a fork must leave the socket to its parent.
        self._next_liveness_check = 0.0

        self._waiters: list[tuple[int, Inbox]] = []  # A thread's id, and its inbox.
        self._reads = map(self._unread.extend, map(connected.recv, itertools.repeat(_READ_BYTES)))

        self._unsent: deque[bytes] = deque()
        self._sending = threading.Lock()  # Guards taking from `_unsent`, and what follows.
        self._sender: int | None = None
        self._sent_parts: list[int] = []  # The byte counts sent so far of the first frame.

        connected.settimeout(None)  # Python's own timeouts cost a `poll` for each call.
        tick = struct.pack("ll", *divmod(round(_limits.TICK_SECONDS * 1e6), 1_000_000))
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            connected.setsockopt(socket.SOL_SOCKET, option, tick)
        weakref.finalize(self, connected.close).atexit = False

    def usable(self) -> bool:
        if self._process != os.getpid():
            return False
        if (now := time.monotonic()) > self._next_liveness_check:
            self._next_liveness_check = now + _limits.TICK_SECONDS
            self._read_pending()
        return not (self.lost or self._retired)

    def receive(self, inbox: Inbox, deadline: float) -> _wire.Response | None:
        while not inbox.empty():
            if (response := inbox.get()) is not _WAKE_UP:
                return response
        if self._process != os.getpid():
            self.close()
        waiter = threading.get_ident(), inbox
        try:
            self._waiters.append(waiter)
            while not self.lost:
                if self._unsent and self._is_ready(select.POLLOUT):
                    self._write()
                if self._waiters[0] is not waiter or self._sender == waiter[0]:
                    response = self._follow(inbox)
                else:
                    response = self._lead(inbox)
                if response is not _WAKE_UP:
                    return response
                if time.monotonic() > deadline and inbox.empty():
                    raise Empty
        finally:
            self._waiters.remove(waiter)
            if self._waiters or self._retired:
                self._pass_leadership()
        return None if inbox.empty() else self.receive(inbox, deadline)

    def cancel(self, query_id: int) -> None:
        super().cancel(query_id)
        self._close_if_finished()

    def retire(self) -> None:
        self._retired = True
        self._close_if_finished()

    def close(self) -> None:
        self._fail(self._closed_locally())

    def _lead(self, inbox: Inbox) -> _wire.Response | None:
        if inbox.empty():  # The last leader may have filled it.
            self._read()
        return _WAKE_UP if inbox.empty() else inbox.get()

    def _follow(self, inbox: Inbox) -> _wire.Response | None:
        thread = threading.get_ident()
        if self._sender == thread or [owner for owner, _ in self._waiters].count(thread) > 1:
            # This is a signal handler, which would deadlock by waiting for the interrupted code.
            self.retire()
            raise RetryError("the connection is in use by the code that was interrupted")
        try:
            return inbox.get(timeout=_limits.TICK_SECONDS)
        except Empty:
            return _WAKE_UP

    def _pass_leadership(self) -> None:
        for _, inbox in self._waiters[:1]:
            inbox.put(_WAKE_UP)
        self._close_if_finished()

    def _read_pending(self) -> None:
        """Reads what arrived while no thread was waiting, to notice a server that has hung up."""
        waiter = threading.get_ident(), Inbox()
        try:
            self._waiters.append(waiter)
            while self._waiters[0] is waiter and not self.lost and self._is_ready(select.POLLIN):
                self._read()
        finally:
            self._waiters.remove(waiter)
            self._pass_leadership()

    def _is_ready(self, event: int) -> bool:
        poll = select.poll()
        poll.register(self._socket, event)
        return bool(poll.poll(0))

    def _read(self) -> None:
        try:
            if self._unread and self._deliver():  # Frames left by an interrupted leader.
                return
            size = len(self._unread)
            next(self._reads)
            if len(self._unread) == size:
                raise self._closed_by_peer()
            self._deliver()
        except BlockingIOError:
            pass
        except OSError as error:
            if error.errno is None:  # A signal handler's own, such as a TimeoutError.
                raise
            self._fail(self._broken(error))
        except Error as error:
            self._fail(copy.copy(error))  # Its traceback would keep results from being collected.

    def _send(self, frame: bytes) -> None:
        self._unsent.append(frame)
        self._write()

    def _write(self) -> None:
        """Sends queued frames, unless another thread is sending or the server is not reading."""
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
                        self._shut_down()  # The leader reads what is left, then fails the link.
                    return
                finally:
                    self._sender = None

    def _write_part(self, frame: bytes) -> None:
        parts = self._sent_parts
        rest = memoryview(frame)[sum(parts) :] if parts else frame
        parts.extend(map(self._socket.send, (rest,)))
        if parts[-1] == len(rest):
            del self._unsent[0], parts[:]

    def _close_if_finished(self) -> None:
        if self.lost or (self._retired and not self._inboxes):
            self.close()

    def _fail(self, reason: Error) -> None:
        super()._fail(reason)
        if self._process == os.getpid():
            self._shut_down()
        # While a thread may still use the descriptor, a later call or the finalizer closes it.
        if not self._waiters and not self._sending.locked():
            self._socket.close()

    def _shut_down(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
