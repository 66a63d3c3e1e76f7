"""More edge properties for a generated workload."""

import random
from collections.abc import Callable, Sequence
from pathlib import Path

# Far more than the edges in a page, so that a page's dictionary gains nothing from repeats.
DISTINCT_ROWS = 50_000


def add_columns(events: Path, names: Sequence[str], cells: Callable[[random.Random], str]) -> None:
    dice = random.Random(1)
    endings = [f",{cells(dice)}\n" for _ in range(DISTINCT_ROWS)]
    wider = events.with_suffix(".wider")
    with events.open() as old, wider.open("w") as new:
        new.write(",".join([old.readline().rstrip(), *names]) + "\n")
        new.writelines(line.rstrip() + dice.choice(endings) for line in old)
    wider.replace(events)
