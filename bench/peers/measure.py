"""Times one system. Every system goes through the same code here."""

import math
import os
import statistics
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

from bench.peers import disk
from bench.peers.questions import Case, Cell, Way, digest
from bench.peers.results import Load, Timing, fastest_way
from bench.peers.systems.system import Setup, System, TooSlow, make_system
from bench.peers.workloads import Files

MOST_ROUNDS = 7
FEW_CASES = 3  # The first calls fill caches, so they get more time.
# A call this long gains little from a second run, so the run that is compared is also timed.
LONG_SECONDS = 1.5


@dataclass(frozen=True)
class Budget:
    limit: float  # For one call.
    pass_seconds: float  # No new case or round starts after this long.
    every_case: bool = False


def load(setup: Setup, files: Files) -> Load:
    setup.folder.mkdir()
    with closing(make_system(setup)) as system:
        system.create()
        disk.cache(files.folder)
        os.sync()
        began = time.perf_counter()
        system.load(files)
        seconds = time.perf_counter() - began
        system.compact()
        size = disk.bytes_in(setup.folder)
        system.prepare(files)
        return Load(system.version(), seconds, size, system.edges(), system.peak_load_bytes)


def call(system: System, way: Way, case: Case, limit: float) -> tuple[float, Iterable[Any]]:
    with system.limited(limit):
        began = time.perf_counter()
        rows = way(case)
        return time.perf_counter() - began, rows


def time_way(system: System, cell: Cell, way: Way, budget: Budget, first_limit: float) -> Timing:
    """The first pass takes the answers, warms the caches, and settles the number of cases."""
    timing = Timing()
    with suppress(TooSlow):
        for case in cell.cases:
            seconds, rows = call(system, way, case, budget.limit if timing.seconds else first_limit)
            timing.seconds.append(seconds)
            timing.answers.append(digest(cell.question, rows))
            del rows
            allowed = budget.pass_seconds * (4 if len(timing.seconds) < FEW_CASES else 1)
            if sum(timing.seconds) > allowed and not budget.every_case:
                break
    if not timing.seconds or min(timing.seconds) > LONG_SECONDS:
        return timing
    cases = cell.cases[: len(timing.seconds)]
    rounds: list[list[float]] = []
    with suppress(TooSlow):
        while len(rounds) < MOST_ROUNDS and sum(map(sum, rounds)) < budget.pass_seconds:
            rounds.append([call(system, way, case, budget.limit)[0] for case in cases])
    if rounds:
        timing.seconds = [statistics.median(times) for times in zip(*rounds, strict=True)]
    return timing


def time_warm(setup: Setup, cells: list[Cell], budget: Budget) -> dict[str, dict[str, Timing]]:
    figures = {}
    too_slow: dict[str, set[str]] = defaultdict(set)
    last_winner: dict[str, str | None] = {}
    disk.cache(setup.folder)
    with closing(make_system(setup)) as system:
        system.open()
        for cell in cells:
            ways = system.ways(cell)
            timings = {}
            best = math.inf
            # The likely winner goes first, so that ways far behind it can be cut short.
            for name in sorted(ways, key=lambda name: name != last_winner.get(cell.question)):
                if name in too_slow[cell.series]:
                    continue
                limit = min(budget.limit, max(1, 2 * best))
                timings[name] = timing = time_way(system, cell, ways[name], budget, limit)
                if timing.seconds:
                    best = min(best, timing.seconds[0])
                elif limit == budget.limit:
                    too_slow[cell.series].add(name)
            last_winner[cell.question] = fastest_way(timings)
            figures[cell.name] = timings
    return figures


def time_cold(setup: Setup, cell: Cell, way: str, limit: float) -> Timing:
    """The time to the first answer, from a stopped system and an empty page cache."""
    with closing(make_system(setup)) as system:
        disk.flush(setup.folder, evict=True)
        began = time.perf_counter()
        system.open()
        ask = system.ways(cell)[way]
        opening = time.perf_counter() - began
        try:
            seconds, rows = call(system, ask, cell.cases[0], limit)
        except TooSlow:
            return Timing()
    return Timing([digest(cell.question, rows)], [opening + seconds])
