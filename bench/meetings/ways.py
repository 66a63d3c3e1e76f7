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
# How a peer best finds the time from each edge to its object's nearest other.
ROOMS = {"duckdb": "sorted", "clickhouse": "arrays", "postgis": "sorted"}
# Small chunks fit the cache, but ClickHouse takes long to plan each query.
CHUNK_FACTORS = {"duckdb": 1, "clickhouse": 4, "postgis": 1}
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
    hours = 48 * CHUNK_FACTORS[peer]
    ways = [named("days", "", runs, hours) for runs in ("lone pairs", "window")]
    ways += [named("days", ROOMS[peer], runs, hours) for runs in ("lone edges", "one pass")]
    ways += [named("buckets", ROOMS[peer], "one pass", 384)]
    if peer == "duckdb":
        ways += [named("days", "", "lone pairs", other) for other in (24, 192)]
        ways += [named("days", "stored", runs, 384) for runs in ("one pass", "lone edges")]
    return ways


def plates(peer: str) -> list[Way]:
    hours = CHUNK_FACTORS[peer]
    ways = [named("buckets", ROOMS[peer], runs, hours) for runs in ("lone edges", "one pass")]
    ways += [named("buckets", "", runs, hours) for runs in ("lone pairs", "window")]
    if peer == "duckdb":
        ways += [named("buckets", "stored", runs, 12) for runs in ("one pass", "lone edges")]
    return ways


def tracks(peer: str) -> list[Way]:
    def bounds(width: int, hours: int) -> Way:
        pairs = partial(Pairs.by_bounds, width=width)
        return Way(f"bounds of {width} s, {hours} h", pairs, Runs.by_buckets, hours * HOUR)

    sizes = [(120, 24), (120, 48), (300, 24), (60, 24), (120, 6)]
    if peer == "postgis":
        sizes = [(120, 2), (60, 6)]
    boxes = Way("boxes, 1 h", Pairs.by_boxes, Runs.by_buckets, HOUR)
    return [*(bounds(*size) for size in sizes), boxes]


def ways_of(peer: str, workload: Workload) -> list[Way]:
    return {"shoppers": shoppers, "plates": plates, "tracks": tracks}[workload.name](peer)
