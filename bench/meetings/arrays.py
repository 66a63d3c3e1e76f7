"""Drives sweep.cpp."""

import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bench.meetings.workloads import Window, table_of
from bench.movement.answers import Table
from bench.peers.questions import Meeting
from bench.peers.workloads import Files


@contextmanager
def sweeping(program: Path, files: Files, meeting: Meeting) -> Iterator[Callable[[Window], Table]]:
    """Yields once the edges are in memory."""
    numbers = (meeting.seconds, meeting.metres, len(os.sched_getaffinity(0)))
    command = [str(part) for part in (program, files.events, files.locations, *numbers)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:

        def reply() -> list[int]:
            assert process.stdout
            if not (line := process.stdout.readline()):
                raise SystemExit(f"{program} ended with {process.wait()}")
            return [int(word) for word in line.split()]

        def ask(window: Window) -> Table:
            print(*window.ends, file=process.stdin, flush=True)
            meetings, seconds, pairs = reply()
            return table_of([(meetings, seconds, pairs)])

        reply()
        yield ask
