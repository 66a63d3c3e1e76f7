"""What is measured on one loaded shape: every query, and every command that works on data."""

import re
import shutil
import subprocess
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from bench.awkward import Finished, run
from bench.running_server import RunningServer
from bench.skew import queries
from bench.skew.shapes import FIRST_TIME, Shape, write_files

# The commands that do not read or write a user's data, or do so only as `serve` does.
UNMEASURED_COMMANDS = {"demo", "generate", "ui", "user", "drain"}


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int
    answer: int  # Its size, in bytes or rows.


def cost_of(finished: Finished) -> Cost:
    return Cost(finished.seconds, finished.peak_bytes, len(finished.output))


class Loaded:
    """A shape's files, and a database of them that no case changes."""

    def __init__(self, program: Path, shape: Shape, folder: Path, limit: float) -> None:
        folder.mkdir()
        self.program, self.shape, self.folder, self.limit = program, shape, folder, limit
        self.files = write_files(shape, folder)
        self.arguments = queries.arguments_for(shape)
        self.database = folder / "db"
        run(program, "import", self.database, *self.files, limit=10 * limit)

    def run(self, *arguments: str | Path) -> Cost:
        return cost_of(run(self.program, *arguments, limit=self.limit))

    def vacant(self, name: str = "scratch") -> Path:
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name

    def copy(self, after: str | None = None) -> Path:
        copy = shutil.copytree(self.database, self.vacant())
        if after:
            self.query(copy, after)
        return copy

    def backups(self) -> Path:
        self.run("backup", self.database, backups := self.vacant("backups"))
        return backups

    def query_file(self, query: str) -> Path:
        (self.folder / "query").write_text(queries.filled(query, self.arguments))
        return self.folder / "query"

    def query(self, database: str | Path, query: str) -> Finished:
        command = ("query", database, "--format=jsonl", "--file", self.query_file(query))
        return run(self.program, *command, limit=self.limit)


Case = Callable[[Loaded], Cost]


def read(query: str) -> Case:
    return lambda data: cost_of(data.query(data.database, query))


def counted_read(query: str) -> Case:
    def case(data: Loaded) -> Cost:
        finished = data.query(data.database, query)
        return replace(cost_of(finished), answer=int(finished.output))

    return case


def write(query: str) -> Case:
    return lambda data: cost_of(data.query(data.copy(), query))


def shell(data: Loaded) -> Cost:
    script = '"$0" shell "$1" < "$2"'
    query = data.query_file("g.objects('a').trace()")
    return cost_of(run("sh", "-c", script, data.program, data.database, query, limit=data.limit))


def serve(data: Loaded) -> Cost:
    """An import and a query through a server, with the server's memory."""
    with closing(RunningServer(data.program, data.vacant())) as server:
        try:
            seconds = data.run("import", server.address, *data.files).seconds
            answer = cost_of(data.query(server.address, "g.objects('a').trace()"))
        except subprocess.TimeoutExpired:
            server.process.kill()
            raise
        return Cost(seconds + answer.seconds, server.peak_bytes(), answer.answer)


def expire(data: Loaded) -> Cost:
    age = datetime.now() - (FIRST_TIME + data.shape.duration / 2)
    retain = f"--retain={max(1, round(age.total_seconds()))}s"
    return data.run("purge", data.copy(), retain, "--drop-empty")


DROP = queries.WRITES["drop-edges"]
CHANGE = queries.WRITES["change-edges"]

# A name starts with that of its command.
COMMANDS: dict[str, Case] = {
    "query": read("g.inject(1)"),
    "query-table": lambda data: data.run("query", data.database, "g.objects('a').trace()"),
    "query-after-drop": lambda data: cost_of(data.query(data.copy(DROP), "g.E().tail(1)")),
    "import": lambda data: data.run("import", data.vacant(), *data.files),
    "import-again": lambda data: data.run("import", data.copy(), *data.files, "--again"),
    "import-undo": lambda data: data.run("import", data.copy(), *data.files[:-1], "--undo"),
    "imports": lambda data: data.run("imports", data.database),
    "status": lambda data: data.run("status", data.database),
    "shell": shell,
    "serve": serve,
    "export": lambda data: data.run("export", data.database, data.vacant()),
    "export-geojson": lambda data: data.run("export", data.database, "--format=geojson"),
    "backup": lambda data: data.run("backup", data.database, data.vacant()),
    "restore": lambda data: data.run("restore", data.backups(), data.vacant()),
    "check": lambda data: data.run("check", data.database),
    "check-backups": lambda data: data.run("check", data.backups()),
    "purge": lambda data: data.run("purge", data.copy(DROP)),
    "purge-changes": lambda data: data.run("purge", data.copy(CHANGE)),
    "purge-expired": expire,
}

CASES: dict[str, Case] = {
    **COMMANDS,
    **{name: read(query) for name, query in queries.READS.items()},
    **{name: counted_read(query) for name, query in queries.COUNTED_READS.items()},
    **{name: write(query) for name, query in queries.WRITES.items()},
}


def uncovered(program: Path, scratch: Path) -> list[str]:
    """The commands, steps and predicates in the program's help that no case has."""
    usage = run(program, "--help").output.split("Subcommands:")[1].split("\n\n")[0]
    commands = set(re.findall(r"^  (\w+)", usage, re.MULTILINE))
    (scratch / "one.csv").write_text("object,time,location\na,2000-01-01,hub\n")
    run(program, "import", scratch / "one", scratch / "one.csv")
    script = 'echo :help steps | "$0" shell "$1"'
    overview = run("sh", "-c", script, program, scratch / "one").output
    steps = set(re.sub(r"^\S.*?:", "", overview[overview.index("After g:") :], flags=re.M).split())
    texts = [*queries.READS.values(), *queries.COUNTED_READS.values(), *queries.WRITES.values()]
    used = set(re.findall(r"(\w+)\(", " ".join(texts)))
    measured = {name.split("-")[0] for name in COMMANDS}
    return sorted((commands - measured - UNMEASURED_COMMANDS) | (steps - used))
