"""Freezes the leader of a three-member etcd, again and again, while every node is read."""

import argparse
import json
import signal
import sys
import tempfile
import threading
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from pastdb import _wire

from tests.faults.clients import BareConnection, Clients
from tools.local_cluster import LocalCluster, wait_until

FREEZES = 4
FROZEN_SECONDS = 6  # Longer than an election and a lease together.


def leader_of(cluster):
    for member, port in zip(cluster.etcd_members, cluster.etcd_ports, strict=True):
        etcd = HTTPConnection(cluster.etcd_host, port)
        etcd.request("POST", "/v3/maintenance/status", "{}")
        status = json.load(etcd.getresponse())
        if status.get("leader") == status["header"]["member_id"]:
            return member
    return None


def probe(node, stopping, refusals, waits):
    """Reads through a new connection each time, with no retry."""
    while not stopping.wait(0.05):
        began = time.monotonic()
        try:
            connection = BareConnection(node)
            connection.socket.settimeout(20)
            response = connection.ask(query=_wire.Query(text="g.objects().count()"))
            if response.HasField("error"):
                refusals.append(f"{node.address} refused a read: {response.error.message}")
        except OSError as error:
            refusals.append(f"{node.address} refused a connection: {error!r}")
        waits.append(time.monotonic() - began)


def run(cluster):
    cluster.await_settled()
    cluster.load("shoppers", "--objects", "200")
    clients = Clients(cluster)
    refusals, waits = [], []
    for node in cluster.nodes:
        arguments = (node, clients.stopping, refusals, waits)
        threading.Thread(target=probe, args=arguments, daemon=True).start()
    for _ in range(FREEZES):
        wait_until(lambda: leader_of(cluster), "etcd to have a leader")
        leader = leader_of(cluster)
        leader.running.send_signal(signal.SIGSTOP)
        time.sleep(FROZEN_SECONDS)
        leader.running.send_signal(signal.SIGCONT)
        seen = len(clients.seen)
        wait_until(lambda seen=seen: len(clients.seen) > seen + 200, "writes to be seen")
    clients.stop()
    cluster.await_settled()
    clients.check_at_rest()
    print(f"{len(waits):,} reads, {len(refusals):,} refused. The slowest took {max(waits):.2f} s.")
    return refusals + clients.violations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    program = parser.parse_args().program
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        tempfile.TemporaryDirectory(prefix="pastdb-faults-") as folder,
        closing(LocalCluster(program, Path(folder), 3, etcd_members=3)) as cluster,
    ):
        for _ in range(3):
            cluster.add()
        if violations := run(cluster):
            sys.exit("\n".join(violations[:10]))


main()
