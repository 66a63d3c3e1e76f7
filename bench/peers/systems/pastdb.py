"""pastdb: imported by its program, served on loopback, and asked through the Python driver."""

import json
import os
import subprocess
from contextlib import AbstractContextManager, ExitStack, nullcontext
from datetime import UTC, datetime
from pathlib import Path

import pastdb

from bench.peers.questions import CLONE_KMH, Case, Cell, Way
from bench.peers.systems.system import Setup, System
from bench.peers.workloads import Files
from bench.running_server import RunningServer


def meeting_of(cell: Cell) -> str:
    return f"time: '{cell.meeting.seconds}s', distance: '{cell.meeting.metres}m'"


def window_of(cell: Cell) -> dict[str, object]:
    return {
        "since": datetime.fromtimestamp(cell.start, UTC),
        "until": datetime.fromtimestamp(cell.end, UTC),
    }


class Pastdb(System):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.program = str(setup.program)
        self.running = ExitStack()

    def create(self) -> None:
        """The import makes the database."""

    def import_options(self, files: Files) -> list[str]:
        named = ["--location=3", f"--locations={files.locations}"]
        return ["--object=1", *([] if self.workload.raw else named)]

    def load(self, files: Files) -> None:
        command = [self.program, "import", str(self.folder), str(files.events)]
        command += self.import_options(files)
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            assert process.stderr
            messages = process.stderr.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise RuntimeError(messages)
        self.peak_load_bytes = usage.ru_maxrss * 1024

    def open(self) -> None:
        server = RunningServer(Path(self.program), self.folder)
        self.running.callback(server.close)
        self.db = self.running.enter_context(pastdb.connect(server.address))

    def close(self) -> None:
        self.running.close()

    def version(self) -> str:
        return subprocess.check_output([self.program, "--version"], text=True).split()[-1]

    def edges(self) -> int:
        status = subprocess.check_output([self.program, "status", self.folder, "--format=json"])
        return int(json.loads(status)["edges"])

    def limited(self, seconds: float) -> AbstractContextManager[None]:
        """pastdb has no time limit, since every cell needs its answers as the reference."""
        return nullcontext()

    def ways(self, cell: Cell) -> dict[str, Way]:
        meeting = meeting_of(cell)
        steps = {
            "trace": "objects(who).trace().select('time', 'location', 'lat', 'lon')",
            "similarity": f"objects(who).similarity(whom, {meeting})",
            "similar": f"objects(who).similar({meeting})",
            "clones": f"objects().clones(speed: '{CLONE_KMH}km/h').select('object')",
        }
        query = f"g.during(since, until).{steps[cell.question]}"
        window = window_of(cell)

        def ask(case: Case) -> pastdb.Results:
            parameters = dict(window)
            if cell.question != "clones":
                parameters["who"] = case.object
            if cell.question == "similarity":
                parameters["whom"] = case.other
            return self.db.query(query, parameters)

        ways: dict[str, Way] = {"list": lambda case: ask(case).to_list()}
        if self.workload.raw and cell.question == "trace":
            ways["arrow"] = lambda case: ask(case).to_arrow()
        return ways
