"""Runs etcd and three nodes on this machine, with a made-up city in them, until Ctrl-C."""

import argparse
import json
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

Status = dict[str, Any]


def free_port() -> int:
    """A port below the ephemeral range, so that it is still free after a restart."""
    for port in _ports:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise RuntimeError("no port is free")


_ports = iter(range(20000 + time.time_ns() // 1000 % 10000, 32000))


def wait_until(holds: Callable[[], object], what: str, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not holds():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:g} s for {what}")
        time.sleep(0.05)


class Process:
    """A program that can be killed and started again. Its messages go to `log`."""

    def __init__(self, command: Sequence[str], log: Path) -> None:
        self.command = list(command)
        self.log = log
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            # Its own session keeps Ctrl-C from reaching the process before the orderly shutdown.
            self.running = subprocess.Popen(
                self.command, stdout=log, stderr=log, start_new_session=True
            )

    def kill(self) -> None:
        self.running.kill()
        self.running.wait()

    def stop(self) -> None:
        self.running.send_signal(signal.SIGCONT)
        self.running.terminate()
        try:
            self.running.wait(30)
        except subprocess.TimeoutExpired:
            self.kill()


class Node(Process):
    def __init__(self, command: Sequence[str], folder: Path, host: str) -> None:
        self.folder = folder
        self.host = host
        self.port = free_port()
        self.address = f"{host}:{self.port}"
        self.http = f"{host}:{free_port()}"
        serve_arguments = [str(folder), "--listen", self.address, "--http", self.http]
        super().__init__([*command, *serve_arguments], folder.with_suffix(".log"))


class LocalCluster:
    def __init__(
        self,
        program: Path,
        folder: Path,
        nodes: int,
        options: Sequence[str] = (),
        etcd_host: str = "127.0.0.1",
        etcd_members: int = 1,
    ) -> None:
        """Starts etcd. The nodes come with `add`."""
        if shutil.which("etcd") is None:
            sys.exit("there is no etcd; run tools/install-packages cluster")
        self.program = str(program.resolve())
        self.folder = folder
        self.nodes: list[Node] = []
        self.etcd_host = etcd_host
        self.etcd_ports = [free_port() for _ in range(etcd_members)]
        urls = [f"http://{etcd_host}:{port}" for port in self.etcd_ports]
        names = ["etcd", *(f"etcd{number + 1}" for number in range(1, etcd_members))]
        peers = {name: f"http://127.0.0.1:{free_port()}" for name in names}
        self.options = ["--etcd", ",".join(urls), "--expect", str(nodes), *options]
        self.etcd_members = [
            Process(
                [
                    "etcd",
                    f"--name={name}",
                    f"--data-dir={folder / name}",
                    f"--listen-client-urls={url}",
                    f"--advertise-client-urls={url}",
                    f"--listen-peer-urls={peer}",
                    f"--initial-advertise-peer-urls={peer}",
                    f"--initial-cluster={','.join(map('='.join, peers.items()))}",
                    "--auto-compaction-retention=1h",
                ],
                folder / f"{name}.log",
            )
            for url, (name, peer) in zip(urls, peers.items(), strict=True)
        ]
        self.etcd, self.etcd_port = self.etcd_members[0], self.etcd_ports[0]

    def add(self, host: str = "127.0.0.1", wrapper: Sequence[str] = ()) -> Node:
        command = [*wrapper, self.program, "serve", *self.options]
        self.nodes.append(Node(command, self.folder / f"node{len(self.nodes) + 1}", host))
        return self.nodes[-1]

    def close(self) -> None:
        for process in (*self.nodes, *self.etcd_members):
            process.stop()

    @property
    def address(self) -> str:
        hosts = ",".join(node.address for node in self.nodes)
        return f"pastdb://{hosts}{'?tls=off' if '--insecure' in self.options else ''}"

    def run(self, command: str, *arguments: str | Path) -> str:
        return subprocess.run(
            [self.program, command, self.address, *arguments],
            check=True,
            capture_output=True,
            text=True,
        ).stdout

    def status(self) -> Status | None:
        try:
            status: Status = json.loads(self.run("status", "--format", "json"))
        except subprocess.CalledProcessError:
            return None
        return status

    def await_settled(self) -> Status:
        """Waits until every node is up, every copy is in place, and no move is running."""
        found: Status = {}

        def is_settled() -> bool:
            found.update(self.status() or {"healthy": False})
            states = [node["state"] for node in found.get("nodes", ())]
            return bool(
                found["healthy"] and found["settled"] and states == ["up"] * len(self.nodes)
            )

        wait_until(is_settled, "the cluster to settle")
        return found

    def load(self, workload: str, *options: str) -> None:
        files = self.folder / workload
        subprocess.run(
            [self.program, "generate", workload, files, *options], check=True, capture_output=True
        )
        self.run("import", files / "events.csv", "--locations", files / "locations.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    program = parser.parse_args().program
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        tempfile.TemporaryDirectory(prefix="pastdb-cluster-") as folder,
        closing(LocalCluster(program, Path(folder), 3)) as cluster,
    ):
        for _ in range(3):
            cluster.add()
        cluster.await_settled()
        cluster.load("plates")
        print(cluster.run("status"))
        print(f"Their logs are in {folder}. In another terminal, try:\n")
        print(f'  {program} query {cluster.address} "g.objects().clones()"')
        print(f"  kill -9 {cluster.nodes[0].running.pid}    # a node; and then ask again")
        print(f"  {program} status {cluster.address}\n")
        print("Ctrl-C stops them all, and deletes their data.", flush=True)
        while True:
            signal.pause()


if __name__ == "__main__":
    main()
