"""What the experiments share: their command line, their data, and their tables."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

FIRST_DAY = datetime(2024, 1, 1)


@dataclass(frozen=True)
class Window:
    name: str
    start: datetime
    length: timedelta

    @property
    def ends(self) -> tuple[str, str]:
        return self.start.isoformat(), (self.start + self.length).isoformat()

    @property
    def source(self) -> str:
        return "g.during('{}', '{}')".format(*self.ends)


def shopping_days(days: int) -> Window:
    name = "1 day" if days == 1 else f"{days} days"
    return Window(name, FIRST_DAY + timedelta(days=10), timedelta(days=days))


@dataclass(frozen=True)
class Bench:
    """The program, a scratch folder, and the fraction of the full data size to use."""

    program: Path
    folder: Path
    size: float

    def scaled(self, count: int, least: int = 100) -> int:
        return max(least, round(count * self.size))

    def generate(self, workload: str, name: str, *options: str) -> Path:
        files = self.folder / name
        output_of(self.program, "generate", workload, files, *options)
        return files

    def load(self, files: Path, name: str, *options: str) -> tuple[Path, float]:
        """Imports what `generate` wrote. Returns the database and the seconds taken."""
        database = self.folder / name
        events, locations = files / "events.csv", files / "locations.csv"
        began = time.perf_counter()
        output_of(self.program, "import", database, events, f"--locations={locations}", *options)
        return database, time.perf_counter() - began

    def status(self, database: Path) -> dict[str, Any]:
        return dict(json.loads(output_of(self.program, "status", database, "--format=json")))

    def variants(self, *arguments: str | Path) -> list[dict[str, Any]]:
        """Runs a job of bench/variants/."""
        lines = output_of(self.program.with_name("pastdb_variants"), *arguments).splitlines()
        return [json.loads(line) for line in lines]


@contextmanager
def command_line(about: str | None, parts: Iterable[str]) -> Iterator[tuple[Bench, list[str]]]:
    """Yields the bench, whose folder lasts for the block, and the chosen parts."""
    names = list(parts)
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("program", type=Path, help="the pastdb program")
    parser.add_argument("--size", type=float, default=1, help="a share of the full size, as 0.01")
    parser.add_argument("--parts", nargs="+", choices=names, default=names, help="by default all")
    parser.add_argument("--folder", type=Path, default=Path("build"), help="for scratch files")
    arguments = parser.parse_args()
    if arguments.size <= 0:
        parser.error("--size must be above 0")
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        bench = Bench(arguments.program.resolve(), Path(folder), arguments.size)
        yield bench, [name for name in names if name in arguments.parts]


def output_of(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} ended with {done.returncode}:\n{done.stderr}")
    return done.stdout


def require_equal(what: str, answers: Mapping[str, object]) -> None:
    first, *others = answers.values()
    if any(other != first for other in others):
        shown = (f"  {name}: {answer!r:.300}" for name, answer in answers.items())
        sys.exit("\n".join([f"the answers to {what} differ:", *shown]))


def markdown_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (head, *rows)]
    lines.insert(1, "|---" * len(head) + "|")
    return "\n".join(lines)


def print_table(
    title: str, head: Sequence[str], rows: Iterable[Sequence[object]], note: str = ""
) -> None:
    parts = [f"### {title}", markdown_table(head, rows), note]
    print("\n\n".join(filter(None, parts)) + "\n", flush=True)


def verdict(is_met: bool) -> str:
    return "met" if is_met else "missed"


def figure(number: float) -> str:
    """Three significant digits, or all the digits before the point."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:#.3g}".rstrip(".")


def in_units(amount: float, units: Sequence[str]) -> str:
    steps = sum(amount >= 1000**power for power in range(1, len(units)))
    return f"{figure(amount / 1000**steps)} {units[steps]}"


def duration(seconds: float) -> str:
    return in_units(seconds * 1e6, ("µs", "ms", "s"))


def byte_size(count: float) -> str:
    return in_units(count, ("B", "kB", "MB", "GB"))


def factor(ratio: float) -> str:
    return f"{figure(ratio)}×"
