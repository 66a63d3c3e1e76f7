"""The PAST paper's experiments on its own features, with pastdb's figures beside the paper's."""

import random
import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from bench.experiments.compression import compare_compressors
from bench.experiments.harness import (
    Bench,
    Window,
    byte_size,
    command_line,
    duration,
    factor,
    print_table,
    require_equal,
    shopping_days,
)
from bench.experiments.layouts import compare_layouts
from bench.experiments.session import PLANS, forced, serve, time_in_turn

SHOPPERS = 1_000_000
DAY, MONTH, LONG = map(shopping_days, (1, 32, 512))
PAPER_SPEEDUPS = {"trace": "39.5×", "similar": "9.7×"}
PAPER_SPATIAL_FACTORS = {8: "at least 88%", 4: "at least 77%", 2: "at least 56%"}


@dataclass
class Shoppers:
    """Loaded on first use."""

    bench: Bench

    @cached_property
    def database(self) -> Path:
        files = self.bench.generate("shoppers", "csv", f"--objects={self.bench.scaled(SHOPPERS)}")
        database, _ = self.bench.load(files, "shoppers")
        (files / "events.csv").unlink()
        print(f"The shoppers have {self.bench.status(database)['edges']:,} edges.\n")
        return database

    @cached_property
    def keys(self) -> list[str]:
        """The shoppers seen on the first day of the windows, shuffled."""
        with serve(self.bench.program, self.database) as session:
            keys = sorted(session.ask(f"{DAY.source}.E().outV().dedup()"))
        random.Random(1).shuffle(keys)
        return keys


def compare_partitions(shoppers: Shoppers) -> None:
    samples = {DAY: shoppers.keys[:20], LONG: shoppers.keys[:5]}
    rows = []
    with serve(shoppers.bench.program, shoppers.database) as session:
        for window, keys in samples.items():
            for step, plans in (("trace", PLANS[:2]), ("similar", PLANS)):
                queries = [f"{window.source}.objects('{key}').{step}()" for key in keys]
                for query in queries:
                    require_equal(query, {plan: session.ask(forced(plan, query)) for plan in plans})
                asked = {plan: [forced(plan, query) for query in queries] for plan in plans}
                timings = time_in_turn(
                    {plan: [(session, query) for query in asked[plan]] for plan in plans}, 5, 1
                )
                cells = {
                    plan: f"{duration(timings[plan].server)}, "
                    + byte_size(statistics.median(map(session.bytes_read, asked[plan][:5])))
                    for plan in plans
                }
                best, second, *_ = sorted(timings.values(), key=lambda timing: timing.server)
                rows.append(
                    [
                        f"`{step}`, {window.name}",
                        *(cells.get(plan, "as KT") for plan in PLANS),
                        factor(second.server / best.server),
                        factor(second.client / best.client),
                        PAPER_SPEEDUPS[step] if window == DAY else "",
                    ]
                )
    print_table(
        "KT, ST and KT+ST",
        ["Query", *PLANS, "Best over second", "Seen from Python", "Paper"],
        rows,
        "Each cell has the median time in the server and the bytes read, for shoppers who shop on "
        "the window's first day.",
    )


def measure_pruning(shoppers: Shoppers, window: Window) -> dict[str, float]:
    """Each figure of the job, as a mean over some shoppers."""
    keys = shoppers.keys[:20]
    with serve(shoppers.bench.program, shoppers.database) as session:
        scores = [
            session.ask(f"{window.source}.objects('{key}').similar().select('score')")
            for key in keys
        ]
    if window == LONG and not any(scores):
        sys.exit(f"no shopper of the sample meets anyone in {window.name}; raise --size")
    lines = shoppers.bench.variants("pruning", shoppers.database, *window.ends, *keys)
    require_equal(
        f"similar over {window.name}, as objects and meetings",
        {
            "pastdb": [(len(each), sum(each)) for each in scores],
            "the variants": [(line["objects"], line["meetings"]) for line in lines],
        },
    )
    return {name: statistics.mean(line[name] for line in lines) for name in lines[0]}


def compare_pruning(shoppers: Shoppers) -> None:
    rows = []
    for window in (DAY, MONTH, LONG):
        mean = measure_pruning(shoppers, window)
        read = mean["read"]
        for measure in ("great circle", "chord"):
            none, time, grid = (mean[f"{measure}, {kind}"] for kind in ("none", "time", "grid"))
            rows.append(
                [
                    f"{window.name}, {mean['edges']:,.0f} edges",
                    measure,
                    *map(duration, (none, time, grid, mean["counter"], read)),
                    f"{factor(none / grid)}, {factor(time / grid)}",
                    f"{factor((read + none) / (read + grid))}, "
                    + factor((read + time) / (read + grid)),
                    {DAY: "about 1×", LONG: "up to 12.8×, 3.1×"}.get(window, ""),
                ]
            )
    print_table(
        "Pruning in the meetings of `similar`",
        ["Window", "Distance", "None", "Time", "Time and grid", "pastdb's counter", "Reading"]
        + ["Both over none, over time", "With reading", "Paper"],
        rows,
        "pastdb cannot turn pruning off, so loops over pairs stand in for the paper's three "
        "variants, on one core. All get the same stored edges: each region near an edge of the "
        "trace, in its TRU and those beside it. None works out a distance for every pair, Time "
        "only for neighbouring TRUs, and Time and grid only for pairs that also pass `GridBound`. "
        "A chord is how pastdb compares distances, and its counter is the real `MeetingCounter`. "
        "The paper times whole queries, as With reading does.",
    )


def compare_mappings(shoppers: Shoppers) -> None:
    keys = shoppers.keys[:200]
    rows = []
    for line in shoppers.bench.variants("mappings", shoppers.database, *LONG.ends, *keys):
        name = {
            "unbounded": "Algorithm 1",
            "bounded": f"Algorithm 2, b = {line['b']}",
            "own": f"Left to choose, b = {line['b']}",
        }[line["mapping"]]
        nodes = len(line["loads"])
        by_rank = [statistics.mean(shares) for shares in zip(*line["reads"], strict=True)]
        rows.append(
            [
                name,
                f"{line['wide']:.1%}",
                PAPER_SPATIAL_FACTORS.get(line["b"], ""),
                f"{line['usual']:.1%}",
                f"{max(abs(share * nodes - 1) for share in line['loads']):.1%}",
                f"{statistics.mean(nodes - shares.count(0) for shares in line['reads']):.1f}",
                " ".join(f"{100 * share:.0f}" for share in by_rank),
            ]
        )
    print_table(
        f"Mapping regions to {nodes} nodes",
        ["Mapping", "Spatial factor, D = a", "Paper", "D = 100 m", "Farthest node from the mean"]
        + ["Nodes that `similar` reads", "% of its regions on each, busiest first"],
        rows,
        "The cluster's own `MapRegions` places the stored regions, with one ST copy, but no node "
        "runs: the paper's 10% gain in time for b = 8 is not measured. The spatial factor is the "
        "share of the pairs of shops within D that lie in one unit, and a is a region's width. "
        f"`similar` covers {LONG.name}, and is a mean over {len(keys)} shoppers.",
    )


PARTS: dict[str, Callable[[Shoppers], None]] = {
    "partitions": compare_partitions,
    "pruning": compare_pruning,
    "layouts": lambda shoppers: compare_layouts(shoppers.bench),
    "compression": lambda shoppers: compare_compressors(shoppers.bench, shoppers.database),
    "mappings": compare_mappings,
}


def main() -> None:
    with command_line(__doc__, PARTS) as (bench, parts):
        shoppers = Shoppers(bench)
        for part in parts:
            PARTS[part](shoppers)


if __name__ == "__main__":
    main()
