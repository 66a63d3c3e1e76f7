"""DuckDB, with the edges' property."""

from bench.movement.answers import Table
from bench.peers.systems import duckdb as base
from bench.peers.workloads import Files


class DuckDB(base.DuckDB):
    EDGE_PROPERTIES = "confidence: 'DOUBLE'"

    def prepare(self, files: Files) -> None:
        """These queries need no helper tables."""

    def warm_up(self) -> None:
        """Reads both copies, and keeps each column of the locations as a list."""
        for column in () if self.workload.raw else ("lat", "lon", "x", "y", "z"):
            values = f"SELECT list({column} ORDER BY location) FROM locations"
            self.ask(f"SET VARIABLE {column} = ({values})")
        for table in ("kt", "st"):
            self.ask(f"SELECT sum(COLUMNS(*)) FROM {table}")

    def table(self, query: str) -> Table:
        return self.connection.sql(query).to_arrow_table()
