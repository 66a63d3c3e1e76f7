"""JanusGraph, embedded in the Java program of java/, which answers over a pipe."""

import json
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from bench.peers.questions import Case, Cell, Rows, Way
from bench.peers.systems import sql
from bench.peers.systems.system import Setup, System, TooSlow
from bench.peers.workloads import Files

SOURCES = Path(__file__).with_name("java")


class JanusGraph(System):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        # Beside the database, so that the program is neither part of its size nor evicted with it.
        self.built = self.folder.with_name("janusgraph-program")
        self.running = ExitStack()
        self.limit = 0.0

    def create(self) -> None:
        shutil.copytree(SOURCES, self.built, dirs_exist_ok=True)
        goal = ["dependency:build-classpath", "-Dmdep.outputFile=classpath"]
        done = subprocess.run(["mvn", "-B", "-q", *goal], cwd=self.built, capture_output=True)
        if done.returncode:
            raise RuntimeError((done.stdout + done.stderr).decode())
        sources = [path.name for path in SOURCES.glob("*.java")]
        javac = ["javac", "-proc:none", "-cp", self.classpath(), *sources]
        subprocess.run(javac, cwd=self.built, check=True)
        self.start("load")

    def classpath(self) -> str:
        return f"{self.built}:{(self.built / 'classpath').read_text()}"

    def open(self) -> None:
        self.start("ask")

    def start(self, purpose: str) -> None:
        java = ["java", "-Xmx6g", "-XX:+UseParallelGC", "-cp", self.classpath()]
        self.process = self.running.enter_context(
            subprocess.Popen(
                [*java, "Main", str(self.folder), purpose],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        )
        self.ask("version")  # Waits until it is open.

    def close(self) -> None:
        self.running.close()

    def ask(self, *words: object) -> Any:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write("\t".join(map(str, words)) + "\n")
        self.process.stdin.flush()
        line = self.process.stdout.readline()
        if not line:
            raise RuntimeError(f"JanusGraph ended on {words}")
        answer = json.loads(line)
        if answer is None:
            raise TooSlow
        return answer

    def version(self) -> str:
        return str(self.ask("version"))

    def edges(self) -> int:
        return int(self.ask("edges"))

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        self.limit = seconds
        yield

    def load(self, files: Files) -> None:
        self.ask("load", files.events, files.locations)
        # JanusGraph's commits do not sync to disk, but closing does.
        self.close()

    def prepare(self, files: Files) -> None:
        self.start("load")
        for metres in self.workload.distances:
            self.ask("link", metres)

    def ways(self, cell: Cell) -> dict[str, Way]:
        meeting = cell.meeting
        fixed = (cell.start, cell.end, meeting.seconds, meeting.metres, sql.METRES_PER_SECOND)

        def ask(case: Case) -> Rows:
            rows: Rows = self.ask(cell.question, self.limit, case.object, case.other, *fixed)
            return rows

        return {"traversal": ask}
