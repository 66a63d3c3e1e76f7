"""An import from a pipe, under a cap on its memory."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

CAP_BYTES = 4 << 30
ABOUT_THE_CAP = (
    f"The cap is RLIMIT_DATA of {CAP_BYTES >> 30} GiB. It bounds a process's heap and its threads' "
    "stacks, but not the system's cache of files. Peak memory is the resident set."
)


@dataclass(frozen=True)
class Load:
    seconds: float
    cpu_seconds: float  # The import's own, without the feeder's.
    peak_bytes: int


def cap_memory(pid: int) -> None:
    resource.prlimit(pid, resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))


def import_capped(program: Path, database: Path, feed: Callable[[IO[bytes]], object]) -> Load:
    """`feed` writes the CSV. Keep this process small: Linux counts its peak into a child's."""
    with tempfile.TemporaryFile("w+", dir=database.parent) as said:
        began = time.perf_counter()
        process = subprocess.Popen(
            [program, "import", database, "-"], stdin=subprocess.PIPE, stdout=said, stderr=said
        )
        assert process.stdin
        cap_memory(process.pid)
        try:
            with suppress(BrokenPipeError), process.stdin:
                feed(process.stdin)
        finally:
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - began
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode != 0:
                said.seek(0)
                sys.exit(
                    f"the import ended with {process.returncode} under the cap:\n{said.read()}"
                )
    return Load(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)
