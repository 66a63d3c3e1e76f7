"""What pastdb and DuckDB are both asked, over all objects."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bench.movement import sql_tables
from bench.movement.sql_stays import Stays
from bench.movement.sql_walks import Walk
from bench.movement.workloads import THRESHOLDS, Thresholds
from bench.peers.workloads import Workload
from bench.questions.systems.sql import TRACE_ORDER

# Each total's steps in Gremlin, and its SQL.
TOTALS = {
    "Sum": ("sum()", "sum({})::DOUBLE"),
    "Min": ("min()", "min({})"),
    "Max": ("max()", "max({})"),
    "Distinct": ("dedup().count()", "count(DISTINCT {})"),
}
# With a greatest duration, no system can add up the legs without making the rows.
TOTALS_OF_FIELD = {
    **dict.fromkeys(("object", "location", "from", "to", "day"), ("Distinct",)),
    **dict.fromkeys(("end", "left"), ("Max",)),
    **dict.fromkeys(("distance", "count"), ("Sum",)),
    **dict.fromkeys(("duration", "objects"), ("Sum", "Max")),
    "start": ("Min",),
}
RUN_FIELDS = ("object", "start", "end", "duration", "count")


@dataclass(frozen=True)
class Cell:
    name: str
    query: str
    ways: dict[str, str]  # DuckDB's queries by name, with the likely fastest first.

    def in_totals(self, *fields: str) -> "Cell":
        """For an answer of millions of rows, whose delivery would hide the work."""
        totals = [(field, total) for field in fields for total in TOTALS_OF_FIELD[field]]
        steps = (f"{f}{total}: values('{f}').{TOTALS[total][0]}" for f, total in totals)
        columns = ", ".join(
            TOTALS[total][1].format(f'"{field}"') + f" AS {field}{total}" for field, total in totals
        )
        return Cell(
            f"{self.name}, in totals",
            f"{self.query}.summarize(rows: count(), {', '.join(steps)})",
            {
                name: f'SELECT count(*) AS "rows", {columns} FROM ({query})'
                for name, query in self.ways.items()
            },
        )


class Cells:
    def __init__(self, workload: Workload, objects: int, cores: int) -> None:
        self.raw = workload.raw
        self.thresholds: Thresholds = THRESHOLDS[workload.name]
        # A window in the stored order runs on one core, but several can run at once.
        self.shares = [
            f"""(SELECT rowid AS n, * FROM kt WHERE object >= {objects * core // cores}
                 AND object < {objects * (core + 1) // cores})"""
            for core in range(cores)
        ]
        self.shared_out = [
            Walk(f"(SELECT * EXCLUDE (n) FROM {share})", "", self.raw) for share in self.shares
        ]

    def walks(self, **queries: Callable[[Walk], str]) -> dict[str, str]:
        sources = {"shared out": self.shared_out, "sorted": [Walk("kt", TRACE_ORDER, self.raw)]}
        return {
            f"{name}, {source}": " UNION ALL ".join(f"({query(walk)})" for walk in walks)
            for source, walks in sources.items()
            for name, query in queries.items()
        }

    def recursions(self, query: Callable[[Stays], str]) -> dict[str, str]:
        return {
            f"blocks of {rows}": query(Stays(self.shares, self.thresholds, rows))
            for rows in (128, 512)
        }

    def large(self, cell: Cell, *fields: str) -> Cell:
        """The cell's answer has millions of rows for the shoppers, and few for the tracks."""
        return cell if self.raw else cell.in_totals(*RUN_FIELDS, *fields)

    def legs(self) -> Cell:
        totals = "duration: values('duration').sum(), distance: values('distance').sum()"
        return Cell(
            "legs by object",
            f"g.objects().legs().summarize(by: 'object', legs: count(), {totals})",
            self.walks(window=Walk.legs_by_object),
        )

    def trips(self) -> Iterator[Cell]:
        chosen = self.thresholds
        ways = self.walks(groups=lambda walk: walk.trips(chosen.trip_gap))
        query = f"g.objects().trips(gap: '{chosen.trip_gap}s')"
        yield self.large(Cell("trips", query, ways), "from", "to", "distance")
        if self.raw:
            stay = f"stay: '{chosen.stay}s', distance: '{chosen.stay_metres}m'"
            query = f"g.objects().trips(gap: '{chosen.gap}s', {stay})"
            yield Cell("trips between stays", query, self.recursions(Stays.trips))

    def stays(self, until: str) -> Cell:
        least, gap, metres = self.thresholds.stay, self.thresholds.gap, self.thresholds.stay_metres
        name = f"stays until {until}"
        query = f"g.objects().stays('{least}s', '{gap}s', '{metres}m', until: '{until}')"
        if self.raw:
            return Cell(name, query, self.recursions(lambda stays: stays.stays(until)))

        def by_runs(walk: Walk) -> str:
            return walk.stays_by_runs(least, gap, until)

        if until == "next":
            return self.large(Cell(name, query, self.walks(runs=by_runs)), "location")
        ways = self.walks(repeats=lambda walk: walk.stays_by_repeats(least, gap), runs=by_runs)
        return Cell(name, query, ways)

    def episodes(self) -> Cell:
        box, gap = self.thresholds.box, self.thresholds.gap
        query = f"g.objects().episodes(where: box{box}, gap: '{gap}s')"
        ways = self.walks(runs=lambda walk: walk.episodes(box, gap))
        return self.large(Cell("episodes", query, ways), "location", "left")

    def last_seen(self) -> Cell:
        by_row = {"by row": Walk("kt", "", self.raw).last_seen_by_row()}
        return Cell("lastSeen", "g.objects().lastSeen()", by_row | self.walks(last=Walk.last_seen))

    def tables(self) -> Iterator[Cell]:
        zone, metres = self.thresholds.zone, self.thresholds.cell_metres
        grid, square = sql_tables.Grid(metres), f"square: cell('{metres}m')"
        objects = "objects: outV().dedup().count()"
        if self.raw:
            query = f"g.E().summarize(by: [{square}, hour: bucket('hour')], {objects})"
            yield Cell("objects by cell and hour", query, grid.objects_by_hour())
        else:
            query = "g.E().summarize(by: 'location')"
            yield Cell("count by location", query, sql_tables.by_location())
            query = f"g.E().summarize(by: [location: 'location', day: bucket('day')], {objects})"
            ways = sql_tables.objects_by_location_and_day()
            cell = Cell("objects by location and day", query, ways)
            yield cell.in_totals("location", "day", "objects")
        parts = ", ".join(f"{unit}: part('{unit}', zone: '{zone}')" for unit in ("weekday", "hour"))
        ways = sql_tables.by_weekday_and_hour(zone)
        yield Cell("count by weekday and hour", f"g.E().summarize(by: [{parts}])", ways)
        yield Cell("density grid", f"g.E().summarize(by: [{square}])", grid.density(self.raw))

    def all(self) -> list[Cell]:
        stays = [self.stays("last"), self.stays("next")]
        walks = [self.legs(), *self.trips(), *stays, self.episodes(), self.last_seen()]
        return [*walks, *self.tables()]
