"""One socket, on which any number of requests may be open."""

import itertools
import struct
from abc import ABC, abstractmethod
from queue import SimpleQueue

from google.protobuf.message import DecodeError

from pastdb import _limits, _wire
from pastdb._errors import Error, InputError, RetryError, error_of

# Gets the responses to a request, and None if the link is lost before the last of them.
Inbox = SimpleQueue[_wire.Response | None]

_LENGTH = struct.Struct(">I")

# Any other response ends its request.
_INTERIM_RESPONSES = frozenset(("rows", "effect", "progress"))


class Link(ABC):
    """Turns requests into frames, and frames into responses. Subclasses move the bytes.

    All methods are thread-safe, and all but `receive` may be called by a finalizer. Ctrl-C never
    leaves a frame half sent.
    """

    def __init__(self, peer: str) -> None:
        self.lost: Error | None = None
        self.version = 0  # Of the protocol, once the handshake has agreed on one.
        self._peer = peer
        self._ids = itertools.count()
        self._inboxes: dict[int, Inbox] = {}
        self._unread = bytearray()  # Belongs to the thread that is reading.
        self._retired = False

    @abstractmethod
    def usable(self) -> bool:
        """Whether new requests may start on this link."""

    def start(self, request: _wire.Request, inbox: Inbox) -> int:
        """Gives the request a new id, which it returns, and sends it."""
        request.id = request_id = next(self._ids) % 0xFFFF_FFFF + 1
        frame = _frame(request)
        self._inboxes[request_id] = inbox
        try:
            self._send(frame)
        except BaseException:  # After Ctrl-C the caller has no id with which to cancel.
            self.cancel(request_id)
            raise
        if self.lost:
            inbox.put(None)
        return request_id

    @abstractmethod
    def receive(self, inbox: Inbox, deadline: float) -> _wire.Response | None:
        """Waits for the next item in the inbox. Raises `Empty` if the deadline comes first."""

    def allow_more(self, query_id: int, batches: int) -> None:
        if query_id in self._inboxes:
            self._send(_frame(_wire.Request(id=query_id, more=_wire.More(count=batches))))

    def confirm(self, query_id: int) -> None:
        """Lets the server run a query that writes."""
        if query_id in self._inboxes:
            self._send(_frame(_wire.Request(id=query_id, confirm=_wire.Confirm())))

    def cancel(self, query_id: int) -> None:
        """Cancels the query, and discards its further responses."""
        if self._inboxes.pop(query_id, None) is not None:
            self._send(_frame(_wire.Request(id=query_id, cancel=_wire.Cancel())))

    @abstractmethod
    def retire(self) -> None:
        """Closes the link once its open requests have ended."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _send(self, frame: bytes) -> None: ...

    def _deliver(self) -> bool:
        """Puts each whole frame that has been read in its inbox. False if there was none."""
        unread = self._unread
        delivered = False
        while len(unread) >= _LENGTH.size:
            (length,) = _LENGTH.unpack_from(unread)
            if length > _limits.RESPONSE_BYTES:
                raise self._protocol_error()
            end = _LENGTH.size + length
            if len(unread) < end:
                break
            try:
                response = _wire.Response.FromString(bytes(unread[_LENGTH.size : end]))
            except DecodeError:
                raise self._protocol_error() from None
            if (request_id := response.id) == 0:
                raise error_of(response.error)
            inbox = self._inboxes.get(request_id)
            # Python raises Ctrl-C only at calls and loops, so not between `del` and `put`.
            del unread[:end]
            if inbox is not None:
                inbox.put(response)
                if response.WhichOneof("body") not in _INTERIM_RESPONSES:
                    self._inboxes.pop(request_id, None)
            delivered = True
        return delivered

    def _fail(self, reason: Error) -> None:
        self.lost = self.lost or reason
        for inbox in self._inboxes.copy().values():
            inbox.put(None)

    def _protocol_error(self) -> Error:
        return InputError(f"{self._peer} does not speak pastdb's protocol; check the port")

    def _broken(self, error: OSError) -> Error:
        return RetryError(f"the connection to {self._peer} broke ({error})")

    def _closed_locally(self) -> Error:
        return RetryError(f"the connection to {self._peer} was closed")

    def _closed_by_peer(self) -> Error:
        return RetryError(f"{self._peer} closed the connection")


def _frame(request: _wire.Request) -> bytes:
    message = request.SerializeToString()
    if len(message) > _limits.REQUEST_BYTES:
        raise InputError("a request is at most 16 MiB; send less in each", "too_large")
    return _LENGTH.pack(len(message)) + message
