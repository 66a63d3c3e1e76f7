"""A real server for a test."""

import json
import os
import subprocess
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pastdb

ROOT = Path(__file__).resolve().parents[3]
PROGRAM = Path(os.environ.get("PASTDB_PROGRAM", ROOT / "build" / "pastdb")).resolve()

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)

# After `add_star`, the first streams and the second is silent for longer than any test.
ENDLESS = "g.V()" + ".both()" * 4
SILENT = "g.V()" + ".both()" * 7 + ".discard()"


def wait_until(holds: Callable[[], object]) -> None:
    """The deadline only keeps a failure from hanging the suite."""
    deadline = time.monotonic() + 30
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def add_star(db: pastdb.Connection, edges: int = 100) -> None:
    with db.writer() as writer:
        for second in range(edges):
            writer.add_edge("hub", NOON + timedelta(seconds=second), "gate")


def edge_count(db: pastdb.Connection) -> int:
    count: int = next(db.query("g.E().count()"))
    return count


class Server:
    """On a loopback port that it keeps across restarts."""

    def __init__(self, folder: Path, *flags: str | Path) -> None:
        assert PROGRAM.is_file(), f"there is no {PROGRAM}; run make, or set PASTDB_PROGRAM"
        folder.mkdir()
        self._folder = folder
        self._flags = flags
        self.port = 0
        self.start()

    @property
    def address(self) -> str:
        return f"pastdb://127.0.0.1:{self.port}"

    def start(self) -> None:
        log = self._folder / "log"
        where = ["--listen", f"127.0.0.1:{self.port}", "--http", "none"]
        with log.open("w") as stderr:
            self._process = subprocess.Popen(
                [PROGRAM, "serve", self._folder / "db", *where, *self._flags], stderr=stderr
            )

        def listening() -> bool:
            assert self._process.poll() is None, f"the server ended: {log.read_text()}"
            for line in log.read_text().split("\n")[:-1]:
                if line.startswith("{") and (entry := json.loads(line))["event"] == "listening":
                    self.port = int(entry["address"].rpartition(":")[2])
                    return True
            return False

        try:
            wait_until(listening)
        except BaseException:
            self.kill()
            raise

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def restart(self) -> None:
        self.kill()
        self.start()


Serve = Callable[..., Server]
