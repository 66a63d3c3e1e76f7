"""DuckDB's questions that walk along traces."""

from dataclasses import dataclass
from functools import partial

from bench.peers.questions import Case
from bench.peers.systems.sql import literal, within
from bench.questions.systems import sql
from bench.questions.systems.duckdb_queries import Queries, Query
from bench.questions.workloads import OF_ALL_OBJECTS


@dataclass(frozen=True)
class Source:
    """Tables of edges that share no object, and whether to rely on the order of their rows."""

    tables: list[str]
    in_stored_order: bool


class Traces(Queries):
    STEPS = ("lastSeen", "stays", "flows")

    def queries(self) -> dict[str, Query]:
        if self.cell.question not in OF_ALL_OBJECTS:
            return {"stored order": self.of_one}
        # A window in the stored order runs on one core, but several can run at once.
        shares = [
            f"(FROM kt WHERE object BETWEEN {literal(first)} AND {literal(last)})"
            for first, last in self.db.ask(sql.shares())
        ]
        sources = {
            "stored order": Source(["kt"], True),
            "shared out": Source(shares, True),
            "copy in time order": Source(["by_time"], False),
        }
        if self.cell.step == "lastSeen":
            sources["grouped"] = Source(["kt"], False)
        query = self.flows if self.cell.step == "flows" else self.of_all
        return {name: partial(query, source) for name, source in sources.items()}

    def of_one(self, case: Case) -> str:
        return self.answer(f"(FROM kt WHERE object = {literal(case.object)})", True)

    def of_all(self, source: Source, _: Case) -> str:
        parts = (self.answer(table, source.in_stored_order) for table in source.tables)
        return " UNION ALL ".join(f"({part})" for part in parts)

    def answer(self, table: str, in_stored_order: bool) -> str:
        if self.cell.step == "lastSeen":
            return self.last_seen(table, in_stored_order)
        stays = self.stays_nearby if self.meeting.metres else self.stays_in_place
        return stays(table, in_stored_order)

    def last_seen(self, table: str, in_stored_order: bool) -> str:
        edges = f"FROM {table} WHERE {self.window}"
        last = (
            f"{edges} QUALIFY lead(object) OVER () IS DISTINCT FROM object"
            if in_stored_order
            else f"""SELECT object, max(time) AS time, arg_max(location, time) AS location
                     {edges} GROUP BY object"""
        )
        return f"""SELECT object, time, location, lat, lon
                   FROM ({last}) JOIN locations USING (location)"""

    def flows(self, source: Source, _: Case) -> str:
        gap = self.cell.settings.get("gap")
        moved = "before <> location" + (f" AND gap <= {gap}" if gap else "")
        parts = (self.hops(t, source.in_stored_order, before="location") for t in source.tables)
        trips = (f"SELECT object, before, location FROM {hops} WHERE {moved}" for hops in parts)
        # Parts that fill a kept result would run in turn.
        return sql.flows(" UNION ALL ".join(trips), kept=len(source.tables) == 1)

    def stays_in_place(self, table: str, in_stored_order: bool) -> str:
        hops = self.hops(table, in_stored_order, before="location", earlier="time")
        order = "" if in_stored_order else sql.TRACE_ORDER
        return sql.stays_in_place(hops, self.meeting.seconds, self.cell.settings["min"], order)

    def stays_nearby(self, table: str, in_stored_order: bool) -> str:
        """Where a run ends depends on where it began, which no window function can express.

        So traces are cut at each long gap, and a recursion walks all the pieces at once.
        """
        order = "" if in_stored_order else "ORDER BY object, time"
        return f"""WITH RECURSIVE numbered AS MATERIALIZED (
              FROM (SELECT object, time, location, row_number() OVER w AS n,
                           lag(object) OVER w IS DISTINCT FROM object
                             OR time::BIGINT - lag(time) OVER w > {self.meeting.seconds} AS cut
                    FROM {table} WHERE {self.window} WINDOW w AS ({order}))
              JOIN locations USING (location)),
            walk(n, object, start, last, count, location, x, y, z) AS (
              SELECT n, object, time, time, 1, location, x, y, z FROM numbered WHERE cut
              UNION ALL
              SELECT n, object, if(same, start, time), time, if(same, count + 1, 1),
                     if(same, place, location), if(same, x0, x), if(same, y0, y), if(same, z0, z)
              FROM (SELECT e.*, start, count, w.location AS place, w.x AS x0, w.y AS y0, w.z AS z0,
                           {within("w.", "e.", self.meeting.metres)} AS same
                    FROM walk w JOIN numbered e ON e.n = w.n + 1 WHERE NOT cut))
            SELECT object, location, start, max(last) AS "end", max(count) AS count
            FROM walk WHERE last - start >= {self.cell.settings["min"]} GROUP BY ALL"""
