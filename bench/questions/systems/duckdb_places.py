"""DuckDB's questions about places. Shapes are plain arithmetic, on a table of a few thousand."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import pairwise

from bench.peers.questions import Case, Key
from bench.peers.systems import sql
from bench.questions import shapes
from bench.questions.systems.duckdb_queries import Queries, Query


def in_box(south: float, west: float, north: float, east: float) -> str:
    return f"lat BETWEEN {south:.17e} AND {north:.17e} AND lon BETWEEN {west:.17e} AND {east:.17e}"


def in_circle(case: Case) -> str:
    lat, lon = math.radians(case.lat), math.radians(case.lon)
    x, y, z = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    least = math.cos(shapes.NEAR_METRES / sql.EARTH_METRES)
    return f"x * {x:.17e} + y * {y:.17e} + z * {z:.17e} >= {least:.17e}"


def in_polygon(case: Case) -> str:
    """Selects the points from which a ray to the east crosses an odd number of sides."""
    rings = shapes.rings(case.lat, case.lon)
    lats, lons = zip(*rings[0], strict=True)
    sides = [
        [min(a[0], b[0]), max(a[0], b[0]), *a, (b[1] - a[1]) / (b[0] - a[0])]
        for ring in rings
        for a, b in pairwise(ring)
        if a[0] != b[0]
    ]
    crossed = "lat >= s[1] AND lat < s[2] AND lon < s[4] + (lat - s[3]) * s[5]"
    return f"""{in_box(min(lats), min(lons), max(lats), max(lons))}
               AND len(list_filter('{sides}'::DOUBLE[][], lambda s: {crossed})) % 2 = 1"""


INSIDE = {
    "near": in_circle,
    "box": lambda case: in_box(*shapes.box(case.lat, case.lon)),
    "area": in_polygon,
}


class Places(Queries):
    STEPS = (*shapes.SHAPES, "hourly")

    def queries(self) -> dict[str, Query]:
        if self.cell.step == "hourly":
            return {
                "by place": partial(self.hourly, "st"),
                "by time": partial(self.hourly, "by_time"),
            }
        return {
            "by place": partial(self.count, "st", False),
            "by place, two steps": partial(self.count, "st", True),
            "by time": partial(self.count, "by_time", False),
        }

    def at_one_of(self, locations: Iterable[Key]) -> str:
        """With the locations spelled out, zone maps can pass over row groups."""
        kind = "::place" if self.db.workload.text else ""
        return f"location IN ({', '.join(sql.literal(key) + kind for key in locations) or 'NULL'})"

    def count(self, table: str, spelled_out: bool, case: Case) -> str:
        inside = f"SELECT location FROM locations WHERE {INSIDE[self.cell.step](case)}"
        there = f"location IN ({inside})"
        if spelled_out:
            there = self.at_one_of(row[0] for row in self.db.ask(inside))
        counted = "DISTINCT object" if self.cell.question.endswith("objects") else "*"
        return f"SELECT count({counted}) FROM {table} WHERE {self.window} AND {there}"

    def hourly(self, table: str, case: Case) -> str:
        return f"""SELECT location, time // 3600 * 3600 AS hour, count(*) FROM {table}
                   WHERE {self.window} AND {self.at_one_of(case.locations)} GROUP BY ALL"""
