"""Times backup, restore, check and export beside the import of the same data."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

from bench.experiments.harness import (
    Bench,
    byte_size,
    command_line,
    duration,
    factor,
    print_table,
    require_equal,
)

OBJECTS = {"shoppers": 1_000_000, "plates": 20_000, "parcels": 200_000, "tracks": 100}
TRIES = 3


def measured(*command: str | Path) -> tuple[float, int]:
    """Returns the command's seconds and its peak memory in bytes."""
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr
        said = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{said}")
    return time.perf_counter() - began, usage.ru_maxrss * 1024


def compare(bench: Bench, workload: str) -> None:
    files = bench.generate(workload, workload, f"--objects={bench.scaled(OBJECTS[workload])}")
    database, backups, restored, exported = (bench.folder / name for name in "dbre")
    commands: dict[str, list[str | Path]] = {
        "import": ["import", database, files / "events.csv", f"--locations={files}/locations.csv"],
        "backup": ["backup", database, backups],
        "backup, with nothing new": ["backup", database, backups],
        "restore": ["restore", backups, restored],
        "check": ["check", restored],
        "export": ["export", database, exported],
    }
    runs = defaultdict(list)
    for attempt in range(TRIES):
        for folder in (database, backups, restored, exported):
            shutil.rmtree(folder, ignore_errors=True)
        for name, arguments in commands.items():
            os.sync()
            if name != "export" or attempt == 0:
                runs[name].append(measured(bench.program, *arguments))
    edges = {folder.name: bench.status(folder)["edges"] for folder in (database, restored)}
    require_equal("the count of edges", edges)
    seconds = {name: statistics.median(each for each, _ in tries) for name, tries in runs.items()}
    backup_bytes = sum(file.stat().st_size for file in backups.iterdir())
    print_table(
        f"{workload}: {edges['d']:,} edges",
        ["", "Time", "Against import", "Peak memory"],
        [
            [
                name,
                duration(seconds[name]),
                factor(seconds["import"] / seconds[name]),
                byte_size(max(peak for _, peak in tries)),
            ]
            for name, tries in runs.items()
        ],
        f"Both backups take {byte_size(backup_bytes)}, "
        f"and the database {byte_size(bench.status(database)['bytes'])}.",
    )
    shutil.rmtree(files)


def main() -> None:
    with command_line(__doc__, OBJECTS) as (bench, workloads):
        for workload in workloads:
            compare(bench, workload)


if __name__ == "__main__":
    main()
