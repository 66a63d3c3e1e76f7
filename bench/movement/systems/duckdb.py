"""DuckDB, with the edges' property."""

from bench.movement.answers import Table
from bench.peers.systems import duckdb as base
from bench.peers.workloads import Files


class DuckDB(base.DuckDB):
    EDGE_PROPERTIES = "confidence: 'DOUBLE'"

    def prepare(self, files: Files) -> None:
        """These queries need no helper tables."""

    def open(self) -> None:
        super().open()
        if self.workload.raw:
            return
        # The optimizer underrates a window's rows, and would hash them in place of the locations.
        self.ask("SET disabled_optimizers = 'join_order,build_side_probe_side'")
        # A join would hold back its small batches, and so take the rows out of their stored order.
        self.ask("SET enable_caching_operators = false")

    def warm_up(self) -> None:
        for table in ("kt", "st"):
            self.ask(f"SELECT sum(COLUMNS(*)) FROM {table}")

    def table(self, query: str) -> Table:
        return self.connection.sql(query).to_arrow_table()
