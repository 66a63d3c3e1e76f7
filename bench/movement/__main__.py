"""Times the steps that measure movement against DuckDB, trackintel and MovingPandas, and `only`."""

import re
import sys

from bench.movement.run import Run
from bench.movement.workloads import WORKLOADS
from bench.peers import table
from bench.peers.command_line import options_of, parser_for


def main() -> None:
    parser = parser_for("movement", __doc__, WORKLOADS, kept="2 GB")
    add = parser.add_argument
    add("--cells", type=re.compile, default="", help="a pattern for their names, as 'trips|only'")
    add("--write-docs", action="store_true", help="put the tables in docs/")
    parser.set_defaults(limit=60, budget=0.6)
    given = parser.parse_args()
    is_partial = given.cells.pattern or any(
        getattr(given, name) != parser.get_default(name) for name in ("workloads", "peers", "scale")
    )
    if given.write_docs and (is_partial or given.report_only or given.reuse == "timings"):
        parser.error("the docs take only a whole run at full size, with no reused timings")
    if given.write_docs:
        table.around_tables("movement")  # Fails early, before the long run.
    options = options_of(given)
    saved = options.scratch / "report.md"
    if not given.report_only:
        reports = [Run(name, options, given.cells).run() for name in given.workloads]
        saved.write_text("\n\n".join(report.markdown() for report in reports))
    if not saved.exists():
        sys.exit(f"no results in {saved}; run without --report-only first")
    print(saved.read_text())
    if given.write_docs:
        table.write_tables("movement", saved.read_text())


if __name__ == "__main__":
    main()
