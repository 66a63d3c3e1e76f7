"""Records a cluster that was killed in the middle of a round, with a batch in its log shards."""

import base64
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import closing, suppress
from pathlib import Path

from exchanges import Talk, edge_batch
from local_cluster import LocalCluster
from running import run
from servers import PROGRAM
from stored import record_cluster

INTERRUPTED = Path(__file__).parent / "interrupted"
VISITS = """object,time,location,fee
7,2024-03-01T08:00:00Z,gate,1
van,2024-03-01T09:00:00Z,gate,2
gone,2024-03-01T09:30:00Z,pier,3
"""
EDIT = "g.union(V('object:gone').drop(), V('object:7').outE().property('fee', 'waived'))"
BATCH = edge_batch("late", "2024-03-02T00:00:00Z", "gate", fee=4).SerializeToString()


class HeadTrap:
    """A proxy for etcd. No node hears the outcome of the write of the head that commits EDIT."""

    def __init__(self, cluster: LocalCluster, commits: bool) -> None:
        self.sprung = threading.Event()
        self._cluster = cluster
        self._commits = commits
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self) -> None:
        while True:
            node = self._listener.accept()[0]
            threading.Thread(target=self._relay, args=(node,), daemon=True).start()

    def _is_edit_logged(self) -> bool:
        shards = self._cluster.folder.glob("node*/*/lanes/*/log/*.log")
        return any(b"waived" in log.read_bytes() for log in shards)

    def _relay(self, node: socket.socket) -> None:
        head = base64.b64encode(b"/pastdb/default/head")
        address = ("127.0.0.1", self._cluster.etcd_port)
        with suppress(OSError), socket.create_connection(address) as etcd:
            trapped = threading.Event()

            def answer() -> None:
                with suppress(OSError):
                    while (reply := etcd.recv(1 << 16)) and not trapped.is_set():
                        node.sendall(reply)
                    if reply:
                        self.sprung.set()

            threading.Thread(target=answer, daemon=True).start()
            while request := node.recv(1 << 16):
                if head in request and b"request_put" in request and self._is_edit_logged():
                    trapped.set()
                    if not self._commits:
                        self.sprung.set()
                        continue
                etcd.sendall(request)


def record(into: Path, scratch: Path, commits: bool) -> None:
    (scratch / "visits.csv").write_text(VISITS)
    with closing(LocalCluster(PROGRAM, scratch, 2)) as cluster:
        trap = HeadTrap(cluster, commits)
        cluster.options[1] = trap.url
        for _ in range(2):
            cluster.add()
        cluster.await_settled()
        run(scratch, "import", cluster.address, "visits.csv")
        cluster.await_settled()
        with closing(Talk(cluster.nodes[0].port)) as talk:
            talk.greet()
            editor = subprocess.Popen(
                [PROGRAM, "query", cluster.address, EDIT], stderr=subprocess.DEVNULL
            )
            assert trap.sprung.wait(60)
            talk.ask(BATCH)
        for process in (*cluster.nodes, editor):
            process.kill()
        editor.wait()
        record_cluster(cluster, into)


def main() -> None:
    version = run(Path.cwd(), "--version").split()[1]
    if (INTERRUPTED / version).exists():
        sys.exit(f"{version} is recorded already")
    for name, commits in (("committed", True), ("uncommitted", False)):
        with tempfile.TemporaryDirectory() as scratch:
            record(INTERRUPTED / version / name, Path(scratch), commits)


if __name__ == "__main__":
    main()
