"""The further questions in DuckDB."""

from collections.abc import Callable
from functools import partial

from bench.peers.questions import Case, Cell, Rows, Way
from bench.peers.systems import duckdb as base
from bench.peers.workloads import Files
from bench.questions.systems.duckdb_meetings import Meetings
from bench.questions.systems.duckdb_places import Places
from bench.questions.systems.duckdb_traces import Traces
from bench.questions.workloads import MANY_ROWS


class DuckDB(base.DuckDB):
    def prepare(self, files: Files) -> None:
        self.ask("CREATE TABLE objects AS SELECT DISTINCT object FROM kt")
        super().prepare(files)

    def as_list(self, query: Callable[[Case], str], case: Case) -> Rows:
        return self.ask(query(case))

    def as_arrow(self, query: Callable[[Case], str], case: Case) -> Rows:
        table: Rows = self.connection.sql(query(case)).to_arrow_table()
        return table

    def ways(self, cell: Cell) -> dict[str, Way]:
        kinds = (Places(self, cell), Traces(self, cell), Meetings(self, cell))
        queries = next(kind for kind in kinds if cell.step in kind.STEPS).queries()
        fetch = self.as_arrow if cell.question in MANY_ROWS else self.as_list
        return {name: partial(fetch, query) for name, query in queries.items()}
