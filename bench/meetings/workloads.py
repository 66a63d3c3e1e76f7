"""The data, thresholds and windows, and the form of an answer."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import duckdb
import pyarrow as pa  # type: ignore[import-untyped]

from bench.movement.answers import Table
from bench.peers import workloads
from bench.peers.questions import DAY
from bench.peers.workloads import FIRST_SECOND, Files, Workload

Totals = tuple[int, int, int]  # Meetings, their seconds, and their pairs of edges.

WORKLOADS = {
    name: replace(workload, meetings=workload.meetings[:1])
    for name, workload in workloads.WORKLOADS.items()
    if name in ("shoppers", "plates", "tracks")
}


@dataclass(frozen=True)
class Window:
    """The first days of a workload."""

    days: int

    @property
    def name(self) -> str:
        return "1 day" if self.days == 1 else f"{self.days} days"

    @property
    def ends(self) -> tuple[int, int]:
        return FIRST_SECOND, FIRST_SECOND + self.days * DAY

    @property
    def source(self) -> str:
        start, end = (datetime.fromtimestamp(second, UTC).date() for second in self.ends)
        return f"g.during('{start}', '{end}')"


WINDOWS = {
    "shoppers": (Window(32), Window(512)),
    "plates": (Window(1), Window(32)),
    "tracks": (Window(2),),
}


def query_of(workload: Workload, window: Window) -> str:
    (meeting,) = workload.meetings
    return (
        f"{window.source}.objects().meetings('{meeting.seconds}s', '{meeting.metres}m')"
        ".summarize(n: count(), seconds: values('duration').sum(), pairs: values('count').sum())"
    )


def table_of(parts: list[Totals]) -> Table:
    """Adds up the parts, into a row like that of `query_of`."""
    sums = ([sum(map(int, column))] for column in zip(*parts, strict=True))
    return pa.table(dict(zip(("n", "seconds", "pairs"), sums, strict=True)))


def write_numbered(text: Files, numbered: Files) -> None:
    """Replaces text keys by numbers from 0, and times by seconds. The rows keep their order."""
    numbered.folder.mkdir()
    columns = "{object: 'VARCHAR', time: 'TIMESTAMP', location: 'VARCHAR'}"
    events = f"read_csv('{text.events}', header = true, columns = {columns})"
    locations = f"read_csv('{text.locations}')"
    with duckdb.connect() as db:
        db.execute(
            f"""SET enable_progress_bar = false;
            CREATE TYPE who AS ENUM (SELECT DISTINCT object FROM {events} ORDER BY 1);
            CREATE TYPE place AS ENUM (SELECT location FROM {locations} ORDER BY 1);
            COPY (SELECT enum_code(location::place) AS location, lat, lon
                  FROM {locations} ORDER BY 1) TO '{numbered.locations}';
            COPY (SELECT enum_code(object::who) AS object, epoch(time)::BIGINT AS time,
                         enum_code(location::place) AS location
                  FROM {events}) TO '{numbered.events}'"""
        )
