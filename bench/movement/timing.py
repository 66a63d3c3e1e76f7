"""Times a query, by one rule for every system, and keeps the peers' figures for later runs."""

import hashlib
import statistics
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bench.movement.answers import Answer, Table, answer_of
from bench.peers.measure import LONG_SECONDS, MOST_ROUNDS


@dataclass(frozen=True)
class Timed:
    seconds: float
    answer: Answer
    way: str = ""


def seconds_of(ask: Callable[[], Table]) -> tuple[float, Table]:
    began = time.perf_counter()
    table = ask()
    return time.perf_counter() - began, table


def timed(
    ask: Callable[[], Table],
    budget: float,
    first_limit: AbstractContextManager[None] | None = None,
) -> Timed:
    """The first call gives the answer and warms the caches. Only a long call is not repeated."""
    with first_limit or nullcontext():
        first, table = seconds_of(ask)
    later: list[float] = []
    while first < LONG_SECONDS and len(later) < MOST_ROUNDS and sum(later) < budget:
        later.append(seconds_of(ask)[0])
    return Timed(statistics.median(later or [first]), answer_of(table))


@dataclass(frozen=True)
class SavedTimings:
    folder: Path
    reuse: bool

    def get(self, question: object, measure: Callable[[], Timed]) -> Timed:
        """A figure is filed under its `question`, so a changed query is timed again."""
        path = self.folder / f"{hashlib.sha256(repr(question).encode()).hexdigest()[:16]}.npz"
        if self.reuse and path.exists():
            saved = dict(np.load(path))
            return Timed(float(saved.pop("_seconds")), saved, str(saved.pop("_way")))
        found = measure()
        self.folder.mkdir(exist_ok=True)
        np.savez(path, allow_pickle=False, _seconds=found.seconds, _way=found.way, **found.answer)
        return found
