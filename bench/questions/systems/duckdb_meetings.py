"""DuckDB's questions about objects that meet."""

from collections.abc import Callable
from functools import partial

from bench.peers.questions import Case
from bench.peers.systems.sql import literal, metres_between
from bench.questions.systems import sql
from bench.questions.systems.duckdb_queries import Queries, Query

Join = Callable[[str], str]


class Meetings(Queries):
    """A probe is a `neighbour` to look at, for an edge that was `seen` at `place`."""

    STEPS = ("encounters", "similar", "contacts")

    def queries(self) -> dict[str, Query]:
        if self.cell.step == "encounters":
            return {"join": self.encounters}
        by_place = partial(self.by_place, "st")
        buckets, buckets_by_time = (partial(self.by_buckets, table) for table in ("st", "by_time"))
        if self.cell.step == "similar":
            return {
                "time buckets": partial(self.similar, buckets),
                "time buckets, in time order": partial(self.similar, buckets_by_time),
                "by place": partial(self.similar, by_place),
            }
        return {
            "time buckets": partial(self.contacts, buckets, "kt"),
            "time buckets, in time order": partial(self.contacts, buckets_by_time, "by_time"),
            "by key, in time order": partial(self.contacts_by_key, buckets_by_time, "by_time"),
            "by place": partial(self.contacts, by_place, "kt"),
        }

    def probes(self, edges: str) -> str:
        columns = "time::BIGINT AS seen, location AS place"
        if not self.meeting.metres:
            return f"(SELECT {columns}, location AS neighbour FROM {edges})"
        near = f"near_{self.meeting.metres}"
        return f"(SELECT {columns}, neighbour FROM {edges} JOIN {near} USING (location))"

    def by_place(self, table: str, probes: str, also: str = "true") -> str:
        return f"""{table} JOIN {probes} ON location = neighbour
                   WHERE abs(time - seen) <= {self.meeting.seconds} AND {self.window} AND {also}"""

    def by_buckets(self, table: str, probes: str) -> str:
        """At a busy place, a join on the place alone pairs each probe with all of its history."""
        reach = self.meeting.seconds
        width = sql.BUCKET_IN_REACHES * reach
        first, last = (f"((seen + {step}) // {width})::UINTEGER" for step in (-reach, reach))
        buckets = sql.probes_in_buckets(probes, first, last)
        return self.by_place(table, buckets, f"time // {width} = bucket")

    def encounters(self, case: Case) -> str:
        pairs = self.by_place(self.visits(case.other), self.probes(self.visits(case.object)))
        if not self.meeting.metres:
            return f"SELECT seen, place, time, location, 0 FROM {pairs}"
        return f"""SELECT seen, place, time, neighbour, {metres_between("a.", "b.")}
                   FROM (FROM {pairs}) JOIN locations a ON a.location = place
                   JOIN locations b ON b.location = neighbour"""

    def similar(self, join: Join, case: Case) -> str:
        pairs = join(self.probes(self.visits(case.object)))
        return f"""SELECT object, count(*) AS score FROM {pairs}
                   AND object <> {literal(case.object)} GROUP BY object
                   HAVING count(DISTINCT place) >= {self.cell.settings["minPlaces"]}
                   ORDER BY score DESC, object"""

    def unfollowed(self, table: str, reached: str) -> str:
        return f"""(SELECT time, location FROM {table} JOIN {reached} USING (object)
                    WHERE time >= since AND time < until AND {self.window})"""

    def contacts(self, join: Join, table: str, case: Case) -> str:
        def pairs(step: str) -> str:
            edges = self.visits(case.object) if step == "hop0" else self.unfollowed(table, step)
            return join(self.probes(edges))

        window = (self.cell.start, self.cell.end)
        return sql.contacts(literal(case.object), window, self.cell.settings["hops"], pairs)

    def contacts_by_key(self, join: Join, table: str, case: Case) -> str:
        """The same steps as a recursion, which is shorter to plan."""
        start, end = self.cell.start, self.cell.end
        edges = self.unfollowed(table, f"(FROM reached WHERE round < {self.cell.settings['hops']})")
        return f"""WITH RECURSIVE reached(object, since, until, hops, round) USING KEY (object) AS (
              SELECT {literal(case.object)}, {start}::BIGINT, {end}::BIGINT, 0, 0
              UNION ALL
              SELECT object, met, coalesce(since, {end}), coalesce(hops, hop), hop
              FROM (SELECT object, min(greatest(time, seen)) AS met
                    FROM {join(self.probes(edges))} GROUP BY object)
              LEFT JOIN recurring.reached USING (object),
                   (SELECT max(round) + 1 AS hop FROM reached)
              WHERE since IS NULL OR met < since)
            SELECT object, hops, since AS time FROM reached WHERE hops > 0 ORDER BY 3, 1"""
