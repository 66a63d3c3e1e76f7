"""What the peers share here: an answer is the sum of several queries, under one time limit."""

import os
import time
from abc import abstractmethod
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from bench.meetings.workloads import Totals, table_of
from bench.movement.answers import Table
from bench.peers.systems.system import System, TooSlow

NO_LIMIT = 86_400.0


class Chunked(System):
    deadline: float | None = None

    def connections(self) -> int:
        """With a query on each core, the serial parts of one plan leave no core idle."""
        return len(os.sched_getaffinity(0))

    @abstractmethod
    def totals(self, query: str, seconds: float) -> Totals:
        """Raises `TooSlow` after `seconds`. Up to `connections()` threads call this at once."""

    @contextmanager
    def all_within(self, seconds: float) -> Iterator[None]:
        self.deadline = time.monotonic() + seconds
        try:
            yield
        finally:
            self.deadline = None

    def table(self, queries: list[str]) -> Table:
        def ask(query: str) -> Totals:
            seconds = self.deadline - time.monotonic() if self.deadline else NO_LIMIT
            if seconds <= 0:
                raise TooSlow
            return self.totals(query, max(seconds, 0.001))

        with ThreadPoolExecutor(self.connections()) as pool:
            return table_of(list(pool.map(ask, queries)))
