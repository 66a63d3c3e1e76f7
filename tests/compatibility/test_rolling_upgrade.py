"""A cluster's nodes are replaced one at a time with a later release, while clients go on."""

import itertools
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pastdb
from local_cluster import LocalCluster, wait_until
from running import run
from servers import PROGRAM, ROOT
from stored import etcd_records

# later_release.cpp makes it. It adds a field with this text to every message, at every depth.
LATER = ROOT / "build" / "pastdb_later"
ADDED_FIELD = b"field of 99"


class Clients:
    """One writer, and a reader for each order. No call of theirs may fail."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.stop = threading.Event()
        self.flushed = 0  # Edges, which are numbered from 0 by their property `n`.
        self.reads = {"KT": 0, "ST": 0}

    def write(self) -> None:
        with pastdb.connect(self.address) as db, db.writer() as writer:
            for n in itertools.count():
                place = {"lat": n % 40, "lon": n % 7}
                time = f"2024-03-{1 + n % 28:02}T00:00:00Z"
                writer.add_edge(f"car {n % 50}", time, properties={"n": n}, **place)
                if n % 20 == 19:
                    writer.flush()
                    self.flushed = n + 1
                    if self.stop.is_set():
                        return

    def read(self, plan: str) -> None:
        least = 0
        with pastdb.connect(self.address) as db:
            while not self.stop.wait(0.02):
                least = max(least, self.flushed)
                found = db.query(f"g.with('partitions', '{plan}').E().values('n')").to_list()
                assert sorted(found) == list(range(len(found))), "an edge is lost or doubled"
                assert len(found) >= least, "the answer is stale"
                least = len(found)
                self.reads[plan] += 1


def test_nodes_are_upgraded_one_at_a_time(tmp_path: Path) -> None:
    assert LATER.is_file(), f"there is no {LATER}; run make test-cpp"
    with closing(LocalCluster(PROGRAM, tmp_path, 3)) as cluster, ThreadPoolExecutor(3) as threads:
        for _ in range(3):
            cluster.add()
        cluster.await_settled()
        clients = Clients(cluster.address)
        jobs = [threads.submit(clients.write)]
        jobs += [threads.submit(clients.read, plan) for plan in clients.reads]

        def await_progress(measure: Callable[[], int], more: int) -> None:
            goal = measure() + more
            wait_until(lambda: measure() >= goal or any(job.done() for job in jobs), "clients")
            for job in jobs:
                if job.done():
                    job.result()

        def replace(index: int, program: Path, later_nodes: int) -> None:
            node = cluster.nodes[index]
            node.stop()
            node.command[0] = str(program)
            node.start()
            cluster.await_settled()
            await_progress(lambda: clients.flushed, 60)
            await_progress(lambda: min(clients.reads.values()), 3)
            cluster.run("query", "g.addV('object').property('key', 'brief').drop()")
            assert "ok: " in run(tmp_path, "check", cluster.address)
            present = [v for k, v in etcd_records(cluster).items() if k.startswith("news/present/")]
            later = [each for each in present if b"99.0.0" in each and ADDED_FIELD in each]
            assert (len(present), len(later)) == (3, later_nodes)

        try:
            await_progress(lambda: clients.flushed, 60)
            for index in range(3):
                replace(index, LATER, later_nodes=index + 1)
            # An older node now reads a head, a layout and a folder that the later release wrote.
            records = etcd_records(cluster)
            assert ADDED_FIELD in records["head"] and ADDED_FIELD in records["layout"]
            replace(0, PROGRAM, later_nodes=2)
        finally:
            clients.stop.set()
        for job in jobs:
            job.result()
        assert int(cluster.run("query", "g.E().count()", "--format", "jsonl")) == clients.flushed
        assert not any("node_lost" in node.log.read_text() for node in cluster.nodes)
