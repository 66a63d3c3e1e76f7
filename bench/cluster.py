"""Streams the shoppers into clusters of several sizes on this machine, and counts what it costs."""

import argparse
import os
import random
import statistics
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

import pastdb

from bench.running_server import Streamer, read_metrics
from tools.local_cluster import LocalCluster, wait_until

WINDOW = "during('2024-01-11', '2025-06-06')"
SAMPLED_SHOPPERS = 20
WRITERS = 16  # Enough to use most log shards.


def cpu_seconds(cluster: LocalCluster) -> float:
    """The CPU time of all nodes and etcd."""
    ticks = 0
    for process in (*cluster.nodes, cluster.etcd):
        fields = Path(f"/proc/{process.running.pid}/stat").read_text().rpartition(")")[2].split()
        ticks += int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK")


def metric(cluster: LocalCluster, name: str) -> list[float]:
    return [read_metrics(node.http)[name] for node in cluster.nodes]


def measure_ingest(cluster: LocalCluster, program: Path, events: Path) -> dict[str, str]:
    with closing(Streamer(program, cluster.address, events, WRITERS)) as streamer:
        cpu_before = cpu_seconds(cluster)
        seconds = streamer.stream(0)
    edges = streamer.edges
    wait_until(lambda: max(metric(cluster, "deepest_span_runs")) <= 3, "merging")
    cpu = cpu_seconds(cluster) - cpu_before
    sent = sum(metric(cluster, "peer_sent_bytes_total"))
    time.sleep(3)  # Lets the last rounds' temporary files be deleted.
    status = cluster.await_settled()
    copies = [sum(node[order] for node in status["nodes"]) for order in ("ktEdges", "stEdges")]
    if copies != [edges, 2 * edges]:
        raise SystemExit(f"{edges} edges were sent, but KT and ST hold {copies}")
    sizes = [node["bytes"] for node in status["nodes"]]
    skew = max(abs(size / statistics.mean(sizes) - 1) for size in sizes)
    return {
        "million edges a second": f"{edges / seconds / 1e6:.2f}",
        "CPU microseconds an edge, with merging": f"{cpu / edges * 1e6:.2f}",
        "bytes between nodes an edge": f"{sent / edges:.1f}",
        "stored bytes an edge, three copies": f"{sum(sizes) / edges:.1f}",
        "farthest node from the mean size": f"{skew:.1%}",
    }


def measure_queries(cluster: LocalCluster, objects: int) -> dict[str, str]:
    shoppers = random.Random(1).sample(range(objects), SAMPLED_SHOPPERS)
    figures = {}
    with pastdb.connect(cluster.address) as db:

        def measure(name: str, partitions: str, steps: str, keys: list[int]) -> list[object]:
            query = f"g.with('partitions', '{partitions}').{WINDOW}.{steps}"
            answers: list[object] = []
            seconds, sent = [], []
            for key in keys:
                parameters = {"shopper": key} if "shopper" in steps else {}
                sent.append(db.query(query + ".profile()", parameters).to_list()[0]["networkBytes"])
                began = time.perf_counter()
                answers.append(db.query(query, parameters).to_list())
                seconds.append(time.perf_counter() - began)
            figures[f"{name} under {partitions}, ms"] = f"{statistics.median(seconds) * 1000:.1f}"
            figures[f"{name} under {partitions}, bytes sent"] = f"{statistics.mean(sent):,.0f}"
            return answers

        measure("trace", "KT", "objects(shopper).trace()", shoppers)
        measure("clones", "KT", "objects().clones().count()", shoppers[:3])
        similar = "objects(shopper).similar()"
        if measure("similar", "KT+ST", similar, shoppers) != measure(
            "similar", "KT", similar, shoppers
        ):
            raise SystemExit("the plans for similar disagree")
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("--objects", type=int, default=400_000, help="each makes 50 edges")
    parser.add_argument("--nodes", type=int, nargs="+", default=[3, 5, 10])
    parser.add_argument(
        "--folder", type=Path, default=Path("build"), help="for 2 GB of scratch files"
    )
    given = parser.parse_args()
    columns = []
    with tempfile.TemporaryDirectory(dir=given.folder) as scratch:
        files = Path(scratch).resolve()
        generate = [given.program, "generate", "shoppers", files, f"--objects={given.objects}"]
        subprocess.run(generate, check=True, capture_output=True)
        for nodes in given.nodes:
            os.sync()
            with (
                tempfile.TemporaryDirectory(dir=files) as folder,
                closing(LocalCluster(given.program, Path(folder), nodes)) as cluster,
            ):
                for _ in range(nodes):
                    cluster.add()
                cluster.await_settled()
                cluster.run("import", "--locations", files / "locations.csv")
                figures = {"nodes": str(nodes)}
                figures |= measure_ingest(cluster, given.program, files / "events.csv")
                columns.append(figures | measure_queries(cluster, given.objects))
    print(f"\nAll nodes, etcd and the client share {len(os.sched_getaffinity(0))} cores.\n")
    for name in columns[0]:
        print(f"{name:<42}", *(f"{column[name]:>10}" for column in columns))


if __name__ == "__main__":
    main()
