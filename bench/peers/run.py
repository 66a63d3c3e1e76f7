"""Takes one workload through pastdb and then each peer, with only one of them running at a time."""

import hashlib
import math
import multiprocessing
import os
import shutil
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from bench.peers import measure
from bench.peers.cases import choose_cells
from bench.peers.compare import require_agreement
from bench.peers.measure import Budget
from bench.peers.questions import Cell
from bench.peers.results import OURS, Figures, Results, fastest_way, read_results
from bench.peers.systems.pastdb import Pastdb
from bench.peers.systems.system import Setup
from bench.peers.workloads import Files, Workload

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    program: Path
    scratch: Path
    peers: list[str]
    scale: float
    budget: Budget
    keep: bool
    reuse: str | None


def in_new_process(work: Callable[..., T], *arguments: object) -> T:
    """An embedded peer keeps caches, threads and memory for as long as its process lives."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


def results_path(scratch: Path, workload: str) -> Path:
    return scratch / f"{workload}.json"


def cold_cells(workload: Workload, cells: list[Cell]) -> list[Cell]:
    """Each question once: in the widest window, with the first thresholds."""
    widest = max(cell.end - cell.start for cell in cells)
    return [
        next(c for c in cells if c.question == question and c.end - c.start == widest)
        for question in workload.asked_cold
    ]


class Run:
    def __init__(self, workload: Workload, options: Options) -> None:
        self.workload = workload
        self.options = options
        self.folder = options.scratch / workload.name
        self.files = Files(self.folder / "files")
        self.path = results_path(options.scratch, workload.name)
        self.asked: list[Cell] = []
        self.began = time.monotonic()
        self.results = Results(
            workload.name,
            workload.options(options.scale),
            len(os.sched_getaffinity(0)),
            hashlib.sha256(options.program.read_bytes()).hexdigest(),
        )

    def say(self, text: str) -> None:
        print(
            f"{self.workload.name} {time.monotonic() - self.began:4.0f} s  {text}", file=sys.stderr
        )

    def earlier_figures(self) -> dict[str, Figures]:
        """Resumes a saved run on the same files, with its cases, or else generates the files."""
        if self.options.reuse and self.path.exists() and self.files.events.exists():
            earlier = read_results(self.path)
            if earlier.options == self.results.options:
                self.results.cells = earlier.cells
                return {
                    name: replace(figures, reused=True)
                    for name, figures in earlier.systems.items()
                    if name != OURS
                }
        self.say("generating")
        remove(self.folder)
        self.path.unlink(missing_ok=True)
        self.files.generate(self.options.program, self.workload, self.options.scale)
        return {}

    def setup(self, name: str) -> Setup:
        return Setup(name, self.workload, self.folder / name, self.options.program)

    def load(self, setup: Setup) -> Figures:
        self.say(f"{setup.name}: loading")
        remove(setup.folder)
        return Figures(in_new_process(measure.load, setup, self.files))

    def choose_cells(self, setup: Setup) -> list[Cell]:
        """Returns the cells to ask, and adds any missing ones to the results."""
        if not self.results.cells:
            self.say("choosing cases")
            with closing(Pastdb(setup)) as ours:
                ours.open()
                self.results.cells = choose_cells(ours.db, self.workload, self.files.events)
        return self.results.cells

    def ask(self, setup: Setup, figures: Figures, budget: Budget) -> None:
        self.say(f"{setup.name}: asking")
        cells = self.asked
        figures.limit = self.options.budget.limit
        figures.warm |= in_new_process(measure.time_warm, setup, cells, budget)
        for cell in cold_cells(self.workload, cells):
            self.say(f"{setup.name}: asking {cell.question} cold")
            figures.cold[cell.name] = {}
            if way := fastest_way(figures.warm[cell.name]):
                timing = in_new_process(measure.time_cold, setup, cell, way, budget.limit)
                figures.cold[cell.name][way] = timing
        if not self.options.keep:
            remove(setup.folder)

    def record(self, name: str, figures: Figures) -> None:
        self.results.systems[name] = figures
        require_agreement(self.results)
        self.results.save(self.path)

    def run_ours(self) -> Figures:
        setup = self.setup(OURS)
        figures = self.load(setup)
        self.asked = self.choose_cells(setup)
        # pastdb's answers are the reference for every peer, so it must answer every case.
        self.ask(setup, figures, replace(self.options.budget, limit=math.inf, every_case=True))
        return figures

    def run(self) -> None:
        earlier = self.earlier_figures()
        self.results.systems = dict(earlier)
        self.record(OURS, self.run_ours())
        for name in self.workload.peers:
            if name not in self.options.peers:
                continue
            timed = name in earlier and all(cell.name in earlier[name].warm for cell in self.asked)
            if timed and self.options.reuse == "timings":
                continue
            setup = self.setup(name)
            if name in earlier and setup.folder.exists():
                figures = earlier[name]
            else:
                figures = self.load(setup)
            self.ask(setup, figures, self.options.budget)
            self.record(name, figures)
        if not self.options.keep:
            remove(self.folder)
        self.say("done")
