"""A large import into three nodes, beside a client that reads and writes."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from bench.awkward import Row, require, run
from bench.experiments.harness import byte_size, duration
from tools.local_cluster import LocalCluster, Node

WORKLOAD = ("shoppers", "--objects", "200000")
WRITE = "g.objects('1').property('seen', true)"


def peak_bytes(node: Node) -> int:
    status = Path(f"/proc/{node.running.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    files = scratch / "files"
    run(program, "generate", WORKLOAD[0], files, *WORKLOAD[1:])
    with closing(LocalCluster(program, scratch, 3)) as cluster, ThreadPoolExecutor() as pool:
        for _ in range(3):
            cluster.add()
        cluster.await_settled()
        load: list[str | Path] = [program, "import", cluster.address, files / "events.csv"]
        first = run(*load, "--locations", files / "locations.csv")
        edges = cluster.await_settled()["edges"]
        yield f"A first import of {edges:,} edges", duration(first.seconds), ""

        ask = (program, "query", f"pastdb://{cluster.nodes[2].address}", "--format", "jsonl")
        again = pool.submit(run, *load, "--again")
        counts = set()
        longest_read = longest_write = 0.0
        while not again.done():
            read = run(*ask, "g.E().count()")
            counts.add(json.loads(read.output))
            longest_read = max(longest_read, read.seconds)
            longest_write = max(longest_write, run(*ask, WRITE).seconds)
        yield "The same again, beside a client", duration(again.result().seconds), ""
        require("edges", cluster.await_settled()["edges"], 2 * edges)
        yield "Counts that showed a part of it", str(len(counts - {edges, 2 * edges})), "0"
        yield "The client's slowest read", duration(longest_read), ""
        yield "The client's slowest writing query", duration(longest_write), ""
        yield "Peak memory of a node", byte_size(max(map(peak_bytes, cluster.nodes))), "Bounded"
