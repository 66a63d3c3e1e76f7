"""The made-up data, and the thresholds that suit each kind."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from bench.peers.questions import PAPER_COLUMNS, Meeting

FIRST_SECOND = 1_704_067_200
PAPER_MEETINGS = (Meeting(7 * 3600, 100), Meeting(10 * 3600, 1000))


@dataclass(frozen=True)
class Workload:
    name: str
    generator: str
    objects: int
    fewest_objects: int
    days: int
    locations: int  # With none, each edge has its own coordinates.
    meetings: tuple[Meeting, ...]
    text: bool = False  # Text keys and ISO times, in place of integers.
    peers: tuple[str, ...] = ("duckdb", "clickhouse", "postgis")
    asked_cold: tuple[str, ...] = tuple(PAPER_COLUMNS)
    systems: str = "bench.peers.systems"  # The package that knows how to ask its questions.

    @property
    def raw(self) -> bool:
        return self.locations == 0

    @property
    def windows(self) -> list[int]:
        return sorted({min(days, self.days) for days in (1, 32, 512)})

    @property
    def distances(self) -> list[int]:
        return sorted({meeting.metres for meeting in self.meetings})

    def objects_at(self, scale: float) -> int:
        return max(self.fewest_objects, round(self.objects * scale))

    def options(self, scale: float) -> list[str]:
        sizes = {"objects": self.objects_at(scale), "days": self.days, "locations": self.locations}
        return [f"--{name}={size}" for name, size in sizes.items() if size]


WORKLOADS = {
    workload.name: workload
    for workload in (
        Workload("shoppers", "shoppers", 1_000_000, 2000, 800, 10_000, PAPER_MEETINGS),
        # A camera sees 2,400 cars in a rush hour, so only seconds tell a convoy from traffic.
        Workload("plates", "plates", 52_000, 100, 32, 81, (Meeting(10, 0), *PAPER_MEETINGS), True),
        # At the paper's thresholds one pair of phones has billions of pairs of points to test.
        Workload("tracks", "tracks", 100, 4, 2, 0, (Meeting(5, 20), Meeting(60, 100))),
        Workload(
            "few-shoppers",
            "shoppers",
            20_000,
            2000,
            800,
            1000,
            PAPER_MEETINGS,
            peers=("spark", "janusgraph"),
            asked_cold=("trace",),  # Each start of a JVM takes seconds, whatever is asked.
        ),
    )
}


@dataclass(frozen=True)
class Files:
    folder: Path

    @property
    def events(self) -> Path:
        return self.folder / "events.csv"

    @property
    def locations(self) -> Path:
        return self.folder / "locations.csv"

    @property
    def objects(self) -> Path:
        """Only for a benchmark that writes it."""
        return self.folder / "objects.csv"

    def generate(self, program: Path, workload: Workload, scale: float) -> None:
        command = [str(program), "generate", workload.generator, str(self.folder)]
        done = subprocess.run(command + workload.options(scale), capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
