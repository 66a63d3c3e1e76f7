"""PostgreSQL with PostGIS: one table, two covering indexes, and prepared statements over TCP."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import cached_property

import psycopg

from bench.peers.questions import Cell, Rows, Way
from bench.peers.systems import sql
from bench.peers.systems.postgres_server import PostgresServer
from bench.peers.systems.system import Setup, System, TooSlow
from bench.peers.workloads import Files

POSTGIS_EARTH_METRES = 6_371_008.771415059
WINDOW = "time >= $1 AND time < $2"


def close_by(metres: int) -> str:
    return (
        f"ST_DWithin(a.point, b.point, {metres * POSTGIS_EARTH_METRES / sql.EARTH_METRES}, false)"
    )


class PostGIS(System):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.server = PostgresServer(self.folder)
        self.running = ExitStack()
        self.limit = 0.0
        self.key_type = "text" if self.workload.text else "integer"
        self.time_type = "timestamptz" if self.workload.text else "integer"

    def create(self) -> None:
        self.server.create()
        self.open()
        self.run("CREATE EXTENSION postgis")

    def open(self) -> None:
        self.running.callback(self.server.stop)
        self.connection = self.running.enter_context(self.server.start())
        self.cursor = psycopg.RawCursor(self.connection)
        self.run("SET plan_cache_mode = force_generic_plan")

    def close(self) -> None:
        self.running.close()

    def run(self, statement: str) -> None:
        self.cursor.execute(statement, prepare=False)

    def ask(self, query: str) -> Rows:
        return self.cursor.execute(query, prepare=False).fetchall()

    def version(self) -> str:
        query = "SELECT postgis_lib_version(), current_setting('server_version')"
        postgis, server = self.ask(query)[0]
        return f"{postgis} on PostgreSQL {server.split()[0]}"

    def edges(self) -> int:
        return int(self.ask("SELECT count(*) FROM edges")[0][0])

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        if seconds != self.limit:
            self.run(f"SET statement_timeout = {max(1, round(seconds * 1000))}")
            self.limit = seconds
        try:
            yield
        except psycopg.errors.QueryCanceled as error:
            raise TooSlow from error

    def load(self, files: Files) -> None:
        key, time = self.key_type, self.time_type
        raw = self.workload.raw
        place = "lat float8, lon float8" if raw else f"location {key}"
        with self.connection.transaction():
            self.run(f"CREATE TABLE edges (object {key}, time {time}, {place})")
            # Frozen rows need no vacuum before an index alone can answer.
            self.run(f"COPY edges FROM '{files.events}' (FORMAT csv, HEADER, FREEZE)")
            if raw:
                # A B-tree on tiles is built several times as fast as a GiST on the points.
                self.index("edges (object, time) INCLUDE (lat, lon)")
                self.index(f"edges ({sql.tile()}, time) INCLUDE (object, lat, lon)")
            else:
                self.index("edges (object, time) INCLUDE (location)")
                self.index("edges (location, time) INCLUDE (object)")
                self.load_locations(files, key)
        self.run("ANALYZE")
        self.run("CHECKPOINT")

    def index(self, what: str) -> None:
        self.run(f"CREATE INDEX ON {what} WITH (fillfactor = 100)")

    def load_locations(self, files: Files, key: str) -> None:
        self.run(f"CREATE TEMP TABLE listed (location {key}, lat float8, lon float8)")
        self.run(f"COPY listed FROM '{files.locations}' (FORMAT csv, HEADER)")
        self.run(
            f"""CREATE TABLE locations AS
                SELECT *, {sql.unit_vector()}, ST_Point(lon, lat, 4326)::geography AS point
                FROM listed"""
        )
        self.run("CREATE UNIQUE INDEX ON locations (location) INCLUDE (lat, lon, x, y, z)")
        self.index("locations USING gist (point)")

    def prepare(self, files: Files) -> None:
        self.run("CREATE INDEX ON edges USING brin (time)")
        if self.workload.raw:
            return
        for metres in self.workload.distances:
            self.run(
                f"""CREATE TABLE near_{metres} AS SELECT a.location, b.location AS neighbour
                    FROM locations a JOIN locations b ON {close_by(metres)}"""
            )
            self.run(f"ALTER TABLE near_{metres} ADD PRIMARY KEY (location, neighbour)")
            self.run(f"VACUUM ANALYZE near_{metres}")
        self.run("VACUUM locations")

    @cached_property
    def seconds_to_cross(self) -> int:
        return int(self.ask(sql.seconds_to_cross())[0][0])

    def window(self, cell: Cell) -> list[datetime | int]:
        return [
            datetime.fromtimestamp(second, UTC) if self.workload.text else second
            for second in (cell.start, cell.end)
        ]

    def span(self, seconds: int) -> str:
        return f"interval '{seconds} s'" if self.workload.text else str(seconds)

    def ask_prepared(self, query: str, values: Sequence[object]) -> Rows:
        return self.cursor.execute(query, values, prepare=True, binary=True).fetchall()

    def ways(self, cell: Cell) -> dict[str, Way]:
        window = self.window(cell)
        if cell.question == "clones":
            scans = self.clone_queries(f"time >= '{window[0]}' AND time < '{window[1]}'")
            return {name: self.unprepared(query) for name, query in scans.items()}
        keys = 2 if cell.question == "similarity" else 1

        def prepared(query: str) -> Way:
            return lambda case: self.ask_prepared(
                query, (*window, case.object, case.other)[: 2 + keys]
            )

        queries = raw_queries(cell) if self.workload.raw else self.named_queries(cell)
        return {name: prepared(query) for name, query in queries[cell.question].items()}

    def unprepared(self, query: str) -> Way:
        """The best plan for a scan depends on its window."""
        return lambda _: self.ask(query)

    def named_queries(self, cell: Cell) -> dict[str, dict[str, str]]:
        """$1 and $2 are the window, and $3 and $4 the objects."""
        reach, metres = self.span(cell.meeting.seconds), cell.meeting.metres
        visits = f"(SELECT time AS seen, location FROM edges WHERE object = $3 AND {WINDOW}) v"
        by_table = f"{visits}, {each(f'near_{metres} WHERE location = v.location', 'neighbour')} n"
        by_distance = f"""{visits}, {each("locations WHERE location = v.location", "point")} a,
            {each(f"locations b WHERE {close_by(metres)}", "location AS neighbour")} n"""
        around = each(f"edges WHERE location = neighbour AND {near_in_time(reach)}", "object")
        other = each(f"edges WHERE object = $4 AND {near_in_time(reach)}", "location")
        return {
            "trace": {
                "lookups": f"""SELECT seen, location, lat, lon FROM {visits},
                    {each("locations WHERE location = v.location", "lat, lon")} l ORDER BY 1, 2""",
                "join": f"""SELECT seen, location, lat, lon FROM {visits}
                    JOIN locations USING (location) ORDER BY 1, 2""",
            },
            "similarity": {
                "by time": f"""SELECT count(*) FROM {visits}, {other} o,
                    {each("locations WHERE location = v.location", "x, y, z")} a,
                    {each("locations WHERE location = o.location", "x, y, z")} b
                    WHERE {sql.within("a.", "b.", metres)}""",
                "by time, neighbour table": f"""SELECT count(*) FROM {visits}, {other} o
                    WHERE (v.location, o.location) IN (TABLE near_{metres})""",
                "by place": f"""SELECT count(*) FROM {by_table}
                    JOIN (SELECT * FROM edges WHERE object = $4 AND {WINDOW} OFFSET 0) o
                    ON o.location = neighbour
                    WHERE time BETWEEN seen - {reach} AND seen + {reach}""",
            },
            "similar": {
                "neighbour table": scores(f"{by_table}, {around} o"),
                "by distance": scores(f"{by_distance}, {around} o"),
            },
        }

    def clone_queries(self, window: str) -> dict[str, str]:
        gap = "time - lag(time) OVER w"
        if self.workload.text:
            gap = f"date_part('epoch', {gap})"

        def query(source: str) -> str:
            order = "WINDOW w AS (PARTITION BY object ORDER BY time)"
            if self.workload.raw:
                return f"""SELECT DISTINCT object FROM (
                    SELECT object, lat, lon, lag(lat) OVER w AS lat0, lag(lon) OVER w AS lon0,
                           {gap} AS gap FROM {source} {order}) h WHERE {sql.raw_too_fast()}"""
            return f"""SELECT DISTINCT object FROM (
                SELECT object, location, lag(location) OVER w AS before, {gap} AS gap
                FROM {source} {order}) h
                JOIN locations a ON a.location = h.location JOIN locations b ON b.location = before
                WHERE gap < {self.seconds_to_cross} AND {sql.too_fast("a.", "b.")}"""

        return {
            "window": query(f"edges WHERE {window}"),
            "by time, then sorted": query(f"(SELECT * FROM edges WHERE {window} OFFSET 0) e"),
        }


def each(source: str, columns: str) -> str:
    """An index lookup for each row so far. OFFSET 0 keeps the planner from making it a scan."""
    return f"LATERAL (SELECT {columns} FROM {source} OFFSET 0)"


def near_in_time(reach: object) -> str:
    return f"time >= greatest($1, seen - {reach}) AND time <= seen + {reach} AND time < $2"


def scores(pairs: str) -> str:
    return f"""SELECT object, count(*) FROM {pairs} GROUP BY object HAVING object <> $3
               ORDER BY 2 DESC, 1"""


def raw_queries(cell: Cell) -> dict[str, dict[str, str]]:
    seconds, metres = cell.meeting.seconds, cell.meeting.metres
    close = sql.within("a.", "b.", metres)

    def visits(key: str, more: str = "") -> str:
        return f"""(SELECT time AS seen, lat, lon, {sql.unit_vector()} {more}
                    FROM edges WHERE object = {key} AND {WINDOW} OFFSET 0)"""

    def by_hash(probe_box: str, steps: list[int], box: str) -> str:
        return f"""SELECT count(*)
            FROM (SELECT *, lowest + unnest(ARRAY{steps}) AS box
                  FROM {visits("$3", f", {probe_box} AS lowest")} v) a
            JOIN {visits("$4", f", {box} AS box")} b USING (box)
            WHERE abs(a.seen - b.seen) <= {seconds} AND {close}"""

    reach = sql.degrees(metres)
    nearby = f"""{near_in_time(seconds)} AND abs(lat - a.lat) <= {reach}
                 AND abs(lon - a.lon) <= {reach * sql.LON_STRETCH}"""
    tiles = ", ".join(sql.tile(*corner) for corner in sql.corners(metres))
    in_tiles = f"LATERAL (SELECT DISTINCT unnest(ARRAY[{tiles}]) AS tile) t"
    around = f"edges WHERE {sql.tile()} = tile AND object <> $3 AND {nearby}"
    bucket = f"time / {seconds}"
    return {
        "trace": {
            "lookup": f"""SELECT time, lat::numeric(10, 7) || ',' || lon::numeric(10, 7), lat, lon
                FROM edges WHERE object = $3 AND {WINDOW} ORDER BY time"""
        },
        "similarity": {
            "time buckets": by_hash(bucket, [-1, 0, 1], bucket),
            "lookups": f"""SELECT count(*) FROM {visits("$3")} a,
                {each(f"edges WHERE object = $4 AND {nearby}", sql.unit_vector())} b
                WHERE {close}""",
        },
        "similar": {
            "tiles": scores(
                f"""{visits("$3")} a, {in_tiles},
                    {each(around, f"object, {sql.unit_vector()}")} b WHERE {close}"""
            )
        },
    }
