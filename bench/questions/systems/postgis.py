"""The further questions in PostgreSQL with PostGIS."""

from collections.abc import Sequence
from functools import partial

from bench.peers.questions import Case, Cell, Rows, Way
from bench.peers.systems import postgis as base
from bench.peers.workloads import Files
from bench.questions import shapes
from bench.questions.systems import postgis_meetings, postgis_places, postgis_stays, postgis_traces
from bench.questions.systems.postgis_scans import ROWS_OF
from bench.questions.workloads import OF_ALL_OBJECTS


def values_of(cell: Cell, case: Case) -> Sequence[object]:
    """The parameters from $3 on. $1 and $2 are the window."""
    match cell.question.split():
        case ["near", _]:
            return case.lat, case.lon
        case ["box", _]:
            return shapes.box(case.lat, case.lon)
        case ["area", _]:
            return [shapes.polygon(case.lat, case.lon)]
        case ["hourly", _]:
            return [case.locations]
        case ["encounters"]:
            return case.object, case.other
    return [case.object]


class PostGIS(base.PostGIS):
    def prepare(self, files: Files) -> None:
        self.run("CREATE INDEX ON locations USING gist ((point::geometry))")
        # Nearly empty pages, as a parallel scan shares out its work by the page.
        self.run(
            """CREATE TABLE objects WITH (fillfactor = 10, parallel_workers = 8) AS
               SELECT DISTINCT object FROM edges ORDER BY 1"""
        )
        for definition in (ROWS_OF, *postgis_stays.definitions(self)):
            self.run(definition)
        super().prepare(files)
        self.run("VACUUM ANALYZE objects, locations")

    def ways(self, cell: Cell) -> dict[str, Way]:
        module = next(
            module
            for module in (postgis_places, postgis_traces, postgis_stays, postgis_meetings)
            if cell.step in module.STEPS
        )
        window = self.window(cell)

        def ask(query: str, case: Case) -> Rows:
            return self.ask_prepared(query, (*window, *values_of(cell, case)))

        def scan(query: str, _: Case) -> Rows:
            """With the window in the text, since the best plan for a scan depends on it."""
            for number, end in enumerate(window, 1):
                query = query.replace(f"${number}", f"'{end}'")
            return self.ask_prepared(query, ())

        queries = module.queries(self, cell)
        if cell.question in OF_ALL_OBJECTS:
            return {name: partial(scan, query) for name, query in queries.items()}
        return {name: partial(ask, query) for name, query in queries.items()}
