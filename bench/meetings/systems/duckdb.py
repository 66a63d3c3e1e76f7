"""DuckDB, with a copy of the edges in time order."""

from bench.meetings.systems.chunks import Chunked
from bench.meetings.workloads import Totals
from bench.peers.systems import duckdb as base
from bench.peers.systems.system import interrupted_after
from bench.peers.workloads import Files


class DuckDB(base.DuckDB, Chunked):
    def prepare(self, files: Files) -> None:
        super().prepare(files)
        if self.workload.raw:
            self.ask(f"CREATE TABLE by_time AS {self.events(files)}")

    def open(self) -> None:
        super().open()
        # Each join has its small side on the right, and the optimizer underrates unnested rows.
        self.ask("SET disabled_optimizers = 'join_order,build_side_probe_side'")

    def totals(self, query: str, seconds: float) -> Totals:
        with self.connection.cursor() as cursor, interrupted_after(seconds, cursor.interrupt):
            meetings, duration, pairs = cursor.execute(query).fetchall()[0]
            return meetings, duration, pairs
