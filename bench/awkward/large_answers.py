"""Twelve large queries at once over HTTP, on a server with 300 MiB for all queries."""

import json
import time
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from bench.awkward import Row, require, run
from bench.experiments.harness import byte_size, duration
from bench.running_server import RunningServer

CLIENTS = 12
QUERIES = {
    "scans": "g.E().limit(1270000)",
    "sorts": "g.E().limit(1270000).order().by('time')",
    "folds, which cannot spill": "g.E().limit(1000000).values('time').fold()",
}


def answer(address: str, query: str) -> tuple[int, int, int]:
    """The status, length and checksum of an answer. Raises if the answer is broken off."""
    with closing(HTTPConnection(address)) as connection:
        connection.request("POST", "/query", json.dumps({"query": query}))
        response = connection.getresponse()
        length = checksum = 0
        while part := response.read(1 << 20):
            length += len(part)
            checksum = zlib.crc32(part, checksum)
        return response.status, length, checksum


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    data, database = scratch / "data", scratch / "db"
    run(program, "generate", "plates", data, "--days", "3")
    run(program, "import", database, data / "events.csv", "--locations", data / "locations.csv")
    for name, query in QUERIES.items():
        with closing(RunningServer(program, database, "--total-memory-limit", "300MiB")) as server:
            alone = answer(server.http, query)
            require(name, alone[0], 200)
            began = time.perf_counter()
            slowest_lookup = 0.0
            with server.sampled() as samples, ThreadPoolExecutor(CLIENTS) as clients:
                answers = [clients.submit(answer, server.http, query) for _ in range(CLIENTS)]
                while not all(each.done() for each in answers):
                    asked = time.perf_counter()
                    require("a lookup", answer(server.http, "g.objects().limit(1).trace()")[0], 200)
                    slowest_lookup = max(slowest_lookup, time.perf_counter() - asked)
                    time.sleep(0.05)
            right = sum(each.result() == alone for each in answers)
            reserved = max(sample.metrics["query_memory_bytes"] for sample in samples)
            yield (
                f"{CLIENTS} {name}, {byte_size(alone[1])} each, in "
                f"{duration(time.perf_counter() - began)}; at most {byte_size(reserved)} reserved "
                f"and {byte_size(server.peak_bytes())} resident; slowest lookup meanwhile "
                f"{duration(slowest_lookup)}",
                f"{right} right",
                f"{CLIENTS} right",
            )
