"""How often the planner's choice is near the best forced plan, and what calibrates its costs."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass

import pastdb

from bench.experiments.calibration import calibrate, print_calibrations
from bench.experiments.harness import command_line, duration, factor, print_table, require_equal
from bench.experiments.plan_grid import QUERIES, WORKLOADS, keys_in
from bench.experiments.session import PLANS, Session, Timing, forced, serve, time_in_turn

NEAR = 1.5
TARGET = 0.95
CLEARLY = 1.2  # A smaller lead over the usual plan may be noise.

# A plan is abandoned at this multiple of the best time so far, within these bounds in seconds.
HOPELESS = 4
LEAST_TIMEOUT = 0.2
MOST_TIMEOUT = 4.0


@dataclass(frozen=True)
class Case:
    workload: str
    window: str
    query: str
    usual: str
    chosen: str
    estimates: dict[str, float]  # In microseconds.
    timings: dict[str, Timing]  # Without the plans that were given up.
    compared: bool  # Whether two different plans gave an answer.

    @property
    def best(self) -> str:
        return min(self.timings, key=lambda plan: self.timings[plan].server)

    def behind(self, plan: str, clock: Callable[[Timing], float] = lambda t: t.server) -> float:
        """The plan's time divided by the best plan's."""
        if plan not in self.timings:
            return float("inf")
        return clock(self.timings[plan]) / min(map(clock, self.timings.values()))


def try_plans(session: Session, query: str, plans: list[str]) -> dict[str, object]:
    """The answers of the plans that were not abandoned. This also warms the caches."""
    answers: dict[str, object] = {}
    time_limit = MOST_TIMEOUT
    for plan in plans:
        began = time.perf_counter()
        try:
            answers[plan] = session.ask(forced(plan, query), timeout=time_limit)
        except pastdb.InputError as error:
            if error.code not in ("timeout", "too_large"):
                raise
        else:
            time_limit = min(
                time_limit, max(LEAST_TIMEOUT, HOPELESS * (time.perf_counter() - began))
            )
    return answers


def time_plans(session: Session, query: str, chosen: str) -> tuple[dict[str, Timing], bool]:
    """Plans with the same operators are timed once, so that noise cannot separate them."""
    first_with: dict[str, str] = {}
    same_as = {}
    for plan in sorted(PLANS, key=lambda plan: plan != chosen):
        operators = repr(session.one(f"{forced(plan, query)}.explain()")["plan"])
        same_as[plan] = first_with.setdefault(operators, plan)
    answers = try_plans(session, query, list(first_with.values()))
    if answers:
        require_equal(query, answers)
    timings = time_in_turn({plan: [(session, forced(plan, query))] for plan in answers}, 7, 0.12)
    return {plan: timings[same_as[plan]] for plan in PLANS if same_as[plan] in timings}, len(
        answers
    ) > 1


def run_grid(session: Session, workload: str, keys: dict[str, str]) -> list[Case]:
    cases = []
    for window in WORKLOADS[workload].windows:
        for usual, all_steps in QUERIES.items():
            for steps in all_steps:
                query = f"{window.source}.{steps.format(**keys)}"
                explained = session.one(f"{query}.explain()")
                chosen, costs = explained["partitions"], explained["costs"]
                timed = time_plans(session, query, chosen)
                cases.append(Case(workload, window.name, steps, usual, chosen, costs, *timed))
    return cases


def print_cases(title: str, cases: list[Case]) -> None:
    def cell(case: Case, plan: str) -> str:
        timing = case.timings.get(plan)
        measured = duration(timing.server) if timing else "given up"
        return f"{measured} ({duration(case.estimates[plan] / 1e6)})"

    def row(case: Case) -> list[str]:
        behind = factor(case.behind(case.chosen)) if case.chosen in case.timings else ""
        return [
            f"{case.workload}, {case.window}",
            f"`{case.query}`",
            *(case.usual, case.best if case.timings else "", case.chosen, behind),
            *(cell(case, plan) for plan in PLANS),
        ]

    head = ["Case", "Query", "Usual", "Best", "Chosen", "Over best"]
    head += [f"{plan} (estimate)" for plan in PLANS]
    if cases:
        print_table(f"{title}: {len(cases)}", head, map(row, cases))
    else:
        print(f"{title}: none.\n")


def print_choices(cases: list[Case], workloads: list[str]) -> None:
    def share(some: list[Case], clock: Callable[[Timing], float]) -> str:
        near = sum(case.behind(case.chosen, clock) <= NEAR for case in some)
        return f"{near / len(some):.1%}" if some else ""

    unusual = [case for case in cases if case.timings and case.behind(case.usual) > CLEARLY]
    groups = {name: [case for case in cases if case.workload == name] for name in workloads}
    groups |= {"Best plan is unusual": unusual, "All": cases}
    print_table(
        f"The chosen plan is within {NEAR}× of the best forced plan",
        ["Cases", "Count", "In the server", "Seen from Python", "Target"],
        (
            [
                name,
                len(some),
                share(some, lambda timing: timing.server),
                share(some, lambda timing: timing.client),
                f"{TARGET:.0%}" if some is cases else "",
            ]
            for name, some in groups.items()
        ),
        f"A plan is given up at {HOPELESS} times the best so far (at least {LEAST_TIMEOUT} s, at "
        f"most {MOST_TIMEOUT} s) or at the memory limit, and a case whose chosen plan is given up "
        f"is a miss. In {sum(case.compared for case in cases)} cases several different plans "
        "finished, with equal answers.",
    )
    print_cases("Misses", [case for case in cases if case.behind(case.chosen) > NEAR])
    print_cases(f"Cases where another plan beats the paper's usual one by {CLEARLY}×", unusual)


def main() -> None:
    cases = []
    calibrations = {}
    with command_line(__doc__, WORKLOADS) as (bench, workloads):
        for name in workloads:
            windows = WORKLOADS[name].windows
            database = WORKLOADS[name].load(bench, name)
            with serve(bench.program, database) as session:
                print(f"The {name} have {session.db.status()['edges']:,} edges.\n", flush=True)
                keys = keys_in(session, windows[0])
                cases += run_grid(session, name, keys)
            with serve(bench.program, database, {min(os.sched_getaffinity(0))}) as session:
                calibrations[name] = calibrate(session, windows, keys)
    print_choices(cases, workloads)
    print_calibrations(calibrations)


if __name__ == "__main__":
    main()
