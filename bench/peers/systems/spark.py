"""Spark SQL on this machine's cores, over Parquet partitioned by day and sorted by Z-order."""

import os
import sys
from contextlib import AbstractContextManager, ExitStack
from functools import partial

import pyspark
from pyspark.sql import SparkSession

from bench.peers import disk
from bench.peers.questions import DAY, Case, Cell, Key, Rows, Way
from bench.peers.systems import sql
from bench.peers.systems.system import Setup, System, interrupted_after
from bench.peers.workloads import Files

GRID_BITS = 10  # The paper's grid of 1024 by 1024.
# More than any answer has. Without a limit, a sort first runs its input to sample it.
ALL = "LIMIT 100000"


def z_order() -> str:
    """Interleaves the bits of a location's row and column in a grid over all locations."""

    def index(axis: str) -> str:
        low, high = f"min({axis}) OVER ()", f"max({axis}) OVER ()"
        return f"CAST(({axis} - {low}) / ({high} - {low}) * {2**GRID_BITS - 1} AS INT)"

    return " + ".join(
        f"shiftleft({index(axis)} & {1 << bit}, {bit + offset})"
        for offset, axis in enumerate(("lon", "lat"))
        for bit in range(GRID_BITS)
    )


class Spark(System):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.running = ExitStack()

    def open(self) -> None:
        self.create()
        self.read("edges", "object INT, time BIGINT, location INT, z_order INT, day INT")
        self.read("locations", "location INT, lat DOUBLE, lon DOUBLE, x DOUBLE, y DOUBLE, z DOUBLE")
        for metres in self.workload.distances:
            self.read(f"near_{metres}", "location INT, neighbour INT")

    def create(self) -> None:
        os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
        cores = len(os.sched_getaffinity(0))
        settings = {
            "spark.master": f"local[{cores}]",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.memory": "4g",
            "spark.log.level": "OFF",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.sql.warehouse.dir": self.folder / "warehouse",
            "spark.sql.parquet.compression.codec": "zstd",
            # The defaults suit a cluster: these keep the number of tasks near that of the cores.
            "spark.sql.shuffle.partitions": cores,
            "spark.sql.files.openCostInBytes": 1 << 16,
            "spark.sql.sources.parallelPartitionDiscovery.threshold": 10_000,
            "spark.sql.adaptive.enabled": "false",
        }
        texts = {name: str(value) for name, value in settings.items()}
        self.session = SparkSession.builder.config(map=texts).getOrCreate()
        # The JVM ends when its standard input is closed.
        self.running.callback(self.session.sparkContext._gateway.proc.communicate)
        self.running.callback(self.session.stop)

    def close(self) -> None:
        self.running.close()

    def read(self, table: str, schema: str) -> None:
        frame = self.session.read.schema(schema).parquet(str(self.folder / table))
        frame.createOrReplaceTempView(table)

    def write(self, table: str, query: str, *partitions: str) -> None:
        self.session.sql(query).write.parquet(str(self.folder / table), partitionBy=partitions)

    def ask(self, query: str) -> Rows:
        rows: Rows = self.session.sql(query).collect()
        return rows

    def version(self) -> str:
        return str(pyspark.__version__)

    def edges(self) -> int:
        return int(self.session.read.parquet(str(self.folder / "edges")).count())

    def limited(self, seconds: float) -> AbstractContextManager[None]:
        return interrupted_after(seconds, self.session.sparkContext.cancelAllJobs)

    def load(self, files: Files) -> None:
        for view, path, schema in (
            ("events", files.events, "object INT, time BIGINT, location INT"),
            ("listed", files.locations, "location INT, lat DOUBLE, lon DOUBLE"),
        ):
            self.session.read.csv(str(path), schema, header=True).createOrReplaceTempView(view)
        self.write("locations", f"SELECT *, {sql.unit_vector()} FROM listed")
        self.write(
            "edges",
            f"""SELECT object, time, location, z_order, CAST(time DIV {DAY} AS INT) AS day
                FROM events JOIN (SELECT location, {z_order()} AS z_order FROM listed)
                USING (location) DISTRIBUTE BY day SORT BY day, z_order, time""",
            "day",
        )
        disk.flush(self.folder)

    def prepare(self, files: Files) -> None:
        places = f"(SELECT *, {sql.unit_vector()} FROM listed)"
        for metres in self.workload.distances:
            self.write(
                f"near_{metres}",
                f"""SELECT a.location, b.location AS neighbour FROM {places} a JOIN {places} b
                    ON {sql.within("a.", "b.", metres)}""",
            )

    def ways(self, cell: Cell) -> dict[str, Way]:
        return {"sql": partial(self.answer, cell)}

    def answer(self, cell: Cell, case: Case) -> Rows:
        days = f"day BETWEEN {cell.start // DAY} AND {(cell.end - 1) // DAY}"
        edges = f"edges WHERE {days} AND {sql.in_window(cell)}"

        def visits(key: Key) -> str:
            return f"(SELECT time, location FROM {edges} AND object = {key})"

        pairs = f"""(SELECT time AS seen, neighbour FROM {visits(case.object)}
                     JOIN near_{cell.meeting.metres} USING (location)) p
                    ON location = neighbour AND abs(time - seen) <= {cell.meeting.seconds}"""
        queries = {
            "trace": f"""SELECT time, location, lat, lon FROM {visits(case.object)}
                JOIN locations USING (location) ORDER BY time, location {ALL}""",
            "similarity": f"""SELECT /*+ BROADCAST(p) */ count(*)
                FROM {visits(case.other)} JOIN {pairs}""",
            "similar": f"""SELECT /*+ BROADCAST(p) */ object, count(*) AS score
                FROM (SELECT * FROM {edges} AND object <> {case.object}) JOIN {pairs}
                GROUP BY object ORDER BY score DESC, object {ALL}""",
            "clones": f"""SELECT DISTINCT object FROM (
                  SELECT object, location, lag(location) OVER w AS earlier,
                         time - lag(time) OVER w AS gap
                  FROM {edges} WINDOW w AS (PARTITION BY object ORDER BY time)) h
                JOIN locations a ON a.location = h.location JOIN locations b ON b.location = earlier
                WHERE {sql.too_fast("a.", "b.")}""",
        }
        return self.ask(queries[cell.question])
