"""Chooses each cell's window and objects, so that the answers hold something to compare."""

import bisect
import random
import statistics
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

import pastdb

from bench.peers.questions import CLONE_KMH, DAY, Case, Cell, Key, Meeting
from bench.peers.workloads import FIRST_SECOND, Workload

MOST_CASES = 40
MOST_DRAWS = 5000
SECONDS_TO_FIND_PAIRS = 1.5


def objects_seen(workload: Workload, events: Path, start: int, end: int) -> Iterator[Key]:
    """The distinct objects of random edges in a window. The file is in time order."""
    with events.open("rb") as file:

        def edge_after(offset: int) -> list[str]:
            file.seek(offset)
            file.readline()
            return file.readline().decode().split(",")

        def second_after(offset: int) -> int:
            edge = edge_after(offset)
            if edge == [""]:
                return end
            return int(datetime.fromisoformat(edge[1]).timestamp() if workload.text else edge[1])

        offsets = range(events.stat().st_size)
        low, high = (bisect.bisect_left(offsets, at, key=second_after) for at in (start, end))
        draws = random.Random(1)
        seen = set()
        for _ in range(MOST_DRAWS):
            key = edge_after(draws.randrange(low, high))[0]
            if key not in seen:
                seen.add(key)
                yield key if workload.text else int(key)


def pairs_that_meet(
    db: pastdb.Connection, objects: list[Key], start: int, end: int, meeting: Meeting
) -> tuple[Case, ...]:
    """Pairs each object with the one that it meets most. A slow question gets fewer cases."""
    query = f"""g.during(since, until).objects(who)
                .similar(time: '{meeting.seconds}s', distance: '{meeting.metres}m').limit(1)"""
    window = {
        "since": datetime.fromtimestamp(start, UTC),
        "until": datetime.fromtimestamp(end, UTC),
    }
    deadline = time.monotonic() + SECONDS_TO_FIND_PAIRS
    pairs = []
    for key in objects:
        for row in db.query(query, {**window, "who": key}).to_list():
            pairs.append(Case(key, type(key)(row["object"])))
        if len(pairs) == MOST_CASES or (pairs and time.monotonic() > deadline):
            break
    if not pairs:
        raise SystemExit(f"no objects meet within {meeting}; try a larger --scale")
    return tuple(pairs)


def day_with_a_clone(db: pastdb.Connection) -> int:
    query = f"g.objects().clones(speed: '{CLONE_KMH}km/h').select('fromTime')"
    seconds = [int(seen.timestamp()) for seen in db.query(query).to_list()]
    if not seconds:
        raise SystemExit("the workload has no clones; try a larger --scale")
    return (statistics.median_low(seconds) - FIRST_SECOND) // DAY


def choose_cells(db: pastdb.Connection, workload: Workload, events: Path) -> list[Cell]:
    """Within a series, narrow windows come first."""
    day = day_with_a_clone(db)
    cells = []
    for days in workload.windows:
        start = FIRST_SECOND + min(day, workload.days - days) * DAY
        end = start + days * DAY
        objects = list(objects_seen(workload, events, start, end))
        # A phone's trace has a hundred thousand rows, which take a while to compare.
        traced = islice(map(Case, objects), 3 if workload.raw else MOST_CASES)
        cells.append(Cell("trace", start, end, Meeting(), tuple(traced)))
        pairs = {
            meeting: pairs_that_meet(db, objects, start, end, meeting)
            for meeting in workload.meetings
        }
        for question in ("similarity", "similar"):
            cells += [Cell(question, start, end, *entry) for entry in pairs.items()]
        cells.append(Cell("clones", start, end, Meeting(), (Case(),)))
    series = [cell.series for cell in cells]
    return sorted(cells, key=lambda cell: series.index(cell.series))
