"""What the DuckDB queries for the further questions share."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from bench.peers.questions import Case, Cell
from bench.peers.systems import duckdb

# Writes the query that gives the answer, and may ask others first.
Query = Callable[[Case], str]


class Queries(duckdb.Queries, ABC):
    STEPS: tuple[str, ...]

    def __init__(self, db: duckdb.DuckDB, cell: Cell) -> None:
        super().__init__(db, cell)
        self.cell = cell

    @abstractmethod
    def queries(self) -> dict[str, Query]: ...
