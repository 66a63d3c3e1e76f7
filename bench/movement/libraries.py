"""trackintel's stay points and MovingPandas's trips, for the first few objects.

A library starts with the edges in its own kind of frame, and making that frame is not timed.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pyarrow as pa  # type: ignore[import-untyped]

from bench.movement.answers import DISTANCE_TOLERANCE, Table
from bench.movement.workloads import THRESHOLDS
from bench.peers.questions import DAY
from bench.peers.systems.sql import EARTH_METRES
from bench.peers.workloads import Workload

TRACKINTEL_EARTH_METRES = 6_371_000
# trackintel's distance is the least that ends a stay, so 0 m would end every stay at once.
LEAST_STAY_METRES = 1
# MovingPandas measures on the WGS84 ellipsoid, and pastdb on a sphere.
ELLIPSOID_TOLERANCE = 0.006

Job = Callable[[], Table]


@dataclass(frozen=True)
class LibraryCell:
    name: str
    library: str
    objects: int
    steps: str
    prepare: Callable[[Any], Job]  # Takes a GeoDataFrame of the edges.
    tolerance: float = DISTANCE_TOLERANCE

    @property
    def source(self) -> str:
        return f"g.objects({', '.join(map(str, range(self.objects)))})"

    @property
    def query(self) -> str:
        return f"{self.source}.{self.steps}"

    @property
    def edges(self) -> str:
        """pastdb's query for the library's input."""
        return f"{self.source}.trace().select('object', 'time', 'lat', 'lon')"


def frame_of(edges: Table) -> Any:
    import geopandas

    rows = edges.to_pandas()
    points = geopandas.points_from_xy(rows["lon"], rows["lat"], crs="EPSG:4326")
    return geopandas.GeoDataFrame(rows[["object", "time"]], geometry=points)


def stay_points(frame: Any, least: int, gap: int, metres: int) -> Job:
    import trackintel

    fixes = trackintel.Positionfixes(
        frame.rename(columns={"object": "user_id", "time": "tracked_at"})
    )

    def find() -> Table:
        marked, stays = fixes.generate_staypoints(
            dist_threshold=metres * TRACKINTEL_EARTH_METRES / EARTH_METRES,
            time_threshold=least / 60,
            gap_threshold=gap / 60,
            include_last=True,
            exclude_duplicate_pfs=False,
        )
        columns = {"object": "user_id", "start": "started_at", "end": "finished_at"}
        counts = marked["staypoint_id"].value_counts().loc[stays.index]
        return pa.table(
            {name: list(stays[theirs]) for name, theirs in columns.items()}
            | {"count": list(counts)}
        )

    return find


def split_trips(frame: Any, gap: int) -> Job:
    with warnings.catch_warnings(action="ignore"):  # It lists the optional packages that it lacks.
        import movingpandas

    frame["time"] = frame["time"].dt.tz_localize(None)
    traces = movingpandas.TrajectoryCollection(frame, "object", t="time")

    def split() -> Table:
        return pa.Table.from_pylist(
            [
                {
                    "object": trace.id,
                    "start": trip.get_start_time(),
                    "end": trip.get_end_time(),
                    "distance": trip.get_length(),
                    "count": trip.size(),
                }
                for trace in traces
                for trip in movingpandas.ObservationGapSplitter(trace).split(
                    gap=timedelta(seconds=gap)
                )
            ]
        )

    return split


def library_cells(workload: Workload) -> list[LibraryCell]:
    chosen = THRESHOLDS[workload.name]
    fields = "'object', 'start', 'end', 'count'"
    # trackintel discards a run that a gap ends, where pastdb keeps it. So no gap is too long here.
    stay = (chosen.stay, workload.days * DAY, max(chosen.stay_metres, LEAST_STAY_METRES))
    stays = "stays('{}s', '{}s', '{}m', until: 'next')".format(*stay)
    return [
        LibraryCell(
            "stay points",
            "trackintel",
            chosen.samples["trackintel"],
            f"{stays}.select({fields})",
            lambda frame: stay_points(frame, *stay),
        ),
        LibraryCell(
            "trip splitting",
            "movingpandas",
            chosen.samples["movingpandas"],
            f"trips(gap: '{chosen.trip_gap}s').select({fields}, 'distance')",
            lambda frame: split_trips(frame, chosen.trip_gap),
            ELLIPSOID_TOLERANCE,
        ),
    ]
