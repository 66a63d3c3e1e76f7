"""How pastdb holds up with ten times the edges, a second core, many keys, and late batches."""

import os
import random
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from bench.experiments.capped_import import ABOUT_THE_CAP, Load, cap_memory, import_capped
from bench.experiments.harness import (
    Bench,
    byte_size,
    command_line,
    duration,
    factor,
    figure,
    output_of,
    print_table,
    require_equal,
    shopping_days,
)
from bench.experiments.session import Session, forced, median_timing, serve, time_in_turn
from bench.experiments.trickle import compare_trickle

SHOPPERS = 1_000_000
GROWTH = 10
TRACES = 200
CORE_ROUNDS = 9
TEXT_KEYS = 50_000_000
KEYS_IN_A_BLOCK = 10_000
LONG = shopping_days(512).source
CLONES = "g.objects().clones().select('object')"

# What io/workloads/shoppers.cpp plants.
FIRST_CLONE = 13
CLONE_SPACING = 9973

SCANS = {
    "`clones`": f"{LONG}.objects().clones()",
    "`similar` under KT": forced("KT", f"{LONG}.objects(42).similar()"),
    "`trace` under ST": forced("ST", f"{LONG}.objects(42).trace()"),
}


@dataclass(frozen=True)
class Streamed:
    database: Path
    shoppers: int
    load: Load


def stream_shoppers(bench: Bench, shoppers: int) -> Streamed:
    database = bench.folder / f"shoppers-{shoppers}"
    # The shops are the same for any number of shoppers and days.
    shops = bench.generate("shoppers", f"shops-{shoppers}", "--objects=100", "--days=7")
    output_of(bench.program, "import", database, f"--locations={shops / 'locations.csv'}")

    def feed(pipe: IO[bytes]) -> None:
        command = [str(bench.program), "generate", "shoppers", "-", f"--objects={shoppers}"]
        subprocess.run(command, stdout=pipe, check=True)

    return Streamed(database, shoppers, import_capped(bench.program, database, feed))


@dataclass
class Stores:
    bench: Bench

    @cached_property
    def small(self) -> Streamed:
        return stream_shoppers(self.bench, self.bench.scaled(SHOPPERS, least=TRACES))


def measure_store(bench: Bench, store: Streamed) -> dict[str, float]:
    with serve(bench.program, store.database) as session:
        cap_memory(session.server.process.pid)
        status = session.db.status()
        keys = random.Random(1).sample(range(store.shoppers), TRACES)
        traces = [f"{LONG}.objects({key}).trace()" for key in keys]
        first = median_timing(map(session.time, traces))
        planted = list(range(FIRST_CLONE, store.shoppers, CLONE_SPACING))
        require_equal(CLONES, {"planted": planted, "found": sorted(map(int, session.ask(CLONES)))})
        together = f"{LONG}.objects({', '.join(map(str, keys))}).trace()"
        require_equal(
            "traces", {plan: session.ask(forced(plan, together)) for plan in ("KT", "ST")}
        )
        scan = time_in_turn({CLONES: [(session, CLONES)]}, rounds=7, enough=5)[CLONES]
        for trace in traces:
            session.ask(trace)
        again = median_timing(map(session.time, traces))
        edges = status["edges"]
        return {
            "edges": edges,
            "Load, ns an edge": store.load.seconds / edges * 1e9,
            "The import's own CPU, ns an edge": store.load.cpu_seconds / edges * 1e9,
            "`clones`, ns an edge": scan.server / edges * 1e9,
            "`trace`, µs": again.server * 1e6,
            "`trace`, first after a start, µs": first.server * 1e6,
            "Bytes an edge": status["bytes"] / edges,
            "Runs": session.server.metrics()["runs"],
            "Peak memory of the import, MiB": store.load.peak_bytes / 2**20,
            "Peak memory of the server, MiB": session.server.peak_bytes() / 2**20,
        }


def compare_sizes(stores: Stores) -> None:
    targets = {"Load, ns an edge": 1.3, "`clones`, ns an edge": 1.3, "`trace`, µs": 2}
    small = measure_store(stores.bench, stores.small)
    grown = stream_shoppers(stores.bench, GROWTH * stores.small.shoppers)
    large = measure_store(stores.bench, grown)
    shutil.rmtree(grown.database)
    head = ["", *(f"{each.pop('edges'):,} edges" for each in (small, large)), "Ratio", "Target"]
    print_table(
        f"{GROWTH} times the shoppers, streamed from the generator",
        head,
        (
            [name, figure(small[name]), figure(large[name]), factor(large[name] / small[name])]
            + [f"at most {targets[name]}×" if name in targets else ""]
            for name in small
        ),
        "The generator shares the cores with the import. Queries are timed in the server: `clones` "
        f"over all the days, and `trace` over 512 as the median of {TRACES} shoppers. Both the "
        f"import and the server are capped. {ABOUT_THE_CAP}",
    )


def time_on_cores(one: Session, other: Session, both: Session, query: str) -> list[float]:
    """On one core, on two, and on one while `other` does the same scan on the second."""
    require_equal(query, {"one core": one.ask(query), "two cores": both.ask(query)})
    other.ask(query)
    rounds = []
    with ThreadPoolExecutor(2) as pool:
        for _ in range(CORE_ROUNDS):
            beside = statistics.mean(pool.map(lambda each: each.time(query).server, (one, other)))
            rounds.append((one.time(query).server, both.time(query).server, beside))
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def compare_cores(stores: Stores) -> None:
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        sys.exit("the part `cores` needs two cores; leave it out of --parts")
    with ExitStack() as running:
        sessions = []
        for number, allowed in enumerate(({cores[0]}, {cores[1]}, set(cores))):
            copy = shutil.copytree(stores.small.database, stores.bench.folder / f"copy-{number}")
            running.callback(shutil.rmtree, copy)
            sessions.append(running.enter_context(serve(stores.bench.program, copy, allowed)))
        os.sync()
        one, other, both = sessions
        edges = one.db.status()["edges"]
        seconds = {name: time_on_cores(one, other, both, query) for name, query in SCANS.items()}
    print_table(
        f"Two cores against one: 512 days of {edges:,} edges",
        ["Scan", "One core", "Two cores", "Gain", "Target", "Gain of two separate servers"],
        (
            [name, duration(alone), duration(shared), factor(alone / shared), "at least 1.7×"]
            + [factor(2 * alone / beside)]
            for name, (alone, shared, beside) in seconds.items()
        ),
        "A server is started on that many cores, and sizes its pool of threads by them. Separate "
        "servers, each with a core and a copy, share nothing: theirs is the machine's gain.",
    )


def load_text_keys(stores: Stores) -> None:
    """Each block has the same random stems with its own suffix, so keys arrive unsorted."""
    bench = stores.bench
    dice = random.Random(1)
    blocks = bench.scaled(TEXT_KEYS // KEYS_IN_A_BLOCK, least=1)
    stems = [f"card-{number:08x}" for number in dice.sample(range(2**32), KEYS_IN_A_BLOCK)]
    template = "".join(f"{stem}-#,@,shop-{row}\n" for row, stem in enumerate(stems)).encode()

    def second_of(block: int) -> int:
        return 1_704_067_200 + 600 * block

    def feed(pipe: IO[bytes]) -> None:
        pipe.write(b"object,time,location\n")
        for block in range(blocks):
            pipe.write(
                template.replace(b"#", b"%d" % block).replace(b"@", b"%d" % second_of(block))
            )

    database = bench.folder / "keys"
    load = import_capped(bench.program, database, feed)
    keys = blocks * KEYS_IN_A_BLOCK
    with serve(bench.program, database) as session:
        cap_memory(session.server.process.pid)
        status = session.db.status()
        require_equal(
            "the count of keys", {"sent": keys, **{of: status[of] for of in ("objects", "edges")}}
        )
        timings = []
        for _ in range(TRACES):
            block, row = dice.randrange(blocks), dice.randrange(KEYS_IN_A_BLOCK)
            key = f"{stems[row]}-{block}"
            query = f"g.objects('{key}').trace()"
            timings.append(session.time(query))
            found = [
                (e["object"], e["time"].timestamp(), e["location"]) for e in session.ask(query)
            ]
            require_equal(query, {"sent": [(key, second_of(block), f"shop-{row}")], "found": found})
    shutil.rmtree(database)
    print_table(
        f"{keys:,} distinct text keys, an edge each",
        ["Load", "Keys a second", "Peak memory", "Target", "On disk", "First `trace` of a key"],
        [
            [
                duration(load.seconds),
                f"{keys / load.seconds:,.0f}",
                f"{load.peak_bytes / 2**20:,.0f} MiB",
                "under the cap",
                byte_size(status["bytes"]),
                duration(median_timing(timings).server),
            ]
        ],
        ABOUT_THE_CAP,
    )


# The trickle is last because it makes this process large. See import_capped.
PARTS: dict[str, Callable[[Stores], None]] = {
    "edges": compare_sizes,
    "cores": compare_cores,
    "keys": load_text_keys,
    "trickle": lambda stores: compare_trickle(stores.bench),
}


def main() -> None:
    with command_line(__doc__, PARTS) as (bench, parts):
        stores = Stores(bench)
        for part in parts:
            PARTS[part](stores)


if __name__ == "__main__":
    main()
