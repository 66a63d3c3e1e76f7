"""Each peer's ways to get a workload's totals, with the likely fastest first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bench.meetings.sql_pairs import Dialect, Pairs
from bench.meetings.sql_runs import Runs
from bench.meetings.workloads import Window
from bench.peers.workloads import Workload

HOUR = 3600

DIALECTS = {
    "duckdb": Dialect("by_time", "({} // {})", "unnest({})"),
    "clickhouse": Dialect("by_time", "intDiv({}, {})", "arrayJoin({})"),
    "postgis": Dialect("edges", "({} / {})", "unnest(ARRAY{})"),
}
RUNS = {
    "one pass": Runs.by_lone_edges_in_one_pass,
    "lone edges": Runs.by_lone_edges,
    "lone pairs": Runs.by_lone_pairs,
    "window": Runs.by_window,
}


@dataclass(frozen=True)
class Way:
    name: str
    pairs: Callable[[Pairs], str]
    runs: Callable[[Runs], str]
    chunk: int  # Seconds for each query.
    has_margins: bool = True

    def queries(self, peer: str, workload: Workload, window: Window) -> list[str]:
        (meeting,), dialect, (first, last) = workload.meetings, DIALECTS[peer], window.ends
        margin = meeting.seconds if self.has_margins else 0
        queries = []
        for start in range(first, last, self.chunk):
            end = min(last, start + self.chunk)
            pairs = Pairs(dialect, meeting, max(first, start - 2 * margin), min(last, end + margin))
            runs = Runs(dialect, meeting.seconds, start, end)
            queries.append(f"WITH {self.pairs(pairs)} {self.runs(runs)}")
        return queries


def named(join: str, rooms: str, runs: str, hours: int) -> Way:
    pairs = partial(Pairs.by_days if join == "days" else Pairs.by_buckets, rooms=rooms)
    name = ", ".join([join, *([f"{rooms} traces"] if rooms else []), runs, f"{hours} h"])
    return Way(name, pairs, RUNS[runs], hours * HOUR, has_margins=join != "days")


def shoppers(peer: str) -> list[Way]:
    rooms = "arrays" if peer == "clickhouse" else "sorted"
    ways = [
        named("days", rooms, "lone edges", 48),
        named("days", rooms, "one pass", 48),
        named("days", "", "lone pairs", 48),
        named("days", "", "window", 24),
        named("buckets", rooms, "one pass", 384),
    ]
    if peer == "duckdb":
        ways += [named("days", "stored", runs, 384) for runs in ("one pass", "lone edges")]
    return ways


def plates(peer: str) -> list[Way]:
    rooms = "arrays" if peer == "clickhouse" else "sorted"
    ways = [
        named("buckets", rooms, "one pass", 1),
        named("buckets", rooms, "lone edges", 1),
        named("buckets", "", "lone pairs", 1),
        named("buckets", "", "window", 1),
    ]
    if peer == "duckdb":
        ways += [named("buckets", "stored", runs, 12) for runs in ("one pass", "lone edges")]
    return ways


def tracks(_: str) -> list[Way]:
    ways = [
        Way(f"bounds of {width} s, {hours} h", bounds, Runs.by_buckets, hours * HOUR)
        for width, hours in ((300, 2), (60, 2), (300, 24))
        for bounds in [partial(Pairs.by_bounds, width=width)]
    ]
    return [*ways, Way("boxes, 1 h", Pairs.by_boxes, Runs.by_buckets, HOUR)]


def ways_of(peer: str, workload: Workload) -> list[Way]:
    return {"shoppers": shoppers, "plates": plates, "tracks": tracks}[workload.name](peer)
