"""DuckDB's stays within a distance, on raw points, and the trips between them.

Where a run ends depends on where it began, which no window function can express. So a recursion
takes all traces at once, and jumps in each from one run's first edge, its anchor, to the next
run's. It looks for that edge in one block of rows at a time.
"""

from dataclasses import dataclass

from bench.movement.sql_walks import point_key
from bench.movement.workloads import Thresholds
from bench.peers.systems import sql


@dataclass(frozen=True)
class Stays:
    shares: list[str]  # Tables of edges in the stored order, with their row's number as `n`.
    thresholds: Thresholds
    block_rows: int

    def over_shares(self, columns: str) -> str:
        return " UNION ALL ".join(f"SELECT {columns} FROM {share}" for share in self.shares)

    def runs(self) -> str:
        """Defines `runs`. A run is `cut` if it begins a trace or follows a gap."""
        points = self.over_shares(
            f"""n, time, lat, lon, lag(object) OVER () IS DISTINCT FROM object
                OR time::BIGINT - lag(time) OVER () > {self.thresholds.gap} AS cut"""
        )
        near = sql.within("p.", "anchor.", self.thresholds.stay_metres)
        return f"""WITH RECURSIVE blocks AS MATERIALIZED (
              SELECT n // {self.block_rows} AS block, list(p) AS points
              FROM (SELECT n, time, cut, {sql.unit_vector()} FROM ({points})) p GROUP BY block),
            walk(block, anchor, is_new) AS (
              SELECT block, unnest(list_filter(points, lambda p: p.cut)), true FROM blocks
              UNION ALL
              SELECT block + (found IS NULL)::INTEGER, coalesce(found, anchor), found IS NOT NULL
              FROM (SELECT block, anchor, list_min(list_filter(
                      points, lambda p: p.n > anchor.n AND (p.cut OR NOT {near}))) AS found
                    FROM walk JOIN blocks USING (block))
              WHERE found.cut IS NOT TRUE),
            runs AS MATERIALIZED (
              SELECT n AS first, cut, time AS start,
                     coalesce(lead(n) OVER w, (SELECT count(*) FROM kt)) - 1 AS last,
                     if(lead(cut) OVER w, NULL, lead(time) OVER w) AS next
              FROM (SELECT unnest(anchor) FROM walk WHERE is_new) WINDOW w AS (ORDER BY n))"""

    def long_runs(self, until: str) -> str:
        """Looks up the last edge only of the runs that may be long enough."""
        end = "coalesce(next, time)" if until == "next" else "time"
        least = self.thresholds.stay
        return f"""(SELECT first, last, start, {end} AS "end"
                    FROM kt JOIN (FROM runs WHERE next IS NULL OR next - start >= {least})
                    ON kt.rowid = last WHERE {end} - start >= {least})"""

    def stays(self, until: str) -> str:
        return f"""{self.runs()}
            SELECT object, {point_key()} AS location, start, "end", last - first + 1 AS count,
                   "end" - start AS duration
            FROM kt JOIN {self.long_runs(until)} ON kt.rowid = first"""

    def trips(self) -> str:
        """A trip goes from the row where one break `opens` it to where the next `closes` it."""
        legs = self.over_shares("*, lag(lat) OVER () AS lat0, lag(lon) OVER () AS lon0")
        rows = self.block_rows
        return f"""{self.runs()},
            breaks(closes, opens) AS (
              SELECT first, last FROM {self.long_runs("last")}
              UNION ALL SELECT first - 1, first FROM runs WHERE cut
              UNION ALL SELECT count(*) - 1, NULL FROM kt),
            trips AS (
              SELECT first, last, unnest(range(first // {rows}, last // {rows} + 1)) AS block
              FROM (SELECT opens AS first, lead(closes) OVER (ORDER BY closes, opens) AS last
                    FROM breaks) WHERE last > first)
            SELECT object, {point_key("arg_min(lat, n)", "arg_min(lon, n)")} AS "from",
                   {point_key("arg_max(lat, n)", "arg_max(lon, n)")} AS "to", min(time) AS start,
                   max(time) AS "end", max(time) - min(time) AS duration,
                   sum({sql.raw_metres()}) FILTER (n > first) AS distance, count(*) AS count
            FROM ({legs}) JOIN trips ON n // {rows} = block AND n BETWEEN first AND last
            GROUP BY object, first"""
