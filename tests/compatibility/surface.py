"""Lists the names that are public, a line for each."""

import inspect
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pastdb
from manual import read_command
from running import http, served
from servers import PROGRAM, ROOT


def flags() -> Iterator[str]:
    for command in read_command(str(PROGRAM)).walk():
        for option in command.options:
            yield f"flag {command.name} {option.names[-1]}"


def steps() -> Iterator[str]:
    """Another test holds that page to the planner's tables."""
    for cell in re.findall(r"^\| (`\w+\(.*?) \|", (ROOT / "docs/queries.md").read_text(), re.M):
        yield from (f"step {name}" for name in re.findall(r"`(\w+)\(", cell))


def endpoints(scratch: Path) -> Iterator[str]:
    with served(scratch / "endpoints") as server:
        metrics = http(server.http, "GET", "/metrics")[1]
        routes = http(server.http, "GET", "/no-such-route")[1]
    yield from (f"metric {name}" for name in re.findall(r"^# TYPE (.*)", metrics, re.MULTILINE))
    for route in re.findall(r"(?:GET|POST|DELETE) /[\w/]*", routes):
        if "/console" not in route:
            yield f"route {route}"


def python_driver() -> Iterator[str]:
    def arguments(name: str, function: object) -> Iterator[str]:
        yield f"python {name}"
        if inspect.isfunction(function):
            for place, each in enumerate(inspect.signature(function).parameters.values()):
                by_place = "" if each.kind is each.KEYWORD_ONLY else f" at {place}"
                yield f"python {name}({each.name}{by_place})"

    for name in pastdb.__all__:
        public = getattr(pastdb, name)
        yield from arguments(name, public)
        for member, value in vars(public).items():
            if not member.startswith("_"):
                yield from arguments(f"{name}.{member}", value)


def javascript_driver() -> Iterator[str]:
    for names in re.findall(r"\{(.*?)\}", (ROOT / "clients/js/src/index.ts").read_text(), re.S):
        yield from (f"javascript {name}" for name in re.findall(r"\w+", names))


def cpp_driver() -> Iterator[str]:
    library = PROGRAM.parent / "clients/cpp/libpastdb_client.so"
    symbols = subprocess.check_output(
        ["nm", "--dynamic", "--defined-only", "-C", library], text=True
    )
    for symbol in re.findall(r"^\w+ T (pastdb::client::[\w:~]+)", symbols, re.MULTILINE):
        yield f"c++ {symbol}"


def public_names(scratch: Path) -> list[str]:
    kinds = [
        flags(),
        steps(),
        endpoints(scratch),
        python_driver(),
        javascript_driver(),
        cpp_driver(),
    ]
    return sorted({name for kind in kinds for name in kind})
