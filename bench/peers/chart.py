"""An SVG with a bar for each cell: the best peer's figure over ours, on a log scale."""

import math
from html import escape

from bench.peers.compare import Line, lines_of
from bench.peers.results import Results
from bench.peers.table import ratio

LABELS = 225
BARS = 170
PANEL = LABELS + BARS + 55
ROW = 14
TOP = 28
WIN, LOSS = "#2b7bba", "#d95f02"


def text(x: float, y: float, words: str, anchor: str = "start", more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{more}>{escape(words)}</text>'


def panel(title: str, lines: list[Line], powers: range) -> list[str]:
    def x_of(value: float) -> float:
        return LABELS + BARS * (math.log10(value) - powers[0]) / (len(powers) - 1)

    parts = [text(LABELS - 24, ROW, title, "end", ' font-weight="bold"')]
    for power in powers:
        x, colour = x_of(10**power), "#ddd" if power else "#222"
        parts.append(f'<path d="M{x:.0f} {ROW + 4}v{ROW * len(lines)}" stroke="{colour}"/>')
        if len(powers) <= 6 or power % 2 == 0:
            parts.append(text(x, ROW, f"{10**power:g}×", "middle", ' font-size="9"'))
    for index, line in enumerate(lines):
        y = ROW * (index + 2)
        parts.append(text(LABELS - 8, y, line.name, "end"))
        if line.best_peer is None:
            continue
        match = line.matches[line.best_peer]
        left, right = sorted((x_of(1), x_of(match.ratio)))
        colour = WIN if match.ratio >= 1 else LOSS
        paint = f'fill="{colour}"' if match.finished else f'fill="none" stroke="{colour}"'
        parts.append(
            f'<rect x="{left:.1f}" y="{y - 8}" width="{right - left:.1f}" height="9" {paint}/>'
        )
        parts.append(text(right + 4, y, ratio(match)))
    return parts


def svg(all_results: list[Results]) -> str:
    panels = {results.workload: lines_of(results) for results in all_results}
    logs = [
        math.log10(line.matches[line.best_peer].ratio)
        for lines in panels.values()
        for line in lines
        if line.best_peer
    ]
    powers = range(math.floor(min([0, *logs])), math.ceil(max([1, *logs])) + 1)
    heights = [TOP] * min(2, len(panels))
    parts = []
    for title, lines in panels.items():
        column = heights.index(min(heights))
        parts.append(f'<g transform="translate({column * PANEL} {heights[column]})">')
        parts += [*panel(title, lines, powers), "</g>"]
        heights[column] += ROW * (len(lines) + 3)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{PANEL * len(heights)}" '
            f'height="{max(heights)}" font-family="sans-serif" font-size="11" fill="#222">',
            '<rect width="100%" height="100%" fill="#fff"/>',
            text(10, 16, "The best peer's figure over pastdb's. A hollow bar is a lower bound."),
            *parts,
            "</svg>\n",
        ]
    )
