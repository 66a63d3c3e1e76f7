"""Loads the same files into pastdb and its peers, checks that the answers agree, and times all."""

import argparse
import sys
from pathlib import Path

from bench.peers import chart, table
from bench.peers.command_line import options_of, parser_for, saved_results
from bench.peers.run import Run
from bench.peers.workloads import WORKLOADS


def parse_arguments() -> argparse.Namespace:
    parser = parser_for("peers", __doc__, WORKLOADS, kept="35 GB")
    parser.add_argument(
        "--write-docs", action="store_true", help="put the tables and the chart in docs/"
    )
    arguments = parser.parse_args()
    if arguments.write_docs and arguments.reuse:
        parser.error("the docs take no reused figures")
    return arguments


def report(scratch: Path, workloads: list[str], write_docs: bool) -> None:
    saved = saved_results(scratch, workloads)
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
    table.write_tables("peers", tables)
    table.PAGE.with_suffix(".svg").write_text(chart.svg(saved))


def main() -> None:
    given = parse_arguments()
    if given.write_docs:
        table.around_tables("peers")  # Fails early, before the long run.
    options = options_of(given)
    if not given.report_only:
        for name in given.workloads:
            Run(WORKLOADS[name], options).run()
    report(options.scratch, given.workloads, given.write_docs)


if __name__ == "__main__":
    main()
