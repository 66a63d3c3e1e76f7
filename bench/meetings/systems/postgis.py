"""PostgreSQL with PostGIS: the edges in time order, and a connection for each core."""

from queue import SimpleQueue
from typing import Any

import psycopg

from bench.meetings.systems.chunks import Chunked
from bench.meetings.workloads import Totals
from bench.peers.systems import postgis as base
from bench.peers.systems.system import TooSlow

# The planner has no statistics on a CTE, and a window function never runs in parallel.
SETTINGS = """SET enable_nestloop = off; SET enable_mergejoin = off; SET enable_seqscan = off;
    SET max_parallel_workers_per_gather = 0"""


class PostGIS(base.PostGIS, Chunked):
    def index(self, what: str) -> None:
        """The queries are hash joins over ranges of time, and read no B-tree of the edges."""
        if not what.startswith("edges"):
            super().index(what)

    def open(self) -> None:
        super().open()
        self.idle: SimpleQueue[psycopg.Connection[Any]] = SimpleQueue()
        info = self.connection.info
        for _ in range(self.connections()):
            connection = psycopg.connect(info.dsn, password=info.password, autocommit=True)
            self.running.enter_context(connection).execute(SETTINGS)
            self.idle.put(connection)

    def totals(self, query: str, seconds: float) -> Totals:
        connection = self.idle.get()
        try:
            connection.execute(f"SET statement_timeout = {round(seconds * 1000)}")
            meetings, duration, pairs = connection.execute(query).fetchall()[0]
            return meetings, duration, pairs
        except psycopg.errors.QueryCanceled as error:
            raise TooSlow from error
        finally:
            self.idle.put(connection)
