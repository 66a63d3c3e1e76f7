"""Edges that are equal in object, time and location, and differ only in a property."""

import json
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from bench.awkward import Row, require, run
from bench.experiments.harness import duration, factor
from bench.running_server import RunningServer

SIZES = (60_000, 600_000)
ROWS_BESIDE_WRITERS = 300_000


def write_duplicates(path: Path, rows: int) -> Path:
    lines = (f"cart,2024-03-01T08:00:00Z,gate,{number}\n" for number in range(rows))
    path.write_text("object,time,location,n\n" + "".join(lines))
    return path


def count(program: Path, database: Path | str, edges: str = "g.E()") -> int:
    answer = run(program, "query", database, f"{edges}.count()", "--format", "jsonl")
    return int(json.loads(answer.output))


def time_commands(program: Path, scratch: Path, rows: int) -> dict[str, float]:
    events = write_duplicates(scratch / "events.csv", rows)
    loaded = scratch / f"loaded{rows}"
    run(program, "import", loaded, events)
    half = f"g.E().has('n', lt({rows // 2}))"
    commands: dict[str, tuple[list[str | Path], str, int]] = {
        "Undo": (["import", events, "--undo"], "g.E()", 0),
        "Drop half": (["query", f"{half}.drop()"], "g.E()", rows // 2),
        "Change half": (
            ["query", f"{half}.property('n', -1).count()"],
            "g.E().has('n', -1)",
            rows // 2,
        ),
    }
    seconds = {}
    for name, ((verb, *arguments), edges, expected) in commands.items():
        database = shutil.copytree(loaded, scratch / "copy")
        seconds[name] = run(program, verb, database, *arguments).seconds
        require(name, count(program, database, edges), expected)
        shutil.rmtree(database)
    return seconds


def longest_write_beside_undo(program: Path, scratch: Path) -> float:
    events = write_duplicates(scratch / "events.csv", ROWS_BESIDE_WRITERS)
    write = "g.objects('cart').property('seen', true)"
    with (
        closing(RunningServer(program, scratch / "served")) as server,
        ThreadPoolExecutor() as pool,
    ):
        run(program, "import", server.address, events)
        undo = pool.submit(run, program, "import", server.address, events, "--undo")
        longest = 0.0
        while not undo.done():
            longest = max(longest, run(program, "query", server.address, write).seconds)
        undo.result()
        require("edges after the undo", count(program, server.address), 0)
    return longest


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    few, many = (time_commands(program, scratch, rows) for rows in SIZES)
    for name, seconds in few.items():
        growth = f"{duration(seconds)} and {duration(many[name])}: {factor(many[name] / seconds)}"
        yield f"{name} of {SIZES[0]:,} and {SIZES[1]:,} duplicates", growth, "Linear"
    yield (
        f"The slowest writing query beside an undo of {ROWS_BESIDE_WRITERS:,} duplicates",
        duration(longest_write_beside_undo(program, scratch)),
        "No block",
    )
