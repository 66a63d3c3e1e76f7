"""How long hard queries and commands go on after their timeout, a cancel, SIGTERM or Ctrl-C."""

import json
import random
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from bench.awkward import Row, require, run
from bench.experiments.harness import duration
from bench.running_server import RunningServer
from bench.skew.queries import star

CORNERS = 60_000
EDGES = 400_000
TOLD_AFTER = 0.3
GIVE_UP_SECONDS = 5
STAR = {"shape": star(CORNERS)}

# Each takes many seconds if left alone, in a different part of the code.
HARD_QUERIES: dict[str, tuple[str, dict[str, Any]]] = {
    "planning with eight such stars": ("g.V()" + ".repeat(area(shape)).times(60)" * 8, STAR),
    "planning with 30,000 branches": (
        f"g.V().union({'out(),' * 15_000}out()).union("
        + ",".join(f"select('l{number}')" for number in range(15_000))
        + ")",
        {},
    ),
    "a dense cloud of points": ("g.objects().similar(distance: '10m')", {}),
    "a long list for each traverser": (
        "g.E().values('time').fold().as('all').V().outE().select('all').is(0).count()",
        {},
    ),
    "endless walks": ("g.V().both().both().both().both().path().count()", {}),
}


def call(server: RunningServer, method: str, route: str, body: object = None) -> Any:
    with closing(HTTPConnection(server.http, timeout=GIVE_UP_SECONDS)) as connection:
        connection.request(method, route, None if body is None else json.dumps(body))
        return json.loads(connection.getresponse().read() or "null")


def by_timeout(server: RunningServer, body: dict[str, Any]) -> float:
    told = time.perf_counter() + TOLD_AFTER
    answer = call(server, "POST", "/query", {**body, "timeout": f"{TOLD_AFTER}s"})
    require(f"a timeout in {answer}", "time limit" in str(answer), True)
    return time.perf_counter() - told


def by_cancel(server: RunningServer, body: dict[str, Any]) -> float:
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(call, server, "POST", "/query", body)
        time.sleep(TOLD_AFTER)
        (running,) = call(server, "GET", "/queries")["queries"]
        told = time.perf_counter()
        call(server, "DELETE", f"/queries/{running['id']}")
        answer = asked.result()
        require(f"a cancel in {answer}", "cancelled" in str(answer), True)
        return time.perf_counter() - told


def terminate(server: RunningServer) -> float:
    """The first signal lets requests run on until --stop-timeout, and the second ends that wait."""
    server.process.terminate()
    time.sleep(0.02)
    told = time.perf_counter()
    server.process.terminate()
    require("the exit status", server.process.wait(GIVE_UP_SECONDS), 0)
    return time.perf_counter() - told


def by_sigterm(server: RunningServer, body: dict[str, Any]) -> float:
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(call, server, "POST", "/query", body)
        time.sleep(TOLD_AFTER)
        delay = terminate(server)
        with suppress(OSError, HTTPException):
            require("results from a stopped query", "results" in asked.result(), False)
        return delay


def delay_of(
    stop: Callable[[RunningServer, dict[str, Any]], float],
    program: Path,
    database: Path,
    body: dict[str, Any],
) -> str:
    with closing(RunningServer(program, database)) as server:
        try:
            return duration(stop(server, body))
        except (TimeoutError, subprocess.TimeoutExpired):
            server.process.kill()
            return f"over {GIVE_UP_SECONDS - 1} s"


def delay_of_ctrl_c(program: Path, command: str, database: Path, query: Path) -> float:
    arguments: list[str | Path] = [program, command, database]
    arguments += ["--file=-"] if command == "query" else []
    with query.open() as lines:
        process = subprocess.Popen(arguments, stdin=lines, stderr=subprocess.DEVNULL)
    time.sleep(TOLD_AFTER)
    require("a running command", process.poll(), None)
    told = time.perf_counter()
    process.send_signal(signal.SIGINT)
    process.wait()
    return time.perf_counter() - told


def longest_delay_beside(program: Path, loaded: Path, command: list[str | Path]) -> float:
    """Stops a server early, halfway and late in a command, which gets the server's address."""

    def serving() -> tuple[RunningServer, list[str | Path]]:
        for made in ("copy", "made"):
            shutil.rmtree(loaded.with_name(made), ignore_errors=True)
        server = RunningServer(program, shutil.copytree(loaded, loaded.with_name("copy")))
        return server, [program, command[0], server.address, *command[1:]]

    server, arguments = serving()
    with closing(server):
        whole = run(*arguments).seconds
    delays = []
    for share in (0.2, 0.5, 0.8):
        server, arguments = serving()
        quiet = subprocess.DEVNULL
        with closing(server), subprocess.Popen(arguments, stdout=quiet, stderr=quiet) as client:
            try:
                time.sleep(share * whole)
                delays.append(terminate(server))
            finally:
                client.kill()
    return max(delays)


def measure_commands(program: Path, scratch: Path) -> Iterator[Row]:
    run(program, "generate", "plates", scratch / "plates")
    events = scratch / "plates/events.csv"
    run(program, "import", scratch / "loaded", events)
    run(program, "query", scratch / "loaded", "g.locations().limit(3).drop()")
    commands: list[list[str | Path]] = [
        ["import", events, "--again"],
        ["backup", scratch / "made"],
        ["check"],
        ["purge"],
    ]
    for command in commands:
        delay = longest_delay_beside(program, scratch / "loaded", command)
        yield f"From SIGTERM to a server's exit, during `{command[0]}`", duration(delay), "1 s"


def measure(program: Path, scratch: Path) -> Iterator[Row]:
    chance = random.Random(1)
    with (scratch / "edges.csv").open("w") as file:
        file.write("object,time,lat,lon\n")
        for row in range(EDGES):
            lat, lon = (centre + chance.uniform(-1e-4, 1e-4) for centre in (50, 8))
            file.write(f"{row % 20},{1_700_000_000 + row // 20},{lat:.7f},{lon:.7f}\n")
    database = scratch / "db"
    run(program, "import", database, scratch / "edges.csv")

    with closing(RunningServer(program, database)) as server:
        began = time.perf_counter()
        try:
            body = {"query": "g.E().area(shape).count()", "parameters": STAR}
            require("edges in the star", call(server, "POST", "/query", body)["results"], [EDGES])
            taken = duration(time.perf_counter() - began)
        except TimeoutError:
            server.process.kill()
            taken = f"over {GIVE_UP_SECONDS} s"
    yield f"`area()` with a star of {CORNERS:,} corners, on {EDGES:,} edges", taken, "near linear"

    for name, (query, parameters) in HARD_QUERIES.items():
        body = {"query": query, "parameters": parameters}
        stops = (by_timeout, by_cancel, by_sigterm)
        delays = ", ".join(delay_of(stop, program, database, body) for stop in stops)
        yield f"From a timeout, a cancel and SIGTERM to the end: {name}", delays, "1 s"

    (scratch / "query").write_text(HARD_QUERIES["endless walks"][0] + "\n")
    for command in ("query", "shell"):
        delay = delay_of_ctrl_c(program, command, database, scratch / "query")
        yield f"From Ctrl-C to the end of `pastdb {command}`", duration(delay), "1 s"

    yield from measure_commands(program, scratch)
