"""pastdb, driven through its program as a user would."""

import json
import os
import subprocess
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from bench.questions import CLONE_KMH, MEETING_METRES, MEETING_SECONDS, Case, Question, Rows

MEETING = f"time: '{MEETING_SECONDS}s', distance: '{MEETING_METRES}m'"

# Sent after each query, since its one result marks the end of that query's.
END_QUERY = b"g.objects([]).groupCount()\n"
END_RESULT = b"{}\n"


def during(case: Case) -> str:
    start, end = (datetime.fromtimestamp(time, UTC).isoformat() for time in (case.start, case.end))
    return f"g.during('{start}', '{end}')"


class Pastdb:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program = program
        self.folder = folder
        self.peak_import_bytes = 0
        self.process: subprocess.Popen[bytes] | None = None

    def load(self, events: Path, locations: Path) -> None:
        command = [self.program, "import", self.folder, events, "--locations", locations]
        with subprocess.Popen([str(word) for word in command], stderr=subprocess.PIPE) as process:
            assert process.stderr
            messages = process.stderr.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise RuntimeError(messages.decode())
        self.peak_import_bytes = usage.ru_maxrss * 1024

    def status(self) -> dict[str, Any]:
        command = [str(self.program), "status", str(self.folder), "--format", "json"]
        status: dict[str, Any] = json.loads(subprocess.check_output(command))
        return status

    def seconds_from_start(self, case: Case) -> float:
        """How long a new process takes to open the database and print a trace."""
        query = f"{during(case)}.objects({case.shopper}).trace()"
        began = time.perf_counter()
        subprocess.check_output([str(self.program), "query", str(self.folder), query])
        return time.perf_counter() - began

    def ask(self, query: str) -> list[Any]:
        if self.process is None:
            command = [str(self.program), "query", str(self.folder), "--file=-", "--format=jsonl"]
            self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(query.encode() + b"\n" + END_QUERY)
        self.process.stdin.flush()
        lines = []
        while (line := self.process.stdout.readline()) != END_RESULT:
            if not line:
                raise RuntimeError(f"pastdb failed on {query}")
            lines.append(line)
        results: list[Any] = json.loads(b"[" + b",".join(lines) + b"]")
        return results

    def close(self) -> None:
        if self.process is not None:
            self.process.communicate()

    def trace(self, case: Case) -> Rows:
        rows = self.ask(f"{during(case)}.objects({case.shopper}).trace()")
        return sorted(
            (int(datetime.fromisoformat(row["time"]).timestamp()), int(row["location"]))
            for row in rows
        )

    def similarity(self, case: Case) -> Rows:
        query = f"{during(case)}.objects({case.shopper}).similarity({case.other}, {MEETING})"
        return [(count,) for count in self.ask(query)]

    def similar(self, case: Case) -> Rows:
        rows = self.ask(f"{during(case)}.objects({case.shopper}).similar({MEETING})")
        return sorted((int(row["object"]), row["score"]) for row in rows)

    def clones(self, case: Case) -> Rows:
        rows = self.ask(f"{during(case)}.objects().clones(speed: '{CLONE_KMH}km/h')")
        return sorted((int(row["object"]),) for row in rows)

    def questions(self) -> dict[str, Question]:
        return {
            ask.__name__: ask for ask in (self.trace, self.similarity, self.similar, self.clones)
        }
