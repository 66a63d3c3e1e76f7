"""What every system is asked, and the form in which the answers are compared."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

DAY = 86_400
CLONE_KMH = 120

PAPER_COLUMNS = {
    "trace": ("time", "location", "lat", "lon"),
    "similarity": ("count",),
    "similar": ("object", "score"),
    "clones": ("object",),
}
COUNT = ("count",)
COLUMNS = {
    **PAPER_COLUMNS,
    **{
        f"{shape} {counted}": COUNT
        for shape in ("near", "box", "area")
        for counted in ("objects", "visits")
    },
    **dict.fromkeys(("lastSeen", "lastSeen of all"), ("object", "time", "location", "lat", "lon")),
    "encounters": ("time", "location", "otherTime", "otherLocation", "distance"),
    **dict.fromkeys(("stays", "stays of all"), ("object", "location", "start", "end", "count")),
    "contacts": ("object", "hops", "time"),
    "flows": ("from", "to", "trips", "objects"),
    "hourly visits": ("location", "hour", "count"),
}
KEY_COLUMNS = {"object", "location", "otherLocation", "from", "to"}
TIME_SETTINGS = {"min", "gap"}
EMPTY = "empty"

Key = int | str
Rows = Sequence[Any]


def span(seconds: int) -> str:
    units = ((DAY, "d"), (3600, "h"), (60, "min"), (1, "s"))
    size, unit = next(entry for entry in units if seconds % entry[0] == 0)
    return f"{seconds // size} {unit}"


@dataclass(frozen=True)
class Meeting:
    seconds: int = 0
    metres: int = 0

    def __str__(self) -> str:
        distance = f"{self.metres / 1000:g} km" if self.metres >= 1000 else f"{self.metres} m"
        return f"{span(self.seconds)}, {distance}"


@dataclass(frozen=True)
class Case:
    """Each question reads only the fields that it needs."""

    object: Key = 0
    other: Key = 0
    lat: float = 0
    lon: float = 0
    locations: Sequence[Key] = ()


@dataclass(frozen=True)
class Cell:
    """A question over `start <= time < end`, in seconds since 1970."""

    question: str
    start: int
    end: int
    meeting: Meeting
    cases: tuple[Case, ...]
    settings: dict[str, int] = field(default_factory=dict)  # By pastdb's names; times in seconds.

    @property
    def step(self) -> str:
        return self.question.split()[0]

    @property
    def series(self) -> str:
        """A name shared by the cells that differ only in their windows."""
        details = [str(self.meeting)] if self.meeting.seconds else []
        details += [
            f"{name} {span(value) if name in TIME_SETTINGS else value}"
            for name, value in self.settings.items()
        ]
        return f"{self.question} ({', '.join(details)})" if details else self.question

    @property
    def name(self) -> str:
        days = (self.end - self.start) // DAY
        return f"{self.series}, {days} day{'s' if days > 1 else ''}"


# One way to put a cell's question to a system. All of the call is timed.
Way = Callable[[Case], Iterable[Any]]


def plain(column: str, value: Any) -> Key:
    if isinstance(value, datetime):
        return int(value.timestamp())
    if column in ("lat", "lon"):
        return round(float(value) * 1e7)
    if column == "distance":
        return round(float(value))
    return str(value) if column in KEY_COLUMNS else int(value)


def digest(question: str, rows: Iterable[Any]) -> str:
    """Ignores row order, since peers break ties by integer keys and pastdb by text."""
    columns = COLUMNS[question]
    if hasattr(rows, "to_pylist"):  # An Arrow table.
        rows = rows.to_pylist()

    def values(row: Any) -> Sequence[Any]:
        if isinstance(row, dict):
            return [row[column] for column in columns]
        return row if isinstance(row, tuple | list) else [row]

    table = sorted(
        [plain(*entry) for entry in zip(columns, values(row), strict=True)] for row in rows
    )
    if not table or (columns == COUNT and table == [[0]]):
        return EMPTY
    shown = table[0][0] if columns == COUNT else f"{len(table)} rows"
    return f"{shown} #{hashlib.sha256(repr(table).encode()).hexdigest()[:16]}"
