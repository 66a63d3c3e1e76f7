"""PostGIS's questions about places."""

from bench.peers.questions import Cell
from bench.peers.systems.postgis import POSTGIS_EARTH_METRES, WINDOW, PostGIS, each
from bench.peers.systems.sql import EARTH_METRES
from bench.questions import shapes

STEPS = (*shapes.SHAPES, "hourly")
NEAR_METRES = shapes.NEAR_METRES * POSTGIS_EARTH_METRES / EARTH_METRES
INSIDE = {
    "near": f"ST_DWithin(point, ST_Point($4, $3, 4326)::geography, {NEAR_METRES}, false)",
    "box": """point::geometry && ST_MakeEnvelope($4, $3, $6, $5, 4326)
              AND lat BETWEEN $3 AND $5 AND lon BETWEEN $4 AND $6""",
    "area": "ST_Intersects(point::geometry, (SELECT ST_GeomFromText($3, 4326)))",
}


def hourly(db: PostGIS) -> dict[str, str]:
    hour = "date_bin('1 h', time, $1)" if db.workload.text else "time / 3600 * 3600"
    counts = f"edges WHERE location = l.location AND {WINDOW} GROUP BY 1"
    return {
        "grouped": f"""SELECT location, {hour}, count(*) FROM edges
                       WHERE location = ANY ($3) AND {WINDOW} GROUP BY 1, 2""",
        "each location": f"""SELECT * FROM unnest($3::{db.key_type}[]) l(location),
                             {each(counts, f"{hour}, count(*)")} c""",
    }


def queries(db: PostGIS, cell: Cell) -> dict[str, str]:
    if cell.step == "hourly":
        return hourly(db)
    inside = f"SELECT location FROM locations WHERE {INSIDE[cell.step]}"
    sources = {
        "array": f"edges WHERE location = ANY (ARRAY({inside})) AND {WINDOW}",
        "join": f"edges WHERE location IN ({inside}) AND {WINDOW}",
    }
    if cell.question.endswith("visits"):
        return {name: f"SELECT count(*) FROM {source}" for name, source in sources.items()}
    return {
        name: f"SELECT count(*) FROM (SELECT DISTINCT object FROM {source}) o"
        for name, source in sources.items()
    }
