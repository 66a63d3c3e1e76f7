"""The further questions in pastdb's own steps."""

from collections.abc import Iterator
from typing import Any

import pastdb

from bench.peers.questions import Case, Cell, Way
from bench.peers.systems import pastdb as base
from bench.questions import shapes
from bench.questions.systems.sql import TOP_FLOWS
from bench.questions.workloads import MANY_ROWS

PLACES = {
    "near": f"near(latitude, longitude, '{shapes.NEAR_METRES}m')",
    "box": "box(south, west, north, east)",
    "area": "area(shape)",
}


def traversal(cell: Cell) -> str:
    objects = "objects()" if cell.question.endswith("of all") else "objects(who)"
    meeting, settings = base.meeting_of(cell), cell.settings
    match cell.step:
        case "near" | "box" | "area":
            distinct = ".dedup()" if cell.question.endswith("objects") else ""
            return f"locations().{PLACES[cell.step]}.in(){distinct}.count()"
        case "lastSeen":
            return f"{objects}.lastSeen()"
        case "encounters":
            return f"{objects}.encounters(whom, {meeting})"
        case "similar":
            return f"{objects}.similar({meeting}, minPlaces: {settings['minPlaces']})"
        case "stays":
            run = f"gap: '{cell.meeting.seconds}s', distance: '{cell.meeting.metres}m'"
            return f"{objects}.stays(min: '{settings['min']}s', {run})"
        case "contacts":
            return f"{objects}.contacts(hops: {settings['hops']}, {meeting})"
        case "flows":
            gap = f"gap: '{settings['gap']}s'" if settings else ""
            return f"objects().flows({gap}).limit({TOP_FLOWS})"
        case "hourly":
            hours = "groupCount().by(bucket('hour'))"
            return f"locations(places).inE().group().by('location').by({hours})"
    raise KeyError(cell.question)


def parameters(step: str, case: Case) -> dict[str, object]:
    match step:
        case "near":
            return {"latitude": case.lat, "longitude": case.lon}
        case "box":
            south, west, north, east = shapes.box(case.lat, case.lon)
            return {"south": south, "west": west, "north": north, "east": east}
        case "area":
            return {"shape": shapes.polygon(case.lat, case.lon)}
        case "hourly":
            return {"places": case.locations}
        case "encounters":
            return {"who": case.object, "whom": case.other}
    return {"who": case.object}


def groups_as_rows(results: list[Any]) -> Iterator[list[Any]]:
    """Lazy, so that only the comparison pays for it."""
    for location, hours in results[0].items():
        for hour, count in hours.items():
            yield [location, hour, count]


class Pastdb(base.Pastdb):
    def ways(self, cell: Cell) -> dict[str, Way]:
        query = f"g.during(since, until).{traversal(cell)}"
        window = base.window_of(cell)
        step = cell.step

        def ask(case: Case) -> pastdb.Results:
            return self.db.query(query, window | parameters(step, case))

        if step == "hourly":
            return {"list": lambda case: groups_as_rows(ask(case).to_list())}
        ways: dict[str, Way] = {"list": lambda case: ask(case).to_list()}
        if cell.question in MANY_ROWS:
            ways["arrow"] = lambda case: ask(case).to_arrow()
        return ways
