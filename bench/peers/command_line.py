"""The options that every comparison with peers takes."""

import argparse
import os
import stat
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from bench.peers.measure import Budget
from bench.peers.results import Results, read_results
from bench.peers.run import Options, results_path
from bench.peers.workloads import Workload

ROOT = Path(__file__).resolve().parents[2]


def positive(text: str) -> float:
    if not float(text) > 0:
        raise ValueError(text)
    return float(text)


def parser_for(
    name: str, description: str | None, workloads: Mapping[str, Workload], kept: str
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m bench.{name}", description=description)
    parser.set_defaults(name=name)
    add = parser.add_argument
    peers = list(dict.fromkeys(peer for workload in workloads.values() for peer in workload.peers))
    add("program", type=Path, help="the pastdb program")
    add("--workloads", nargs="+", choices=workloads, default=list(workloads))
    add("--peers", nargs="*", choices=peers, default=peers)
    add("--scale", type=positive, default=1, help="multiplies the number of objects")
    add("--limit", type=positive, default=10, help="seconds that a peer gets for a query (10)")
    add(
        "--budget",
        type=positive,
        default=0.3,
        help="seconds for a pass over the cases (%(default)s)",
    )
    add("--scratch", type=Path, help=f"for the results, and the data meanwhile (build/{name})")
    add("--keep", action="store_true", help=f"leave the files and databases there, about {kept}")
    add(
        "--reuse",
        choices=("databases", "timings"),
        help="take the peers' databases, or their timings too, from a kept run; implies --keep",
    )
    add("--report-only", action="store_true", help="run nothing, and show the saved results")
    return parser


def choose_scratch(name: str, given: Path | None, for_postgres: bool) -> Path:
    """PostgreSQL refuses to run as root, so under root another user needs access to the folder."""
    scratch = (given or ROOT / "build" / name).resolve()
    scratch.mkdir(parents=True, exist_ok=True)
    reachable = all(path.stat().st_mode & stat.S_IXOTH for path in (scratch, *scratch.parents))
    if reachable or os.geteuid() != 0 or not for_postgres:
        return scratch
    if given:
        sys.exit(f"the user postgres cannot enter {scratch}; give another --scratch")
    scratch = Path(tempfile.mkdtemp(prefix=f"pastdb-{name}-", dir="/var/tmp"))
    scratch.chmod(0o755)
    print(f"The user postgres cannot enter build/, so using --scratch {scratch}", file=sys.stderr)
    return scratch


def options_of(given: argparse.Namespace) -> Options:
    os.umask(0o022)  # PostgreSQL reads the files itself.
    for_postgres = "postgis" in given.peers and not given.report_only
    return Options(
        given.program.resolve(),
        choose_scratch(given.name, given.scratch, for_postgres),
        given.peers,
        given.scale,
        Budget(given.limit, given.budget),
        given.keep or given.reuse is not None,
        given.reuse,
    )


def saved_results(scratch: Path, workloads: list[str]) -> list[Results]:
    paths = [results_path(scratch, name) for name in workloads]
    if missing := [str(path) for path in paths if not path.exists()]:
        sys.exit(f"no results in {', '.join(missing)}; run those, or name the --workloads")
    return [read_results(path) for path in paths]
