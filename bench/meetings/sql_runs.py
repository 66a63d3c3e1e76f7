"""SQL that joins the intervals in `pairs` into meetings, and gives the three totals.

In the order of `lo`, an interval begins a meeting if it starts more than the gap after all earlier
ones of its objects have ended. Otherwise it adds the seconds by which it outlasts them. So totals
add up over chunks of time: a chunk counts the intervals that start in it, and also reads those
that start up to two thresholds earlier.
"""

from dataclasses import dataclass

from bench.meetings.sql_pairs import Dialect


@dataclass(frozen=True)
class Runs:
    """Counts the intervals that start from `start` to `end`. A method's text follows the CTEs."""

    dialect: Dialect
    gap: int
    start: int
    end: int

    @property
    def counts(self) -> str:
        return f"lo >= {self.start} AND lo < {self.end}"

    def parts(self, intervals: str) -> str:
        """Each of the `intervals` stands for `weight` pairs of edges in one meeting."""
        begins = f"lo - ended > {self.gap}"
        return f"""SELECT CASE WHEN {begins} THEN 1 ELSE 0 END AS n,
                CASE WHEN {begins} THEN hi - lo ELSE greatest(hi - ended, 0) END AS seconds, weight
            FROM (SELECT lo, hi, weight, coalesce(max(hi) OVER (PARTITION BY a, b ORDER BY lo
                    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS ended
                  FROM ({intervals}) i) w WHERE {self.counts}"""

    def totals(self, *parts: str) -> str:
        sums = ", ".join(f"coalesce(sum({name}), 0)" for name in ("n", "seconds", "weight"))
        return f"SELECT {sums} FROM ({' UNION ALL '.join(parts)}) parts"

    def lone(self, source: str) -> str:
        return f"""SELECT CAST(count(*) AS BIGINT) AS n, sum(hi - lo) AS seconds,
                   count(*) AS weight FROM {source} AND {self.counts}"""

    def by_window(self) -> str:
        return self.totals(self.parts("SELECT a, b, lo, hi, 1 AS weight FROM pairs"))

    def by_lone_edges(self) -> str:
        """Stores the pairs, and sorts only those that may be part of a longer meeting."""
        rest = self.parts("SELECT a, b, lo, hi, 1 AS weight FROM kept WHERE NOT is_lone")
        return f""", kept AS MATERIALIZED (SELECT * FROM pairs)
            {self.totals(self.lone("kept WHERE is_lone"), rest)}"""

    def by_lone_edges_in_one_pass(self) -> str:
        """The lone intervals fall into one group, so they are never stored."""
        keys = ", ".join(
            f"CASE WHEN is_lone THEN 0 ELSE {name} END AS key_{name}" for name in ("a", "b", "lo")
        )
        lone = "SELECT CAST(size AS BIGINT) AS n, lengths AS seconds, size AS weight FROM kept"
        rest = """SELECT key_a AS a, key_b AS b, key_lo AS lo, latest AS hi, size AS weight
                  FROM kept WHERE key_lo > 0"""
        return f""", kept AS MATERIALIZED (
              SELECT {keys}, max(hi) AS latest, count(*) AS size, sum(hi - lo) AS lengths
              FROM pairs WHERE NOT is_lone OR ({self.counts}) GROUP BY 1, 2, 3)
            {self.totals(f"{lone} WHERE key_lo = 0", self.parts(rest))}"""

    def by_lone_pairs(self) -> str:
        """Sorts only the intervals of the objects that have several together."""
        several = "(SELECT a, b FROM kept GROUP BY a, b HAVING count(*) > 1)"
        rest = f"SELECT a, b, lo, hi, 1 AS weight FROM kept WHERE (a, b) IN {several}"
        # Every interval counts as a meeting first, and the sorted ones are then corrected.
        undone = f"""SELECT -n AS n, -seconds AS seconds, -CAST(weight AS BIGINT) AS weight
                     FROM ({self.lone("rest WHERE true")}) u"""
        counted = f"""SELECT n, seconds, CAST(weight AS BIGINT) AS weight
                      FROM ({self.lone("kept WHERE true")}) u"""
        return f""", kept AS MATERIALIZED (SELECT a, b, lo, hi FROM pairs),
            rest AS MATERIALIZED ({rest})
            {self.totals(counted, undone, self.parts("SELECT * FROM rest"))}"""

    def by_buckets(self) -> str:
        """Intervals that start within one gap are in one meeting, so they merge before the sort."""
        bucket = self.dialect.divide.format(f"(lo - {self.start - 2 * self.gap})", self.gap)
        merged = f"""SELECT a, b, min(lo) AS earliest, max(hi) AS latest, count(*) AS weight
                     FROM pairs WHERE lo < {self.end} GROUP BY a, b, {bucket}"""
        return self.totals(
            self.parts(f"SELECT a, b, earliest AS lo, latest AS hi, weight FROM ({merged}) m")
        )
