"""Streams the shoppers into a server on this machine, and asks for traces while it does."""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pandas as pd
import pastdb

from bench.running_server import RunningServer, Streamer, longest_wait_to_be_seen

DAYS = 800
TRACE = "g.during('2024-01-11', '2025-06-06').objects(shopper).trace()"
CLONES = "g.during('2024-01-11', '2025-06-06').objects().clones().count()"
CONNECTIONS = 500
TRACES_ON_EACH = 20
FRAME_EDGES = 10_000_000
SECONDS_BETWEEN_TRACES = 0.005


def report(name: str, figure: str) -> None:
    print(f"{name:<52}{figure}", flush=True)


def rate(edges: float, seconds: float) -> str:
    return f"{edges / seconds / 1e6:.2f} million edges/s"


def require_edges(server: RunningServer, edges: int) -> None:
    """Checks the edge count in the pages of each order."""
    with pastdb.connect(server.address) as db:
        for order in ("KT", "ST"):
            query = "g.with('partitions', order).V().hasLabel(label).both().count()"
            label = "object" if order == "KT" else "location"
            found = db.query(query, {"order": order, "label": label}).to_list()
            if found != [edges]:
                sys.exit(f"{edges} edges were sent, but {order} holds {found}")


def measure_stream(server: RunningServer, streamer: Streamer) -> None:
    with server.sampled() as samples:
        seconds = streamer.stream(0)
    report("stream from C++, durable and visible", rate(streamer.edges, seconds))
    deepest = max(sample.metrics["deepest_span_runs"] for sample in samples)
    report("  most runs in one span", f"{deepest:.0f}")
    runs_at_end = samples[-1].metrics["runs"]
    began = time.perf_counter()
    while server.metrics()["deepest_span_runs"] > 3:
        time.sleep(0.05)
    merged = time.perf_counter() - began
    report(
        "  runs at its end, and once merged", f"{runs_at_end:.0f}, {server.metrics()['runs']:.0f}"
    )
    report("  counting the wait for that too", rate(streamer.edges, seconds + merged))
    report("  longest from acknowledged to seen", f"{longest_wait_to_be_seen(samples):.2f} s")
    report("  peak memory of the server", f"{server.peak_bytes() / 2**20:.0f} MiB")
    require_edges(server, streamer.edges)


def measure_connections(server: RunningServer, objects: int) -> None:
    with ExitStack() as stack:
        dbs = [stack.enter_context(pastdb.connect(server.address)) for _ in range(CONNECTIONS)]

        def ask(index: int) -> int:
            shoppers = random.Random(index).sample(range(objects), TRACES_ON_EACH)
            return sum(len(dbs[index].query(TRACE, {"shopper": s}).to_list()) for s in shoppers)

        began = time.perf_counter()
        with ThreadPoolExecutor(CONNECTIONS) as pool:
            rows = list(pool.map(ask, range(CONNECTIONS)))
        seconds = time.perf_counter() - began
        still_open = int(server.metrics()["connections"])
    if min(rows) == 0 or still_open < CONNECTIONS:
        sys.exit("some connections were not served")
    traces = CONNECTIONS * TRACES_ON_EACH
    report(f"{CONNECTIONS} open connections, all asking", f"{traces:,} traces in {seconds:.1f} s")


def measure_latency(server: RunningServer, streamer: Streamer, objects: int) -> None:
    streamed = threading.Event()

    def scan() -> int:
        scans = 0
        with pastdb.connect(server.address) as db:
            while not streamed.is_set():
                scans += len(db.query(CLONES).to_list())
        return scans

    times = []
    shoppers = random.Random(1)
    with ThreadPoolExecutor() as pool, pastdb.connect(server.address) as db:
        stream = pool.submit(streamer.stream, DAYS)
        stream.add_done_callback(lambda _: streamed.set())
        scans = pool.submit(scan)
        while not streamed.wait(SECONDS_BETWEEN_TRACES):
            began = time.perf_counter()
            db.query(TRACE, {"shopper": shoppers.randrange(objects)}).to_list()
            times.append((time.perf_counter() - began) * 1000)
    percentiles = statistics.quantiles(times, n=100)
    report(
        "trace beside a stream and clone scans",
        f"median {percentiles[49]:.1f} ms, 99th {percentiles[98]:.1f} ms, of {len(times):,}",
    )
    report("  meanwhile", f"{rate(streamer.edges, stream.result())}, {scans.result()} scans")
    require_edges(server, 2 * streamer.edges)


def measure_frame(server: RunningServer, events: Path) -> None:
    frame = pd.read_csv(events, nrows=FRAME_EDGES)
    frame["time"] = pd.to_datetime(frame["time"], unit="s", utc=True)
    as_text = frame.astype({"object": "str", "location": "str"})
    as_text["object"] = "card-" + as_text["object"]
    with pastdb.connect(server.address) as db, db.writer() as writer:
        for keys, table in (("integer", frame), ("text", as_text)):
            began = time.perf_counter()
            writer.add_edges(table)
            writer.flush()
            seconds = time.perf_counter() - began
            report(f"a pandas frame with {keys} keys", rate(len(table), seconds))
    require_edges(server, 2 * len(frame))


def run(program: Path, folder: Path, objects: int) -> None:
    subprocess.run([program, "generate", "shoppers", folder, f"--objects={objects}"], check=True)
    events = folder / "events.csv"
    for name in ("streamed", "framed"):
        locations = f"--locations={folder / 'locations.csv'}"
        subprocess.run(
            [program, "import", folder / name, locations], check=True, capture_output=True
        )
    os.sync()
    with (
        closing(RunningServer(program, folder / "streamed")) as server,
        closing(Streamer(program, server.address, events)) as streamer,
    ):
        print(f"\n{streamer.edges:,} edges, {len(os.sched_getaffinity(0))} cores for all\n")
        measure_stream(server, streamer)
        measure_connections(server, objects)
        measure_latency(server, streamer, objects)
    with closing(RunningServer(program, folder / "framed")) as server:
        measure_frame(server, events)
    print("\nBoth orders hold every edge that was sent.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("--objects", type=int, default=1_000_000, help="each makes 50 edges")
    parser.add_argument(
        "--folder", type=Path, default=Path("build"), help="for 3 GB of scratch files"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        run(arguments.program, Path(folder), arguments.objects)


if __name__ == "__main__":
    main()
