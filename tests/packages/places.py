"""Where a package can be tried: a folder of this machine, a minimal Debian, or that one booted."""

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
BUILD = CHECKOUT / "build"
PROGRAM = CHECKOUT / os.environ.get("PASTDB_PROGRAM", "build/pastdb")
AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]

Word = str | Path


def run(*words: Word, given: bytes = b"") -> str:
    """The output of a command that must succeed."""
    done = subprocess.run(words, input=given, capture_output=True, timeout=1800)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()[-6000:]
    return done.stdout.decode()


def built(pattern: str) -> Path:
    found = list(BUILD.glob(pattern))
    assert len(found) == 1, f"expected one build/{pattern}, found {found}; run make package"
    return found[0]


@dataclass
class Place:
    """Runs commands there, in its working folder."""

    entry: list[Word]

    def run(self, *words: Word, given: bytes = b"") -> str:
        return run(*self.entry, *words, given=given)

    def shell(self, script: str) -> str:
        return self.run("sh", "-ec", script)

    def receive(self, *paths: Path) -> None:
        for path in paths:
            pack = ["tar", "--create", "--directory", path.parent, path.name]
            archive = subprocess.run(pack, check=True, stdout=subprocess.PIPE).stdout
            self.run("tar", "--extract", "--no-same-owner", given=archive)

    def install(self, *packages: str) -> None:
        self.run("apt-get", "install", "--yes", "--no-install-recommends", *packages)


def in_folder(folder: Path) -> Place:
    return Place(["env", "--chdir", folder])


def in_root(folder: Path) -> Place:
    return Place([HERE / "in-root", folder])


@contextlib.contextmanager
def booted(folder: Path) -> Iterator[Place]:
    """A root that has systemd, as a container with a network of its own."""
    boot = ["systemd-nspawn", "--boot", "--quiet", "--private-network", "--register=no"]
    if not Path("/run/systemd/system").is_dir():
        boot.append("--keep-unit")
    says_pid = ["sh", "-c", 'echo $$; exec "$@" >&2', "sh"]
    command = [*AS_ROOT, *says_pid, *boot, "--directory", folder]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        nspawn = int(process.stdout.readline())
        try:
            yield _once_booted(process, nspawn)
        finally:
            if process.poll() is None:
                run(*AS_ROOT, "sh", "-c", f"kill {nspawn}")


def _once_booted(process: subprocess.Popen[bytes], nspawn: int) -> Place:
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        assert process.poll() is None, "the container ended"
        for child in Path(f"/proc/{nspawn}/task/{nspawn}/children").read_text().split():
            entry = [*AS_ROOT, "nsenter", "--all", "--target", child, "env", "-i", "-C", "/root"]
            entry.append("PATH=/usr/sbin:/usr/bin")
            # At first, a child of nspawn still sees this machine's files, and its systemd.
            is_up = "test -e /.made-by-make-root && systemctl is-active multi-user.target"
            if subprocess.run([*entry, "sh", "-c", is_up], capture_output=True).returncode == 0:
                return Place(entry)
        time.sleep(0.2)
    raise AssertionError("the container did not boot")
