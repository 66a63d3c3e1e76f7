"""How PostgreSQL walks all traces. It runs no window function in parallel unless it is made to."""

from bench.peers.questions import Key
from bench.peers.systems.postgis import WINDOW, PostGIS
from bench.questions.systems import sql

# The window's edges, in a subquery that the planner must not answer from the index on objects.
BY_TIME = f"(SELECT * FROM edges WHERE {WINDOW} OFFSET 0) e"
ROWS_OF = """CREATE FUNCTION rows_of(query text) RETURNS SETOF record
             LANGUAGE plpgsql STABLE PARALLEL SAFE COST 1e9
             AS 'BEGIN RETURN QUERY EXECUTE query; END'"""


def shares(db: PostGIS) -> list[tuple[Key, Key]]:
    return list(db.ask(sql.shares()))


def side_by_side(queries: list[str], columns: str) -> str:
    """The union of the queries, each in its own process. `columns` has names and types."""
    return " UNION ALL ".join(
        f"SELECT * FROM rows_of($query${query}$query$) r({columns})" for query in queries
    )


def hops_in(edges: str) -> str:
    return f"""(SELECT object, location, time, lag(location) OVER w AS before,
                       lag(time) OVER w AS earlier
                FROM {edges} WINDOW w AS ({sql.TRACE_ORDER})) h"""


def hops_in_parts(db: PostGIS) -> dict[str, list[str]]:
    """Ways to get the hops of all objects. No object is in two parts."""
    ranges = [f"object BETWEEN '{first}' AND '{last}'" for first, last in shares(db)]
    lookup = hops_in(f"edges WHERE object = o.object AND {WINDOW}")
    return {
        "by object": [hops_in(f"edges WHERE {own} AND {WINDOW}") for own in ranges],
        "each object": [
            f"(SELECT h.* FROM (SELECT * FROM objects WHERE {own}) o, LATERAL {lookup}) h"
            for own in ranges
        ],
        "by time": [hops_in(f"{BY_TIME} WHERE {own}") for own in ranges],
    }
