"""A store filled by small, late batches, against one that was loaded in bulk."""

import os
import random
import sys
import time
from pathlib import Path

from bench.experiments.harness import (
    Bench,
    duration,
    factor,
    output_of,
    print_table,
    require_equal,
    shopping_days,
)
from bench.experiments.session import Session, serve, time_in_turn

SHOPPERS = 100_000
BATCHES = 1000
TARGET = 1.5

# Longer than the merger waits for more writes before it takes on large runs.
QUIET_SECONDS = 4
IDLE_SHARE_OF_A_CORE = 0.02
MOST_MERGE_SECONDS = 600
TICKS_IN_A_SECOND = os.sysconf("SC_CLK_TCK")


def send_late_batches(session: Session, events: Path, batches: int) -> None:
    """Cuts the events into time ranges, and sends them in random order, one round each."""
    import pandas as pd  # Imported late, or it would inflate a capped import's peak.

    frame = pd.read_csv(events)
    frame["time"] = pd.to_datetime(frame["time"], unit="s", utc=True)
    with session.db.writer() as writer:
        for batch in random.Random(1).sample(range(batches), batches):
            first, end = (len(frame) * each // batches for each in (batch, batch + 1))
            writer.add_edges(frame.iloc[first:end])
            writer.flush()


def wait_for_merges(session: Session) -> None:
    """No metric reports the end of merging, so wait until the server idles and no run changes."""

    def state() -> tuple[float, float]:
        fields = Path(f"/proc/{session.server.process.pid}/stat").read_text().split(")")[1].split()
        user_ticks, system_ticks = map(int, fields[11:13])
        return session.server.metrics()["runs"], (user_ticks + system_ticks) / TICKS_IN_A_SECOND

    for _ in range(MOST_MERGE_SECONDS // QUIET_SECONDS):
        runs, cpu_seconds = state()
        time.sleep(QUIET_SECONDS)
        runs_after, cpu_after = state()
        if runs_after == runs and cpu_after - cpu_seconds < IDLE_SHARE_OF_A_CORE * QUIET_SECONDS:
            return
    sys.exit(f"the server is still merging after {MOST_MERGE_SECONDS} s")


def four_queries(session: Session, shoppers: int) -> dict[str, list[str]]:
    source = shopping_days(512).source
    starts = [f"{source}.objects({key})" for key in random.Random(1).sample(range(shoppers), 50)]
    return {
        "trace": [f"{start}.trace()" for start in starts],
        "similarity": [
            f"{start}.similarity('{other}')"
            for start in starts
            for other in session.ask(f"{start}.similar().limit(1).select('object')")
        ],
        "similar": [f"{start}.similar()" for start in starts],
        "clones": [f"{source}.objects().clones()"] * 3,
    }


def compare_trickle(bench: Bench) -> None:
    shoppers, batches = bench.scaled(SHOPPERS, least=2000), bench.scaled(BATCHES, least=50)
    files = bench.generate("shoppers", "trickle-csv", f"--objects={shoppers}")
    bulk_folder, _ = bench.load(files, "bulk")
    late_folder = bench.folder / "trickled"
    output_of(bench.program, "import", late_folder, f"--locations={files / 'locations.csv'}")
    with serve(bench.program, bulk_folder) as bulk, serve(bench.program, late_folder) as late:
        stores = {"bulk": bulk, "trickled": late}
        began = time.perf_counter()
        send_late_batches(late, files / "events.csv", batches)
        seconds = time.perf_counter() - began
        wait_for_merges(late)
        metrics = {name: store.server.metrics() for name, store in stores.items()}
        require_equal("the count of edges", {name: each["edges"] for name, each in metrics.items()})
        rows = []
        for step, queries in four_queries(bulk, shoppers).items():
            for query in queries:
                require_equal(query, {name: store.ask(query) for name, store in stores.items()})
            asked = {name: [(store, query) for query in queries] for name, store in stores.items()}
            first, second = (timing.server for timing in time_in_turn(asked, 5, 2).values())
            ratio = factor(second / first)
            rows.append(
                [f"`{step}`", duration(first), duration(second), ratio, f"at most {TARGET}×"]
            )
    edges = metrics["bulk"]["edges"]
    rows.append(["Runs", *(f"{each['runs']:.0f}" for each in metrics.values()), "", ""])
    sizes = (f"{bench.status(each)['bytes'] / edges:.2f}" for each in (bulk_folder, late_folder))
    rows.append(["Bytes an edge", *sizes, "", ""])
    print_table(
        f"A trickle of late batches, once merged: {edges:,.0f} edges",
        ["", "Bulk", "Trickled", "Ratio", "Target"],
        rows,
        f"The driver sent {batches:,} batches of {edges / batches:,.0f} edges, each a stretch of "
        "time, in random order. It waited until each was visible, which took "
        f"{duration(seconds)} in all. Queries cover 512 days and are timed in the server. "
        "`similarity` is of pairs that meet.",
    )
