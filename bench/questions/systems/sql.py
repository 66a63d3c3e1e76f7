"""Pieces of SQL that DuckDB and PostgreSQL read alike.

No object here has two edges at one time, so time alone orders a trace.
"""

import os
from collections.abc import Callable

from bench.peers.questions import Key

TOP_FLOWS = 10
TRACE_ORDER = "PARTITION BY object ORDER BY time"
# Wide enough that half of the probes need only one bucket of time.
BUCKET_IN_REACHES = 4


def shares() -> str:
    """A query for the first and the last object that each core is to walk."""
    share = f"ntile({len(os.sched_getaffinity(0))}) OVER (ORDER BY object) AS share"
    return f"""SELECT min(object), max(object) FROM (SELECT object, {share} FROM objects) o
               GROUP BY share"""


def contacts(start: Key, window: tuple[Key, Key], hops: int, pairs: Callable[[str], str]) -> str:
    """One query, with a step for each hop.

    A step holds the objects that it reached sooner than the steps before it. Only their edges from
    `since` to `until` have not been followed yet. `pairs` names a step, and gives a source of the
    `object` and `time` of each edge that meets one of those edges, whose time is `seen`.
    Once every object is reached, nothing after the latest of them can matter.
    """
    since, until = window

    def steps(first: int, end: int) -> str:
        return " UNION ALL ".join(f"SELECT * FROM hop{hop}" for hop in range(first, end))

    parts = [f"hop0(object, since, until, hops) AS (SELECT {start}, {since}, {until}, 0)"]
    for hop in range(1, hops + 1):
        followed = f"hop{hop - 1}"
        if hop > 2:
            followed = f"""(SELECT object, since, least(until, (
                  SELECT max(since) FROM known{hop}
                  HAVING count(*) = (SELECT count(*) FROM objects))) AS until FROM {followed})"""
        parts += [
            f"""known{hop} AS (
                  SELECT object, min(since) AS since FROM ({steps(0, hop)}) s GROUP BY object)""",
            f"""hop{hop} AS (
                  SELECT object, met AS since, coalesce(since, {until}) AS until, {hop} AS hops
                  FROM (SELECT object, min(greatest(time, seen)) AS met
                        FROM {pairs(followed)} GROUP BY object) m
                  LEFT JOIN known{hop} USING (object) WHERE since IS NULL OR met < since)""",
        ]
    return f"""WITH {", ".join(parts)}
               SELECT object, min(hops) AS hops, min(since) AS time FROM ({steps(1, hops + 1)}) s
               GROUP BY object ORDER BY 3, 1"""


def stays_in_place(hops: str, gap: Key, least: Key, order: str = TRACE_ORDER) -> str:
    """With no distance, a run is a chain of hops from a location to itself, and those are few.

    `hops` has each edge with the location `before` it, and that one's time `earlier`.
    """
    return f"""SELECT object, location, min(earlier) AS start, max(time) AS "end",
                      count(*) + 1 AS count
        FROM (SELECT *, sum(begins::integer) OVER ({order} ROWS UNBOUNDED PRECEDING) AS run FROM (
                SELECT object, location, earlier, time,
                       earlier IS DISTINCT FROM lag(time) OVER ({order}) AS begins
                FROM {hops} WHERE location = before AND time - earlier <= {gap}) h) r
        GROUP BY object, location, run HAVING max(time) - min(earlier) >= {least}"""


def probes_in_buckets(probes: str, first: str, last: str) -> str:
    """Each probe with the time `bucket` where its reach begins, and again where it ends."""
    return f"""(WITH probes AS MATERIALIZED {probes} SELECT *, {first} AS bucket FROM probes
                UNION ALL SELECT *, {last} FROM probes WHERE {last} <> {first}) b"""


def flows(
    made: str, trips: str = "count(*)", objects: str = "count(DISTINCT object)", kept: bool = True
) -> str:
    """From a query for trips from `before` to `location`. Counts objects only for the top."""
    return f"""WITH made AS {"" if kept else "NOT"} MATERIALIZED ({made})
        SELECT "from", "to", trips, {objects}
        FROM (SELECT before AS "from", location AS "to", {trips} AS trips FROM made
              GROUP BY before, location
              ORDER BY trips DESC, before::text, location::text LIMIT {TOP_FLOWS}) top
        JOIN made ON before = "from" AND location = "to"
        GROUP BY 1, 2, 3 ORDER BY trips DESC, "from"::text, "to"::text"""
