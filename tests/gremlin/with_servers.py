"""Runs a command beside the servers that the tests of TinkerPop's drivers need.

Usage: with_servers.py PROGRAM COMMAND...

The command finds them in its environment:
  GREMLIN_URL          the graph below, which no test changes
  GREMLIN_SCRATCH_URL  an empty graph
  GREMLIN_GUARDED_URL  an empty graph behind TLS, with the users `reader` and `writer`
  GREMLIN_PASSWORD     the password of both users
  GREMLIN_CA           the file of the certificate
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

PASSWORD = "correct horse ü"

FILES = {
    "objects.csv": "key,colour\n42,red\n77,blue\n",
    "locations.csv": "key,lat,lon\ngate,52.5,13.25\nyard,52.75,13.5\nhub,10,10\n",
    "edges.csv": "object,time,location,fee\n"
    "42,2024-03-01T08:30:00.123456Z,gate,2.5\n"
    "42,2024-03-02T09:00:00Z,yard,0.30000000000000004\n"
    "77,2024-03-01T08:35:00Z,gate,1.5\n"
    + "".join(f"bus {number},2023-01-01T00:00:00Z,hub,\n" for number in range(2500)),
}


@contextmanager
def serving(program: Path, folder: Path, name: str, *flags: str) -> Iterator[str]:
    """Yields the address of its HTTP port."""
    log = folder / f"{name}.log"
    where = ["--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"]
    with log.open("w") as stderr:
        server = subprocess.Popen(
            [program, "serve", name, *where, *flags], cwd=folder, stderr=stderr
        )
    try:
        deadline = time.monotonic() + 60
        while not (lines := [it for it in log.read_text().split("\n")[:-1] if "listening" in it]):
            if server.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"the server did not start: {log.read_text()}")
            time.sleep(0.01)
        yield json.loads(lines[0])["http"]
    finally:
        server.terminate()
        status = server.wait()
    if status != 0 or '"level":"error"' in log.read_text():
        sys.exit(f"the server ended with {status}: {log.read_text()}")


def prepare(program: Path, folder: Path) -> None:
    def run(command: str | Path, arguments: str) -> None:
        environment = os.environ | {"PASTDB_PASSWORD": PASSWORD}
        done = subprocess.run(
            [command, *arguments.split()], cwd=folder, env=environment, capture_output=True
        )
        if done.returncode != 0:
            sys.exit(f"{command} {arguments} failed: {done.stderr.decode()}")

    for name, content in FILES.items():
        (folder / name).write_text(content)
    run(program, "import graph edges.csv --objects objects.csv --locations locations.csv")
    run(program, "user add users reader --role read")
    run(program, "user add users writer --role write")
    run(
        "openssl",
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1 -out cert.pem -keyout key.pem",
    )


def main() -> int:
    program = Path(sys.argv[1]).resolve()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pastdb-gremlin-")))
        prepare(program, folder)

        def url(scheme: str, name: str, *flags: str) -> str:
            return (
                f"{scheme}://{stack.enter_context(serving(program, folder, name, *flags))}/gremlin"
            )

        guards = ["--tls-cert", "cert.pem", "--tls-key", "key.pem", "--users", "users"]
        servers = {
            "GREMLIN_URL": url("ws", "graph"),
            "GREMLIN_SCRATCH_URL": url("ws", "scratch"),
            "GREMLIN_GUARDED_URL": url("wss", "guarded", *guards),
            "GREMLIN_PASSWORD": PASSWORD,
            "GREMLIN_CA": str(folder / "cert.pem"),
            # So that a time read as local is not right by luck.
            "TZ": "Asia/Kolkata",
            "LC_ALL": "C.UTF-8",
        }
        return subprocess.run(sys.argv[2:], env=os.environ | servers, timeout=900).returncode


if __name__ == "__main__":
    sys.exit(main())
