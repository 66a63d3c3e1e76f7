"""Millions of named locations: one more of them, and lookups just after opening."""

import os
import random
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

import pastdb

from bench.awkward import Row, require, run
from bench.experiments.harness import byte_size, duration, factor
from bench.running_server import RunningServer
from tools.local_cluster import LocalCluster, wait_until

FEW = 100_000
MANY = 9_999_000  # Leaves room under the limit for the locations that are added.
REPEATS = 9
START = datetime(2024, 3, 1, tzinfo=UTC)
EDGES_OF_AN_OBJECT = 10


def write_edges(path: Path, locations: int) -> None:
    """One edge at each location, all in one week, and spread over an area as large as Europe."""
    uniform = random.Random(1).random
    start = int(START.timestamp())
    with path.open("w") as file:
        file.write("object,time,location,lat,lon\n")
        file.writelines(
            f"{i // EDGES_OF_AN_OBJECT},{start + i % 600_000},place{i},"
            f"{36 + 24 * uniform():.5f},{40 * uniform():.5f}\n"
            for i in range(locations)
        )


def median_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return statistics.median(once() for _ in range(REPEATS))


def new_location_then_similar(address: str) -> float:
    """Each new object is seen at a new location, 11 m from where its predecessor was seen."""
    numbers = count()
    with pastdb.connect(address) as db, db.writer() as writer:

        def add() -> int:
            n = next(numbers)
            when = START + timedelta(days=7, minutes=n)
            writer.add_edge(f"new{n}", when, f"spot{n}", lat=48 + n / 10_000, lon=20.0)
            writer.flush()
            return n

        def add_and_ask() -> None:
            n = add()
            found = db.query("g.objects(key).similar(distance: '15m')", {"key": f"new{n}"})
            require("similar()", found.to_list(), [{"object": f"new{n - 1}", "score": 1}])

        add()
        return median_seconds(add_and_ask)


def after_opening(program: Path, folder: Path, query: str, rows: int) -> float:
    def ask() -> None:
        output = run(program, "query", folder, query, "--format", "jsonl").output
        require(f"rows of {query}", len(output.splitlines()), rows)

    return median_seconds(ask)


def on_one_machine(program: Path, folder: Path, edges: Path) -> dict[str, float]:
    run(program, "import", folder, edges)
    with closing(RunningServer(program, folder)) as server:
        seconds = {"A new location, then similar()": new_location_then_similar(server.address)}
    for what, query, rows in (
        ("a trace", "g.objects('77').trace()", EDGES_OF_AN_OBJECT),
        ("a location by key", "g.locations('place54321').valueMap()", 1),
        ("similar()", "g.objects('new0').similar(distance: '15m')", 1),
    ):
        seconds[f"Opening, and {what}"] = after_opening(program, folder, query, rows)
    return seconds


def is_idle(cluster: LocalCluster) -> bool:
    """Whether the nodes together use under a tenth of a core for a second."""

    def ticks() -> int:
        stats = (Path(f"/proc/{node.running.pid}/stat").read_text() for node in cluster.nodes)
        return sum(int(field) for stat in stats for field in stat.split()[13:15])

    before = ticks()
    time.sleep(1)
    return ticks() - before < os.sysconf("SC_CLK_TCK") // 10


def on_a_cluster(program: Path, folder: Path, edges: Path) -> dict[str, float]:
    folder.mkdir()
    with closing(LocalCluster(program, folder, 3)) as cluster:
        for _ in range(3):
            cluster.add()
        cluster.await_settled()
        cluster.run("import", edges)
        cluster.await_settled()
        wait_until(lambda: is_idle(cluster), "the merges after the import")
        seconds = new_location_then_similar(cluster.address)
    return {"A new location, then similar(), on three nodes": seconds}


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    for size in (FEW, MANY):
        write_edges(scratch / f"{size}.csv", size)
    for setting in (on_one_machine, on_a_cluster):
        few, many = (
            setting(program, scratch / f"{setting.__name__}{size}", scratch / f"{size}.csv")
            for size in (FEW, MANY)
        )
        for what in few:
            times = f"{duration(few[what])} and {duration(many[what])}"
            yield (
                f"{what}, with {FEW:,} and {MANY:,} locations",
                f"{times}: {factor(many[what] / few[what])}",
                "Within 2×",
            )
    folder = scratch / f"{on_one_machine.__name__}{MANY}"
    everywhere = "g.locations().near(48, 20, '5000km').values('key').count()"
    peak = run(program, "query", folder, everywhere).peak_bytes
    yield "Memory for each location, once a query has read all", byte_size(peak / MANY), ""
