"""Writes one small graph in every stored form, and reads any of them back."""

import base64
import json
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pastdb
from exchanges import Talk, edge_batch
from local_cluster import LocalCluster, wait_until
from running import http, run, served, write_json
from servers import PROGRAM

FILES = {
    "sightings.csv": """object,time,location,lat,lon,fee,paid,note,due
7,2024-03-01T08:00:00Z,gate,48.2,16.37,2.5,true,first,2024-04-01T00:00:00Z
7,2024-03-01T08:00:00Z,gate,48.2,16.37,3,false,its twin,
7,2024-03-01T08:10:00.000001Z,pier,53.55,9.99,,,"é, ""quoted"" ",
007,1969-12-31T23:59:59Z,"-33.9000000,151.2000000",-33.9,151.2,0.1,,=1+1,
van{7},2024-03-01T09:00:00Z,gate,48.2,16.37,-4,true,,
van{7},2031-01-01T00:00:00Z,shed,,,,,,
gone,2024-03-01T09:30:00Z,pier,53.55,9.99,,,,
""",
    "local.csv": "Plate;Seen;Camera\n8;31.03.2024 01:30;gate\n8;31.03.2024 03:30;pier\n",
    "owners.csv": "key,owner,doors\n7,Ann,4\nparked,Bo,2\n",
    "floor.csv": "object,time,x,y\ncart,2024-01-01,1.25,-3\ncart,2024-01-02,900,40\n",
}
IMPORTS = [
    ["sightings.csv", "--objects", "owners.csv"],
    ["local.csv", "--object", "1", "--time", "2", "--location", "3", "--timezone", "Europe/Vienna"],
]
EDITS = [
    "g.objects('gone').drop()",
    "g.objects('7').outE().has('note', 'first').property('fee', 9)",
    "g.locations('shed').property('roof', 'tin')",
]
PREFIX = "/pastdb/default/"
PASSWORD = "correct horse"
EDGES = 9  # Those of the two files, less the dropped one, and the streamed one.


def graph_of(folder: Path, database: str, plan: str = "KT+ST") -> list[str]:
    g = f"g.with('partitions', '{plan}')"
    queries = [f"{g}.objects().trace()", f"{g}.locations().inE()", "g.V().elementMap()"]
    found = run(
        folder, "query", database, "--format", "jsonl", "--file", "-", given="\n".join(queries)
    )
    return sorted(json.dumps(json.loads(line), sort_keys=True) for line in found.splitlines())


def fill(folder: Path, database: str) -> None:
    for arguments in IMPORTS:
        run(folder, "import", database, *arguments)
    for edit in EDITS:
        run(folder, "query", database, edit)


def stream(address: str) -> None:
    with pastdb.connect(address) as db, db.writer() as writer:
        writer.add_edge("late", "2024-03-02T00:00:00Z", "gate", properties={"fee": 1})


def call_etcd(cluster: LocalCluster, method: str, request: dict[str, Any]) -> dict[str, Any]:
    status, body = http(
        f"127.0.0.1:{cluster.etcd_port}", "POST", f"/v3/{method}", json.dumps(request)
    )
    assert status == 200, body
    return json.loads(body)


def write_folder(release: Path) -> None:
    """It is killed, so its last batch is only in its log."""
    fill(release, "db")
    with served(release / "db") as server, closing(Talk(server.port)) as talk:
        talk.greet()
        talk.ask(edge_batch("late", "2024-03-02T00:00:00Z", "gate", fee=1).SerializeToString())
        server.kill()


def record_cluster(cluster: LocalCluster, into: Path) -> None:
    """Copies the folders of its stopped nodes, and its lasting records in etcd."""
    everything = base64.b64encode(b"\0").decode()
    found = call_etcd(cluster, "kv/range", {"key": everything, "range_end": everything})
    for node in cluster.nodes:
        shutil.copytree(node.folder, into / node.folder.name)
    records = {each["key"]: each["value"] for each in found["kvs"] if "lease" not in each}
    write_json(
        into / "etcd.json", {"revision": int(found["header"]["revision"]), "records": records}
    )


def write_cluster(release: Path, scratch: Path) -> list[str]:
    with closing(LocalCluster(PROGRAM, scratch, 2)) as cluster:
        for _ in range(2):
            cluster.add()
        cluster.await_settled()
        fill(release, cluster.address)
        stream(cluster.address)
        graph = graph_of(release, cluster.address)
        for node in cluster.nodes:
            node.stop()
        record_cluster(cluster, release / "cluster")
    return graph


@contextmanager
def restarted_etcd(folder: Path) -> Iterator[LocalCluster]:
    """With the recorded keys, and no node yet."""
    recorded = json.loads((folder / "etcd.json").read_text())
    with closing(LocalCluster(PROGRAM, folder, 2)) as cluster:
        wait_until(lambda: "ready to serve" in cluster.etcd.log.read_text(), "etcd")
        # Nodes remember revisions, so the new etcd must have got as far.
        for _ in range(1 + recorded["revision"] // len(recorded["records"])):
            for key, value in recorded["records"].items():
                call_etcd(cluster, "kv/put", {"key": key, "value": value})
        yield cluster


@contextmanager
def restarted_cluster(folder: Path) -> Iterator[LocalCluster]:
    with restarted_etcd(folder) as cluster:
        for _ in range(2):
            cluster.add()
        cluster.await_settled()
        yield cluster


def etcd_records(cluster: LocalCluster) -> dict[str, bytes]:
    """By their keys after the cluster's prefix."""
    everything = base64.b64encode(b"\0").decode()
    found = call_etcd(cluster, "kv/range", {"key": everything, "range_end": everything})
    return {
        base64.b64decode(each["key"]).decode().removeprefix(PREFIX): base64.b64decode(each["value"])
        for each in found["kvs"]
    }


def write_all(release: Path, scratch: Path) -> None:
    for name, text in FILES.items():
        (release / name).write_text(text)
    write_folder(release)
    opened = str(shutil.copytree(release / "db", scratch / "db"))
    graph = graph_of(release, opened)
    assert run(release, "query", opened, "g.E().count()", "--format", "jsonl") == f"{EDGES}\n"
    assert write_cluster(release, scratch) == graph
    for _ in range(2):
        run(release, "backup", opened, "backups")
    run(release, "export", opened, "export")
    run(release, "import", "plane", "floor.csv", "--space", "plane", "--compression", "snappy")
    run(release, "user", "add", "users", "ann", "--role", "read", given=PASSWORD)
    write_json(release / "graphs.json", {"db": graph, "plane": graph_of(release, "plane")})
