"""The figures, and whether each step leads by as much as it should."""

from collections import defaultdict

from bench.experiments.harness import print_table, verdict
from bench.peers import table
from bench.peers.compare import Line, warm_lines
from bench.peers.results import Results
from bench.questions.workloads import PEERS

LEADS = {"contacts": 5, "stays": 5}


def lead(line: Line) -> float:
    return min((match.ratio for match in line.matches.values()), default=0)


def judge(step: str, lines: list[Line]) -> str:
    """A target is met only against both peers, and with answers that one of them confirmed."""
    if any(line.checked and lead(line) <= LEADS.get(step, 1) for line in lines):
        return verdict(False)
    if all(line.checked and len(line.matches) == len(PEERS) for line in lines):
        return verdict(True)
    return "not shown"


def step_row(step: str, lines: list[Line]) -> list[str]:
    leads = sorted(lead(line) for line in lines if line.matches)
    extremes = " to ".join(f"{table.rounded(value, 2)}×" for value in leads[:1] + leads[-1:])
    met = sum(judge(step, [line]) == verdict(True) for line in lines)
    return [step, f"{LEADS.get(step, 1)}×", extremes, f"{met} of {len(lines)}", judge(step, lines)]


def report(saved: list[Results]) -> None:
    by_step = defaultdict(list)
    for results in saved:
        steps = {cell.name: cell.step for cell in results.cells}
        rows = [[*table.header(results), "Target"]]
        for line in warm_lines(results):
            by_step[steps[line.name]].append(line)
            rows.append([*table.row(results, line), judge(steps[line.name], [line])])
        print(table.captioned(results, rows), end="\n\n")
    print_table(
        "Targets",
        ["Step", "Must lead by over", "Leads by", "Cells that do", "Target"],
        (step_row(*entry) for entry in by_step.items()),
    )
