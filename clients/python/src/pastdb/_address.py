"""Reads `pastdb://[USER@]HOST[:PORT][,HOST[:PORT]...][/][?tls=on|off][&ca=FILE]`."""

import ipaddress
import re
from dataclasses import dataclass
from urllib.parse import unquote

from pastdb._errors import InputError

_SCHEME = "pastdb://"
_USUAL_PORT = 7278
_HOST = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|((?:[\w-]{1,63}\.)*[\w-]{1,63}\.?))(?::([0-9]{1,5}))?")


@dataclass(frozen=True)
class Host:
    name: str
    port: int
    tls: bool

    def __str__(self) -> str:
        return f"[{self.name}]:{self.port}" if ":" in self.name else f"{self.name}:{self.port}"


@dataclass(frozen=True)
class Address:
    hosts: tuple[Host, ...]
    user: str | None
    ca: str | None


def parse_address(text: str) -> Address:
    """No error repeats any part of `text`, which may hold a misplaced password."""
    if not isinstance(text, str) or not text.startswith(_SCHEME):
        raise InputError("an address starts with pastdb://, as in pastdb://localhost:7278")
    authority, _, query = text.removeprefix(_SCHEME).partition("?")
    user, _, hosts = authority.rpartition("@")
    options = {name: value for name, _, value in (o.partition("=") for o in query.split("&") if o)}
    if ":" in user or "password" in options:
        raise InputError("an address cannot hold a password; pass password= or set PASTDB_PASSWORD")
    if options.keys() - {"tls", "ca"} or options.get("tls", "on") not in ("on", "off"):
        raise InputError("the options of an address are tls=on, tls=off and ca=FILE")
    tls = {"on": True, "off": False, None: None}[options.get("tls")]
    ca = options.get("ca")
    if ca is not None:
        if not ca or tls is False:
            raise InputError("ca= needs a file, and cannot go with tls=off; drop one of them")
        tls, ca = True, unquote(ca)
    return Address(
        tuple(_parse_host(host, tls) for host in hosts.removesuffix("/").split(",")),
        unquote(user) or None,
        ca,
    )


def _parse_host(text: str, tls: bool | None) -> Host:
    match = _HOST.fullmatch(text)
    port = int(match[3] or _USUAL_PORT) if match else 0
    if not match or not 0 < port < 1 << 16:
        raise InputError(
            "each host of an address must be NAME, NAME:PORT or [IPv6]:PORT, with a port from 1 "
            "to 65535, as in pastdb://localhost:7278"
        )
    name = match[1] or match[2]
    return Host(name, port, not _is_loopback(name) if tls is None else tls)


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name.lower() == "localhost"
