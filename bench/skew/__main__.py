"""Runs each command and step on skewed data at 1x and 10x, and prints every cost in time or peak
memory that grows by more than 15x. Exits with 1 if any does, unless its answer grows as much."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from fnmatch import fnmatchcase
from functools import reduce
from pathlib import Path

from bench.experiments.harness import byte_size, duration, factor
from bench.skew.cases import CASES, Case, Cost, Loaded, uncovered
from bench.skew.growth import growth_of, least_of
from bench.skew.shapes import SHAPES

STEADY, FOLLOWS_ANSWER = "steady", "grows as its answer does"
MOST_RUNS = 3
LONG_SECONDS = 5  # Noise cannot explain a cost this large, so it is not measured again.


def judge(case: Case, small: Loaded, large: Loaded, idle: Cost) -> tuple[str, list[str]]:
    """Returns the verdict, and the cells for time, memory and any detail."""
    try:
        costs = case(small), case(large)
        for _ in range(MOST_RUNS - 1):
            if growth_of(*costs, idle).is_steep and costs[1].seconds < LONG_SECONDS:
                costs = least_of(costs[0], case(small)), least_of(costs[1], case(large))
    except subprocess.TimeoutExpired as error:
        return "too slow", ["", "", f"stopped after {duration(error.timeout)}"]
    except RuntimeError as error:
        return "fails", ["", "", f"{str(error).splitlines()[-1]:.200}"]
    growth = growth_of(*costs, idle)
    verdict = STEADY
    if growth.is_steep:
        verdict = FOLLOWS_ANSWER if growth.follows_answer else "grows too fast"
    return verdict, [
        f"{' to '.join(duration(cost.seconds) for cost in costs)}, {factor(growth.time)}",
        f"{' to '.join(byte_size(cost.peak_bytes) for cost in costs)}, {factor(growth.memory)}",
        f"the answer grows {factor(growth.answer)}" if verdict == FOLLOWS_ANSWER else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.skew", description=__doc__)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--cases", nargs="+", default=["*"], help="names, or patterns as 'drop*'")
    parser.add_argument("--limit", type=float, default=20, help="seconds for one run of a case")
    parser.add_argument("--all", action="store_true", help="print the steady costs too")
    parser.add_argument("--folder", type=Path, default=Path("build"), help="for scratch files")
    arguments = parser.parse_args()
    program = arguments.program.resolve()
    for pattern in arguments.cases:
        if not any(fnmatchcase(name, pattern) for name in CASES):
            parser.error(f"no case matches {pattern}: choose from {', '.join(CASES)}")
    chosen = [name for name in CASES if any(fnmatchcase(name, each) for each in arguments.cases)]

    verdicts: Counter[str] = Counter()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        scratch = Path(folder).resolve()
        if missing := uncovered(program, scratch):
            sys.exit(f"no case has {', '.join(missing)}: add one in bench/skew/")
        print("| Shape | Case | Verdict | Time | Peak memory | |\n|---|---|---|---|---|---|")
        for shape in arguments.shapes:
            small, large = (
                Loaded(program, SHAPES[shape](scale), scratch / f"{scale}x", arguments.limit)
                for scale in (1, 10)
            )
            idle = reduce(least_of, (CASES["query"](small) for _ in range(MOST_RUNS)))
            for name in chosen:
                verdict, cells = judge(CASES[name], small, large, idle)
                verdicts[verdict] += 1
                if arguments.all or verdict != STEADY:
                    print(f"| {' | '.join([shape, name, verdict, *cells])} |", flush=True)
            shutil.rmtree(small.folder)
            shutil.rmtree(large.folder)
    counts = "; ".join(f"{verdict}: {count}" for verdict, count in verdicts.most_common())
    print(f"\nOf {verdicts.total()} cases, {counts}. Growth is net of starting the program.")
    sys.exit(1 if set(verdicts) - {STEADY, FOLLOWS_ANSWER} else 0)


if __name__ == "__main__":
    main()
