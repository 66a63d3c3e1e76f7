"""DuckDB with the same two orders, and for each question every good way we know to write it."""

import math
from pathlib import Path

import duckdb

from bench.questions import CLONE_KMH, MEETING_METRES, MEETING_SECONDS, Case, Question, Rows

EARTH_METRES = 6_371_008.8
MEETING_DEGREES = math.degrees(MEETING_METRES / EARTH_METRES) * 1.001
METRES_PER_SECOND = CLONE_KMH / 3.6


def metres(a: str, b: str) -> str:
    squares = " + ".join(f"({a}.{axis} - {b}.{axis}) ** 2" for axis in "xyz")
    return f"{2 * EARTH_METRES} * asin(sqrt({squares}) / 2)"


def in_window(case: Case) -> str:
    return f"time >= {case.start} AND time < {case.end}"


def visits(case: Case, shopper: int) -> str:
    return f"(SELECT time, location FROM kt WHERE object = {shopper} AND {in_window(case)})"


class DuckDb:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.connection = duckdb.connect(path)
        self.connection.execute("SET enable_progress_bar = false")
        self.seconds_to_cross = 0

    def load(self, events: Path, locations: Path) -> None:
        self.connection.execute(
            """CREATE TABLE kt AS FROM read_csv(?, header = true, auto_detect = false,
                 columns = {object: 'INTEGER', time: 'UINTEGER', location: 'INTEGER'})
               ORDER BY object, time""",
            [str(events)],
        )
        self.connection.execute("CREATE TABLE st AS FROM kt ORDER BY location, time")
        self.connection.execute(
            """CREATE TABLE locations AS
               SELECT location::INTEGER AS location, lat, lon,
                      cos(radians(lat)) * cos(radians(lon)) AS x,
                      cos(radians(lat)) * sin(radians(lon)) AS y, sin(radians(lat)) AS z
               FROM read_csv(?)""",
            [str(locations)],
        )
        self.connection.execute("CHECKPOINT")

    def prepare(self) -> None:
        """Works out, untimed, what suits the benchmark's own thresholds."""
        self.connection.execute(
            f"""CREATE TEMP TABLE near AS
                SELECT a.location, b.location AS neighbour FROM locations a JOIN locations b
                ON b.lat BETWEEN a.lat - {MEETING_DEGREES} AND a.lat + {MEETING_DEGREES}
                WHERE {metres("a", "b")} <= {MEETING_METRES} ORDER BY ALL"""
        )
        squares = " + ".join(f"(max({axis}) - min({axis})) ** 2" for axis in "xyz")
        width = f"{2 * EARTH_METRES} * asin(least(1, sqrt({squares}) / 2))"
        self.seconds_to_cross = self.ask(
            f"SELECT ceil({width} / {METRES_PER_SECOND})::INTEGER FROM locations"
        )[0][0]

    def ask(self, sql: str) -> Rows:
        return self.connection.execute(sql).fetchall()

    def close(self) -> None:
        self.connection.close()

    def trace(self, case: Case) -> Rows:
        rows = self.ask(
            f"""SELECT time, location, lat, lon FROM {visits(case, case.shopper)}
                JOIN locations USING (location) ORDER BY time, location"""
        )
        return [row[:2] for row in rows]

    def similarity(self, case: Case) -> Rows:
        return self.ask(
            f"""SELECT count(*) FROM {visits(case, case.shopper)} a JOIN near USING (location)
                JOIN {visits(case, case.other)} b ON b.location = neighbour
                WHERE abs(a.time::BIGINT - b.time) <= {MEETING_SECONDS}"""
        )

    def probes(self, case: Case) -> str:
        return f"""SELECT neighbour, time::BIGINT AS seen FROM {visits(case, case.shopper)}
                   JOIN near USING (location)"""

    def scores(self, case: Case, probes: str, also: str = "true") -> Rows:
        return self.ask(
            f"""SELECT object, count(*) FROM st JOIN ({probes}) p(neighbour, seen)
                ON location = neighbour
                WHERE abs(time - seen) <= {MEETING_SECONDS} AND {in_window(case)}
                  AND object <> {case.shopper} AND {also} GROUP BY object ORDER BY object"""
        )

    def similar_by_distance(self, case: Case) -> Rows:
        """Finds the neighbours in the query itself, as pastdb does, so it suits any distance."""
        return self.scores(
            case,
            f"""SELECT b.location, time::BIGINT FROM {visits(case, case.shopper)} v
                JOIN locations a ON a.location = v.location JOIN locations b
                ON b.lat BETWEEN a.lat - {MEETING_DEGREES} AND a.lat + {MEETING_DEGREES}
                WHERE {metres("a", "b")} <= {MEETING_METRES}""",
        )

    def similar_by_join(self, case: Case) -> Rows:
        return self.scores(case, self.probes(case))

    def similar_in_two_steps(self, case: Case) -> Rows:
        """With the locations spelled out, zone maps can pass over row groups."""
        probes = self.ask(self.probes(case))
        if not probes:
            return []
        listed = ", ".join(str(location) for location in {probe[0] for probe in probes})
        return self.scores(case, "VALUES " + ", ".join(map(str, probes)), f"location IN ({listed})")

    def clones_among(self, neighbours: str) -> Rows:
        return self.ask(
            f"""SELECT DISTINCT object FROM ({neighbours}) n
                JOIN locations a ON a.location = n.location JOIN locations b ON b.location = before
                WHERE gap < {self.seconds_to_cross}
                  AND {metres("a", "b")} > {METRES_PER_SECOND} * gap ORDER BY object"""
        )

    def clones_by_window(self, case: Case) -> Rows:
        return self.clones_among(
            f"""SELECT object, location, lag(location) OVER w AS before,
                       time::BIGINT - lag(time) OVER w AS gap
                FROM kt WHERE {in_window(case)} WINDOW w AS (PARTITION BY object ORDER BY time)"""
        )

    def clones_in_stored_order(self, case: Case) -> Rows:
        """Streams without sorting, by relying on the order of the table's rows."""
        return self.clones_among(
            f"""SELECT object, location, lag(location) OVER () AS before,
                       time::BIGINT - lag(time) OVER () AS gap
                FROM kt WHERE {in_window(case)} QUALIFY lag(object) OVER () = object"""
        )

    def questions(self) -> dict[str, dict[str, Question]]:
        return {
            "trace": {"lookup": self.trace},
            "similarity": {"join": self.similarity},
            "similar": {
                "by distance": self.similar_by_distance,
                "neighbour table": self.similar_by_join,
                "two steps": self.similar_in_two_steps,
            },
            "clones": {
                "window": self.clones_by_window,
                "stored order": self.clones_in_stored_order,
            },
        }
