"""The workloads, windows and queries over which the planner's choices are judged."""

import random
import sys
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from bench.experiments.harness import FIRST_DAY, Bench, Window, shopping_days
from bench.experiments.session import Session


@dataclass(frozen=True)
class Workload:
    objects: int
    least_objects: int
    days: int
    windows: tuple[Window, ...]  # Each lies within the next.

    def load(self, bench: Bench, name: str) -> Path:
        objects = bench.scaled(self.objects, self.least_objects)
        files = bench.generate(name, f"{name}-csv", f"--objects={objects}", f"--days={self.days}")
        return bench.load(files, name, "--object=1")[0]


def hour_day_and_all(days: int) -> tuple[Window, ...]:
    middle = FIRST_DAY + timedelta(days=days // 2)
    return (
        Window("1 hour", middle + timedelta(hours=9), timedelta(hours=1)),
        Window("1 day", middle, timedelta(days=1)),
        Window(f"{days} days", FIRST_DAY, timedelta(days=days)),
    )


# About 2.5 million edges each.
WORKLOADS = {
    "shoppers": Workload(50_000, 100, 800, tuple(map(shopping_days, (1, 32, 512)))),
    "plates": Workload(12_000, 100, 7, hour_day_and_all(7)),
    "parcels": Workload(550_000, 1000, 30, hour_day_and_all(30)),
    "tracks": Workload(10, 3, 3, hour_day_and_all(3)),
}

# Grouped by the paper's choice of plan: KT from an object, ST from a location, and KT+ST for both.
# The last steps keep answers short, so that sending them does not mask the plan's cost.
QUERIES = {
    "KT": (
        "objects({object}).trace().select('location').dedup().count()",
        "objects({object}).outE().limit(5)",
        "objects({object}).similarity({other})",
        "objects({object}).similarity({other}, time: '30d', distance: '1000km')",
        "objects({objects}).out().dedup().count()",
        "objects().clones().count()",
        "objects().clones(speed: '20km/h', minDistance: '2km').limit(1)",
        "objects().order().by(outE().count(), desc).limit(5)",
    ),
    "ST": (
        "locations({location}).in().dedup().count()",
        "locations({location}).in().limit(5)",
        "locations({locations}).in().dedup().count()",
        "locations().in().dedup().count()",
    ),
    "KT+ST": (
        "objects({object}).similar().limit(10)",
        "objects({object}).similar(time: '10h', distance: '1km').limit(10)",
        "objects({object}).similar(time: '1min', distance: '3000km').limit(10)",
        "objects({object}).similar(time: '1000d', distance: '3000km').limit(10)",
        "objects({few_objects}).similar(time: '1min').count()",
        "objects({object}).out().dedup().in().dedup().count()",
        "locations({location}).in().dedup().out().dedup().count()",
        "locations({locations}).in().dedup().clones().count()",
    ),
}

MANY_KEYS = 200
FEW_KEYS = 10


def keys_at(session: Session, source: str, end: str) -> list[str]:
    """The shuffled keys of the vertices at one end of the edges."""
    keys = sorted(session.ask(f"{source}.E().{end}().dedup()"))
    if not keys:
        sys.exit(f"{source} has no edges; try a larger --size")
    random.Random(1).shuffle(keys)
    return keys


def keys_in(session: Session, window: Window) -> dict[str, str]:
    """Values for a query's placeholders: random vertices with an edge in the window."""

    def shuffled(end: str) -> list[str]:
        return [f"'{key}'" for key in keys_at(session, window.source, end)]

    objects, locations = shuffled("outV"), shuffled("inV")
    return {
        "object": objects[0],
        "other": objects[-1],
        "few_objects": ", ".join(objects[:FEW_KEYS]),
        "objects": ", ".join(objects[:MANY_KEYS]),
        "location": locations[0],
        "locations": ", ".join(locations[:MANY_KEYS]),
    }
