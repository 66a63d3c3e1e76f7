"""What the benchmark needs of a database."""

import importlib
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench.peers.questions import Cell, Way
from bench.peers.workloads import Files, Workload

# Each system's title, which is also its class name, by module name.
TITLES = {
    "pastdb": "Pastdb",
    "duckdb": "DuckDB",
    "clickhouse": "ClickHouse",
    "postgis": "PostGIS",
    "spark": "Spark",
    "janusgraph": "JanusGraph",
}


class TooSlow(Exception):
    pass


@dataclass(frozen=True)
class Setup:
    name: str
    workload: Workload
    folder: Path
    program: Path


class System(ABC):
    """Either `create`, `load`, `compact` and `prepare` are called, in that order, or `open` is."""

    def __init__(self, setup: Setup) -> None:
        self.workload = setup.workload
        self.folder = setup.folder
        self.peak_load_bytes: int | None = None

    def create(self) -> None:
        """Starts with an empty database. Not timed."""
        self.open()

    @abstractmethod
    def load(self, files: Files) -> None:
        """Returns once the edges are on disk in both orders."""

    def compact(self) -> None:
        """Runs background maintenance now. Not timed, but reflected in the size."""
        return

    def prepare(self, files: Files) -> None:
        """Builds helper tables for the benchmark's queries. Not counted in load time or size."""
        return

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Stops every process that the system started, even if it never opened."""

    @abstractmethod
    def version(self) -> str: ...

    @abstractmethod
    def edges(self) -> int: ...

    @abstractmethod
    def ways(self, cell: Cell) -> dict[str, Way]:
        """Every good way that we know to ask, by name."""

    @abstractmethod
    def limited(self, seconds: float) -> AbstractContextManager[None]:
        """Within this context, a query that runs longer than `seconds` raises `TooSlow`."""


def make_system(setup: Setup) -> System:
    """Imports late, so that a process holds one system, and only chosen peers need installing."""
    module = importlib.import_module(f"{setup.workload.systems}.{setup.name}")
    system: System = getattr(module, TITLES[setup.name])(setup)
    return system


@contextmanager
def interrupted_after(seconds: float, interrupt: Callable[[], object]) -> Iterator[None]:
    """For a system with no time limit. Keeps interrupting, as a way may be between queries."""
    done, late = threading.Event(), threading.Event()

    def watch() -> None:
        while not done.wait(0.1 if late.is_set() else seconds):
            late.set()
            interrupt()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    except Exception as error:
        if late.is_set():
            raise TooSlow from error
        raise
    finally:
        done.set()
        watcher.join()
