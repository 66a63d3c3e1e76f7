"""Loads the same files into pastdb and its peers, checks that the answers agree, and times all."""

import argparse
import os
import stat
import sys
import tempfile
from pathlib import Path

from bench.peers import chart, table
from bench.peers.measure import Budget
from bench.peers.results import OURS, read_results
from bench.peers.run import Options, Run, results_path
from bench.peers.systems.system import TITLES
from bench.peers.workloads import WORKLOADS

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "benchmark.md"


def positive(text: str) -> float:
    if not float(text) > 0:
        raise ValueError(text)
    return float(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.peers", description=__doc__)
    add = parser.add_argument
    peers = [name for name in TITLES if name != OURS]
    add("program", type=Path, help="the pastdb program")
    add("--workloads", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    add("--peers", nargs="*", choices=peers, default=peers)
    add("--scale", type=positive, default=1, help="multiplies the number of objects")
    add("--limit", type=positive, default=10, help="seconds that a peer gets for a query (10)")
    add("--budget", type=positive, default=0.3, help="seconds for each pass over the cases (0.3)")
    add("--scratch", type=Path, help="for the results, and 15 GB meanwhile (build/peers)")
    add("--keep", action="store_true", help="leave the files and databases there, about 35 GB")
    add(
        "--reuse",
        choices=("databases", "timings"),
        help="take the peers' databases, or their timings too, from a kept run; implies --keep",
    )
    add("--report-only", action="store_true", help="run nothing, and show the saved results")
    add("--write-docs", action="store_true", help="put the tables and the chart in docs/")
    arguments = parser.parse_args()
    if arguments.write_docs and arguments.reuse:
        parser.error("the docs take no reused figures")
    return arguments


def choose_scratch(given: Path | None, for_postgres: bool) -> Path:
    """PostgreSQL refuses to run as root, so then another user must be able to get there."""
    scratch = (given or ROOT / "build" / "peers").resolve()
    scratch.mkdir(parents=True, exist_ok=True)
    reachable = all(path.stat().st_mode & stat.S_IXOTH for path in (scratch, *scratch.parents))
    if reachable or os.geteuid() != 0 or not for_postgres:
        return scratch
    if given:
        sys.exit(f"the user postgres cannot enter {scratch}; give another --scratch")
    scratch = Path(tempfile.mkdtemp(prefix="pastdb-peers-", dir="/var/tmp"))
    scratch.chmod(0o755)
    print(f"The user postgres cannot enter build/, so using --scratch {scratch}", file=sys.stderr)
    return scratch


def report(scratch: Path, workloads: list[str], write_docs: bool) -> None:
    paths = [results_path(scratch, name) for name in workloads]
    if missing := [str(path) for path in paths if not path.exists()]:
        sys.exit(f"no results in {', '.join(missing)}; run those, or name the --workloads")
    saved = [read_results(path) for path in paths]
    tables = "\n\n".join(map(table.markdown, saved))
    print(tables)
    (scratch / "benchmark.svg").write_text(chart.svg(saved))
    if len({results.program_digest for results in saved}) > 1:
        print("These figures are from different builds of pastdb.", file=sys.stderr)
    if not write_docs:
        return
    for results in saved:
        if any(figures.reused for figures in results.systems.values()):
            sys.exit(f"the docs take no reused figures; run {results.workload} without --reuse")
        if absent := set(WORKLOADS[results.workload].peers) - set(results.systems):
            sys.exit(f"the docs need every peer; {results.workload} lacks {', '.join(absent)}")
    table.write_tables(PAGE, tables)
    PAGE.with_suffix(".svg").write_text(chart.svg(saved))


def main() -> None:
    given = parse_arguments()
    if given.write_docs:
        table.around_tables(PAGE)  # To fail now, and not after the run.
    os.umask(0o022)  # PostgreSQL reads the files itself.
    scratch = choose_scratch(given.scratch, "postgis" in given.peers and not given.report_only)
    if not given.report_only:
        options = Options(
            given.program.resolve(),
            scratch,
            given.peers,
            given.scale,
            Budget(given.limit, given.budget),
            given.keep or given.reuse is not None,
            given.reuse,
        )
        for name in given.workloads:
            Run(WORKLOADS[name], options).run()
    report(scratch, given.workloads, given.write_docs)


if __name__ == "__main__":
    main()
