"""Awkward inputs, one module each, and what the modules share.

A module has `measure(program, scratch)`, which yields (what was measured, the figure, the target).
`scratch` is an empty folder of its own. A module checks its answers, and raises if one is wrong.
Figures are formatted with `duration`, `byte_size` and `factor` of bench/experiments/harness.py.
"""

import os
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

Row = tuple[str, str, str]


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_bytes: int
    status: int
    output: str
    errors: str


def run(*command: str | Path, limit: float | None = None, check: bool = True) -> Finished:
    """Runs a command to its end, and measures its wall time and peak resident memory.

    After `limit` seconds, kills the command and raises subprocess.TimeoutExpired. With `check`,
    raises RuntimeError unless the command succeeds.
    """
    with tempfile.NamedTemporaryFile("r") as usage:
        # A direct child would inherit this process's peak as its own, so GNU time stands between.
        timed = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={usage.name}", *command]
        began = time.perf_counter()
        with subprocess.Popen(
            list(map(str, timed)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as process:
            try:
                output, errors = process.communicate(timeout=limit)
            except BaseException:
                os.killpg(process.pid, signal.SIGKILL)
                raise
        seconds = time.perf_counter() - began
        peak_bytes = int(usage.read()) * 1024
    finished = Finished(seconds, peak_bytes, process.returncode, output.decode(), errors.decode())
    if check and finished.status != 0:
        shown = " ".join(map(str, command))
        raise RuntimeError(f"{shown:.300} ended with {finished.status}:\n{finished.errors:.2000}")
    return finished


def require(what: str, found: object, expected: object) -> None:
    """Raises unless an answer is right."""
    if found != expected:
        raise RuntimeError(f"{what}: expected {expected!r:.300}, but found {found!r:.300}")
