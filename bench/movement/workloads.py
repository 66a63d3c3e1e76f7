"""The shoppers and the tracks, with properties for `only` to test, and thresholds for each."""

from dataclasses import dataclass, replace
from pathlib import Path

from bench.experiments.made_up_properties import add_columns
from bench.peers import workloads
from bench.peers.questions import DAY
from bench.peers.workloads import Files, Workload
from bench.questions.workloads import MINUTE

LEAST_CONFIDENCE = 0.5

WORKLOADS = {
    name: replace(
        workloads.WORKLOADS[name],
        peers=("duckdb", "trackintel", "movingpandas"),
        systems="bench.movement.systems",
    )
    for name in ("shoppers", "tracks")
}


@dataclass(frozen=True)
class Thresholds:
    """Times are in seconds."""

    trip_gap: int
    gap: int  # Of stays and episodes.
    stay: int
    stay_metres: int
    box: tuple[float, float, float, float]  # South, west, north and east.
    cell_metres: int
    zone: str
    samples: dict[str, int]  # The number of objects that each library finishes in some seconds.


THRESHOLDS = {
    "shoppers": Thresholds(
        trip_gap=7 * DAY,
        gap=14 * DAY,
        stay=7 * DAY,
        stay_metres=0,
        box=(22.5, 102.5, 23.5, 103.0000005),  # The western half of the largest area.
        cell_metres=5000,
        zone="Asia/Shanghai",
        samples={"trackintel": 200, "movingpandas": 200},
    ),
    # A stay has trackintel's default thresholds.
    "tracks": Thresholds(
        trip_gap=15 * MINUTE,
        gap=15 * MINUTE,
        stay=5 * MINUTE,
        stay_metres=100,
        box=(48.1400005, 11.5200005, 48.1900005, 11.6000005),
        cell_metres=200,
        zone="Europe/Berlin",
        samples={"trackintel": 10, "movingpandas": 1},
    ),
}


def generate(files: Files, program: Path, workload: Workload, scale: float) -> None:
    """Gives each edge a `confidence`, and each object a `kind`."""
    files.generate(program, workload, scale)
    add_columns(
        files.events, ["confidence"], lambda dice: f"{dice.uniform(LEAST_CONFIDENCE, 1):.2f}"
    )
    kinds = ("private", "business", "visitor")
    rows = (f"{key},{kinds[key % len(kinds)]}\n" for key in range(workload.objects_at(scale)))
    files.objects.write_text("object,kind\n" + "".join(rows))
