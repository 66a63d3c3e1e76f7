"""Incompressible texts of 100 KB and 900 KB as properties, through every command."""

import base64
import random
import shlex
import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from bench.awkward import Finished, Row, require, run
from bench.experiments.harness import byte_size, duration
from tools.local_cluster import LocalCluster

TARGET = "800 MiB"
NOTES = "g.E().values('note')"


def write_table(path: Path, header: str, starts: list[str], length: int) -> None:
    """Each row is one of `starts` and a note of its own."""
    pool = base64.b64encode(random.Random(1).randbytes(16 * length))
    chance = random.Random(2)
    with path.open("wb") as file:
        file.write(f"{header},note\n".encode())
        for number, start in enumerate(starts):
            offset = chance.randrange(len(pool) - length)
            file.write(
                f"{start},n{number:07}".encode() + pool[offset : offset + length - 8] + b"\n"
            )


def write_edges(path: Path, count: int, length: int, is_tied: bool) -> None:
    def start(row: int) -> str:
        if is_tied:
            return f"car {row},2024-03-01T00:00:00Z,gate"
        clock = f"{row // 3600:02}:{row // 60 % 60:02}:{row % 60:02}"
        return f"car {row % 50},2024-03-01T{clock}Z,gate {row % 7}"

    write_table(path, "object,time,location", list(map(start, range(count))), length)


def cost(what: str, finished: Finished, target: str = TARGET) -> Row:
    return what, f"{byte_size(finished.peak_bytes)}, {duration(finished.seconds)}", target


def read_notes(program: Path, db: str | Path, query: str, count: int, length: int) -> Finished:
    """Reads every note under a small memory limit, and checks their size in all."""
    command = [program, "query", db, query, "--memory-limit", "64MiB", "--format", "jsonl"]
    finished = run("bash", "-o", "pipefail", "-c", f"{shlex.join(map(str, command))} | wc -c")
    require(query, int(finished.output), count * (length + len('""\n')))
    return finished


def damage(db: Path) -> None:
    largest = max((db / "data").glob("*.sst"), key=lambda file: file.stat().st_size)
    with largest.open("r+b") as file:
        file.seek(largest.stat().st_size // 2)
        file.write(bytes(100))


def maintain(
    program: Path, scratch: Path, label: str, query: str, count: int, length: int
) -> Iterator[Row]:
    db, backups, restored, exported = (scratch / name for name in ("db", "backups", "new", "out"))
    yield cost(f"{label}: read all", read_notes(program, db, query, count, length))
    yield cost(f"{label}: export", run(program, "export", db, exported))
    shutil.rmtree(exported)
    yield cost(f"{label}: backup", run(program, "backup", db, backups))
    yield cost(f"{label}: restore", run(program, "restore", backups, restored))
    read_notes(program, restored, query, count, length)
    for folder in (backups, restored):
        shutil.rmtree(folder)


def of_edges(program: Path, scratch: Path, count: int, length: int, is_tied: bool) -> Iterator[Row]:
    label = f"{count:,} edges of {byte_size(length)}{' at one instant' if is_tied else ''}"
    db, file = scratch / "db", scratch / "edges.csv"
    write_edges(file, count, length, is_tied)
    yield cost(f"{label}: import", run(program, "import", db, file))
    change = "g.objects('car 7').outE().limit(1).property('seen', true).count()"
    changed = run(program, "query", db, change)
    require("changed edges", run(program, "query", db, "g.E().has('seen').count()").output, "1\n")
    yield cost(f"{label}: change one edge", changed, f"{TARGET}, and quick")
    query = "g.locations().inE().values('note')" if is_tied else NOTES
    yield from maintain(program, scratch, label, query, count, length)
    damage(db)
    yield cost(f"{label}: repair", run(program, "check", db, "--repair"))
    read_notes(program, db, query, count, length)
    yield cost(f"{label}: undo", run(program, "import", db, file, "--undo"))
    require("edges that stay", run(program, "query", db, "g.E().count()").output, "1\n")
    yield cost(f"{label}: purge", run(program, "purge", db))
    shutil.rmtree(db)


def of_objects(program: Path, scratch: Path, count: int, length: int) -> Iterator[Row]:
    label = f"{count:,} objects of {byte_size(length)}"
    db, file = scratch / "db", scratch / "objects.csv"
    write_table(file, "key", [f"car {row}" for row in range(count)], length)
    yield cost(f"{label}: import", run(program, "import", db, "--objects", file))
    yield from maintain(program, scratch, label, "g.objects().values('note')", count, length)
    shutil.rmtree(db)


def on_cluster(program: Path, scratch: Path, count: int, length: int) -> Iterator[Row]:
    label = f"{count:,} edges and as many locations of {byte_size(length)}, largest node"
    edges, locations = scratch / "edges.csv", scratch / "locations.csv"
    write_edges(edges, count, length, is_tied=False)
    write_table(locations, "key", [f"gate {row}" for row in range(count)], length)
    with closing(LocalCluster(program, scratch, 3)) as cluster:

        def peak(what: str) -> Row:
            texts = [Path(f"/proc/{node.running.pid}/status").read_text() for node in cluster.nodes]
            most = max(int(text.split("VmHWM:")[1].split()[0]) for text in texts)
            return f"{label}: {what}", byte_size(most * 1024), TARGET

        for _ in range(3):
            cluster.add()
        cluster.await_settled()
        cluster.run("import", edges, "--locations", locations)
        yield peak("import")
        cluster.add()
        cluster.await_settled()
        cluster.run("check")
        for query in (NOTES, "g.locations().values('note')"):
            read_notes(program, cluster.address, query, count, length)
        yield peak("then add a node, check and read all")


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    yield from of_edges(program, scratch, 5000, 100_000, is_tied=False)
    yield from of_edges(program, scratch, 1100, 900_000, is_tied=True)
    yield from of_objects(program, scratch, 1100, 900_000)
    yield from on_cluster(program, scratch, 5000, 100_000)
