"""Loads the shoppers into pastdb and DuckDB, checks that their answers agree, and times both."""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import duckdb

from bench.duckdb_system import DuckDb
from bench.pastdb_system import Pastdb
from bench.questions import Case, Question

FIRST_SECOND = 1_704_067_200
WINDOW_DAYS = 512
CLONE_RUNS = 3


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_seconds(question: Question, cases: list[Case]) -> float:
    times = []
    for case in cases:
        began = time.perf_counter()
        question(case)
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def shown(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def report(name: str, ours: str, theirs: str = "", ratio: float | None = None) -> None:
    print(
        f"{name:<36}{ours:>10}{theirs:>10}{'' if ratio is None else f'{ratio:.1f}x':>9}", flush=True
    )


def make_cases(pastdb: Pastdb, objects: int, count: int) -> list[Case]:
    start = FIRST_SECOND + 10 * 86_400
    cases = []
    for shopper in random.Random(1).sample(range(objects), count):
        case = Case(start, start + WINDOW_DAYS * 86_400, shopper, shopper)
        met = pastdb.similar(case)
        cases.append(replace(case, other=met[0][0]) if met else case)
    return cases


def compare(name: str, ours: Question, theirs: dict[str, Question], cases: list[Case]) -> None:
    """The pass that compares answers also warms both systems' caches."""
    answers = [ours(case) for case in cases]
    if not any(any(row) for answer in answers for row in answer):
        sys.exit(f"{name}: every answer is empty, so comparing them would show nothing")
    for way, question in theirs.items():
        for case, answer in zip(cases, answers, strict=True):
            if question(case) != answer:
                sys.exit(f"{name}: pastdb and DuckDB ({way}) disagree on {case}")
    own = median_seconds(ours, cases)
    peer = {way: median_seconds(question, cases) for way, question in theirs.items()}
    for way, seconds in sorted(peer.items(), key=lambda entry: entry[1]):
        label = f"{name} (DuckDB: {way})" if len(peer) > 1 else name
        report(label, shown(own), shown(seconds), seconds / own)


def run(program: Path, folder: Path, objects: int, count: int) -> None:
    subprocess.run([program, "generate", "shoppers", folder, f"--objects={objects}"], check=True)
    files = folder / "events.csv", folder / "locations.csv"
    os.sync()
    with (
        closing(Pastdb(program, folder / "pastdb")) as ours,
        closing(DuckDb(folder / "duckdb")) as peer,
    ):
        own_load = seconds_of(lambda: ours.load(*files))
        peer_load = seconds_of(lambda: peer.load(*files))
        status = ours.status()
        edges = status["edges"]
        if peer.ask("SELECT count(*) FROM st") != [(edges,)]:
            sys.exit("pastdb and DuckDB disagree on the number of edges")
        own_size, peer_size = status["bytes"] / edges, peer.path.stat().st_size / edges

        cores = len(os.sched_getaffinity(0))
        print(
            f"\n{edges:,} edges, {cores} cores, DuckDB {duckdb.__version__}, {WINDOW_DAYS} days\n"
        )
        print(f"{'':<36}{'pastdb':>10}{'DuckDB':>10}{'ratio':>9}")
        report("load into both orders", shown(own_load), shown(peer_load), peer_load / own_load)
        report("bytes an edge", f"{own_size:.2f}", f"{peer_size:.2f}", peer_size / own_size)
        peer.prepare()
        cases = make_cases(ours, objects, count)
        for name, question in ours.questions().items():
            asked = cases[:1] * CLONE_RUNS if name == "clones" else cases
            compare(name, question, peer.questions()[name], asked)
        report("peak memory of the import", f"{ours.peak_import_bytes / 2**20:.0f} MiB")
        report(
            "start, open and trace", shown(statistics.median(map(ours.seconds_from_start, cases)))
        )
        print("\nAll answers agree.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("--objects", type=int, default=1_000_000, help="each makes 50 edges")
    parser.add_argument("--cases", type=int, default=60, help="random shoppers to ask about")
    parser.add_argument(
        "--folder", type=Path, default=Path("build"), help="for 3 GB of scratch files"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        run(arguments.program, Path(folder), arguments.objects, arguments.cases)


if __name__ == "__main__":
    main()
