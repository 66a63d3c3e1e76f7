"""PostGIS's stays. With a distance they need a loop, as a run's end depends on where it began."""

from bench.peers.questions import Cell
from bench.peers.systems.postgis import WINDOW, PostGIS, each
from bench.peers.systems.sql import chord_squared, chord_squared_of
from bench.questions.systems import sql
from bench.questions.systems.postgis_scans import (
    BY_TIME,
    hops_in,
    hops_in_parts,
    shares,
    side_by_side,
)

STEPS = ("stays",)
PLACED = "JOIN locations USING (location)"
# A function for each source of edges, so that each has a plan of its own.
SOURCES = {
    "stays_of_one": f"""edges, {each("locations WHERE location = edges.location", "x, y, z")} l
                        WHERE object = $3 AND {WINDOW}""",
    "stays_by_object": f"edges {PLACED} WHERE object BETWEEN $3 AND $4 AND {WINDOW}",
    "stays_by_time": f"{BY_TIME} {PLACED} WHERE object BETWEEN $3 AND $4",
}


def definitions(db: PostGIS) -> list[str]:
    """The functions take the window, the first and last object, and the thresholds."""
    key, time = db.key_type, db.time_type
    span = "interval" if db.workload.text else "integer"
    end_run = """IF finish - first.time >= shortest THEN
                   who := first.object; place := first.location; start := first.time; RETURN NEXT;
                 END IF"""
    edge = f"object {key}, time {time}, location {key}, x float8, y float8, z float8"
    return [f"CREATE TYPE placed_edge AS ({edge})"] + [
        f"""CREATE FUNCTION {name}(
              {time}, {time}, {key}, {key}, gap {span}, shortest {span}, reach float8)
            RETURNS TABLE (who {key}, place {key}, start {time}, finish {time}, size integer)
            LANGUAGE plpgsql STABLE PARALLEL SAFE COST 1e9 AS $$
            DECLARE edge placed_edge; first placed_edge;
            BEGIN
              FOR edge IN SELECT object, time, location, x, y, z FROM {source} ORDER BY 1, 2 LOOP
                IF edge.time - finish <= gap AND {chord_squared("edge.", "first.")} <= reach
                   AND edge.object = first.object THEN
                  size := size + 1;
                ELSE
                  {end_run};
                  first := edge; size := 1;
                END IF;
                finish := edge.time;
              END LOOP;
              {end_run};
            END $$"""
        for name, source in SOURCES.items()
    ]


def queries(db: PostGIS, cell: Cell) -> dict[str, str]:
    gap, least = db.span(cell.meeting.seconds), db.span(cell.settings["min"])

    reach = f"{chord_squared_of(cell.meeting.metres):.17e}"

    def loop(function: str, first: str, last: str) -> str:
        return f"SELECT * FROM {function}($1, $2, {first}, {last}, {gap}, {least}, {reach})"

    if cell.question == "stays":
        queries = {"loop": loop("stays_of_one", "$3", "$3")}
        if not cell.meeting.metres:
            hops = hops_in(f"edges WHERE object = $3 AND {WINDOW}")
            queries["window"] = sql.stays_in_place(hops, gap, least)
        return queries
    if not cell.meeting.metres:
        key, time = db.key_type, db.time_type
        columns = f"object {key}, location {key}, start {time}, finish {time}, count bigint"
        return {
            name: side_by_side([sql.stays_in_place(hops, gap, least) for hops in parts], columns)
            for name, parts in hops_in_parts(db).items()
        }

    def in_shares(function: str) -> str:
        return " UNION ALL ".join(loop(function, f"'{a}'", f"'{b}'") for a, b in shares(db))

    own = loop("stays_of_one", "object", "object")
    return {
        "by object": in_shares("stays_by_object"),
        "each object": f"SELECT s.* FROM objects, LATERAL ({own}) s",
        "by time": in_shares("stays_by_time"),
    }
