"""The figures as Markdown, and their place in the docs."""

from pathlib import Path

from bench.peers.compare import Line, Match, lines_of
from bench.peers.results import OURS, Results
from bench.peers.systems.system import TITLES

BEGIN = "<!-- make bench-peers -->"
END = "<!-- end -->"


def rounded(number: float, digits: int = 3) -> str:
    return f"{float(f'{number:.{digits}g}'):,g}"


def amount(line: Line, value: float) -> str:
    if not line.is_time:
        return rounded(value)
    scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "µs")
    return f"{rounded(value * scale)} {unit}"


def ratio(match: Match) -> str:
    # Two digits would show a narrow loss as a draw.
    digits = 3 if 0.99 < match.ratio < 1 else 2
    return f"{'' if match.finished else '> '}{rounded(match.ratio, digits)}×"


def row(line: Line) -> list[str]:
    best = line.best_peer
    if best is None:
        return [line.name, amount(line, line.alone), "unchecked"]
    cells = [line.name, amount(line, line.matches[best].ours)]
    for peer, match in line.matches.items():
        figure = amount(line, match.theirs)
        cells.append(f"> {figure}" if not match.finished else figure)
        if peer == best and match.finished:
            cells[-1] = f"**{figure}**"
    return [*cells, ratio(line.matches[best]) + ("" if line.checked else ", unchecked")]


def markdown(results: Results) -> str:
    load = results.systems[OURS].load
    peers = {name: figures for name, figures in results.systems.items() if name != OURS}
    versions = "".join(
        f", {TITLES[name]} {figures.load.version}{' (reused)' if figures.reused else ''}"
        for name, figures in peers.items()
    )
    header = [results.workload, OURS, *(TITLES[name] for name in peers), "Ratio"]
    rows = [header, *map(row, lines_of(results))]
    if load.peak_bytes:
        memory = f"{load.peak_bytes / 2**20:,.0f} MiB"
        rows.insert(2, ["peak memory of the import", memory, *[""] * (len(peers) + 1)])
    text = [f"| {' | '.join(cells)} |" for cells in rows]
    text.insert(1, "|---" + "|--:" * (len(header) - 1) + "|")
    caption = f"**{results.workload}**: {load.edges:,} edges, {results.cores} cores{versions}."
    return "\n".join([caption, "", *text])


def around_tables(page: Path) -> tuple[str, str]:
    before, begin, rest = page.read_text().partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise SystemExit(f"{page} needs the lines {BEGIN} and {END} where the tables go")
    return before + begin, end + after


def write_tables(page: Path, tables: str) -> None:
    before, after = around_tables(page)
    page.write_text(f"{before}\n\n{tables}\n\n{after}")
