"""Streamed batches whose edges are spread over 50 years, beside batches of one month."""

import json
import random
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from bench.awkward import Row, require
from bench.experiments.harness import byte_size, duration, factor
from bench.running_server import RunningServer
from tools.local_cluster import LocalCluster

EDGES = 1000
DAY = 86400
MONTH = 30 * DAY
FIFTY_YEARS = 50 * 365 * DAY


@dataclass(frozen=True)
class Cost:
    seconds: float  # For each batch, until it is visible.
    written: float  # Bytes for each batch, with the merges that follow.
    files: int


def post(http: str, route: str, body: object) -> tuple[Any, float]:
    """Returns the answer, and the seconds that it took."""
    encoded = json.dumps(body)
    with closing(HTTPConnection(http)) as connection:
        began = time.perf_counter()
        connection.request("POST", route, encoded)
        answer = connection.getresponse().read()
        return json.loads(answer), time.perf_counter() - began


def bytes_written(processes: Sequence[int]) -> int:
    counters = (Path(f"/proc/{process}/io").read_text() for process in processes)
    return sum(int(text.split("write_bytes:")[1].split()[0]) for text in counters)


def stream(http: str, processes: Sequence[int], folder: Path, length: int, batches: int) -> Cost:
    chance = random.Random(1)
    before = bytes_written(processes)
    seconds = 0.0
    for _ in range(batches):
        edges = [
            {
                "object": str(chance.randrange(10_000)),
                "time": time.strftime("%FT%TZ", time.gmtime(chance.randrange(length))),
                "location": f"camera {chance.randrange(100)}",
            }
            for _ in range(EDGES)
        ]
        answer, took = post(http, "/edges", edges)
        require("a batch", answer, {"stored": EDGES, "duplicate": False})
        seconds += took
    time.sleep(0.5)  # For the last merges.
    written = bytes_written(processes) - before
    for order in ("KT", "ST"):
        query = f"g.with('partitions', '{order}').E().values('time').count()"
        answer, _ = post(http, "/query", {"query": query})
        require(query, answer["results"], [batches * EDGES])
    return Cost(seconds / batches, written / batches, len(list(folder.rglob("*.sst"))))


def on_a_server(program: Path, folder: Path, length: int, batches: int) -> Cost:
    with closing(RunningServer(program, folder)) as server:
        return stream(server.http, [server.process.pid], folder, length, batches)


def on_a_cluster(program: Path, folder: Path, length: int, batches: int) -> Cost:
    folder.mkdir()
    with closing(LocalCluster(program, folder, 3)) as cluster:
        nodes = [cluster.add() for _ in range(3)]
        cluster.await_settled()
        processes = [node.running.pid for node in nodes]
        return stream(nodes[0].http, processes, folder, length, batches)


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    for name, place, batches in (
        ("one batch", on_a_server, 1),
        ("each of 500 batches", on_a_server, 500),
        ("each of 50 batches on three nodes", on_a_cluster, 50),
    ):
        month, years = (
            place(program, scratch / f"{batches}-{length}", length, batches)
            for length in (MONTH, FIFTY_YEARS)
        )
        for what, show, spread, usual in (
            ("Time", duration, years.seconds, month.seconds),
            ("Bytes written", byte_size, years.written, month.written),
        ):
            figure = f"{show(spread)}, {factor(spread / usual)} a month's {show(usual)}"
            yield f"{what} for {name}", figure, "within 10×"
        if batches > 1:
            yield f"SST files after those {batches}", str(years.files), "bounded"
