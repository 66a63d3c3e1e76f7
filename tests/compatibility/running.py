"""The program under test, and what earlier releases recorded."""

import json
import subprocess
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from local_cluster import Node, wait_until
from servers import PROGRAM

RELEASES = Path(__file__).parent / "releases"


def releases() -> list[Path]:
    found = sorted(RELEASES.iterdir())
    assert found, f"{RELEASES} is empty"
    return found


def run(folder: Path, *arguments: str, given: str = "") -> str:
    """All that it printed."""
    ended = subprocess.run(
        [PROGRAM, *arguments], cwd=folder, input=given, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout + ended.stderr


def http(host: str, method: str, path: str, body: str | None = None) -> tuple[int, str]:
    data = None if body is None else body.encode()
    request = urllib.request.Request(f"http://{host}{path}", data, method=method)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(request, timeout=60) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


@contextmanager
def served(folder: Path, *flags: str) -> Iterator[Node]:
    server = Node([str(PROGRAM), "serve", *flags], folder, "127.0.0.1")
    try:
        wait_until(lambda: '"listening"' in server.log.read_text(), "the server")
        yield server
    finally:
        server.stop()
        server.log.unlink()


def write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n")
