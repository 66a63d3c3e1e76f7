"""One workload's figures as Markdown. A ratio that meets its target is bold."""

from dataclasses import dataclass

from bench.experiments.harness import duration, factor, markdown_table
from bench.movement.only import TESTS

LEAD_OVER_DUCKDB = 3
LEAD_OVER_LIBRARIES = 100
MOST_COST_OF_ONLY = 1.5


def ratio(value: float, meets_target: bool) -> str:
    return f"**{factor(value)}**" if meets_target else factor(value)


@dataclass(frozen=True)
class Lead:
    name: str
    rows: int
    ours: float
    theirs: float | None

    def cells(self, target: float) -> list[str]:
        known = [self.name, f"{self.rows:,}", duration(self.ours)]
        if self.theirs is None:
            return [*known, "not asked", "unchecked"]
        lead = self.theirs / self.ours
        return [*known, duration(self.theirs), ratio(lead, lead >= target)]


@dataclass(frozen=True)
class Report:
    workload: str
    edges: int
    cores: int
    duckdb: list[Lead]
    libraries: list[Lead]
    # For each query, its seconds without `only`, and its cost under each test.
    only: list[tuple[str, float, dict[str, float]]]

    def markdown(self) -> str:
        parts = [f"**{self.workload}**: {self.edges:,} edges, {self.cores} cores."]
        for title, peer, leads, target in (
            ("All objects", "DuckDB", self.duckdb, LEAD_OVER_DUCKDB),
            ("A few objects", "The library", self.libraries, LEAD_OVER_LIBRARIES),
        ):
            if leads:
                head = [title, "Rows", "pastdb", peer, f"Lead (target {target}×)"]
                parts.append(markdown_table(head, (lead.cells(target) for lead in leads)))
        if self.only:
            head = [f"Cost of `only` (target {MOST_COST_OF_ONLY}×)", "Without"]
            rows = (
                [name, duration(seconds), *(cost_of(costs.get(test)) for test in TESTS)]
                for name, seconds, costs in self.only
            )
            parts.append(markdown_table([*head, *(f"On the {test}" for test in TESTS)], rows))
        return "\n\n".join(parts)


def cost_of(cost: float | None) -> str:
    return "not asked" if cost is None else ratio(cost, cost <= MOST_COST_OF_ONLY)
