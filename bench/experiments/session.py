"""Queries to a server through the Python driver, timed at both ends."""

import os
import statistics
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pastdb

from bench.running_server import RunningServer

PLANS = ("KT", "ST", "KT+ST")


@dataclass(frozen=True)
class Timing:
    server: float  # From the server's metrics: a query's start to its last result.
    client: float  # With the round trip, and the driver's decoding.


def median_timing(timings: Iterable[Timing]) -> Timing:
    servers, clients = zip(*((each.server, each.client) for each in timings), strict=True)
    return Timing(statistics.median(servers), statistics.median(clients))


def forced(plan: str, query: str) -> str:
    return f"g.with('partitions', '{plan}'){query.removeprefix('g')}"


class Session:
    """The one client of a server."""

    def __init__(self, server: RunningServer, db: pastdb.Connection) -> None:
        self.server = server
        self.db = db

    def ask(self, query: str, timeout: float | None = None) -> list[Any]:
        return self.db.query(query, timeout=timeout).to_list()

    def one(self, query: str) -> Any:
        (result,) = self.ask(query)
        return result

    def bytes_read(self, query: str) -> int:
        def total(operators: list[dict[str, Any]]) -> int:
            return sum(op.get("bytesRead", 0) + total(op.get("children", [])) for op in operators)

        return total(self.one(f"{query}.profile()")["plan"])

    def time(self, query: str) -> Timing:
        before = self.server.metrics()
        began = time.perf_counter()
        self.ask(query)
        client = time.perf_counter() - began
        after = self.server.metrics()
        count, seconds = (
            after[name] - before[name]
            for name in ("query_duration_seconds_count", "query_duration_seconds_sum")
        )
        if count != 1:
            sys.exit(f"the server counted {count:.0f} queries while it ran {query}")
        return Timing(seconds, client)


def time_in_turn(
    variants: Mapping[str, Sequence[tuple[Session, str]]], rounds: int, enough: float
) -> dict[str, Timing]:
    """The median over each variant's queries. Variants alternate, so noise affects all alike.

    A variant that has used `enough` seconds skips the remaining rounds.
    """
    timings: dict[str, list[Timing]] = {name: [] for name in variants}
    for _ in range(rounds):
        for name, queries in variants.items():
            if sum(timing.client for timing in timings[name]) < enough:
                timings[name] += [session.time(query) for session, query in queries]
    return {name: median_timing(each) for name, each in timings.items()}


@contextmanager
def on_cores(cores: set[int] | None) -> Iterator[None]:
    """Sets this process's CPU affinity, which a new server inherits and sizes its pools by."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores or allowed)
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


@contextmanager
def serve(program: Path, database: Path, cores: set[int] | None = None) -> Iterator[Session]:
    with on_cores(cores):
        server = RunningServer(program, database)
    with closing(server), pastdb.connect(server.address) as db:
        yield Session(server, db)
