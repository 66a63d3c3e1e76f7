"""The figures as Markdown, and their place in the docs."""

from bench.peers.command_line import ROOT
from bench.peers.compare import Line, Match, lines_of
from bench.peers.results import OURS, Results
from bench.peers.systems.system import TITLES

PAGE = ROOT / "docs" / "benchmark.md"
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


def peer_figure(line: Line, peer: str) -> str:
    if peer not in line.matches:
        return "not asked"
    figure = amount(line, line.matches[peer].theirs)
    if not line.matches[peer].finished:
        return f"> {figure}"
    return f"**{figure}**" if peer == line.best_peer else figure


def row(results: Results, line: Line) -> list[str]:
    figures = [peer_figure(line, peer) for peer in results.peers]
    if line.best_peer is None:
        return [line.name, amount(line, line.alone), *figures, "unchecked"]
    best = line.matches[line.best_peer]
    lead = ratio(best) + ("" if line.checked else ", unchecked")
    return [line.name, amount(line, best.ours), *figures, lead]


def header(results: Results) -> list[str]:
    return [results.workload, OURS, *(TITLES[name] for name in results.peers), "Ratio"]


def captioned(results: Results, rows: list[list[str]]) -> str:
    """The first row is the header."""
    versions = "".join(
        f", {TITLES[name]} {figures.load.version}{' (reused)' if figures.reused else ''}"
        for name, figures in results.peers.items()
    )
    text = [f"| {' | '.join(cells)} |" for cells in rows]
    text.insert(1, "|---" + "|--:" * (len(rows[0]) - 1) + "|")
    edges = results.systems[OURS].load.edges
    caption = f"**{results.workload}**: {edges:,} edges, {results.cores} cores{versions}."
    return "\n".join([caption, "", *text])


def markdown(results: Results) -> str:
    rows = [header(results), *(row(results, line) for line in lines_of(results))]
    if peak_bytes := results.systems[OURS].load.peak_bytes:
        memory = f"{peak_bytes / 2**20:,.0f} MiB"
        rows.insert(2, ["peak memory of the import", memory, *[""] * (len(results.peers) + 1)])
    return captioned(results, rows)


def around_tables(benchmark: str) -> tuple[str, str]:
    begin = f"<!-- make bench-{benchmark} -->"
    before, _, rest = PAGE.read_text().partition(begin)
    _, end, after = rest.partition(END)
    if not end:
        raise SystemExit(f"{PAGE} needs the lines {begin} and {END} where the tables go")
    return before + begin, end + after


def write_tables(benchmark: str, tables: str) -> None:
    before, after = around_tables(benchmark)
    PAGE.write_text(f"{before}\n\n{tables}\n\n{after}")
