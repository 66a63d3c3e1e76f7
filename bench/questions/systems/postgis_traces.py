"""PostGIS's questions about the ends and the hops of traces."""

from bench.peers.questions import Cell
from bench.peers.systems.postgis import WINDOW, PostGIS
from bench.questions.systems import sql
from bench.questions.systems.postgis_scans import hops_in_parts, side_by_side

STEPS = ("lastSeen", "flows")


def last_seen(cell: Cell) -> dict[str, str]:
    def last_of(key: str) -> str:
        edges = f"edges WHERE object = {key} AND {WINDOW} ORDER BY time DESC LIMIT 1"
        return f"(SELECT object, time, location FROM {edges}) e"

    if cell.question == "lastSeen":
        lasts = {"lookup": last_of("$3")}
    else:
        lasts = {
            "each object": f"objects o CROSS JOIN LATERAL {last_of('o.object')}",
            "distinct on": f"""(SELECT DISTINCT ON (object) * FROM edges WHERE {WINDOW}
                                ORDER BY object DESC, time DESC) e""",
        }
    columns = "e.object, time, location, lat, lon"
    return {
        name: f"SELECT {columns} FROM {last} JOIN locations USING (location)"
        for name, last in lasts.items()
    }


def flows(db: PostGIS, cell: Cell) -> dict[str, str]:
    gap = cell.settings.get("gap")
    moved = "before <> location" + (f" AND time - earlier <= {db.span(gap)}" if gap else "")
    key = db.key_type
    route = f"before {key}, location {key}"

    def by_trips(parts: list[str]) -> str:
        trips = [f"SELECT object, before, location FROM {hops} WHERE {moved}" for hops in parts]
        return sql.flows(side_by_side(trips, f"object {key}, {route}"))

    def by_routes(parts: list[str]) -> str:
        """Each process groups its own trips, and lists their objects."""
        grouped = "before, location, count(*), array_agg(object)"
        routes = [f"SELECT {grouped} FROM {hops} WHERE {moved} GROUP BY 1, 2" for hops in parts]
        return sql.flows(
            side_by_side(routes, f"{route}, own bigint, objects {key}[]"),
            trips="sum(own)::bigint",
            objects="sum((SELECT count(DISTINCT o) FROM unnest(objects) o))::bigint",
        )

    hops = hops_in_parts(db)
    return {
        "by object, routes": by_routes(hops["by object"]),
        "by object, trips": by_trips(hops["by object"]),
        "each object, routes": by_routes(hops["each object"]),
        "by time, trips": by_trips(hops["by time"]),
    }


def queries(db: PostGIS, cell: Cell) -> dict[str, str]:
    return last_seen(cell) if cell.step == "lastSeen" else flows(db, cell)
