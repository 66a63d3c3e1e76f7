"""Types a page's commands as a reader would, but on free ports of loopback."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import groupby
from pathlib import Path

from pages import PROGRAM, ROOT, lines_of

sys.path.append(str(ROOT / "tools"))
from local_cluster import free_port, wait_until  # noqa: E402

SECONDS = 60  # Only to keep a failure from hanging the suite.

SERVER = re.compile(r"\bpastdb (serve|ui) (?!.*--help)")
LOCAL_ADDRESS = re.compile(r"\b(localhost|127\.0\.0\.1|0\.0\.0\.0):(\d+)")
OTHER_HOST = re.compile(
    r"(://|--listen |--http (?!none))(?!(\S+@)?(localhost|127\.0\.0\.1):\d)|curl (?!.*localhost:)"
)
CHANGES_THE_MACHINE = re.compile(
    r"\b(sudo|ssh|git|systemctl|apt|apt-get|dpkg|docker|pip|npm|cmake|make(?! demo$))\s"
    r"|\s/(etc|usr|var)/"
)

# `make demo` takes the program as it is built.
PRELUDE = f"""set -e -o pipefail
make() {{ command make -f {shlex.quote(str(ROOT))}/Makefile -I {shlex.quote(str(ROOT))} \
  --old-file=pastdb "$@"; }}
"""


def is_job(line: str) -> bool:
    return line.endswith(" &") or SERVER.search(line) is not None


def accepts(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Job:
    """A shell in a process group of its own."""

    def __init__(self, command: str, process: subprocess.Popen[bytes], log: Path) -> None:
        self.command = command
        self.process = process
        self.log = log

    def has_failed(self) -> bool:
        """A pipeline outlives its last command, so what it says counts too."""
        return self.process.poll() is not None or "\nerror:" in "\n" + self.log.read_text()

    def check(self) -> None:
        assert not self.has_failed(), f"`{self.command}` failed:\n{self.log.read_text()}"

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Terminal:
    def __init__(self, folder: Path) -> None:
        assert PROGRAM.is_file(), f"there is no {PROGRAM}; run make, or set PASTDB_PROGRAM"
        self.folder = folder
        self.jobs: list[Job] = []
        self.ports: dict[str, int] = defaultdict(free_port)
        (folder / "build").mkdir()
        (folder / "build/pastdb").symlink_to(PROGRAM)
        for_clients, for_peers = self.moved("http://127.0.0.1:2379 http://127.0.0.1:2380").split()
        self.environment = {
            "PATH": f"{folder}/build:{Path(sys.executable).parent}:{os.environ['PATH']}",
            "HOME": str(folder),
            "TMPDIR": str(folder),
            "LANG": "C.UTF-8",
            "BROWSER": "true",
            "ETCD_LISTEN_CLIENT_URLS": for_clients,
            "ETCD_ADVERTISE_CLIENT_URLS": for_clients,
            "ETCD_LISTEN_PEER_URLS": for_peers,
        }

    def moved(self, text: str) -> str:
        """With a free port for each that it names or implies."""
        text = re.sub(r"pastdb://(\w+@)?localhost(?!:)", r"\g<0>:7278", text)
        return LOCAL_ADDRESS.sub(
            lambda found: f"{found[1].replace('0.0.0.0', '127.0.0.1')}:{self.ports[found[2]]}", text
        )

    def type(self, code: str) -> str:
        """Gives what the commands print on both streams, except for jobs. Each must succeed.

        A server without `&` is stopped once it listens. Other jobs go on until the page ends, or
        until a later block starts a server.
        """
        lines = [re.sub(r"\s{2,}# .*", "", line) for line in lines_of(code)]
        for line in lines:
            assert not CHANGES_THE_MACHINE.search(line) and not OTHER_HOST.search(
                self.moved(line)
            ), f"`{line}` reaches outside the test; mark its block <!-- not run: REASON -->"
        if any(SERVER.search(line) for line in lines):
            self.stop_jobs()
        printed = ""
        for are_jobs, group in groupby(lines, is_job):
            if not are_jobs:
                printed += self.run("\n".join(group))
                continue
            for line in group:
                self.start(line.removesuffix(" &"))
                if not line.endswith(" &"):
                    self.jobs.pop().kill()
        return printed

    def run(self, script: str) -> str:
        job = self.launch(script)
        try:
            status = job.process.wait(SECONDS)
        finally:
            job.kill()
        printed = job.log.read_text()
        assert status == 0, f"exit status {status} from:\n{script}\n\n{printed}"
        return printed

    def start(self, command: str) -> None:
        if "pastdb serve " in command:
            for flag, port in (("--listen", 7278), ("--http", 7279)):
                if flag not in command.split():
                    command += f" {flag} 127.0.0.1:{port}"
        has_begun = self.sign_of(command)
        job = self.launch(command)
        self.jobs.append(job)
        wait_until(lambda: job.has_failed() or has_begun(job), f"`{command}` to begin", SECONDS)
        job.check()

    def sign_of(self, command: str) -> Callable[[Job], bool]:
        """That it is at work: it listens, has stored an edge, or has said something."""
        if listen := re.search(r"--listen \S+:(\d+)", command):
            return lambda _: accepts(self.ports[listen[1]])
        if stream := re.search(r"pastdb import (pastdb://\S+)", command):
            count = f"pastdb query {stream[1]} 'g.E().count()'"
            before = self.run(count)
            return lambda _: self.run(count) != before
        return lambda job: job.log.stat().st_size > 0

    def launch(self, script: str) -> Job:
        script = self.moved(script)
        log = self.folder / f".{time.monotonic_ns()}.log"
        with log.open("w") as printed:
            process = subprocess.Popen(
                ["bash", "-c", PRELUDE + script],
                cwd=self.folder,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=printed,
                start_new_session=True,
            )
        return Job(script, process, log)

    def stop_jobs(self) -> None:
        try:
            for job in self.jobs:
                job.check()
        finally:
            while self.jobs:
                self.jobs.pop().kill()
