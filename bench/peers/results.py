"""The raw figures of one workload, and their JSON."""

import json
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from bench.peers.questions import Case, Cell, Meeting

OURS = "pastdb"


@dataclass
class Timing:
    """For each of a cell's first few cases, the answer's digest and the time. Empty if too slow."""

    answers: list[str] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def median(self, cases: int) -> float:
        return statistics.median(self.seconds[:cases])


def fastest_way(ways: dict[str, Timing]) -> str | None:
    finished = {name: timing for name, timing in ways.items() if timing.seconds}
    shared = min((len(timing.seconds) for timing in finished.values()), default=0)
    return min(finished, key=lambda name: finished[name].median(shared), default=None)


@dataclass
class Load:
    version: str
    seconds: float
    bytes: int
    edges: int
    peak_bytes: int | None


@dataclass
class Figures:
    """One system's figures. `warm` and `cold` are keyed by cell name, and then by way."""

    load: Load
    limit: float = 0
    warm: dict[str, dict[str, Timing]] = field(default_factory=dict)
    cold: dict[str, dict[str, Timing]] = field(default_factory=dict)
    reused: bool = False


@dataclass
class Results:
    workload: str
    options: list[str]
    cores: int
    program_digest: str
    cells: list[Cell] = field(default_factory=list)
    systems: dict[str, Figures] = field(default_factory=dict)

    @property
    def peers(self) -> dict[str, Figures]:
        return {name: figures for name, figures in self.systems.items() if name != OURS}

    def save(self, path: Path) -> None:
        temporary = path.with_suffix(".draft")
        temporary.write_text(json.dumps(asdict(self)))
        temporary.replace(path)


def read_cell(cell: dict[str, Any]) -> Cell:
    cases = tuple(Case(**case) for case in cell["cases"])
    meeting = Meeting(**cell["meeting"])
    return Cell(cell["question"], cell["start"], cell["end"], meeting, cases, cell["settings"])


def read_figures(figures: dict[str, Any]) -> Figures:
    warm, cold = (
        {
            cell: {way: Timing(**timing) for way, timing in ways.items()}
            for cell, ways in figures[state].items()
        }
        for state in ("warm", "cold")
    )
    return Figures(Load(**figures["load"]), figures["limit"], warm, cold, figures["reused"])


def read_results(path: Path) -> Results:
    saved = json.loads(path.read_text())
    saved["cells"] = [read_cell(cell) for cell in saved["cells"]]
    saved["systems"] = {name: read_figures(entry) for name, entry in saved["systems"].items()}
    return Results(**saved)
