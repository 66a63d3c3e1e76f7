"""Layouts C and R: the clone scan as edges get more properties."""

import random
import shutil

from bench.experiments.harness import Bench, byte_size, duration, factor, print_table, require_equal
from bench.experiments.made_up_properties import add_columns
from bench.experiments.session import serve, time_in_turn

SHOPPERS = 40_000
PROPERTY_COUNTS = (0, 4, 8, 16)
CLONES = "g.objects().clones()"


def made_up_cells(dice: random.Random) -> str:
    """An integer, a price, a code and a boolean, in rotation."""
    return ",".join(
        f"{dice.randrange(10**6)},{dice.uniform(1, 500):.2f},t{dice.randrange(5000)},"
        + dice.choice(("true", "false"))
        for _ in range(max(PROPERTY_COUNTS) // 4)
    )


def compare_layouts(bench: Bench) -> None:
    files = bench.generate("shoppers", "wide", f"--objects={bench.scaled(SHOPPERS)}")
    names = [f"p{number:02}" for number in range(max(PROPERTY_COUNTS))]
    add_columns(files / "events.csv", names, made_up_cells)
    rows = []
    answers = {}
    for count in PROPERTY_COUNTS:
        database, _ = bench.load(files, "layouts", f"--keep={','.join(names[:count]) or 'none'}")
        with serve(bench.program, database) as session:
            clones = answers[f"{count} properties"] = session.ask(CLONES)
            require_equal(CLONES, answers)
            real = time_in_turn({"C": [(session, CLONES)]}, rounds=15, enough=1)["C"]
            real_bytes = session.bytes_read(CLONES)
            edges = session.db.status()["edges"]
        scratch = bench.folder / "stand-ins"
        built = {
            line["layout"]: line
            for line in bench.variants("layouts", database, f"{count}", scratch)
        }
        found = {layout: line["clones"] for layout, line in built.items()}
        require_equal("the count of clones", {"pastdb": len(clones), **found})
        c, r = built["C"], built["R"]
        rows.append(
            [
                f"3 + {count}",
                f"{duration(real.server)}, {byte_size(real_bytes)}",
                *(f"{duration(each['warm'])}, {byte_size(each['bytes'])}" for each in (c, r)),
                *(factor(r[cache] / c[cache]) for cache in ("warm", "cold")),
                "above 1, and rising" if count else "about 1",
            ]
        )
        shutil.rmtree(scratch)
        shutil.rmtree(database)
    print_table(
        f"Layouts C and R: the clone scan of {edges:,} edges",
        ["Columns", "pastdb (C)", "Stand-in C", "Stand-in R", "R ÷ C", "From disk", "Paper"],
        rows,
        "Each cell has the time and the bytes read. pastdb is the real server, warm, on all cores. "
        "It has no layout R for properties, so compare the two stand-ins: the same stored edges, "
        "codecs and RocksDB settings under one simple scan on one core. They read from the "
        "system's cache, or from disk once that is emptied of their files.",
    )
