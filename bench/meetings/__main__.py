"""Times meetings() against DuckDB, ClickHouse, PostGIS and a sweep over arrays, and its growth."""

import argparse
import sys
from pathlib import Path

from bench.meetings.alone import LONG_TRACKS, growth_of, similar_of_all
from bench.meetings.data import Data
from bench.meetings.report import Report
from bench.meetings.side_by_side import SideBySide
from bench.meetings.workloads import WORKLOADS
from bench.peers import table
from bench.peers.command_line import options_of, parser_for
from bench.peers.run import Options

PARTS = ["smaller", "larger", "growth", "similar"]


def run(given: argparse.Namespace, options: Options) -> Report:
    report = Report()
    for name in given.workloads:
        with Data(WORKLOADS[name], options) as data:
            if {"smaller", "larger"} & set(given.parts):
                report.lines += SideBySide(data, given.sweep).run("larger" in given.parts)
            if "growth" in given.parts and not data.workload.raw:
                report.growth.append(growth_of(data))
        if "growth" in given.parts and data.workload.raw:
            with Data(LONG_TRACKS, options) as data:
                report.growth.append(growth_of(data))
    if "similar" in given.parts:
        report.similar = similar_of_all(options, given.against and given.against.resolve())
    return report


def main() -> None:
    parser = parser_for("meetings", __doc__, WORKLOADS, kept="15 GB")
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="'larger' includes 'smaller'")
    add("--sweep", type=Path, help="the array sweep's program (pastdb_sweep, beside pastdb)")
    add("--against", type=Path, help="another build's program, for the part 'similar'")
    add("--write-docs", action="store_true", help="put the tables in docs/")
    parser.set_defaults(limit=30, budget=0.6)
    given = parser.parse_args()
    given.sweep = (given.sweep or given.program.with_name("pastdb_sweep")).resolve()
    if {"smaller", "larger"} & set(given.parts) and not (given.report_only or given.sweep.exists()):
        parser.error(f"{given.sweep} is missing; build the target pastdb_sweep, or give --sweep")
    choices = ("workloads", "peers", "scale", "parts")
    is_partial = any(getattr(given, name) != parser.get_default(name) for name in choices)
    if given.write_docs and (is_partial or given.report_only):
        parser.error("the docs take only a whole run at full size")
    if given.write_docs:
        table.around_tables("meetings")  # Fails early, before the long run.
    options = options_of(given)
    saved = options.scratch / "report.md"
    if not given.report_only:
        saved.write_text(run(given, options).markdown())
    if not saved.exists():
        sys.exit(f"no results in {saved}; run without --report-only first")
    print(saved.read_text())
    if given.write_docs:
        table.write_tables("meetings", saved.read_text())


if __name__ == "__main__":
    main()
