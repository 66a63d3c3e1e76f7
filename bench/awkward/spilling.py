"""Sorts, groupings, dedups and flows of 2 million edges, in memory and under a tight limit."""

import json
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bench.awkward import Row, require, run
from bench.experiments.harness import byte_size, duration, factor

EDGES = 2_000_000
LIMIT = "16MiB"

# Each ends in few results that depend on all rows, so that printing takes no time.
QUERIES = {
    "order by time": "g.E().order().by('time').values('time').tail(1000)",
    "order by two keys": "g.E().order().by('location').by('time', desc).tail(1000)",
    "dedup of times": "g.E().values('time').dedup().tail(1000)",
    "dedup of edges": "g.E().dedup().tail(1000)",
    "groupCount": "g.E().groupCount().by('time').unfold().tail(1000)",
    "group with a total": "g.E().group().by('time').by(inV().count()).unfold().tail(1000)",
    "group into lists": "g.E().group().by(inV()).by('time').unfold().tail(3)",
    "flows": "g.objects().flows().tail(1000)",
}


def write_edges(path: Path) -> None:
    """Nearly every time, and every trip between two locations, is distinct."""
    pick = random.Random(1).randrange
    with path.open("w") as file:
        file.write("object,time,location\n")
        file.writelines(
            f"car {pick(50_000)},{1_700_000_000 + pick(10_000_000)},gate {pick(20_000)}\n"
            for _ in range(EDGES)
        )


def spilled(operators: list[dict[str, Any]]) -> int:
    return sum(op.get("bytesSpilled", 0) + spilled(op.get("children", [])) for op in operators)


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    edges, database = scratch / "edges.csv", scratch / "db"
    write_edges(edges)
    run(program, "import", database, edges)
    for name, query in QUERIES.items():
        ask = (program, "query", database, "--format", "jsonl", "--memory-limit")
        ample = run(*ask, "16GiB", query)
        tight = run(*ask, LIMIT, query)
        require(name, tight.output, ample.output)
        written = spilled(json.loads(run(*ask, LIMIT, f"{query}.profile()").output)["plan"])
        require(f"{name} spills", written > 0, True)
        yield (
            f"{name} within {LIMIT}: {duration(tight.seconds)}, {byte_size(written)} spilled, peak "
            f"{byte_size(tight.peak_bytes)}; in memory {duration(ample.seconds)}, peak "
            f"{byte_size(ample.peak_bytes)}",
            factor(tight.seconds / ample.seconds),
            "3×",
        )
