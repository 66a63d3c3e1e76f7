"""Streams, asks, erases and backs up for a long time, and watches the server's resources."""

import argparse
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pastdb

from tools.local_cluster import Node, wait_until

EDGES_A_SECOND = 5000
# Each purge expires all but the last HOURS_KEPT hours of edges. One real second is one hour.
HOURS_KEPT = 150
OBJECTS = 20_000


class Endurance:
    def __init__(self, program, folder, seconds):
        self.program = program
        self.folder = folder
        self.server = Node([program, "serve", "--tru", "1h"], folder / "db", "127.0.0.1")
        self.address = f"pastdb://{self.server.address}"
        wait_until(lambda: "listening" in self.server.log.read_text(), "the server")
        self.began = time.monotonic()
        self.end = self.began + seconds
        self.origin = datetime.now(UTC) - timedelta(hours=seconds + 2 * HOURS_KEPT)
        self.done = dict.fromkeys(("edges", "queries", "erasures", "backups"), 0)
        self.samples = []

    def close(self):
        self.server.stop()

    def seconds(self):
        """Yields the seconds since the start, until the end."""
        while (now := time.monotonic()) < self.end:
            yield now - self.began

    def run(self, *arguments):
        done = subprocess.run([self.program, *arguments], capture_output=True, text=True)
        assert done.returncode == 0, f"{arguments[0]}: {done.stdout}{done.stderr}"

    def stream(self):
        chance = random.Random(1)
        with pastdb.connect(self.address) as db, db.writer() as writer:
            for second in self.seconds():
                while self.done["edges"] < second * EDGES_A_SECOND:
                    seen = self.origin + timedelta(hours=second - chance.random())
                    # Keys come and go, as those of parcels do.
                    key = f"K{int(second * 50) + chance.randrange(OBJECTS)}"
                    writer.add_edge(key, seen, str(chance.randrange(500)), properties={"n": 1})
                    self.done["edges"] += 1
                time.sleep(0.1)

    def ask(self):
        chance = random.Random(2)
        with pastdb.connect(self.address) as db:
            for second in self.seconds():
                key = {"key": f"K{int(second * 50) + chance.randrange(OBJECTS)}"}
                for steps in ("trace()", "similar().limit(3)"):
                    db.query(f"g.objects(key).{steps}", key).to_list()
                    self.done["queries"] += 1
                time.sleep(0.05)

    def erase(self):
        with pastdb.connect(self.address) as db:
            for second in self.seconds():
                key = f"secret-{random.getrandbits(64):x}"
                seen = self.origin + timedelta(hours=second)
                with db.writer() as writer:
                    writer.add_edge(key, seen, "0", properties={"note": key})
                db.query("g.objects(key).drop()", {"key": key}).to_list()
                age = datetime.now(UTC) - (seen - timedelta(hours=HOURS_KEPT))
                self.run("purge", self.address, f"--retain={age.total_seconds()}s", "--drop-empty")
                found = subprocess.run(["grep", "-rlsF", key, self.server.folder], stdout=-1).stdout
                assert not found, f"{found} still holds a purged key"
                self.done["erasures"] += 1
                self.sample(second, db.status())
                time.sleep(15)

    def back_up(self):
        for _ in self.seconds():
            time.sleep(20)
            self.run("backup", self.address, self.folder / "backups")
            self.done["backups"] += 1
            if self.done["backups"] % 10 == 0:
                self.run("restore", self.folder / "backups", self.folder / "restored")
                self.run("check", self.folder / "restored")
                for name in ("restored", "backups"):
                    shutil.rmtree(self.folder / name)

    def sample(self, second, status):
        process = Path(f"/proc/{self.server.running.pid}")
        resident = int((process / "status").read_text().split("VmRSS:")[1].split()[0]) / 1024
        descriptors = len(list((process / "fd").iterdir()))
        each_edge = status["bytes"] / max(status["edges"], 1)
        self.samples.append((second, status["edges"], resident, descriptors, each_edge))

    def judge(self):
        """Compares the last fifth of the samples with the second, by when live data is stable."""
        size = len(self.samples) // 5
        fifths = [
            [
                statistics.median(column)
                for column in zip(*self.samples[at : at + size], strict=True)
            ]
            for at in range(len(self.samples) % 5, len(self.samples), size)
        ]
        names = ("second", "live edges", "MiB resident", "descriptors", "bytes an edge")
        print("".join(f"{name:>15}" for name in names))
        for fifth in fifths:
            print("".join(f"{figure:>15,.1f}" for figure in fifth))
        print(", ".join(f"{count:,} {what}" for what, count in self.done.items()))
        return [
            name for i, name in enumerate(names) if i > 1 and fifths[4][i] > 1.25 * fifths[1][i]
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("--minutes", type=float, default=30)
    given = parser.parse_args()
    with (
        tempfile.TemporaryDirectory(prefix="pastdb-endurance-") as folder,
        closing(Endurance(given.program.resolve(), Path(folder), 60 * given.minutes)) as run,
    ):
        with ThreadPoolExecutor() as threads:
            jobs = [threads.submit(job) for job in (run.stream, run.ask, run.erase, run.back_up)]
            wait(jobs, return_when=FIRST_EXCEPTION)
            run.end = 0
        for job in jobs:
            job.result()
        run.run("check", run.address)
        if grown := run.judge():
            sys.exit(f"these have grown by over a quarter: {', '.join(grown)}")


main()
