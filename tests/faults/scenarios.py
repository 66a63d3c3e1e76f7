"""The faults. Each is a generator that injects its fault, yields the node hit, and heals it."""

import json
import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from http.client import HTTPConnection

from tests.faults import network
from tests.faults.clients import heavy_load
from tools.local_cluster import wait_until

WORKER_PHASES = [
    "shard:log",
    *(f"round:{phase}" for phase in ("cut", "resolve", "identify", "prepare", "commit")),
]
COORDINATOR_PHASES = [
    f"lead:{phase}" for phase in ("cut", "resolve", "identify", "prepare", "commit")
]


def pick(cluster, role, but=None):
    status = cluster.await_settled()
    leader = next(
        node["address"] for node in status["nodes"] if node["node"] == status["coordinator"]
    )
    return next(
        node
        for node in cluster.nodes
        if node is not but and (node.address == leader) == (role == "coordinator")
    )


def freeze_in(cluster, node, phase):
    """A node names a thread after the phase that it is in."""
    threads = f"/proc/{node.running.pid}/task"

    def is_in_phase():
        for thread in os.listdir(threads):
            with suppress(OSError), open(f"{threads}/{thread}/comm") as name:
                if name.read().strip() == phase:
                    return True
        return False

    deadline = time.monotonic() + 120
    with heavy_load(cluster):
        while time.monotonic() < deadline:
            if not is_in_phase():
                continue
            node.running.send_signal(signal.SIGSTOP)
            time.sleep(0.002)
            if is_in_phase():
                return
            node.running.send_signal(signal.SIGCONT)
    raise TimeoutError(f"the node was never caught in {phase}")


def killed(role, phase, is_replaced, cluster):
    node = pick(cluster, role)
    freeze_in(cluster, node, phase)
    node.kill()
    if not is_replaced:
        node.start()
    yield node
    if is_replaced:
        node.start()


def paused(role, phase, cluster):
    node = pick(cluster, role)
    freeze_in(cluster, node, phase)
    yield node
    node.running.send_signal(signal.SIGCONT)


def is_committing_import(node):
    with closing(HTTPConnection(node.http)) as connection:
        connection.request("GET", "/queries")
        running = json.load(connection.getresponse())["queries"]
    return any(query["query"] == "import" for query in running)


def slowed_in_an_import(cluster):
    """A round takes longer than a failover may. The import has to wait for it, and not fail."""
    # Such a slow node may be replaced, and an import ends with the node that receives it.
    node = pick(cluster, "worker", but=cluster.nodes[0])
    with ThreadPoolExecutor() as pool:
        loading = pool.submit(cluster.load, "tracks")
        wait_until(lambda: is_committing_import(cluster.nodes[0]), "the import to be staged")
        until = time.monotonic() + 45
        while time.monotonic() < until:
            node.running.send_signal(signal.SIGSTOP)
            time.sleep(0.3)
            node.running.send_signal(signal.SIGCONT)
            time.sleep(0.002)
        loading.result()
    yield None


def partitioned(role, reaches_etcd, cluster):
    """Clients can still reach the isolated node, so it must not give them stale answers."""
    node = pick(cluster, role)
    network.cut(node.host, f"ip saddr != {network.HUB}")
    if not reaches_etcd:
        network.cut(node.host, f"tcp sport {cluster.etcd_port}")
    yield node
    network.heal(node.host)


def commit_delayed(cluster):
    """The coordinator's commit reaches etcd only after another has taken over."""
    node = pick(cluster, "coordinator")
    freeze_in(cluster, node, "lead:prepare")
    network.cut(network.HUB, f"ip saddr {node.host} tcp dport {cluster.etcd_port}")
    node.running.send_signal(signal.SIGCONT)
    freeze_in(cluster, node, "lead:commit")
    yield node
    network.heal(network.HUB)
    wait_until(lambda: not network.is_sending(node.host, cluster.etcd_port), "the commit to arrive")
    node.running.send_signal(signal.SIGCONT)


def etcd_restarted(cluster):
    cluster.etcd.kill()
    cluster.etcd.start()
    yield None


def all_killed(cluster):
    for process in (cluster.etcd, *cluster.nodes):
        process.kill()
    for process in (cluster.etcd, *cluster.nodes):
        process.start()
    yield None


def wiped(cluster):
    node = pick(cluster, "worker")
    node.kill()
    shutil.rmtree(node.folder)
    node.start()
    yield node


def restored_from_an_old_copy(cluster):
    node = pick(cluster, "worker")
    old = node.folder.with_suffix(".old")
    node.kill()
    shutil.copytree(node.folder, old)
    node.start()
    round_then = cluster.await_settled()["round"]
    wait_until(lambda: cluster.await_settled()["round"] > round_then + 3, "more rounds")
    node.kill()
    shutil.rmtree(node.folder)
    old.rename(node.folder)
    node.start()
    yield node


def killed_in_a_move(phase, cluster):
    """A node is replaced and comes back empty. Then it, or a node copying to it, is killed."""
    returning = pick(cluster, "worker")
    returning.kill()
    wait_until(
        lambda: len((cluster.status() or {}).get("nodes", ())) == len(cluster.nodes) - 1, "a repair"
    )
    returning.start()
    node = (
        returning if phase == "move:fill" else next(n for n in cluster.nodes if n is not returning)
    )
    freeze_in(cluster, node, phase)
    node.kill()
    yield node
    node.start()


def all_scenarios():
    scenarios = {}
    for role, phases in (("worker", WORKER_PHASES), ("coordinator", COORDINATOR_PHASES)):
        for phase in phases:
            scenarios[f"{role} killed in {phase}"] = partial(killed, role, phase, True)
        for phase in phases[-2:]:
            scenarios[f"{role} restarted in {phase}"] = partial(killed, role, phase, False)
            scenarios[f"{role} paused in {phase}"] = partial(paused, role, phase)
        scenarios[f"{role} cut off from etcd and peers"] = partial(partitioned, role, False)
        scenarios[f"{role} cut off from peers"] = partial(partitioned, role, True)
    for phase in ("move:fill", "move:send"):
        scenarios[f"killed in {phase}"] = partial(killed_in_a_move, phase)
    return scenarios | {
        "a commit delayed past a takeover": commit_delayed,
        "etcd restarted": etcd_restarted,
        "everything killed": all_killed,
        "a disk wiped": wiped,
        "a disk restored from an old copy": restored_from_an_old_copy,
        # Last, as its edges would lengthen every repair.
        "a node slowed in an import": slowed_in_an_import,
    }


# For `make test`. These need no namespaces.
SHORT = [
    "worker killed in round:prepare",
    "coordinator restarted in lead:commit",
    "coordinator paused in lead:commit",
    "etcd restarted",
]
