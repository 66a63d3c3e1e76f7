"""Compares each peer's answers with pastdb's, and then its figures."""

from dataclasses import dataclass

from bench.peers.questions import EMPTY
from bench.peers.results import OURS, Figures, Results, Timing, fastest_way


def require_agreement(results: Results) -> None:
    """Checks every way that finished, warm and cold, and not only the fastest."""
    ours = results.systems[OURS]
    for name, figures in results.systems.items():
        where = f"{results.workload}: {name}"
        if figures.load.edges != ours.load.edges:
            raise SystemExit(f"{where} has {figures.load.edges} edges, pastdb {ours.load.edges}")
        for cell in results.cells:
            if cell.name not in ours.warm or cell.name not in figures.warm:
                continue  # This cell is only in an earlier run on the reused data.
            expected = next(iter(ours.warm[cell.name].values()))
            for way, timing in (
                *figures.warm[cell.name].items(),
                *figures.cold.get(cell.name, {}).items(),
            ):
                about = f"{where} ({way}), {cell.name}"
                for case, got, wanted in zip(
                    cell.cases, timing.answers, expected.answers, strict=False
                ):
                    if got != wanted:
                        raise SystemExit(
                            f"{about} from {cell.start}, {case}: {got}, but pastdb has {wanted}"
                        )
                if set(timing.answers) == {EMPTY}:
                    raise SystemExit(f"{about}: every answer is empty, which shows nothing")


@dataclass(frozen=True)
class Match:
    """A peer's figure, and ours on the same cases."""

    ours: float
    theirs: float
    finished: bool = True  # If not, `theirs` is the time limit.

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


@dataclass(frozen=True)
class Line:
    name: str
    is_time: bool
    alone: float
    matches: dict[str, Match]

    @property
    def best_peer(self) -> str | None:
        return min(self.matches, key=lambda name: self.matches[name].ratio, default=None)

    @property
    def checked(self) -> bool:
        return any(match.finished for match in self.matches.values())


def query_line(
    name: str, ours: dict[str, Timing], peers: dict[str, tuple[dict[str, Timing], float]]
) -> Line:
    own = min(ours.values(), key=lambda timing: timing.median(len(timing.seconds)))
    alone = own.median(len(own.seconds))
    matches = {}
    for peer, (ways, limit) in peers.items():
        if way := fastest_way(ways):
            cases = len(ways[way].seconds)
            matches[peer] = Match(own.median(cases), ways[way].median(cases))
        else:
            matches[peer] = Match(own.median(1), limit, finished=False)
    return Line(name, True, alone, matches)


def warm_lines(results: Results) -> list[Line]:
    lines = []
    for cell, ways in results.systems[OURS].warm.items():
        theirs = {
            name: (peer.warm[cell], peer.limit)
            for name, peer in results.peers.items()
            if cell in peer.warm
        }
        lines.append(query_line(cell, ways, theirs))
    return lines


def lines_of(results: Results) -> list[Line]:
    ours = results.systems[OURS]
    peers = results.peers

    def size(figures: Figures) -> float:
        return figures.load.bytes / figures.load.edges

    loads = {name: Match(ours.load.seconds, peer.load.seconds) for name, peer in peers.items()}
    sizes = {name: Match(size(ours), size(peer)) for name, peer in peers.items()}
    lines = [
        Line("load", True, ours.load.seconds, loads),
        Line("bytes an edge", False, size(ours), sizes),
        *warm_lines(results),
    ]
    for cell, ways in ours.cold.items():
        theirs = {name: (peer.cold[cell], peer.limit) for name, peer in peers.items()}
        lines.append(query_line(f"cold {cell}", ways, theirs))
    return lines
