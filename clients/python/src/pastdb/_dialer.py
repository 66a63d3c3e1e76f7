"""Makes links: TCP, then TLS, then the handshake."""

import os
import socket
import ssl
import sys
import time
from queue import Empty

from pastdb import _wire
from pastdb._address import Address, Host
from pastdb._direct_link import DirectLink
from pastdb._errors import InputError, RetryError, error_of
from pastdb._link import Inbox, Link
from pastdb._threaded_link import ThreadedLink
from pastdb._values import utf8

_VERSION = 2

# An attempt gets this long even near its deadline, since a shorter one could not succeed.
_SHORTEST_TRY_SECONDS = 0.25


class Dialer:
    """Thread-safe."""

    def __init__(self, address: Address, user: str | None, password: str | None) -> None:
        if user is None:
            user = address.user or os.environ.get("PASTDB_USER", "")
        if password is None:
            password = os.environ.get("PASTDB_PASSWORD", "")
        utf8(user + password)
        self._hello = _wire.Hello(version=_VERSION, user=user, password=password)
        self._hosts = address.hosts
        self._first = 0
        self._tls = _tls_context(address.ca) if any(host.tls for host in address.hosts) else None

    def dial(self, deadline: float, *, threaded: bool = False) -> Link:
        """Tries each host once, starting with the one that last worked.

        `threaded` asks for a link that fills its inboxes even if nobody calls `receive`.
        """
        problems = []
        first, count = self._first, len(self._hosts)
        for tried in range(count):
            index = (first + tried) % count
            # A silent host must leave time for the others.
            seconds = max((deadline - time.monotonic()) / (count - tried), _SHORTEST_TRY_SECONDS)
            try:
                link = self._open(self._hosts[index], seconds, threaded)
            except (OSError, RetryError) as problem:
                problems.append(f"{self._hosts[index]} ({problem})")
            else:
                self._first = index
                return link
        raise RetryError(
            f"cannot connect to {' or '.join(problems)}; check the address, and that "
            "`pastdb serve` is running"
        )

    def skip_host(self) -> None:
        """Makes the next `dial` start with another host, because the current one is silent."""
        self._first = (self._first + 1) % len(self._hosts)

    def _open(self, host: Host, seconds: float, threaded: bool) -> Link:
        deadline = time.monotonic() + seconds
        connected = socket.create_connection((host.name, host.port), seconds)
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        _keep_alive(connected)
        if self._tls and host.tls:
            connected = _secure(connected, host, self._tls)
        # Windows leaves a socket unfit for use once a call on it has timed out.
        direct = not (threaded or host.tls or sys.platform == "win32")
        link = (DirectLink if direct else ThreadedLink)(connected, str(host))
        try:
            self._handshake(link, deadline)
        except BaseException:
            link.close()
            raise
        return link

    def _handshake(self, link: Link, deadline: float) -> None:
        inbox = Inbox()
        link.start(_wire.Request(hello=self._hello), inbox)
        try:
            response = link.receive(inbox, deadline)
        except Empty:
            raise RetryError("it did not answer") from None
        if response is None:
            raise link.lost or RetryError("it closed the connection")
        if response.HasField("error"):
            raise error_of(response.error)
        link.version = response.done.version
        if not 1 <= link.version <= _VERSION:
            raise InputError(
                f"the server speaks version {link.version} of the protocol, and this "
                f"driver version {_VERSION}; upgrade the older one"
            )


def _keep_alive(connected: socket.socket) -> None:
    """Notices within a minute a peer that vanished during a query without a timeout."""
    connected.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
    for name, value in (("TCP_KEEPIDLE", 30), ("TCP_KEEPINTVL", 10), ("TCP_KEEPCNT", 3)):
        if hasattr(socket, name):
            connected.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def _tls_context(ca: str | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError as error:
        raise InputError(f"cannot read certificates from {ca} ({error}); give a PEM file") from None
    # From Python 3.13 on it would refuse private issuers that the other drivers accept.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    return context


def _secure(connected: socket.socket, host: Host, context: ssl.SSLContext) -> socket.socket:
    try:
        return context.wrap_socket(connected, server_hostname=host.name)
    except ssl.SSLCertVerificationError as error:
        raise InputError(
            f"the certificate of {host} is refused ({error.verify_message}); connect by a name "
            "that it lists, and give its issuer with ?ca=FILE"
        ) from None
    except (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError):
        raise RetryError("it hung up on TLS; if it has none, add ?tls=off") from None
    except ssl.SSLError as error:
        raise InputError(
            f"TLS with {host} failed ({error.reason}); if the server has none, add ?tls=off"
        ) from None
