"""Draws each cell's objects or places at random, and keeps those with an answer to compare."""

import csv
import random
import time
from collections.abc import Iterator
from dataclasses import replace

from bench.peers.cases import objects_seen, pairs_that_meet
from bench.peers.questions import EMPTY, Case, Cell, digest
from bench.peers.workloads import Files, Workload
from bench.questions.shapes import SHAPES, moved
from bench.questions.systems.pastdb import Pastdb
from bench.questions.workloads import OF_ALL_OBJECTS

MOST_CASES = 20
MOST_DRAWS = 1000
SECONDS_TO_DRAW = 1.0
LOCATIONS_A_CASE = 10
# Cameras stand on a grid, so a shape that is centred on one has others right on its border.
METRES_OFF_CENTRE = 250


def places(workload: Workload, files: Files) -> Iterator[Case]:
    with files.locations.open() as file:
        _, *rows = csv.reader(file)
    draws = random.Random(1)
    for _ in range(MOST_DRAWS):
        drawn = draws.sample(rows, LOCATIONS_A_CASE)
        north, east = (draws.uniform(-METRES_OFF_CENTRE, METRES_OFF_CENTRE) for _ in range(2))
        lat, lon = moved(float(drawn[0][1]), float(drawn[0][2]), north, east)
        keys = [row[0] if workload.text else int(row[0]) for row in drawn]
        yield Case(lat=lat, lon=lon, locations=keys)


def candidates(ours: Pastdb, cell: Cell, files: Files) -> Iterator[Case]:
    if cell.question in OF_ALL_OBJECTS:
        return iter([Case()])
    if cell.step in (*SHAPES, "hourly"):
        return places(ours.workload, files)
    objects = objects_seen(ours.workload, files.events, cell.start, cell.end)
    if cell.step == "encounters":
        return iter(pairs_that_meet(ours.db, list(objects), cell.start, cell.end, cell.meeting))
    return map(Case, objects)


def with_cases(ours: Pastdb, cell: Cell, files: Files) -> Cell:
    """Adds cases to the cell. A slow question gets fewer."""
    ask = ours.ways(cell)["list"]
    cases = []
    drawn = candidates(ours, cell, files)
    deadline = time.monotonic() + SECONDS_TO_DRAW
    for case in drawn:
        if digest(cell.question, ask(case)) != EMPTY:
            cases.append(case)
        if len(cases) == MOST_CASES or (cases and time.monotonic() > deadline):
            break
    if not cases:
        raise SystemExit(f"{cell.name}: pastdb finds nothing; try a larger --scale")
    return replace(cell, cases=tuple(cases))
