"""The figures as Markdown. A ratio that meets its target is bold."""

import os
from dataclasses import dataclass, field

from bench.experiments.harness import byte_size, duration, factor, markdown_table
from bench.meetings.alone import SIMILAR, Growth, Similar
from bench.meetings.side_by_side import Line
from bench.meetings.ways import DIALECTS
from bench.movement.report import ratio
from bench.movement.timing import Timed
from bench.peers.systems.system import TITLES

LEAD_OVER_PEERS = 10
MOST_LAG_BEHIND_SWEEP = 3
MOST_GROWTH = 13
GAIN_OF_SECOND_CORE = 1.7


def bound(found: Timed) -> str:
    return "" if found.answer else "> "


def meetings_in(found: Timed) -> int:
    return int(found.answer["n"][0])


def line_cells(line: Line) -> list[str]:
    ours = line.ours.seconds
    peers = (
        bound(found) + duration(found.seconds) if (found := line.peers.get(peer)) else "not asked"
        for peer in DIALECTS
    )
    lead = "not asked"
    if line.peers:
        best = min(line.peers.values(), key=lambda found: found.seconds)
        lead = bound(best) + ratio(best.seconds / ours, best.seconds / ours >= LEAD_OVER_PEERS)
    lag = ratio(ours / line.sweep, ours / line.sweep <= MOST_LAG_BEHIND_SWEEP)
    sizes = (f"{line.edges:,}", f"{meetings_in(line.ours):,}")
    return [line.name, *sizes, duration(ours), *peers, lead, duration(line.sweep), lag]


def growth_cells(growth: Growth) -> list[str]:
    small, large = growth.small, growth.large
    slower = large.timed.seconds / small.timed.seconds
    gain = growth.one_core.timed.seconds / large.timed.seconds
    return [
        f"{growth.workload}, {growth.days} to {10 * growth.days} days",
        f"{small.edges:,} to {large.edges:,}",
        factor(meetings_in(large.timed) / meetings_in(small.timed)),
        f"{duration(small.timed.seconds)} to {duration(large.timed.seconds)}",
        ratio(slower, slower <= MOST_GROWTH),
        f"{byte_size(small.peak_bytes)} to {byte_size(large.peak_bytes)}",
        duration(growth.one_core.timed.seconds),
        ratio(gain, gain >= GAIN_OF_SECOND_CORE),
    ]


def similar_text(similar: Similar) -> str:
    ours, other = similar.ours, similar.other
    (rows,) = ours.timed.answer.values()
    text = (
        f"`{SIMILAR}` on {ours.edges:,} edges of plates counts {int(rows[0]):,} rows in "
        f"{duration(ours.timed.seconds)}, with a peak memory of {byte_size(ours.peak_bytes)}."
    )
    return f"{text} The other build takes {duration(other.timed.seconds)}." if other else text


@dataclass
class Report:
    lines: list[Line] = field(default_factory=list)
    growth: list[Growth] = field(default_factory=list)
    similar: Similar | None = None

    def markdown(self) -> str:
        parts = []
        if self.lines:
            head = [f"{len(os.sched_getaffinity(0))} cores", "Edges", "Meetings", "pastdb"]
            head += [*(TITLES[peer] for peer in DIALECTS), f"Lead (target {LEAD_OVER_PEERS}×)"]
            head += ["Array sweep", f"Lag (target {MOST_LAG_BEHIND_SWEEP}×)"]
            parts.append(markdown_table(head, map(line_cells, self.lines)))
        if reused := {name for line in self.lines for name in line.reused}:
            names = ", ".join(TITLES.get(name, "the array sweep") for name in sorted(reused))
            parts.append(f"Timed in an earlier run on the same data: {names}.")
        if self.growth:
            head = ["Growth", "Edges", "Meetings", "Time", f"Ratio (target {MOST_GROWTH}×)"]
            head += ["Peak memory", "On one core", f"Gain of two (target {GAIN_OF_SECOND_CORE}×)"]
            parts.append(markdown_table(head, map(growth_cells, self.growth)))
        if self.similar:
            parts.append(similar_text(self.similar))
        return "\n\n".join(parts)
