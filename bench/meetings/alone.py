"""pastdb alone: ten times the edges, a second core, and `similar` of all objects."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from bench.experiments.harness import duration
from bench.meetings.data import Data
from bench.meetings.peers import require_equal
from bench.meetings.workloads import WORKLOADS, Window, query_of
from bench.movement.timing import Timed, timed
from bench.peers.run import Options

# The larger window has ten times as many days.
GROWTH_DAYS = {"shoppers": 51, "plates": 3, "tracks": 1}
# The tracks last two days, so their growth needs other data, with as many edges.
LONG_TRACKS = replace(WORKLOADS["tracks"], objects=20, days=10)
FEW_PLATES = replace(WORKLOADS["plates"], objects=5000, days=3)
SIMILAR = "g.objects().similar().count()"


@dataclass(frozen=True)
class Cost:
    edges: int
    timed: Timed
    peak_bytes: int


@dataclass(frozen=True)
class Growth:
    workload: str
    days: int
    small: Cost
    large: Cost
    one_core: Cost


@dataclass(frozen=True)
class Similar:
    ours: Cost
    other: Cost | None


def cost_of(data: Data, window: Window, query: str, cores: int | None = None) -> Cost:
    """On a new server, whose peak memory is then this query's."""
    allowed = set(sorted(os.sched_getaffinity(0))[:cores])
    with data.served(allowed) as (db, server):
        found = timed(lambda: db.query(query).to_arrow(), data.options.budget.pass_seconds)
        peak_bytes = server.peak_bytes()
        edges = db.query(f"{window.source}.E().count()").to_list()[0]
    data.say(f"{window.name} on {len(allowed)} cores: pastdb {duration(found.seconds)}")
    return Cost(edges, found, peak_bytes)


def growth_of(data: Data) -> Growth:
    if len(os.sched_getaffinity(0)) < 2:
        raise SystemExit("the part 'growth' needs two cores")
    name = data.workload.name
    small, large = Window(GROWTH_DAYS[name]), Window(10 * GROWTH_DAYS[name])
    costs = [
        cost_of(data, window, query_of(data.workload, window), cores)
        for window, cores in ((small, 2), (large, 2), (large, 1))
    ]
    require_equal(f"{name}, two cores against one", costs[1].timed.answer, costs[2].timed.answer)
    return Growth(name, small.days, *costs)


def similar_of_all(options: Options, against: Path | None) -> Similar:
    def cost(options: Options) -> Cost:
        with Data(FEW_PLATES, options) as data:
            return cost_of(data, Window(FEW_PLATES.days), SIMILAR)

    ours = cost(options)
    if not against:
        return Similar(ours, None)
    # The other build imports for itself, as it may not read this build's format.
    scratch = options.scratch / "against"
    other = cost(replace(options, program=against, scratch=scratch, reuse=None, keep=False))
    require_equal(f"similar, against {against}", ours.timed.answer, other.timed.answer)
    return Similar(ours, other)
