"""Writers and readers that keep going through faults, and check all that they are told."""

import itertools
import random
import socket
import struct
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress

import pastdb
import pyarrow as pa
from pastdb import _wire

from tests.faults.writing_queries import WritingQueries

LIVE_FROM = 1_900_000_000 * 10**6  # After every edge that was loaded first.
EDGES_IN_A_WRITE = 3
QUERY = "g.with('partitions', order).during('2030', null).E().values('write')"
INTEGER, TIME, TEXT = 3, 5, 6


def column(name, kind, cells):
    if kind == TEXT:
        words, text = [len(cell) for cell in cells], "".join(cells).encode()
    else:
        words, text = cells, b""
    return _wire.Column(
        name=name, types=bytes([kind]), words=struct.pack(f"<{len(words)}q", *words), text=text
    )


def rows_of(write):
    """Some objects and some locations are new, so that ids are given out through the faults."""
    chance = random.Random(write)
    return [
        (f"car {chance.randrange(2000)}", f"gate {chance.randrange(300)}")
        for _ in range(EDGES_IN_A_WRITE)
    ]


class BareConnection:
    """The protocol with no retries, since a driver hides which writes were refused."""

    def __init__(self, node):
        self.socket = socket.create_connection((node.host, node.port), timeout=2)
        self.file = self.socket.makefile("rb")
        if self.ask(hello=_wire.Hello(version=1)).HasField("error"):
            raise ConnectionRefusedError
        self.socket.settimeout(3)

    def ask(self, **body):
        message = _wire.Request(id=1, **body).SerializeToString()
        self.socket.sendall(struct.pack(">I", len(message)) + message)
        head = self.file.read(4)
        if len(head) < 4:
            raise ConnectionResetError
        return _wire.Response.FromString(self.file.read(struct.unpack(">I", head)[0]))


@contextmanager
def heavy_load(cluster):
    """Large batches, of edges that no reader looks at, so that each phase takes a while."""
    cells = range(10_000)
    numbers = [column(name, INTEGER, [i % 2000 for i in cells]) for name in ("object", "location")]
    table = _wire.Table(columns=[*numbers, column("time", TIME, cells)])
    ended = threading.Event()

    def send():
        while not ended.wait(0.05):
            with suppress(OSError):
                write = _wire.Write(table=table, producer=random.randbytes(8), sequence=1)
                BareConnection(random.choice(cluster.nodes)).ask(write=write)

    threading.Thread(target=send, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


class Clients:
    def __init__(self, cluster):
        self.cluster = cluster
        self.lock = threading.Lock()
        self.numbers = itertools.count(1)
        self.fates = {}  # The outcome of each write: done, refused or unknown.
        self.seen = set()  # Writes seen by a finished read, or known to be flushed.
        self.unseen = {}  # The start time and node of each done write not yet seen.
        self.shown = []  # Each seen write's start time, first read time and node.
        self.answered = []  # When each read began and ended, and its node.
        self.violations = []
        self.stopping = threading.Event()
        self.queries = WritingQueries(cluster, self.stopping)
        jobs = list(
            itertools.product((self.write_once, self.read, self.queries.run), cluster.nodes)
        )
        jobs.append((self.write_with_retries, None))
        self.threads = [threading.Thread(target=self.repeat, args=job, daemon=True) for job in jobs]
        for thread in self.threads:
            thread.start()

    def stop(self):
        self.stopping.set()
        for thread in self.threads:
            thread.join()

    def repeat(self, job, node):
        while not self.stopping.wait(0.05):
            try:
                job(node)
            except (OSError, pastdb.RetryError, pastdb.OutcomeUnknownError):
                continue
            except Exception as error:
                if getattr(error, "code", None) != "timeout":
                    self.violations.append(f"{job.__name__}: {error!r}")

    def write_once(self, node):
        connection = BareConnection(node)
        while not self.stopping.wait(0.02):
            write = next(self.numbers)
            objects, locations = zip(*rows_of(write), strict=True)
            columns = [
                column("object", TEXT, objects),
                column("location", TEXT, locations),
                column("time", TIME, [LIVE_FROM + write] * EDGES_IN_A_WRITE),
                column("write", INTEGER, [write] * EDGES_IN_A_WRITE),
            ]
            self.fates[write] = "unknown"
            began = time.monotonic()
            request = _wire.Write(table=_wire.Table(columns=columns))
            if write % 50 == 0:  # Out of sequence, so that some writes are always refused.
                request.producer, request.sequence = random.randbytes(8), 2
            response = connection.ask(write=request)
            if response.HasField("done"):
                self.fates[write] = "done"
                with self.lock:
                    self.unseen[write] = (began, node)
            elif response.error.error_class == _wire.Error.RETRY:
                self.fates[write] = "refused"
            else:
                assert response.error.error_class == _wire.Error.OUTCOME_UNKNOWN, response

    def write_with_retries(self, _):
        with (
            pastdb.connect(self.cluster.address, timeout=6) as db,
            db.writer(timeout=120) as writer,
        ):
            while not self.stopping.wait(0.1):
                write = next(self.numbers)
                self.fates[write] = "unknown"
                rows = rows_of(write)
                moment = f"2030-03-18T00:00:00.{write:06}Z"
                objects, locations = zip(*rows, strict=True)
                times, writes = [moment] * len(rows), [write] * len(rows)
                columns = {"object": objects, "location": locations, "time": times, "write": writes}
                writer.add_edges(pa.table(columns))
                writer.flush()
                self.fates[write] = "done"
                with self.lock:
                    self.seen.add(write)

    def read(self, node):
        with pastdb.connect(f"pastdb://{node.address}?tls=off", timeout=1) as db:
            while not self.stopping.wait(0.1):
                began = time.monotonic()
                self.read_and_check(db, random.choice(["KT", "ST"]))
                self.answered.append((began, time.monotonic(), node))

    def read_and_check(self, db, order):
        with self.lock:
            before = set(self.seen)
        counts = Counter(db.query(QUERY, {"order": order}, timeout=10))
        for problem, writes in (
            ("went backwards, without", before - counts.keys()),
            ("has a part or a double of", [w for w, n in counts.items() if n != EDGES_IN_A_WRITE]),
            ("has the refused", [w for w in counts if self.fates[w] == "refused"]),
        ):
            if writes:
                self.violations.append(f"a read of {order} {problem} writes {sorted(writes)[:5]}")
        with self.lock:
            self.seen.update(counts)
            for write in self.unseen.keys() & counts.keys():
                began, node = self.unseen.pop(write)
                self.shown.append((began, time.monotonic(), node))
        return counts

    def check_at_rest(self):
        """Every done write is there, with its own keys, in both orders, through every node."""
        BareConnection(self.cluster.nodes[0]).ask(flush=_wire.Flush())
        self.violations += self.queries.violations()
        self.seen.update(write for write, fate in self.fates.items() if fate == "done")
        self.violations += [
            f"the refused write {w} was seen" for w in self.seen if self.fates[w] == "refused"
        ]
        for node, order in itertools.product(self.cluster.nodes, ("KT", "ST")):
            with pastdb.connect(f"pastdb://{node.address}?tls=off") as db:
                stored = self.read_and_check(db, order)
                edges = db.query(QUERY.removesuffix(".values('write')"), {"order": order})
                found = Counter((edge["write"], edge["object"], edge["location"]) for edge in edges)
            if found != Counter((write, *row) for write in stored for row in rows_of(write)):
                self.violations.append(f"{order} has other edges than were written")
