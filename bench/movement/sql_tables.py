"""DuckDB's ways to make the tables of `summarize`, by name."""

import math

from bench.movement.sql_walks import point_key
from bench.peers.questions import DAY
from bench.peers.systems.sql import EARTH_METRES

ORDERS = {"by place": "st", "by object": "kt"}


def by_location() -> dict[str, str]:
    return {
        name: f"SELECT location, count(*) AS count FROM {table} GROUP BY location"
        for name, table in ORDERS.items()
    }


def objects_by_location_and_day() -> dict[str, str]:
    day = f"time // {DAY} * {DAY} AS day"
    packed = f"(location::BIGINT << 48) + ((time // {DAY})::BIGINT << 32) + object"
    return {
        "packed": f"""SELECT visit >> 16 AS location, (visit & 65535) * {DAY} AS day, objects
            FROM (SELECT key >> 32 AS visit, count(*) AS objects
                  FROM (SELECT DISTINCT {packed} AS key FROM st)
                  GROUP BY ALL)""",
        "distinct": f"""SELECT location, {day}, count(DISTINCT object) AS objects
                        FROM st GROUP BY ALL""",
        "lists": f"""SELECT location, {day}, list_unique(list(object)) AS objects
                     FROM st GROUP BY ALL""",
    }


def by_weekday_and_hour(zone: str) -> dict[str, str]:
    """Converts each hour and not each edge, which is right where offsets are whole hours."""
    return {
        name: f"""SELECT isodow(clock) AS weekday, hour(clock) AS hour, sum(n)::BIGINT AS count
            FROM (SELECT timezone('{zone}', to_timestamp(hours * 3600)) AS clock, n
                  FROM (SELECT time // 3600 AS hours, count(*) AS n FROM {table} GROUP BY ALL))
            GROUP BY ALL"""
        for name, table in ORDERS.items()
    }


class Grid:
    """The grid of `cell`: bands of equal height, each cut into cells about as wide."""

    def __init__(self, cell_metres: int) -> None:
        self.bands = math.ceil(math.pi * EARTH_METRES / cell_metres)
        self.height = f"{180 / self.bands:.17e}"
        self.middle = f"((band + 0.5::DOUBLE) * {self.height} - 90)"
        self.width = f"(360 / ceil({2 * self.bands} * cos(radians({self.middle}))))"

    def placed(self, points: str, with_table: bool) -> str:
        """Each point with its `band` and `square`. A table of widths saves the cosines."""
        banded = f"(SELECT *, floor((lat + 90) / {self.height})::INTEGER AS band FROM {points})"
        if not with_table:
            return f"(SELECT *, floor((lon + 180) / {self.width})::INTEGER AS square FROM {banded})"
        widths = f"""(SELECT band, {self.width} AS width
                      FROM (SELECT range::INTEGER AS band FROM range({self.bands})))"""
        return f"""(SELECT *, floor((lon + 180) / width)::INTEGER AS square
                    FROM {banded} JOIN {widths} USING (band))"""

    def grouped(self, points: str, with_table: bool, columns: str) -> str:
        centre = point_key(self.middle, f"(square + 0.5::DOUBLE) * {self.width} - 180")
        return f"""SELECT {centre} AS square, * EXCLUDE (band, square) FROM (
                     SELECT band, square, {columns} FROM {self.placed(points, with_table)}
                     GROUP BY ALL)"""

    def of_raw_points(self, columns: str) -> dict[str, str]:
        return {
            f"{name}{', table of widths' * with_table}": self.grouped(table, with_table, columns)
            for with_table in (False, True)
            for name, table in ORDERS.items()
        }

    def density(self, raw: bool) -> dict[str, str]:
        if raw:
            return self.of_raw_points("count(*) AS count")
        return {
            name: self.grouped(
                f"(FROM ({counts}) JOIN locations USING (location))",
                False,
                "sum(count)::BIGINT AS count",
            )
            for name, counts in by_location().items()
        }

    def objects_by_hour(self) -> dict[str, str]:
        return self.of_raw_points("time // 3600 * 3600 AS hour, count(DISTINCT object) AS objects")
