"""Times the further questions in pastdb, DuckDB and PostGIS, and checks that the answers agree."""

from bench.peers.command_line import options_of, parser_for, saved_results
from bench.questions import targets
from bench.questions.run import QuestionsRun
from bench.questions.workloads import STEPS, WORKLOADS


def main() -> None:
    parser = parser_for("questions", __doc__, WORKLOADS, kept="2 GB")
    parser.add_argument(
        "--questions", nargs="+", choices=STEPS, default=STEPS, help="by their steps"
    )
    parser.set_defaults(budget=0.15)
    given = parser.parse_args()
    options = options_of(given)
    if not given.report_only:
        for name in given.workloads:
            QuestionsRun(WORKLOADS[name], options, given.questions).run()
    targets.report(saved_results(options.scratch, given.workloads))


if __name__ == "__main__":
    main()
