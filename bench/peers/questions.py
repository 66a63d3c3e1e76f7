"""What every system is asked, and the form in which the answers are compared."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

DAY = 86_400
CLONE_KMH = 120

COLUMNS = {
    "trace": ("time", "location", "lat", "lon"),
    "similarity": ("count",),
    "similar": ("object", "score"),
    "clones": ("object",),
}
EMPTY = "empty"

Key = int | str
Rows = Sequence[Any]


@dataclass(frozen=True)
class Meeting:
    seconds: int = 0
    metres: int = 0

    def __str__(self) -> str:
        units = ((3600, "h"), (60, "min"), (1, "s"))
        size, unit = next(entry for entry in units if self.seconds % entry[0] == 0)
        distance = f"{self.metres / 1000:g} km" if self.metres >= 1000 else f"{self.metres} m"
        return f"{self.seconds // size} {unit}, {distance}"


@dataclass(frozen=True)
class Case:
    """Clones needs neither key, and only similarity needs `other`."""

    object: Key = 0
    other: Key = 0


@dataclass(frozen=True)
class Cell:
    """A question over `start <= time < end`, in seconds since 1970."""

    question: str
    start: int
    end: int
    meeting: Meeting
    cases: tuple[Case, ...]

    @property
    def series(self) -> str:
        """What the cells that differ only in their windows have in common."""
        return f"{self.question} ({self.meeting})" if self.meeting.seconds else self.question

    @property
    def name(self) -> str:
        days = (self.end - self.start) // DAY
        return f"{self.series}, {days} day{'s' if days > 1 else ''}"


# One way to put a cell's question to a system. All of the call is timed.
Way = Callable[[Case], Rows]


def plain(column: str, value: Any) -> Key:
    if column == "time":
        return int(value.timestamp() if isinstance(value, datetime) else value)
    if column in ("lat", "lon"):
        return round(float(value) * 1e7)
    return str(value) if column in ("object", "location") else int(value)


def digest(question: str, rows: Rows) -> str:
    """Blind to the order of rows, since peers break ties by integer keys and pastdb by text."""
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
    if not table or (question == "similarity" and table == [[0]]):
        return EMPTY
    shown = table[0][0] if question == "similarity" else f"{len(table)} rows"
    return f"{shown} #{hashlib.sha256(repr(table).encode()).hexdigest()[:16]}"
