"""ClickHouse, in this process, with a MergeTree sorted by object and one sorted by place."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial

import chdb

from bench.peers.questions import Case, Cell, Key, Rows, Way
from bench.peers.systems import sql
from bench.peers.systems.system import Setup, System, TooSlow
from bench.peers.workloads import Files

SETTINGS = {
    "output_format_json_quote_64bit_integers": 0,
    "output_format_json_validate_utf8": 0,
    # The cache would remember matching granules, and each case is asked several times.
    "use_query_condition_cache": 0,
    "max_insert_threads": len(os.sched_getaffinity(0)),
    "min_insert_block_size_rows": 8_000_000,
    "min_insert_block_size_bytes": 0,
    # Each join here has its small side on the right.
    "query_plan_join_swap_table": "false",
}
# Small granules suit lookups. Replaced parts are deleted at once, so they do not count as size.
TABLE_SETTINGS = """index_granularity = 1024, fsync_after_insert = 1, fsync_part_directory = 1,
    old_parts_lifetime = 0, cleanup_delay_period = 1, max_cleanup_delay_period = 1,
    cleanup_delay_period_random_add = 0, merge_tree_clear_old_parts_interval_seconds = 1"""


class ClickHouse(System):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.running = ExitStack()
        self.limit = 0.0
        self.key_type = "String" if self.workload.text else "UInt32"

    def open(self) -> None:
        self.connection = chdb.connect(str(self.folder))
        self.running.callback(self.connection.close)
        self.ask("CREATE DATABASE IF NOT EXISTS bench")
        self.ask("USE bench")
        self.ask("SET " + ", ".join(f"{name} = {value!r}" for name, value in SETTINGS.items()))

    def close(self) -> None:
        self.running.close()

    def ask(self, query: str) -> Rows:
        columns = self.connection.query(query, "JSONCompactColumns").bytes()
        return list(zip(*json.loads(columns), strict=True)) if columns else []

    def version(self) -> str:
        return str(self.ask("SELECT version()")[0][0])

    def edges(self) -> int:
        return int(self.ask("SELECT count() FROM st")[0][0])

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        if seconds != self.limit:
            self.ask(f"SET max_execution_time = {seconds}")
            self.limit = seconds
        try:
            yield
        except RuntimeError as error:
            if "TIMEOUT_EXCEEDED" in str(error):
                raise TooSlow from error
            raise

    def copy_events(self, table: str, order: str, source: str) -> None:
        if self.workload.raw:
            place = "lat Float64 CODEC(Delta, ZSTD), lon Float64 CODEC(Delta, ZSTD)"
            if table == "st":
                place += f", tile Int32 MATERIALIZED {sql.tile()} CODEC(ZSTD)"
        else:
            kind = "LowCardinality(String)" if self.workload.text else "UInt32"
            place = f"location {kind} CODEC(ZSTD)"
        self.ask(
            f"""CREATE TABLE {table} (object {self.key_type} CODEC(ZSTD),
                                      time UInt32 CODEC(Delta, ZSTD), {place})
                ENGINE = MergeTree ORDER BY ({order}) SETTINGS {TABLE_SETTINGS}"""
        )
        self.ask(f"INSERT INTO {table} SELECT * FROM {source}")

    def events(self, files: Files) -> str:
        place = "lat Float64, lon Float64" if self.workload.raw else f"location {self.key_type}"
        kind = "DateTime(''UTC'')" if self.workload.text else "UInt32"
        return f"""file('{files.events}', CSV, 'object {self.key_type}, time {kind}, {place}')
            SETTINGS input_format_csv_skip_first_lines = 1,
                     date_time_input_format = 'best_effort'"""

    def add_dictionary(self, name: str, table: str, columns: str) -> None:
        layout = "COMPLEX_KEY_HASHED" if self.workload.text else "FLAT"
        self.ask(
            f"""CREATE DICTIONARY {name}
                  (location {"String" if self.workload.text else "UInt64"}, {columns})
                PRIMARY KEY location SOURCE(CLICKHOUSE(DB 'bench' TABLE '{table}'))
                LAYOUT({layout}()) LIFETIME(0)"""
        )

    def load(self, files: Files) -> None:
        self.copy_events("kt", "object, time", self.events(files))
        self.copy_events("st", "tile, time" if self.workload.raw else "location, time", "kt")
        if not self.workload.raw:
            self.load_locations(files)

    def load_locations(self, files: Files) -> None:
        self.ask(
            f"""CREATE TABLE locations ENGINE = MergeTree ORDER BY location
                SETTINGS {TABLE_SETTINGS} AS SELECT *, {sql.unit_vector()}
                FROM file('{files.locations}', CSVWithNames,
                          'location {self.key_type}, lat Float64, lon Float64')"""
        )
        numbers = ", ".join(f"{name} Float64" for name in ("lat", "lon", "x", "y", "z"))
        self.add_dictionary("places", "locations", numbers)

    def compact(self) -> None:
        for table in ("kt", "st"):
            self.ask(f"OPTIMIZE TABLE {table} FINAL")
        deadline = time.monotonic() + 60
        while self.ask("SELECT name FROM system.parts WHERE NOT active AND _state != ''"):
            if time.monotonic() > deadline:
                raise RuntimeError("ClickHouse keeps its replaced parts, which would count as size")
            time.sleep(0.1)

    def prepare(self, files: Files) -> None:
        if self.workload.raw:
            return
        self.copy_events("by_time", "time", self.events(files))
        for metres in self.workload.distances:
            self.ask(
                f"""CREATE TABLE neighbours_{metres} ENGINE = MergeTree ORDER BY location AS
                    SELECT a.location AS location, groupArray(b.location) AS neighbours
                    FROM locations a CROSS JOIN locations b
                    WHERE {sql.within("a.", "b.", metres)} GROUP BY location"""
            )
            columns = f"neighbours Array({self.key_type})"
            self.add_dictionary(f"near_{metres}", f"neighbours_{metres}", columns)

    @cached_property
    def seconds_to_cross(self) -> int:
        return int(self.ask(sql.seconds_to_cross())[0][0])

    def ways(self, cell: Cell) -> dict[str, Way]:
        queries = RawQueries(self, cell) if self.workload.raw else NamedQueries(self, cell)
        return queries.ways()[cell.question]


class Queries:
    def __init__(self, db: ClickHouse, cell: Cell) -> None:
        self.db = db
        self.meeting = cell.meeting
        self.window = sql.in_window(cell)

    def visits(self, key: Key) -> str:
        return f"kt WHERE object = {sql.literal(key)} AND {self.window}"

    def hops_by_window(self, table: str, **earlier: str) -> str:
        """Each edge with the one before it. An object's first is paired with itself."""
        lags = "".join(f"lagInFrame({c}, 1, {c}) OVER w AS {name}, " for name, c in earlier.items())
        return f"""(SELECT *, {lags} time - lagInFrame(time, 1, time) OVER w AS gap
                    FROM {table} WHERE {self.window}
                    WINDOW w AS (PARTITION BY object ORDER BY time
                                 ROWS BETWEEN 1 PRECEDING AND CURRENT ROW))"""

    def hops_by_arrays(self, table: str, keep: str, **earlier: str) -> str:
        """The same from each object's array. `keep` tests an edge `e` and the one before, `b`."""
        columns = "".join(
            f"hop.1.{index} AS {column}, hop.2.{index} AS {name}, "
            for index, (name, column) in enumerate(earlier.items(), 2)
        )
        return f"""(SELECT object, {columns} hop.1.1 - hop.2.1 AS gap FROM (
                      SELECT object, arraySort(e -> e.1,
                        groupArray((time, {", ".join(earlier.values())}))) AS edges
                      FROM {table} WHERE {self.window} GROUP BY object
                      SETTINGS optimize_aggregation_in_order = 1)
                    ARRAY JOIN arrayFilter((pair, e, b) -> {keep},
                      arrayZip(arrayPopFront(edges), arrayPopBack(edges)),
                      arrayPopFront(edges), arrayPopBack(edges)) AS hop)"""


class NamedQueries(Queries):
    def ways(self) -> dict[str, dict[str, Way]]:
        return {
            "trace": {"dictionary": self.trace},
            "similarity": {"join": self.similarity},
            "similar": {
                "time buckets": self.similar_by_buckets,
                "by place": self.similar_by_place,
            },
            "clones": {
                "arrays": partial(self.clones_by_arrays, "kt"),
                "arrays, copy in time order": partial(self.clones_by_arrays, "by_time"),
                "window": lambda _: self.clones(self.hops_by_window("kt", before="location")),
            },
        }

    def trace(self, case: Case) -> Rows:
        return self.db.ask(
            f"""SELECT time, location, dictGet(places, 'lat', location),
                       dictGet(places, 'lon', location)
                FROM {self.visits(case.object)} ORDER BY time, location"""
        )

    def probes(self, case: Case) -> str:
        return f"""(SELECT time AS seen, arrayJoin(
                      dictGet(near_{self.meeting.metres}, 'neighbours', location)) AS neighbour
                    FROM {self.visits(case.object)})"""

    def similarity(self, case: Case) -> Rows:
        return self.db.ask(
            f"""SELECT count() FROM (SELECT time, location FROM {self.visits(case.other)}) b
                JOIN {self.probes(case)} a ON location = neighbour
                WHERE abs(time - seen) <= {self.meeting.seconds}"""
        )

    def scores(self, case: Case, wanted: str, probes: str, also: str = "true") -> Rows:
        return self.db.ask(
            f"""SELECT object, count() AS score
                FROM (FROM st SELECT * WHERE {wanted} AND {self.window}) b
                JOIN {probes} a ON location = neighbour AND {also}
                WHERE abs(time - seen) <= {self.meeting.seconds}
                GROUP BY object HAVING object != {sql.literal(case.object)}
                ORDER BY score DESC, object"""
        )

    def similar_by_place(self, case: Case) -> Rows:
        probes = self.probes(case)
        return self.scores(case, f"location IN (SELECT neighbour FROM {probes})", probes)

    def similar_by_buckets(self, case: Case) -> Rows:
        """The set of places and times goes to the primary index, and picks the granules."""
        bucket = f"intDiv(time, {self.meeting.seconds})"
        probes = f"""(SELECT *, toUInt32(intDiv(seen, {self.meeting.seconds})
                                         + arrayJoin([-1, 0, 1])) AS bucket
                      FROM {self.probes(case)})"""
        wanted = f"(location, {bucket}) IN (SELECT neighbour, bucket FROM {probes})"
        return self.scores(case, wanted, probes, f"{bucket} = bucket")

    def clones_by_arrays(self, table: str, _: Case) -> Rows:
        keep = f"e.1 - b.1 < {self.db.seconds_to_cross}"
        return self.clones(self.hops_by_arrays(table, keep, before="location"))

    def clones(self, hops: str) -> Rows:
        ends = ", ".join(
            f"dictGet(places, '{axis}', {end}) AS {end}_{axis}"
            for end in ("location", "before")
            for axis in "xyz"
        )
        return self.db.ask(
            f"""WITH {ends} SELECT DISTINCT object FROM {hops}
                WHERE gap < {self.db.seconds_to_cross} AND {sql.too_fast("location_", "before_")}"""
        )


class RawQueries(Queries):
    def ways(self) -> dict[str, dict[str, Way]]:
        fast = f"abs(e.2 - b.2) + abs(e.3 - b.3) > {sql.SAFE_DEGREES_A_SECOND} * (e.1 - b.1)"
        earlier = {"lat0": "lat", "lon0": "lon"}
        return {
            "trace": {
                "list": lambda case: self.db.ask(self.trace(case)),
                "arrow": lambda case: self.db.connection.query(self.trace(case), "ArrowTable"),
            },
            "similarity": {
                "time buckets": self.similarity_by_buckets,
                "boxes": self.similarity_by_boxes,
            },
            "similar": {"boxes in tiles": self.similar},
            "clones": {
                "arrays": partial(self.clones, self.hops_by_arrays("kt", fast, **earlier)),
                "window": partial(self.clones, self.hops_by_window("kt", **earlier)),
            },
        }

    def trace(self, case: Case) -> str:
        key = "concat(toDecimalString(lat, 7), ',', toDecimalString(lon, 7))"
        visits = self.visits(case.object)
        return f"SELECT time, {key} AS location, lat, lon FROM {visits} ORDER BY 1"

    def pairs(self, case: Case, others: str, probe_box: str, steps: list[int], box: str) -> str:
        boxes = f"toInt64({probe_box}) + arrayJoin({steps})"
        return f"""(SELECT object, time, toInt64({box}) AS box, {sql.unit_vector()} FROM {others}
                      AND box IN (SELECT {boxes} FROM {self.visits(case.object)})) b
                   JOIN (SELECT time, {sql.unit_vector()}, {boxes} AS box
                         FROM {self.visits(case.object)}) a ON a.box = b.box
                   WHERE abs(a.time - b.time) <= {self.meeting.seconds}
                     AND {sql.within("a.", "b.", self.meeting.metres)}"""

    def pairs_in_boxes(self, case: Case, others: str) -> str:
        lowest = sql.box(self.meeting, lowest=True)
        return self.pairs(case, others, lowest, sql.BOX_STEPS, sql.box(self.meeting))

    def similarity_by_buckets(self, case: Case) -> Rows:
        bucket = f"intDiv(time, {self.meeting.seconds})"
        pairs = self.pairs(case, self.visits(case.other), bucket, [-1, 0, 1], bucket)
        return self.db.ask(f"SELECT count() FROM {pairs}")

    def similarity_by_boxes(self, case: Case) -> Rows:
        pairs = self.pairs_in_boxes(case, self.visits(case.other))
        return self.db.ask(f"SELECT count() FROM {pairs}")

    def similar(self, case: Case) -> Rows:
        around = ", ".join(sql.tile(*corner) for corner in sql.corners(self.meeting.metres))
        others = f"""st WHERE {self.window} AND object != {case.object}
                     AND tile IN (SELECT arrayJoin([{around}]) FROM {self.visits(case.object)})"""
        return self.db.ask(
            f"""SELECT object, count() AS score FROM {self.pairs_in_boxes(case, others)}
                GROUP BY object ORDER BY score DESC, object"""
        )

    def clones(self, hops: str, _: Case) -> Rows:
        return self.db.ask(f"SELECT DISTINCT object FROM {hops} WHERE {sql.raw_too_fast()}")
