"""Plain Gremlin against pastdb's own steps, and a count of two hops against JanusGraph."""

import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial

from bench.experiments import plan_grid
from bench.experiments.harness import (
    Bench,
    Window,
    command_line,
    duration,
    factor,
    print_table,
    require_equal,
    verdict,
)
from bench.experiments.session import Session, serve, time_in_turn
from bench.peers.systems.janusgraph import JanusGraph
from bench.peers.systems.system import Setup
from bench.peers.workloads import WORKLOADS, Files

MOST_OVER_OWN_STEPS = 1.5
LEAST_OVER_JANUSGRAPH = 10
CASES = 20
ROUNDS = 7
SECONDS_FOR_A_WAY = 3.0  # To warm up, and as long again to be timed.

# For each question: the edge end that it starts from, pastdb's own steps, and plain Gremlin.
SPELLINGS = {
    "trace": (
        "outV",
        "{source}.objects('{key}').trace().select('location')",
        "g.V('object:{key}').outE().has('time', {between}).inV()",
    ),
    "who was here": (
        "inV",
        "{source}.locations('{key}').in()",
        "g.V().has('location', 'key', '{key}').inE().has('time', {between}).outV()",
    ),
}
JANUSGRAPH_WAYS = ("Gremlin", "Gremlin with local counts", "vertex queries")


def spelling_row(session: Session, question: str, window: Window) -> list[str]:
    end, own, plain = SPELLINGS[question]
    between = "between(datetime('{}Z'), datetime('{}Z'))".format(*window.ends)
    keys = plan_grid.keys_at(session, window.source, end)[:CASES]
    queries = {
        name: [text.format(source=window.source, key=key, between=between) for key in keys]
        for name, text in (("own", own), ("plain", plain))
    }
    rows = []
    for pair in zip(*queries.values(), strict=True):
        answers = {query: sorted(session.ask(query)) for query in pair}
        require_equal(question, answers)
        rows.append(len(answers[pair[0]]))
    variants = {name: [(session, query) for query in each] for name, each in queries.items()}
    timings = time_in_turn(variants, ROUNDS, SECONDS_FOR_A_WAY)
    ours, theirs = timings["own"], timings["plain"]
    ratios = theirs.server / ours.server, theirs.client / ours.client
    return [
        f"{question}, {window.name}",
        f"{statistics.median_low(rows):,}",
        duration(ours.server),
        duration(theirs.server),
        *map(factor, ratios),
        verdict(max(ratios) <= MOST_OVER_OWN_STEPS),
    ]


def compare_spellings(bench: Bench) -> None:
    for name in ("shoppers", "plates"):
        workload = plan_grid.WORKLOADS[name]
        with serve(bench.program, workload.load(bench, name)) as session:
            edges = session.db.status()["edges"]
            print_table(
                f"Plain Gremlin against our own steps: {name}, {edges:,} edges",
                ["Question", "Rows", "Own steps", "Plain", "Ratio", "Seen from Python"]
                + [f"Within {MOST_OVER_OWN_STEPS}×"],
                [
                    spelling_row(session, q, window)
                    for q in SPELLINGS
                    for window in workload.windows
                ],
                f"Medians in the server, over up to {CASES} vertices. The answers are equal.",
            )


def calls_for(seconds: float, ask: Callable[[], object]) -> Iterator[float]:
    """Repeats `ask`, at least once, and yields the duration of each call."""
    deadline = time.perf_counter() + seconds
    ended = 0.0
    while ended < deadline:
        began = time.perf_counter()
        ask()
        ended = time.perf_counter()
        yield ended - began


def time_ways(cases: Sequence[dict[str, Callable[[], object]]]) -> dict[str, float]:
    """Each way's median over the cases of its median time, with warm caches and JVM."""
    share = SECONDS_FOR_A_WAY / len(cases)
    medians: dict[str, list[float]] = {name: [] for name in cases[0]}
    for ways in cases:
        require_equal("two hops", {name: ask() for name, ask in ways.items()})
        for ask in ways.values():
            list(calls_for(share, ask))
    for ways in cases:
        for name, ask in ways.items():
            medians[name].append(statistics.median(calls_for(share, ask)))
    return {name: statistics.median(each) for name, each in medians.items()}


def two_hop_row(session: Session, peer: JanusGraph, starts: list[list[str]]) -> list[str]:
    def ways(keys: list[str]) -> dict[str, Callable[[], object]]:
        ids = ", ".join(f"'object:{key}'" for key in keys)
        return {
            "pastdb": partial(session.one, f"g.V({ids}).out().in().count()"),
            **{way: partial(peer.ask, "two hops", way, ",".join(keys)) for way in JANUSGRAPH_WAYS},
        }

    seconds = time_ways([ways(keys) for keys in starts])
    ours = seconds["pastdb"]
    lead = min(seconds[way] for way in JANUSGRAPH_WAYS) / ours
    return [
        f"{len(starts[0]):,}",
        *map(duration, seconds.values()),
        factor(seconds["Gremlin"] / ours),
        factor(lead),
        verdict(lead >= LEAST_OVER_JANUSGRAPH),
    ]


def compare_two_hops(bench: Bench) -> None:
    workload = WORKLOADS["few-shoppers"]
    files = Files(bench.folder / "few-shoppers-csv")
    files.generate(bench.program, workload, bench.size)
    database, _ = bench.load(files.folder, workload.name, "--object=1", "--location=3")
    setup = Setup("janusgraph", workload, bench.folder.resolve() / "janusgraph", bench.program)
    setup.folder.mkdir()
    with closing(JanusGraph(setup)) as peer, serve(bench.program, database) as session:
        peer.create()
        peer.load(files)
        peer.open()
        keys = plan_grid.keys_at(session, "g", "outV")
        starts = ([[key] for key in keys[:CASES]], [keys[at : at + 100] for at in (0, 100, 200)])
        print_table(
            f"`V(…).out().in().count()`: shoppers, {session.db.status()['edges']:,} edges",
            ["Objects", "pastdb", *(f"JanusGraph, {way}" for way in JANUSGRAPH_WAYS)]
            + ["Lead over its Gremlin", "Over its fastest", f"At least {LEAST_OVER_JANUSGRAPH}×"],
            [two_hop_row(session, peer, each) for each in starts],
            f"Medians seen from Python, with equal answers. JanusGraph {peer.version()} is "
            "embedded behind a pipe, with its database cache on, and parses no query text.",
        )


PARTS = {"spellings": compare_spellings, "two-hops": compare_two_hops}


def main() -> None:
    with command_line(__doc__, PARTS) as (bench, parts):
        for name in parts:
            PARTS[name](bench)


if __name__ == "__main__":
    main()
