"""DuckDB, in this process, with a copy of the edges sorted by object and one sorted by place."""

from contextlib import AbstractContextManager, ExitStack
from functools import cached_property, partial

import duckdb

from bench.peers.questions import Case, Cell, Key, Rows, Way
from bench.peers.systems import sql
from bench.peers.systems.system import Setup, System, interrupted_after
from bench.peers.workloads import Files


class DuckDB(System):
    EDGE_PROPERTIES = ""  # Further columns of a file with integer keys, as read_csv takes them.

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.running = ExitStack()

    def open(self) -> None:
        self.connection = self.running.enter_context(duckdb.connect(self.folder / "edges.duckdb"))
        self.ask("SET enable_progress_bar = false")

    def close(self) -> None:
        self.running.close()

    def ask(self, query: str) -> Rows:
        return self.connection.execute(query).fetchall()

    def version(self) -> str:
        return duckdb.__version__

    def edges(self) -> int:
        return int(self.ask("SELECT count(*) FROM st")[0][0])

    def limited(self, seconds: float) -> AbstractContextManager[None]:
        return interrupted_after(seconds, self.connection.interrupt)

    def events(self, files: Files) -> str:
        read = f"read_csv('{files.events}', header = true, auto_detect = false, columns = "
        if self.workload.text:
            return f"""SELECT object, epoch(time)::UINTEGER AS time, location
                FROM {read} {{object: 'VARCHAR', time: 'TIMESTAMP', location: 'place'}})"""
        place = "lat: 'DOUBLE', lon: 'DOUBLE'" if self.workload.raw else "location: 'INTEGER'"
        columns = f"{place}, {self.EDGE_PROPERTIES}"
        return f"FROM {read} {{object: 'INTEGER', time: 'UINTEGER', {columns}}})"

    def load(self, files: Files) -> None:
        locations = f"read_csv('{files.locations}')"
        if self.workload.text:
            self.ask(f"CREATE TYPE place AS ENUM (SELECT location FROM {locations} ORDER BY 1)")
        self.ask(f"CREATE TABLE kt AS FROM ({self.events(files)}) ORDER BY object, time")
        if self.workload.raw:
            self.ask(
                f"CREATE TABLE st AS SELECT *, {sql.tile()} AS tile FROM kt ORDER BY tile, time"
            )
        else:
            self.ask("CREATE TABLE st AS FROM kt ORDER BY location, time")
            self.ask(
                f"""CREATE TABLE locations AS
                    SELECT location::{"place" if self.workload.text else "INTEGER"} AS location,
                           lat, lon, {sql.unit_vector()} FROM {locations}"""
            )
        self.ask("CHECKPOINT")

    def prepare(self, files: Files) -> None:
        if self.workload.raw:
            return
        self.ask(f"CREATE TABLE by_time AS {self.events(files)}")
        for metres in self.workload.distances:
            self.ask(
                f"""CREATE TABLE near_{metres} AS SELECT a.location, b.location AS neighbour
                    FROM locations a JOIN locations b ON {close_by(metres)} ORDER BY ALL"""
            )
        self.ask("CHECKPOINT")

    @cached_property
    def seconds_to_cross(self) -> int:
        return int(self.ask(sql.seconds_to_cross())[0][0])

    def ways(self, cell: Cell) -> dict[str, Way]:
        queries = RawQueries(self, cell) if self.workload.raw else NamedQueries(self, cell)
        return queries.ways()[cell.question]


def close_by(metres: int) -> str:
    reach = sql.degrees(metres)
    return f"b.lat BETWEEN a.lat - {reach} AND a.lat + {reach} AND {sql.within('a.', 'b.', metres)}"


class Queries:
    """Inlines values in the text, since DuckDB replans a prepared statement for each call."""

    def __init__(self, db: DuckDB, cell: Cell) -> None:
        self.db = db
        self.meeting = cell.meeting
        self.window = sql.in_window(cell)

    def visits(self, key: Key) -> str:
        return f"""(SELECT * REPLACE (time::BIGINT AS time) FROM kt
                    WHERE object = {sql.literal(key)} AND {self.window})"""

    def hops(self, table: str, in_stored_order: bool, **earlier: str) -> str:
        """Each edge with the one before it. Relying on the stored order saves the sort."""
        lags = "".join(f"lag({column}) OVER w AS {name}, " for name, column in earlier.items())
        order = "PARTITION BY object ORDER BY time"
        return f"""(SELECT *, {lags} time::BIGINT - lag(time) OVER w AS gap
                    FROM {table} WHERE {self.window}
                    WINDOW w AS ({"" if in_stored_order else order})
                    {"QUALIFY lag(object) OVER w = object" if in_stored_order else ""})"""


class NamedQueries(Queries):
    def ways(self) -> dict[str, dict[str, Way]]:
        return {
            "trace": {"lookup": self.trace},
            "similarity": {"join": self.similarity},
            "similar": {
                "two steps": self.similar_in_two_steps,
                "time buckets": self.similar_by_buckets,
                "neighbour table": lambda case: self.scores(case, self.probes(case)),
                "by distance": self.similar_by_distance,
            },
            "clones": {
                "stored order": partial(self.clones, "kt", True),
                "window": partial(self.clones, "kt", False),
                "copy in time order": partial(self.clones, "by_time", False),
            },
        }

    def trace(self, case: Case) -> Rows:
        return self.db.ask(
            f"""SELECT time, location, lat, lon FROM {self.visits(case.object)}
                JOIN locations USING (location) ORDER BY time, location"""
        )

    def probes(self, case: Case) -> str:
        return f"""SELECT neighbour, time AS seen FROM {self.visits(case.object)}
                   JOIN near_{self.meeting.metres} USING (location)"""

    def similarity(self, case: Case) -> Rows:
        return self.db.ask(
            f"""SELECT count(*) FROM ({self.probes(case)}) JOIN {self.visits(case.other)}
                ON location = neighbour WHERE abs(time - seen) <= {self.meeting.seconds}"""
        )

    def scores(self, case: Case, probes: str, also: str = "true") -> Rows:
        return self.db.ask(
            f"""SELECT object, count(*) AS score FROM st JOIN ({probes}) p(neighbour, seen)
                ON location = neighbour
                WHERE abs(time - seen) <= {self.meeting.seconds} AND {self.window} AND {also}
                  AND object <> {sql.literal(case.object)}
                GROUP BY object ORDER BY score DESC, object"""
        )

    def similar_by_distance(self, case: Case) -> Rows:
        """Finds the neighbours in the query itself, as pastdb does, so it suits any distance."""
        return self.scores(
            case,
            f"""SELECT b.location, time FROM {self.visits(case.object)} v
                JOIN locations a ON a.location = v.location
                JOIN locations b ON {close_by(self.meeting.metres)}""",
        )

    def similar_by_buckets(self, case: Case) -> Rows:
        """At a busy place, a join on the place alone pairs each probe with all of its history."""
        width = self.meeting.seconds
        probes = f"""SELECT *, (seen // {width} + unnest([-1, 0, 1]))::UINTEGER AS bucket
                     FROM ({self.probes(case)})"""
        return self.scores(case, probes, f"time // {width} = bucket")

    def similar_in_two_steps(self, case: Case) -> Rows:
        """With the locations spelled out, zone maps can pass over row groups."""
        probes = self.db.ask(self.probes(case))
        if not probes:
            return []
        kind = "::place" if self.db.workload.text else ""
        places = {place: sql.literal(place) + kind for place, _ in probes}
        values = ", ".join(f"({places[place]}, {seen}::BIGINT)" for place, seen in probes)
        return self.scores(case, f"VALUES {values}", f"location IN ({', '.join(places.values())})")

    def clones(self, table: str, in_stored_order: bool, _: Case) -> Rows:
        return self.db.ask(
            f"""SELECT DISTINCT object FROM {self.hops(table, in_stored_order, before="location")} h
                JOIN locations a ON a.location = h.location JOIN locations b ON b.location = before
                WHERE gap < {self.db.seconds_to_cross} AND {sql.too_fast("a.", "b.")}"""
        )


class RawQueries(Queries):
    def ways(self) -> dict[str, dict[str, Way]]:
        return {
            "trace": {
                "list": lambda case: self.db.ask(self.trace(case)),
                "arrow": lambda case: self.db.connection.sql(self.trace(case)).to_arrow_table(),
            },
            "similarity": {
                "time buckets": self.similarity_by_buckets,
                "boxes": self.similarity_by_boxes,
            },
            "similar": {
                "boxes": lambda case: self.scores(case, "kt"),
                "boxes in tiles": self.similar_in_tiles,
            },
            "clones": {
                "stored order": partial(self.clones, True),
                "window": partial(self.clones, False),
            },
        }

    def trace(self, case: Case) -> str:
        return f"""SELECT time, printf('%.7f,%.7f', lat, lon) AS location, lat, lon
                   FROM {self.visits(case.object)} ORDER BY time"""

    def pairs(self, case: Case, others: str, probe_box: str, steps: list[int], box: str) -> str:
        return f"""WITH probes AS MATERIALIZED (
                     SELECT time, x, y, z, lowest + unnest({steps}) AS box FROM (
                       SELECT time, {sql.unit_vector()}, {probe_box} AS lowest
                       FROM {self.visits(case.object)}))
                   SELECT object FROM (
                     SELECT object, time, box, {sql.unit_vector()}
                     FROM (SELECT *, {box} AS box FROM {others}) SEMI JOIN probes USING (box)) b
                   JOIN probes a USING (box)
                   WHERE abs(a.time - b.time) <= {self.meeting.seconds}
                     AND {sql.within("a.", "b.", self.meeting.metres)}"""

    def pairs_in_boxes(self, case: Case, others: str) -> str:
        lowest = sql.box(self.meeting, lowest=True)
        return self.pairs(case, others, lowest, sql.BOX_STEPS, sql.box(self.meeting))

    def similarity_by_buckets(self, case: Case) -> Rows:
        bucket = f"time // {self.meeting.seconds}"
        pairs = self.pairs(case, self.visits(case.other), bucket, [-1, 0, 1], bucket)
        return self.db.ask(f"SELECT count(*) FROM ({pairs})")

    def similarity_by_boxes(self, case: Case) -> Rows:
        pairs = self.pairs_in_boxes(case, self.visits(case.other))
        return self.db.ask(f"SELECT count(*) FROM ({pairs})")

    def scores(self, case: Case, table: str, also: str = "true") -> Rows:
        others = f"(FROM {table} WHERE {self.window} AND object <> {case.object} AND {also})"
        return self.db.ask(
            f"""SELECT object, count(*) AS score FROM ({self.pairs_in_boxes(case, others)})
                GROUP BY object ORDER BY score DESC, object"""
        )

    def similar_in_tiles(self, case: Case) -> Rows:
        around = ", ".join(sql.tile(*corner) for corner in sql.corners(self.meeting.metres))
        tiles = self.db.ask(f"SELECT DISTINCT unnest([{around}]) FROM {self.visits(case.object)}")
        return self.scores(case, "st", f"tile IN ({', '.join(str(row[0]) for row in tiles)})")

    def clones(self, in_stored_order: bool, _: Case) -> Rows:
        hops = self.hops("kt", in_stored_order, lat0="lat", lon0="lon")
        return self.db.ask(f"SELECT DISTINCT object FROM {hops} WHERE {sql.raw_too_fast()}")
