"""LZ4, Snappy and none: on text properties, where pastdb uses them, and on its core pages."""

import random
import shutil
import statistics
from contextlib import ExitStack
from pathlib import Path

from bench.experiments.harness import Bench, duration, figure, print_table, require_equal
from bench.experiments.made_up_properties import add_columns
from bench.experiments.session import serve, time_in_turn

PARCELS = 200_000
COMPRESSORS = ("none", "lz4", "snappy")
LOADS = 3
PLACES = ("front door", "back gate", "parcel locker", "reception desk", "loading bay", "garage")
STREETS = ("Mill", "Station", "Church", "Harbour", "Orchard", "Market", "Bridge", "Meadow")


def made_up_note(dice: random.Random) -> str:
    return (
        f"leave at the {dice.choice(PLACES)} of {dice.randrange(300)} {dice.choice(STREETS)} Road"
    )


def measure_text(bench: Bench, files: Path, data: str, column: str) -> list[list[str]]:
    loads: dict[str, list[float]] = {name: [] for name in COMPRESSORS}
    for _ in range(LOADS):
        for name in COMPRESSORS:
            shutil.rmtree(bench.folder / name, ignore_errors=True)
            loads[name].append(bench.load(files, name, f"--compression={name}")[1])
    statuses = {name: bench.status(bench.folder / name) for name in COMPRESSORS}
    read = f"g.E().has('{column}', containing('ed')).count()"
    with ExitStack() as stack:
        sessions = {
            name: stack.enter_context(serve(bench.program, bench.folder / name))
            for name in COMPRESSORS
        }
        for query in (read, f"g.E().values('{column}').groupCount()"):
            require_equal(query, {name: each.ask(query) for name, each in sessions.items()})
        reads = time_in_turn({name: [(each, read)] for name, each in sessions.items()}, 9, 1)
    return [
        [
            f"{data}, {status['edges']:,} edges" if name == COMPRESSORS[0] else "",
            name,
            f"{status['bytes'] / status['edges']:.2f}",
            duration(statistics.median(loads[name])),
            duration(reads[name].server),
        ]
        for name, status in statuses.items()
    ]


def compare_compressors(bench: Bench, shoppers: Path) -> None:
    files = bench.generate("parcels", "parcels", f"--objects={bench.scaled(PARCELS)}")
    rows = measure_text(bench, files, "Parcels", "status")
    add_columns(files / "events.csv", ["note"], made_up_note)
    rows += measure_text(bench, files, "With a note on each", "note")
    print_table(
        "Compressors, on text properties",
        ["Data", "Compressor", "Bytes an edge", "Load", "Read the text"],
        rows,
        "Bytes are of the whole folder. A status has four values, and a note is a made-up line of "
        "free text. The paper chooses LZ4 and Snappy, and gives no figure for them.",
    )
    edges = bench.status(shoppers)["edges"]
    print_table(
        "Compressors, on top of the shoppers' encoded core pages",
        ["Compressor", "Bytes an edge now", "Compressed", "Saved", "Packing", "Unpacking"],
        (
            [
                line["compressor"],
                *(f"{line[size] / edges:.2f}" for size in ("bytes", "packed")),
                f"{1 - line['packed'] / line['bytes']:.1%}",
                *(f"{figure(line[step] / edges * 1e9)} ns/edge" for step in ("pack", "unpack")),
            ]
            for line in bench.variants("compressors", shoppers)
        ),
        "pastdb does not compress these. Each stored page of both orders is packed on its own, and "
        "counts as it is if that does not shrink it.",
    )
