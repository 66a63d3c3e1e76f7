"""What format 1 left unfinished is finished by a later release, and nothing is stored twice."""

import base64
import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from exchanges import Talk, edge_batch
from interrupt import BATCH, INTERRUPTED
from pastdb import _wire
from running import RELEASES, run, served
from stored import EDGES, PREFIX, call_etcd, etcd_records, restarted_cluster, restarted_etcd

FORMAT_2_MARK = b"\x04>1.0"


def answer_to(port: int, request: bytes) -> _wire.Response:
    with closing(Talk(port)) as talk:
        talk.greet()
        return _wire.Response.FromString(talk.ask(request)[-1])


def put(cluster_key: str, value: bytes, **more: str) -> dict[str, str]:
    key = base64.b64encode((PREFIX + cluster_key).encode()).decode()
    return {"key": key, "value": base64.b64encode(value).decode(), **more}


@pytest.fixture
def first(tmp_path: Path) -> Path:
    return shutil.copytree(RELEASES / "1.0.0", tmp_path / "release")


def test_a_batch_in_a_servers_log_is_known_again(first: Path) -> None:
    def send(port: int, fee: int) -> _wire.Response:
        batch = edge_batch("late", "2024-03-02T00:00:00Z", "gate", fee=fee)
        return answer_to(port, batch.SerializeToString())

    with served(first / "db") as server:
        assert send(server.port, 1).done.duplicate
        assert "with other content" in send(server.port, 2).error.message
    assert run(first, "query", "db", "g.E().count()", "--format", "jsonl") == f"{EDGES}\n"


@pytest.mark.parametrize("outcome", ["committed", "uncommitted"])
def test_a_cluster_that_was_killed_in_a_round(tmp_path: Path, outcome: str) -> None:
    """Each node has prepared a round with an edit, and a later batch is only in the log shards."""
    folder = shutil.copytree(INTERRUPTED / "1.0.0" / outcome, tmp_path / "cluster")
    with restarted_cluster(folder) as cluster:
        assert answer_to(cluster.nodes[1].port, BATCH).done.duplicate
        cluster.run("query", "g.addV('object').property('key', 'to wait for a round')")
        for plan in ("KT", "ST"):
            edges = cluster.run("query", f"g.with('partitions', '{plan}').E()", "--format", "jsonl")
            fees = sorted(
                (edge["object"], edge["fee"]) for edge in map(json.loads, edges.splitlines())
            )
            assert fees == [("7", "waived"), ("late", 4), ("van", 2)]
        assert "ok: " in run(folder, "check", cluster.address)
        assert all(value.startswith(FORMAT_2_MARK) for value in etcd_records(cluster).values())


def test_a_migration_of_etcd_that_was_cut_short_goes_on(first: Path) -> None:
    with restarted_etcd(first / "cluster") as cluster:
        old = etcd_records(cluster)
        cluster.add()
        cluster.add()
        cluster.await_settled()
        new = etcd_records(cluster)
    shutil.rmtree(first / "cluster")
    shutil.copytree(RELEASES / "1.0.0/cluster", first / "cluster")
    with restarted_etcd(first / "cluster") as cluster:
        call_etcd(cluster, "kv/put", put("charter", new["charter"]))
        assert etcd_records(cluster)["layout"] == old["layout"]
        cluster.add()
        cluster.add()
        cluster.await_settled()
        assert cluster.run("query", "g.E().count()", "--format", "jsonl") == f"{EDGES}\n"
        assert all(value.startswith(FORMAT_2_MARK) for value in etcd_records(cluster).values())


def test_nothing_is_migrated_beside_a_running_node_of_format_1(first: Path) -> None:
    with restarted_etcd(first / "cluster") as cluster:
        lease = call_etcd(cluster, "lease/grant", {"TTL": 600})["ID"]
        registration = b"\x051.0.0\x03a:1\x01a\x02\x00"
        call_etcd(cluster, "kv/put", put("news/present/2", registration, lease=lease))
        before = etcd_records(cluster)
        node = cluster.add()
        assert node.running.wait(60) == 1
        assert "node 2 runs pastdb 1.0.0 with format 1; stop all nodes" in node.log.read_text()
        assert etcd_records(cluster) == before
        assert (node.folder / "1/FORMAT").read_text() == "pastdb format 1\n"
