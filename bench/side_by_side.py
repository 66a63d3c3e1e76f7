"""Times two builds of pastdb in turns on the same work, to show what a change has cost."""

import argparse
import csv
import json
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from pathlib import Path

import pastdb

from bench.running_server import RunningServer
from tools.local_cluster import LocalCluster

WORKLOADS = {
    "shoppers": ["--objects=100000", "--object=1", "--location=3"],
    "plates": ["--days=2", "--object=1", "--location=3"],
    "parcels": ["--seed=1", "--object=1", "--location=3"],
    "tracks": ["--objects=20", "--object=1"],
}
QUERIES = {
    "trace": "objects(who).trace()",
    "similarity": "objects(who).similarity(whom)",
    "similar": "objects(who).similar(time: '1min').limit(10)",
    "stays": "objects(who).stays()",
    "clones": "objects().clones().count()",
    "lastSeen": "objects().lastSeen().count()",
    "flows": "objects().limit(10000).flows().limit(10)",
    "filter": "E().has('object', neq(who)).count()",
    "hours": "E().groupCount().by(bucket('hour'))",
}
WINDOW = {"since": datetime(2024, 1, 1, tzinfo=UTC), "until": datetime(2024, 3, 1, tzinfo=UTC)}
JSON_ROWS = 500_000
SAMPLED_KEYS = 50

Work = Callable[[int, int], object]  # Takes the build (0 is the earlier one) and the repetition.


def run(program: Path, *arguments: str | Path) -> None:
    subprocess.run([program, *arguments], check=True, capture_output=True)


def report(name: str, figures: Sequence[float], unit: str) -> None:
    before, after = figures
    print(
        f"| {name} | {before:.4g} {unit} | {after:.4g} {unit} | {after / before:.2f} |", flush=True
    )


def compare(name: str, work: Work, least_runs: int, least_seconds: float = 1) -> None:
    """Reports each build's median. The builds take turns at going first."""
    millis: tuple[list[float], list[float]] = ([], [])
    ends = time.monotonic() + least_seconds
    while (turn := len(millis[0])) < least_runs or time.monotonic() < ends:
        for build in (turn % 2, 1 - turn % 2):
            began = time.perf_counter()
            work(build, turn)
            millis[build].append(1000 * (time.perf_counter() - began))
    report(name, [statistics.median(each) for each in millis], "ms")


def compare_queries(name: str, addresses: Sequence[str]) -> None:
    with pastdb.connect(addresses[0]) as earlier, pastdb.connect(addresses[1]) as later:
        keys = earlier.query(f"g.objects().limit({SAMPLED_KEYS}).values('key')").to_list()

        def ask(steps: str, build: int, turn: int) -> object:
            pair = {"who": keys[turn % len(keys)], "whom": keys[(turn + 1) % len(keys)]}
            query = f"g.during(since, until).{steps}"
            return (earlier, later)[build].query(query, WINDOW | pair).to_list()

        for question, steps in QUERIES.items():
            if ask(steps, 0, 0) != ask(steps, 1, 0):
                raise AssertionError(f"the two builds differ on {steps}")
            compare(f"{name}: {question}", partial(ask, steps), 5)


class Comparison:
    def __init__(self, programs: Sequence[Path], scratch: Path, workload: str) -> None:
        self.programs = programs
        self.scratch = scratch
        self.workload = workload
        self.folders = [scratch / "earlier", scratch / "later"]
        size, *self.columns = WORKLOADS[workload]
        run(programs[0], "generate", workload, scratch, size)
        if workload != "tracks":
            self.columns.append(f"--locations={scratch / 'locations.csv'}")

    def load(self, file: str, build: int, _turn: int) -> None:
        shutil.rmtree(self.folders[build], ignore_errors=True)
        run(self.programs[build], "import", self.folders[build], self.scratch / file, *self.columns)

    def write_json(self) -> None:
        with (self.scratch / "events.csv").open() as rows:
            lines = [json.dumps(row) + "\n" for row in islice(csv.DictReader(rows), JSON_ROWS)]
        (self.scratch / "events.jsonl").write_text("".join(lines))

    def command(self, verb: str, last: str, build: int, turn: int) -> None:
        argument = last.format(f"{self.folders[build]}-{verb}-{turn}")
        run(self.programs[build], verb, self.folders[build], argument)

    def print_edges(self, build: int, _turn: int) -> None:
        query = f"g.E().limit({JSON_ROWS})"
        run(self.programs[build], "query", self.folders[build], query, "--format=jsonl")

    def on_a_folder(self) -> None:
        name = self.workload
        self.write_json()
        compare(f"{name}: load of JSON lines", partial(self.load, "events.jsonl"), 3)
        compare(f"{name}: load", partial(self.load, "events.csv"), 5)
        sizes = [sum(file.stat().st_size for file in each.rglob("*")) for each in self.folders]
        report(f"{name}: size", [size / 1e6 for size in sizes], "MB")
        first_trace = partial(self.command, "query", "g.objects().limit(1).trace().count()")
        compare(f"{name}: start and first trace", first_trace, 5)
        compare(f"{name}: backup", partial(self.command, "backup", "{}"), 3)
        compare(f"{name}: export", partial(self.command, "export", "{}"), 3)
        compare(f"{name}: edges as JSON lines", self.print_edges, 3)
        with (
            closing(RunningServer(self.programs[0], self.folders[0])) as earlier,
            closing(RunningServer(self.programs[1], self.folders[1])) as later,
        ):
            compare_queries(name, [earlier.address, later.address])

    def on_a_cluster(self) -> None:
        with ExitStack() as stack:
            clusters: list[LocalCluster] = []
            for program, folder in zip(self.programs, self.folders, strict=True):
                shutil.rmtree(folder)
                folder.mkdir()
                clusters.append(stack.enter_context(closing(LocalCluster(program, folder, 3))))
                for _ in range(3):
                    clusters[-1].add()
                clusters[-1].await_settled()

            def load(build: int, _turn: int) -> None:
                clusters[build].run("import", self.scratch / "events.csv", "--again", *self.columns)

            name = f"{self.workload} on three nodes"
            compare(f"{name}: load", load, 2, 0)
            for cluster in clusters:
                cluster.await_settled()
            compare_queries(name, [cluster.address for cluster in clusters])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--against", type=Path, required=True, help="the earlier build's program")
    parser.add_argument("--workloads", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    options = parser.parse_args()
    print("| Work | Earlier | Later | Later ÷ earlier |\n|---|---|---|---|")
    for workload in options.workloads:
        with tempfile.TemporaryDirectory() as scratch:
            comparison = Comparison([options.against, options.program], Path(scratch), workload)
            comparison.on_a_folder()
            if workload == "shoppers":
                comparison.on_a_cluster()


if __name__ == "__main__":
    main()
