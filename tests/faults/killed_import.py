"""Kills an import five times at random, finishes it, and looks for each row once."""

import argparse
import random
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tools.local_cluster import LocalCluster

KILLS = 5


def fingerprint(rows):
    """A checksum that does not depend on the order of the rows."""
    count = total = 0
    for row in rows:
        count += 1
        total += hash(row)
    return count, total


def write_rows(path, count, chance):
    with path.open("w") as file:
        file.write("object,time,location\n")
        for row in range(count):
            key = chance.randrange(count // 50)
            seconds = time.gmtime(1_700_000_000 + row * 20_000_000 // count)
            line = (
                f"{'' if key % 2 else 'P-'}{key},{time.strftime('%FT%TZ', seconds)},{key % 997}\n"
            )
            file.write(line * (2 if row % 1000 == 0 else 1))


def time_import(program, events):
    with tempfile.TemporaryDirectory() as trial:
        began = time.monotonic()
        subprocess.run([program, "import", f"{trial}/db", events], check=True, capture_output=True)
        return time.monotonic() - began


def survives(program, database, events, chance, kill_more=lambda: None):
    """Returns the problems found."""
    seconds = min(time_import(program, events) for _ in range(2))  # The first may be cold.
    command = [program, "import", database, events]
    for kill in range(1, KILLS + 1):
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            time.sleep(delay := chance.uniform(0, 0.7 * seconds * kill / KILLS))
            process.kill()
        if process.returncode != -signal.SIGKILL:
            return f"the import ended with {process.returncode} before kill {kill}"
        kill_more()
        print(f"  killed after {delay:.1f} s", flush=True)
    subprocess.run(command, check=True, capture_output=True)
    with events.open() as file:
        next(file)
        wanted = fingerprint(line.rstrip() for line in file)
    with subprocess.Popen([program, "export", database], stdout=subprocess.PIPE, text=True) as dump:
        next(dump.stdout)
        found = fingerprint(line.rstrip(",\n") for line in dump.stdout)
    if found != wanted:
        return f"{found[0]:,} edges are not the {wanted[0]:,} rows"
    return subprocess.run([program, "check", database]).returncode != 0 and "check failed"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    chance = random.Random(given.seed)
    with tempfile.TemporaryDirectory(prefix="pastdb-killed-") as name:
        folder = Path(name)
        write_rows(folder / "events.csv", given.rows, chance)
        print("Into a folder:")
        wrong = survives(given.program, folder / "db", folder / "events.csv", chance)
        print("Into a cluster, whose first node is killed with it:")
        with closing(LocalCluster(given.program, folder, 3)) as cluster:
            for _ in range(3):
                cluster.add()
            cluster.await_settled()

            def kill_a_node():
                cluster.nodes[0].kill()
                cluster.nodes[0].start()
                if 0 < (edges := cluster.await_settled()["edges"]) < given.rows:
                    sys.exit(f"the cluster shows a part of the import: {edges:,} edges")

            wrong = wrong or survives(
                given.program, cluster.address, folder / "events.csv", chance, kill_a_node
            )
    sys.exit(wrong or 0)


main()
