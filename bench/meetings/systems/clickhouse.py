"""ClickHouse, with the edges in time order, and the neighbours as a table of pairs."""

from bench.meetings.systems.chunks import Chunked
from bench.meetings.workloads import Totals
from bench.peers.systems import clickhouse as base
from bench.peers.systems import sql
from bench.peers.workloads import Files


class ClickHouse(base.ClickHouse, Chunked):
    def open(self) -> None:
        super().open()
        self.ask("SET enable_materialized_cte = 1")

    def load(self, files: Files) -> None:
        self.copy_events("by_time", "time", self.events(files))
        if not self.workload.raw:
            self.load_locations(files)

    def compact(self) -> None:
        self.ask("OPTIMIZE TABLE by_time FINAL")

    def edges(self) -> int:
        return int(self.ask("SELECT count() FROM by_time")[0][0])

    def prepare(self, files: Files) -> None:
        if self.workload.raw:
            return
        for metres in self.workload.distances:
            self.ask(
                f"""CREATE TABLE near_{metres} ENGINE = MergeTree ORDER BY location AS
                    SELECT a.location AS location, b.location AS neighbour
                    FROM locations a CROSS JOIN locations b
                    WHERE {sql.within("a.", "b.", metres)}"""
            )

    def connections(self) -> int:
        """A process has one session, whose queries use all cores."""
        return 1

    def totals(self, query: str, seconds: float) -> Totals:
        with self.limited(seconds):
            meetings, duration, pairs = self.ask(query)[0]
            return meetings, duration, pairs
