"""Puts a real cluster through faults, one after another, while it is written to and read."""

import argparse
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from tests.faults import network
from tests.faults.clients import Clients
from tests.faults.heads import rounds_newest_first
from tests.faults.scenarios import SHORT, all_scenarios
from tools.local_cluster import LocalCluster, wait_until


def seconds_until(successes, nodes, since, out, what):
    """Waits until every other node has served a request that began after the fault."""

    def firsts():
        ends = {}
        for began, ended, node in list(successes):
            if began > since and node is not out:
                ends.setdefault(node, ended)
        return ends

    wait_until(lambda: len(firsts()) >= len(nodes) - (out is not None), what)
    return max(firsts().values()) - since


def check_copies(status, clients):
    in_kt, in_st = (
        sum(node[order] for node in status["nodes"]) for order in ("ktEdges", "stEdges")
    )
    edges = status["edges"]
    if in_kt != edges or not (
        in_st == 2 * edges if status["copies"] == 3 else edges < in_st < 2 * edges
    ):
        clients.violations.append(f"{edges} edges have {in_kt} KT and {in_st} ST copies")


def check_rounds(cluster, status, clients):
    rounds = list(rounds_newest_first(cluster))
    if status["round"] not in rounds:
        clients.violations.append(f"etcd's head never had round {status['round']}")
    for later, earlier in pairwise(rounds):
        if later - earlier not in (0, 1):
            clients.violations.append(f"etcd's head went from round {earlier} to round {later}")


def run(cluster, scenarios):
    cluster.await_settled()
    cluster.load("shoppers", "--objects", "2000")
    clients = Clients(cluster)
    print(f"{'':<44}{'queries':>9}{'writes':>9}   go on after")
    for name, scenario in scenarios.items():
        fault = scenario(cluster)
        out = next(fault)
        since = time.monotonic()
        reads = seconds_until(clients.answered, cluster.nodes, since, out, "reads")
        writes = seconds_until(clients.shown, cluster.nodes, since, out, "writes")
        # Long enough for the others to advance, which the faulty node must not contradict or undo.
        seen = len(clients.seen)
        wait_until(lambda seen=seen: len(clients.seen) > seen + 50, "writes to be seen")
        next(fault, None)
        cluster.await_settled()
        print(f"{name:<44}{reads:>7.1f} s{writes:>7.1f} s", flush=True)
        if clients.violations:
            break
    clients.stop()
    clients.check_at_rest()
    cluster.run("purge")  # The copies of dropped edges count until they are compacted.
    status = cluster.await_settled()
    check_copies(status, clients)
    check_rounds(cluster, status, clients)
    fates = ", ".join(
        f"{count:,} {fate}" for fate, count in Counter(clients.fates.values()).items()
    )
    queries = clients.queries.count_done()
    print(f"Writes: {fates}. Writing queries: {queries:,}. Reads: {len(clients.answered):,}.")
    if not queries:
        clients.violations.append("no writing query succeeded")
    return clients.violations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("--short", action="store_true", help="a few faults, on loopback")
    parser.add_argument("--only", default="", help="the faults with this in their name")
    parser.add_argument("--nodes", type=int, default=3)
    parser.add_argument("--copies", default="3")
    given = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    scenarios = {
        name: scenario
        for name, scenario in all_scenarios().items()
        if given.only in name and (name in SHORT or not given.short)
    }
    if not scenarios:
        sys.exit(f"no fault has '{given.only}' in its name")
    if not given.short:
        network.isolate()
    options = ["--copies", given.copies, "--insecure", *(["--dead-after", "2s"] * given.short)]
    etcd_host = "127.0.0.1" if given.short else network.HUB
    with (
        tempfile.TemporaryDirectory(prefix="pastdb-faults-") as folder,
        closing(
            LocalCluster(given.program, Path(folder), given.nodes, options, etcd_host)
        ) as cluster,
    ):
        for number in range(given.nodes):
            cluster.add(*(() if given.short else network.add_host(number)))
        violations = ["it did not get to the end"]
        try:
            violations = run(cluster, scenarios)
        finally:
            for node in cluster.nodes:
                log = node.log.read_text()
                if "Sanitizer" in log or "internal error" in log:
                    violations.append(f"{node.address} logged a fault of its own")
                if violations:
                    print(f"\n{node.address}:", *log.splitlines()[-25:], sep="\n")
    if violations:
        sys.exit("\n".join(violations[:10]))
    print(f"{len(scenarios)} passed, 0 failed")


main()
