"""A program that was written against any release keeps working."""

import json
from contextlib import closing
from pathlib import Path
from typing import Any

from exchanges import Talk, ask_http, meaning_of
from running import served
from surface import public_names


def without_additions(got: Any, was: Any) -> Any:
    """A later release may add fields."""
    if isinstance(got, dict) and isinstance(was, dict):
        return {name: without_additions(got[name], was[name]) for name in was if name in got}
    return got


def test_requests_over_tcp(release: Path) -> None:
    with served(release / "empty") as server, closing(Talk(server.port)) as talk:
        for exchange in json.loads((release / "tcp.json").read_text()):
            was = meaning_of([bytes.fromhex(answer) for answer in exchange["got"]])
            got = meaning_of(talk.ask(bytes.fromhex(exchange["sent"])))
            assert without_additions(got, was) == was, exchange["is"]


def test_requests_over_http(release: Path) -> None:
    with served(release / "empty") as server:
        for exchange in json.loads((release / "http.json").read_text()):
            got = ask_http(server.http, *exchange["sent"])
            assert without_additions(got, exchange["got"]) == exchange["got"], exchange["sent"]


def test_no_public_name_is_gone(release: Path) -> None:
    was = (release / "public.txt").read_text().splitlines()
    assert set(was) - set(public_names(release)) == set()
