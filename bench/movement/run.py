"""Takes one workload through pastdb and its peers, of which only one is at work at a time."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cached_property, partial

from bench.experiments.harness import duration
from bench.movement import only
from bench.movement.answers import DISTANCE_TOLERANCE, difference, rows_in
from bench.movement.cells import Cell, Cells
from bench.movement.libraries import LibraryCell, frame_of, library_cells
from bench.movement.report import Lead, Report
from bench.movement.systems.duckdb import DuckDB
from bench.movement.systems.pastdb import Pastdb
from bench.movement.timing import SavedTimings, Timed, timed
from bench.movement.workloads import WORKLOADS, generate
from bench.peers import disk, measure
from bench.peers.results import OURS
from bench.peers.run import Options, in_new_process, remove
from bench.peers.systems.system import Setup, TooSlow
from bench.peers.workloads import Files

# One of DuckDB's ways is cut short once it has taken this many times as long as the best so far.
MOST_LAG = 1.2


class Run:
    def __init__(self, name: str, options: Options, cells: re.Pattern[str]) -> None:
        self.workload = WORKLOADS[name]
        self.options = options
        self.wanted = cells.search
        self.objects = self.workload.objects_at(options.scale)
        self.cores = len(os.sched_getaffinity(0))
        self.folder = options.scratch / f"{name}-{self.objects}"
        self.saved = SavedTimings(self.folder / "timings", options.reuse == "timings")
        self.running = ExitStack()
        self.began = time.monotonic()

    def say(self, text: str) -> None:
        seconds = time.monotonic() - self.began
        print(f"{self.workload.name} {seconds:4.0f} s  {text}", file=sys.stderr)

    def setup(self, name: str) -> Setup:
        return Setup(name, self.workload, self.folder / name, self.options.program)

    def load(self) -> None:
        """Loads each system that has no whole database yet."""
        files = Files(self.folder / "files")
        names = [OURS, *({"duckdb"} & set(self.options.peers))]
        missing = [name for name in names if not (self.folder / f"{name}.loaded").exists()]
        if missing:
            self.say("generating")
            remove(files.folder)
            generate(files, self.options.program, self.workload, self.options.scale)
        for name in missing:
            self.say(f"{name}: loading")
            remove(self.folder / name)
            in_new_process(measure.load, self.setup(name), files)
            (self.folder / f"{name}.loaded").touch()
        remove(files.folder)

    @cached_property
    def pastdb(self) -> Pastdb:
        system = self.running.enter_context(closing(Pastdb(self.setup(OURS))))
        disk.cache(system.folder)
        system.open()
        return system

    @cached_property
    def duckdb(self) -> DuckDB:
        system = self.running.enter_context(closing(DuckDB(self.setup("duckdb"))))
        system.open()
        system.warm_up()
        return system

    def ours(self, name: str, query: str) -> Timed:
        found = timed(partial(self.pastdb.table, query), self.options.budget.pass_seconds)
        self.say(f"{name}: pastdb {duration(found.seconds)}")
        return found

    def require_equal(
        self, about: str, ours: Timed, theirs: Timed, tolerance: float = DISTANCE_TOLERANCE
    ) -> None:
        if found := difference(ours.answer, theirs.answer, tolerance):
            raise SystemExit(f"{self.workload.name}, {about}: {found}")

    def fastest_way(self, cell: Cell) -> Timed:
        budget = self.options.budget
        best: Timed | None = None
        for way, query in cell.ways.items():
            limit = max(0.5, MOST_LAG * best.seconds) if best else budget.limit
            with suppress(TooSlow):
                ask = partial(self.duckdb.table, query)
                found = timed(ask, budget.pass_seconds, self.duckdb.limited(limit))
                self.say(f"{cell.name}: DuckDB {duration(found.seconds)} ({way})")
                if best:
                    self.require_equal(f"{cell.name}, {best.way} against {way}", best, found)
                if not best or found.seconds < best.seconds:
                    best = replace(found, way=way)
        if not best:
            raise SystemExit(f"{cell.name}: DuckDB needs a --limit above {budget.limit} s")
        return best

    def against_duckdb(self, cell: Cell) -> Lead:
        theirs = None
        if "duckdb" in self.options.peers:
            theirs = self.saved.get(cell.ways, partial(self.fastest_way, cell))
        ours = self.ours(cell.name, cell.query)
        if theirs:
            self.require_equal(f"{cell.name}, pastdb against DuckDB", ours, theirs)
        seconds = theirs.seconds if theirs else None
        return Lead(cell.name, rows_in(ours.answer), ours.seconds, seconds)

    def against_library(self, cell: LibraryCell) -> Lead:
        edges = self.pastdb.table(cell.edges)
        theirs = self.saved.get(
            cell.query,
            lambda: timed(cell.prepare(frame_of(edges)), self.options.budget.pass_seconds),
        )
        self.say(f"{cell.name}: {cell.library} {duration(theirs.seconds)}")
        ours = self.ours(cell.name, cell.query)
        name = f"{cell.name} of {edges.num_rows:,} edges, {cell.library}"
        self.require_equal(name, ours, theirs, cell.tolerance)
        return Lead(name, rows_in(ours.answer), ours.seconds, theirs.seconds)

    def costs_of_only(self) -> Iterator[tuple[str, float, dict[str, float]]]:
        for name, steps in only.queries_for(self.workload).items():
            titles = {test: f"only {test}, {name}" for test in only.TESTS}
            if not any(map(self.wanted, titles.values())):
                continue
            plain = self.ours(name, f"g.{steps}")
            costs = {}
            for test, title in titles.items():
                if self.wanted(title):
                    tested = self.ours(title, f"g.only({only.TESTS[test]}).{steps}")
                    self.require_equal(title, tested, plain)
                    costs[test] = tested.seconds / plain.seconds
            yield name, plain.seconds, costs

    def run(self) -> Report:
        if not self.options.reuse:
            remove(self.folder)
        self.load()
        cells = Cells(self.workload, self.objects, self.cores).all()
        with self.running:
            report = Report(
                self.workload.name,
                self.pastdb.db.query("g.E().count()").to_list()[0],
                self.cores,
                [self.against_duckdb(cell) for cell in cells if self.wanted(cell.name)],
                [
                    self.against_library(cell)
                    for cell in library_cells(self.workload)
                    if self.wanted(cell.name) and cell.library in self.options.peers
                ],
                list(self.costs_of_only()),
            )
        if not self.options.keep:
            remove(self.folder)
        return report
