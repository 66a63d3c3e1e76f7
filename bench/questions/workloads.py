"""A sparse and a dense workload of five million edges, and what is asked of each."""

from dataclasses import dataclass, field, replace

from bench.peers import workloads
from bench.peers.questions import DAY, Cell, Meeting
from bench.peers.workloads import FIRST_SECOND, Workload

MINUTE = 60
HOUR = 3600
PEERS = ("duckdb", "postgis")
OF_ALL_OBJECTS = ("lastSeen of all", "stays of all", "flows")
# Their answers may be fetched as Arrow tables.
MANY_ROWS = ("lastSeen of all", "stays of all", "contacts")


@dataclass(frozen=True)
class Stay:
    run: Meeting  # The gap and the distance.
    least_seconds: int


@dataclass(frozen=True)
class Thresholds:
    windows: tuple[int, ...]
    contact: Meeting
    companion: Meeting
    least_places: int
    stays: tuple[Stay, ...]
    flows: dict[str, int] = field(default_factory=dict)


THRESHOLDS = {
    "shoppers": Thresholds(
        windows=(32, 512),
        contact=Meeting(7 * HOUR, 100),
        companion=Meeting(10 * HOUR, 1000),
        least_places=2,
        # Staying at one shop for a week, and in one district for three.
        stays=(Stay(Meeting(14 * DAY, 0), 7 * DAY), Stay(Meeting(14 * DAY, 1000), 21 * DAY)),
    ),
    "plates": Thresholds(
        windows=(1, 32),
        contact=Meeting(10, 0),
        companion=Meeting(10, 0),
        least_places=2,
        # Parking by one camera, and circling.
        stays=(Stay(Meeting(16 * HOUR, 0), HOUR), Stay(Meeting(5 * MINUTE, 1000), 10 * MINUTE)),
        flows={"gap": 10 * MINUTE},
    ),
}


def smaller(name: str, objects: int, fewest_objects: int) -> Workload:
    chosen = THRESHOLDS[name]
    return replace(
        workloads.WORKLOADS[name],
        objects=objects,
        fewest_objects=fewest_objects,
        meetings=(chosen.contact, chosen.companion),
        peers=PEERS,
        asked_cold=(),
        systems="bench.questions.systems",
    )


WORKLOADS = {
    "shoppers": smaller("shoppers", objects=100_000, fewest_objects=2000),
    "plates": smaller("plates", objects=5200, fewest_objects=500),
}


def cells_of(workload: Workload) -> list[Cell]:
    """The cells, without cases yet. Within a series, narrow windows come first."""
    chosen = THRESHOLDS[workload.name]
    none = Meeting()
    series: list[tuple[str, Meeting, dict[str, int]]] = [
        *(
            (f"{shape} {counted}", none, {})
            for shape in ("near", "box", "area")
            for counted in ("objects", "visits")
        ),
        ("lastSeen", none, {}),
        ("lastSeen of all", none, {}),
        ("encounters", chosen.companion, {}),
        ("similar", chosen.companion, {"minPlaces": chosen.least_places}),
        *(
            (question, stay.run, {"min": stay.least_seconds})
            for question in ("stays", "stays of all")
            for stay in chosen.stays
        ),
        *(("contacts", chosen.contact, {"hops": hops}) for hops in (2, 3)),
        ("flows", none, chosen.flows),
        ("hourly visits", none, {}),
    ]
    starts = {days: FIRST_SECOND + (workload.days - days) // 2 * DAY for days in chosen.windows}
    return [
        Cell(question, start, start + days * DAY, meeting, (), settings)
        for question, meeting, settings in series
        for days, start in starts.items()
    ]


STEPS = list(dict.fromkeys(cell.step for cell in cells_of(WORKLOADS["shoppers"])))
