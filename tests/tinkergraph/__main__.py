"""Runs random traversals on pastdb and on Apache TinkerGraph, which must agree on each."""

import argparse
import random
import signal
import sys
import textwrap
from collections import Counter
from contextlib import closing
from pathlib import Path

from tests.tinkergraph.cases import READ_STEPS, WRITE_STEPS, random_case
from tests.tinkergraph.deviations import DEVIATIONS
from tests.tinkergraph.flow import Unfit
from tests.tinkergraph.graphs import random_graph
from tests.tinkergraph.judge import Judge
from tests.tinkergraph.reference import Reference, Unanswered, build
from tests.tinkergraph.shrink import shrink_graph, shrink_traversal
from tests.tinkergraph.subject import Subject
from tests.tinkergraph.syntax import names_in

PLANS = {"chosen": None, "KT": "KT", "ST": "ST"}
SECONDS_TO_SHRINK = 10


class Tally:
    def __init__(self):
        self.outcomes = Counter()
        self.uses = Counter()
        self.unanswered = 0
        self.changed_by_optimizer = 0

    def add(self, case, expected):
        self.uses.update(set(names_in(case.steps + case.ending)))
        if expected.results is None:
            self.outcomes["fail"] += 1
        elif case.purpose == "write":
            self.outcomes["write"] += 1
        elif expected.is_empty:
            self.outcomes["find nothing"] += 1
        else:
            self.outcomes["have results"] += 1

    def report(self, names):
        """Returns the reasons why the run's coverage is too weak to pass."""
        uses = ", ".join(f"{name}\N{NO-BREAK SPACE}{self.uses[name]}" for name in names)
        print(textwrap.fill(f"Traversals that use each step: {uses}.", 100), end="\n\n")
        total = self.outcomes.total()
        shares = (f"{count / total:.1%} {what}" for what, count in self.outcomes.most_common())
        print(f"Of {total:,} traversals on TinkerGraph, {', '.join(shares)}.")
        print(f"{self.unanswered} more were too large for it, or met a fault of its own.")
        print(f"Its optimizer was off, and would change {self.changed_by_optimizer} answers.")
        faults = [f"no traversal used {name}" for name in names if not self.uses[name]]
        if self.outcomes["have results"] <= total / 2:
            faults.append("most traversals had no results")
        return faults


def cases_with_answers(given, judge, tally):
    """A graph's writes come last, since it is loaded again after each."""
    for first in range(0, given.count, given.per_graph):
        chance = random.Random(f"{given.seed} {first}")
        graph = random_graph(chance)
        drawn = []
        while len(drawn) < min(given.per_graph, given.count - first):
            case = random_case(chance, graph, given.writes)
            try:
                expected = judge.expected(case)
            except Unfit:
                continue
            except Unanswered:
                tally.unanswered += 1
                continue
            # An empty answer tests little, so half of those cases are replaced.
            if case.purpose == "write" or not expected.is_empty or chance.random() < 0.5:
                drawn.append((case, expected))
        yield from sorted(drawn, key=lambda each: each[0].purpose == "write")


def run(given, judge, tally):
    """Returns the number of disagreements. Prints one for each distinct shrunken case."""
    shown = set()
    count = 0
    plans = [PLANS[name] for name in given.plans]
    for number, (case, expected) in enumerate(cases_with_answers(given, judge, tally)):
        tally.add(case, expected)
        tally.changed_by_optimizer += judge.optimizer_changes(case, expected)
        # Each try at a write needs a new database, so writes take the plans in turn.
        tried = [plans[number % len(plans)]] if case.purpose == "write" else plans
        found = next(filter(None, (judge.disagreement(case, expected, p) for p in tried)), None)
        count += bool(found)
        if found and len(shown) < given.show:
            found = shrink_traversal(judge, found, SECONDS_TO_SHRINK)
            steps = frozenset(names_in(found.case.steps[1:] + found.case.ending))
            if (steps, found.kind) not in shown:
                shown.add((steps, found.kind))
                print(shrink_graph(judge, found, given.graph_seconds), end="\n\n", flush=True)
    return count


def parse_arguments():
    deviations = "\n".join(f"  {each}" for each in DEVIATIONS)
    parser = argparse.ArgumentParser(
        prog="python -m tests.tinkergraph",
        description=__doc__,
        epilog=f"It keeps clear of where pastdb means to differ:\n{deviations}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("program", type=Path, help="the pastdb program")
    add("--seed", type=int, default=1)
    add("--count", type=int, default=5000, help="of traversals (5000)")
    add("--per-graph", type=int, default=125, help="traversals on each graph (125)")
    add("--plans", nargs="+", choices=PLANS, default=list(PLANS), help="by default all")
    add("--nodes", type=int, default=1, help="above 1, a cluster of so many")
    add("--no-writes", dest="writes", action="store_false")
    add("--show", type=int, default=20, help="the most disagreements to shrink and show (20)")
    add("--graph-seconds", type=float, default=5, help="for shrinking the graph of each (5)")
    add("--build", type=Path, default=Path("build/tinkergraph"), help="for the Java classes")
    given = parser.parse_args()
    if min(given.count, given.per_graph, given.nodes) < 1:
        parser.error("--count, --per-graph and --nodes must be at least 1")
    return given


def main():
    given = parse_arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    tally = Tally()
    with (
        closing(Reference(build(given.build))) as reference,
        closing(Subject(given.program, given.nodes, given.writes)) as subject,
    ):
        judge = Judge(reference, subject)
        disagreements = run(given, judge, tally)
    faults = tally.report(READ_STEPS + WRITE_STEPS * given.writes)
    print(f"{given.count - disagreements} passed, {disagreements} failed, with --seed {given.seed}")
    if faults or disagreements:
        sys.exit("\n".join(faults) or 1)


main()
