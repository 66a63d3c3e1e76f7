"""The link that a connection's queries share, which is replaced when it dies."""

import threading
import time
import weakref

from pastdb import _limits
from pastdb._dialer import Dialer
from pastdb._errors import InputError, RetryError
from pastdb._link import Link

_LEAST_WAIT_SECONDS = 0.25


class Session:
    """Thread-safe."""

    def __init__(self, dialer: Dialer, timeout: float) -> None:
        self.dialer = dialer
        self.timeout = timeout
        self.known_reads: set[str] = set()  # Queries that the server has announced as reads.
        self._dialing = threading.Lock()
        self._closed = False
        self._link: Link | None = None
        self._links: weakref.WeakSet[Link] = weakref.WeakSet()  # Retired ones may still be in use.
        weakref.finalize(self, _close_all, self._links).atexit = False

    def usable_link(self) -> Link | None:
        """The current link if it is usable. Never dials, or waits for a thread that is dialing."""
        link = self._link
        return link if link and not self._closed and link.usable() else None

    def link(self, deadline: float) -> Link:
        if not self._dialing.acquire(timeout=max(deadline - time.monotonic(), _LEAST_WAIT_SECONDS)):
            raise RetryError("the connection is lost, and not yet replaced; check the server")
        try:
            self.check_open()
            if self._link is None or not self._link.usable():
                self._link = self.dialer.dial(deadline)
                self._links.add(self._link)
            return self._link
        finally:
            self._dialing.release()

    def remember_read(self, text: str) -> None:
        if len(self.known_reads) >= _limits.KNOWN_READS:
            self.known_reads.clear()
        if len(text) <= _limits.KNOWN_READ_LENGTH:
            self.known_reads.add(text)

    def check_open(self) -> None:
        if self._closed:
            raise InputError("the connection is closed; connect again", "cancelled")

    def close(self) -> None:
        self._closed = True
        with self._dialing:
            _close_all(self._links)


def _close_all(links: "weakref.WeakSet[Link]") -> None:
    for link in links:
        link.close()
