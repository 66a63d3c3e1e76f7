"""PostGIS's questions about objects that meet."""

from bench.peers.questions import Cell
from bench.peers.systems.postgis import WINDOW, PostGIS, each, near_in_time
from bench.peers.systems.sql import metres_between, within
from bench.questions.systems import sql

STEPS = ("encounters", "similar", "contacts")
VISITS = f"(SELECT time AS seen, location AS place FROM edges WHERE object = $3 AND {WINDOW}) v"


def probes(cell: Cell, visits: str) -> str:
    """Each `neighbour` to look at, for an edge that was `seen` at `place`."""
    if not cell.meeting.metres:
        return f"{visits}, LATERAL (SELECT place AS neighbour) n"
    return f"{visits}, {each(f'near_{cell.meeting.metres} WHERE location = place', 'neighbour')} n"


def pairs(db: PostGIS, cell: Cell, visits: str) -> str:
    around = f"edges WHERE location = neighbour AND {near_in_time(db.span(cell.meeting.seconds))}"
    return f"{probes(cell, visits)}, {each(around, 'object, time')} o"


def encounters(db: PostGIS, cell: Cell) -> dict[str, str]:
    reach, metres = db.span(cell.meeting.seconds), cell.meeting.metres
    other = each(f"edges WHERE object = $4 AND {near_in_time(reach)}", "time, location")
    pairs = {
        "by time": f"{VISITS}, {other} o",
        "join": f"""{VISITS} JOIN (SELECT * FROM edges WHERE object = $4 AND {WINDOW} OFFSET 0) o
                    ON time BETWEEN seen - {reach} AND seen + {reach}""",
    }
    distance, close = "0", "WHERE location = place"
    if metres:
        distance = metres_between("a.", "b.")
        close = f""", {each("locations WHERE location = place", "x, y, z")} a,
                      {each("locations WHERE location = o.location", "x, y, z")} b
                    WHERE {within("a.", "b.", metres)}"""
    return {
        name: f"SELECT seen, place, time, location, {distance} FROM {source} {close}"
        for name, source in pairs.items()
    }


def similar(db: PostGIS, cell: Cell) -> dict[str, str]:
    met, least = pairs(db, cell, VISITS), cell.settings["minPlaces"]
    return {
        "distinct": f"""SELECT object, count(*) FROM {met} GROUP BY object
            HAVING object <> $3 AND count(DISTINCT place) >= {least} ORDER BY 2 DESC, 1""",
        "grouped twice": f"""SELECT object, sum(score)::bigint
            FROM (SELECT object, count(*) AS score FROM {met} GROUP BY object, place) p
            GROUP BY object HAVING object <> $3 AND count(*) >= {least} ORDER BY 2 DESC, 1""",
    }


def contacts(db: PostGIS, cell: Cell) -> dict[str, str]:
    def visits(followed: str) -> str:
        edges = "edges WHERE object = f.object AND time >= since AND time < until"
        columns = "time AS seen, location AS place"
        return f"(SELECT seen, place FROM {followed} f, {each(edges, columns)} e) v"

    def by_lookups(followed: str) -> str:
        """In the order of the index."""
        return pairs(db, cell, f"(SELECT * FROM {visits(followed)} ORDER BY place, seen) v")

    def by_buckets(followed: str) -> str:
        if followed == "hop0":
            return by_lookups(followed)
        reach = db.span(cell.meeting.seconds)
        width = db.span(sql.BUCKET_IN_REACHES * cell.meeting.seconds)
        bucket = f"date_bin({width}, {{}}, $1)" if db.workload.text else f"({{}}) / {width}"
        buckets = sql.probes_in_buckets(
            f"(SELECT seen, neighbour FROM {probes(cell, visits(followed))})",
            *(bucket.format(f"seen {sign} {reach}") for sign in "-+"),
        )
        return f"""(SELECT * FROM edges WHERE {WINDOW} OFFSET 0) e JOIN {buckets}
                   ON location = neighbour AND {bucket.format("time")} = bucket
                   WHERE time BETWEEN seen - {reach} AND seen + {reach}"""

    hops = cell.settings["hops"]
    start, window = f"$3::{db.key_type}", (f"$1::{db.time_type}", f"$2::{db.time_type}")
    return {
        "lookups": sql.contacts(start, window, hops, by_lookups),
        "time buckets": sql.contacts(start, window, hops, by_buckets),
    }


def queries(db: PostGIS, cell: Cell) -> dict[str, str]:
    return {"encounters": encounters, "similar": similar, "contacts": contacts}[cell.step](db, cell)
