"""One workload's files and databases, each made when it is first needed."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import pastdb

from bench.experiments.session import on_cores
from bench.meetings.workloads import write_numbered
from bench.peers import disk, measure
from bench.peers.results import OURS
from bench.peers.run import Options, in_new_process, remove
from bench.peers.systems.system import Setup
from bench.peers.workloads import Files, Workload
from bench.running_server import RunningServer

MEMORY_LIMIT = "2GiB"


class Data:
    def __init__(self, workload: Workload, options: Options) -> None:
        self.workload = workload
        self.options = options
        size = f"{workload.objects_at(options.scale)}x{workload.days}"
        self.folder = options.scratch / f"{workload.name}-{size}"
        self.began = time.monotonic()

    def __enter__(self) -> "Data":
        if not self.options.reuse:
            remove(self.folder)
        return self

    def __exit__(self, *_: object) -> None:
        if not self.options.keep:
            remove(self.folder)

    def say(self, text: str) -> None:
        seconds = time.monotonic() - self.began
        print(f"{self.workload.name} {seconds:4.0f} s  {text}", file=sys.stderr)

    def made(self, name: str, make: Callable[[], object]) -> None:
        """`make` fills the folder `name`. A folder that an earlier run left half made is redone."""
        done = self.folder / f"{name}.done"
        if not done.exists():
            self.say(f"making {name}")
            remove(self.folder / name)
            make()
            done.touch()

    def files(self) -> Files:
        files = Files(self.folder / "files")
        program, scale = self.options.program, self.options.scale
        self.made("files", lambda: files.generate(program, self.workload, scale))
        return files

    def numbered_files(self) -> Files:
        files, numbered = self.files(), Files(self.folder / "numbered")
        if not self.workload.text:
            return files
        self.made("numbered", lambda: write_numbered(files, numbered))
        return numbered

    def loaded(self, name: str) -> Setup:
        workload, files = self.workload, self.files
        if name != OURS:
            workload = replace(workload, text=False, systems="bench.meetings.systems")
            files = self.numbered_files
        setup = Setup(name, workload, self.folder / name, self.options.program)
        self.made(name, lambda: in_new_process(measure.load, setup, files()))
        return setup

    @contextmanager
    def served(
        self, cores: set[int] | None = None
    ) -> Iterator[tuple[pastdb.Connection, RunningServer]]:
        """A new pastdb server, by default on all cores."""
        folder = self.loaded(OURS).folder
        disk.cache(folder)
        limits = (f"--memory-limit={MEMORY_LIMIT}", "--query-timeout=1h")
        with (
            on_cores(cores),
            closing(RunningServer(self.options.program, folder, *limits)) as server,
            pastdb.connect(server.address) as db,
        ):
            yield db, server
