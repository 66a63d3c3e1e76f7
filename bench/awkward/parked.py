"""Questions about phones that are parked and report each second, at 1x and 10x."""

import json
import random
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path
from time import perf_counter

from bench.awkward import Row, require, run
from bench.experiments.harness import duration, factor
from bench.running_server import RunningServer

PHONES = 10
SECONDS = (4_000, 40_000)
MEETING_SECONDS = 7 * 3600
PLACES = ("a named location", "one raw point", "raw points with 10 m of jitter")
QUERIES = {
    "similar()": "g.objects('0').similar().select('score')",
    "similar(minPlaces: 2)": "g.objects('0').similar(minPlaces: 2).count()",
    "similarity()": "g.objects().similarity('0')",
    "contacts()": "g.objects('0').contacts().count()",
}


def write_edges(path: Path, place: str, seconds: int) -> None:
    chance = random.Random(1)
    reach = 10 / 111_195 if place == PLACES[2] else 0
    column, name = (",location", ",garage") if place == PLACES[0] else ("", "")
    with path.open("w") as file:
        file.write(f"object,time,lat,lon{column}\n")
        for second in range(seconds):
            time = (datetime(2024, 1, 1) + timedelta(seconds=second)).isoformat()
            for phone in range(PHONES):
                lat, lon = (centre + chance.uniform(-reach, reach) for centre in (50, 8))
                file.write(f"{phone},{time},{lat:.7f},{lon:.7f}{name}\n")


def expected_answers(place: str, seconds: int) -> list[list[int]]:
    reach = min(MEETING_SECONDS, seconds - 1)
    pairs = seconds * (2 * reach + 1) - reach * (reach + 1)
    others = PHONES - 1
    return [[pairs] * others, [others if place == PLACES[2] else 0], [pairs] * PHONES, [others]]


def best_seconds(server: RunningServer, query: str, expected: list[int]) -> float:
    times: list[float] = []
    with closing(HTTPConnection(server.http)) as connection:
        while len(times) < 5 and sum(times) < 1:
            began = perf_counter()
            connection.request("POST", "/query", json.dumps({"query": query}))
            answer = json.load(connection.getresponse())
            times.append(perf_counter() - began)
            require(query, answer.get("results", answer), expected)
    return min(times)


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    for number, place in enumerate(PLACES):
        times = []
        for seconds in SECONDS:
            database = scratch / f"{number}-{seconds}"
            write_edges(scratch / "edges.csv", place, seconds)
            run(program, "import", database, scratch / "edges.csv")
            with closing(RunningServer(program, database)) as server:
                cases = zip(QUERIES.values(), expected_answers(place, seconds), strict=True)
                times.append([best_seconds(server, *case) for case in cases])
        for name, small, large in zip(QUERIES, *times, strict=True):
            yield (
                f"`{name}` at {place}, {PHONES * SECONDS[0]:,} to {PHONES * SECONDS[1]:,} edges",
                f"{duration(small)} to {duration(large)}, {factor(large / small)}",
                "near 10×",
            )
