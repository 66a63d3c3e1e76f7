"""Times one peer in one window."""

import sys
from contextlib import closing
from dataclasses import replace
from functools import partial

from bench.experiments.harness import duration
from bench.meetings.systems.chunks import Chunked
from bench.movement.answers import Answer, difference
from bench.movement.timing import Timed, timed
from bench.peers import disk
from bench.peers.systems.system import Setup, TooSlow, make_system

MOST_LAG = 1.2  # Behind the best so far, of a peer's ways and of the peers.
LEAST_LIMIT = 0.5


def require_equal(about: str, ours: Answer, theirs: Answer) -> None:
    if found := difference(ours, theirs):
        raise SystemExit(f"{about}: {found}")


def fastest_way(
    setup: Setup, ways: dict[str, list[str]], expected: Answer, limit: float, budget: float
) -> Timed:
    """If no way finishes, returns the limit with an empty answer."""
    disk.cache(setup.folder)
    best = Timed(limit, {})
    with closing(make_system(setup)) as system:
        assert isinstance(system, Chunked)
        system.open()
        for way, queries in ways.items():
            about = f"{setup.name} ({way})"
            if best.answer:
                limit = max(LEAST_LIMIT, MOST_LAG * best.seconds)
            try:
                found = timed(partial(system.table, queries), budget, system.all_within(limit))
            except TooSlow:
                print(f"    {about}: > {duration(limit)}", file=sys.stderr)
                continue
            print(f"    {about}: {duration(found.seconds)}", file=sys.stderr)
            require_equal(f"pastdb against {about}", expected, found.answer)
            if not best.answer or found.seconds < best.seconds:
                best = replace(found, way=way)
    return best
