"""Takes one workload through pastdb, the array sweep and the peers, one at a time."""

import hashlib
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from bench.experiments.harness import duration
from bench.meetings.arrays import sweeping
from bench.meetings.data import Data
from bench.meetings.peers import LEAST_LIMIT, MOST_LAG, fastest_way, require_equal
from bench.meetings.ways import ways_of
from bench.meetings.workloads import WINDOWS, Window, query_of
from bench.movement.timing import SavedTimings, Timed, timed
from bench.peers.run import in_new_process

MOST_LEAD = 15  # In a larger window, a peer is cut short at this many times pastdb's time.


@dataclass
class Line:
    workload: str
    window: Window
    edges: int
    ours: Timed
    sweep: float = 0
    # A peer that was cut short has its limit, and an empty answer.
    peers: dict[str, Timed] = field(default_factory=dict)
    reused: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return f"{self.workload}, {self.window.name}"


class SideBySide:
    def __init__(self, data: Data, sweep: Path) -> None:
        self.data = data
        self.sweep = sweep
        self.workload = data.workload
        self.budget = data.options.budget
        self.saved = SavedTimings(data.folder / "timings", data.options.reuse == "timings")

    def ours(self, window: Window) -> Line:
        with self.data.served() as (db, _):
            edges = db.query(f"{window.source}.E().count()").to_list()[0]
            query = query_of(self.workload, window)
            found = timed(lambda: db.query(query).to_arrow(), self.budget.pass_seconds)
        self.data.say(f"{window.name}: pastdb {duration(found.seconds)}")
        return Line(self.workload.name, window, edges, found)

    def add_sweep(self, line: Line) -> None:
        def measure() -> Timed:
            line.reused.remove("sweep")
            with sweeping(self.sweep, self.data.numbered_files(), self.workload.meetings[0]) as ask:
                return timed(partial(ask, line.window), self.budget.pass_seconds)

        line.reused.add("sweep")
        build = hashlib.sha256(self.sweep.read_bytes()).hexdigest()
        found = self.saved.get((build, line.window, self.workload.meetings), measure)
        self.data.say(f"{line.window.name}: the array sweep {duration(found.seconds)}")
        require_equal(f"{line.name}, pastdb against the sweep", line.ours.answer, found.answer)
        line.sweep = found.seconds

    def add_peer(self, line: Line, peer: str, smaller: Line | None) -> None:
        """In a larger window, only the way that won in the smaller one runs."""
        ways, limit = ways_of(peer, self.workload), self.budget.limit
        if smaller:
            ways = [way for way in ways if way.name == smaller.peers[peer].way] or ways[:1]
            finished = (MOST_LAG * other.seconds for other in line.peers.values() if other.answer)
            limit = max(LEAST_LIMIT, min([MOST_LEAD * line.ours.seconds, *finished]))
        queries = {way.name: way.queries(peer, self.workload, line.window) for way in ways}

        def measure() -> Timed:
            line.reused.remove(peer)
            setup, expected = self.data.loaded(peer), line.ours.answer
            self.data.say(f"{line.window.name}: {peer}")
            seconds = self.budget.pass_seconds
            return in_new_process(fastest_way, setup, queries, expected, limit, seconds)

        line.reused.add(peer)
        found = self.saved.get((peer, queries, None if smaller else limit), measure)
        if found.answer:
            require_equal(f"{line.name}, pastdb against {peer}", line.ours.answer, found.answer)
        line.peers[peer] = found

    def run(self, with_larger: bool) -> list[Line]:
        peers = [peer for peer in self.workload.peers if peer in self.data.options.peers]
        lines: list[Line] = []
        for window in WINDOWS[self.workload.name][: 2 if with_larger else 1]:
            line = self.ours(window)
            self.add_sweep(line)
            for peer in peers:
                self.add_peer(line, peer, lines[0] if lines else None)
            if peers and not lines and not any(found.answer for found in line.peers.values()):
                raise SystemExit(f"{line.name}: no peer finished; raise --limit")
            lines.append(line)
        return lines
