"""Measured time against the cost model's estimate. The server has one core, so time is work."""

from dataclasses import dataclass
from datetime import timedelta

from bench.experiments.harness import Window, figure, print_table
from bench.experiments.session import Session, forced, time_in_turn

# For each kind of work: a plan, and a query that does little else under that plan.
KINDS = {
    "Scan, for one object": ("ST", "objects({object}).out().dedup().count()"),
    "Scan, for meetings": ("KT", "objects({object}).similar().limit(1)"),
    "Scan, for clones": ("KT", "objects().clones().count()"),
    "Lookup of objects": ("KT", "objects({objects}).out().dedup().count()"),
    "Lookup of locations": ("ST", "locations({locations}).in().dedup().count()"),
    "Regroup": ("ST", "objects().clones().count()"),
    "Probes within 100 m": ("KT+ST", "objects({object}).similar().limit(1)"),
    "Probes within 10 km": ("KT+ST", "objects({object}).similar(distance: '10km').limit(1)"),
}


@dataclass(frozen=True)
class Calibration:
    ratios: dict[str, list[float]]  # Measured ÷ estimated, by kind and then by window.
    unit_costs: dict[str, float]  # In microseconds.


def calibrate(session: Session, windows: tuple[Window, ...], keys: dict[str, str]) -> Calibration:
    def query_of(kind: str, window: Window) -> str:
        plan, steps = KINDS[kind]
        return forced(plan, f"{window.source}.{steps.format(**keys)}")

    def seconds(query: str) -> float:
        session.ask(query)
        return time_in_turn({query: [(session, query)]}, rounds=9, enough=0.15)[query].server

    def micros_of_work(kind: str, window: Window) -> float:
        query = query_of(kind, window)
        return (seconds(query) - seconds(f"{query}.explain()")) * 1e6

    short, long = windows[0], windows[-1]
    micros = {(kind, window): micros_of_work(kind, window) for kind in KINDS for window in windows}

    def ratio(kind: str, window: Window) -> float:
        costs = session.one(f"{query_of(kind, window)}.explain()")["costs"]
        return micros[kind, window] / float(costs[KINDS[kind][0]])

    def read(kind: str, window: Window) -> int:
        return session.bytes_read(query_of(kind, window))

    def edges(window: Window, steps: str = "E()") -> int:
        return int(session.one(f"{window.source}.{steps.format(**keys)}.count()"))

    # Two scans, of few edges and of many, give two equations in the cost of a byte and of an edge.
    scan = "Scan, for one object"
    (t1, b1, e1), (t2, b2, e2) = ((micros[scan, w], read(scan, w), edges(w)) for w in (short, long))
    byte = (t1 * e2 - t2 * e1) / (b1 * e2 - b2 * e1)
    edge = (t2 - byte * b2) / e2

    def beyond_reading(kind: str, window: Window, edges_read: int) -> float:
        return micros[kind, window] - byte * read(kind, window) - edge * edges_read

    # In a minute an object has few edges, and all in one run, so a lookup is one seek.
    minute = Window("1 minute", short.start + short.length / 2, timedelta(minutes=1))
    lookups = "Lookup of objects"
    micros[lookups, minute] = micros_of_work(lookups, minute)
    lookup = beyond_reading(lookups, minute, edges(minute, "objects({objects}).outE()"))
    seeks = edges(minute, "objects({objects})")
    regroup = micros["Regroup", long] - t2 - micros["Scan, for clones", long]
    trace = edges(long, "objects({object}).outE()")
    return Calibration(
        {kind: [ratio(kind, window) for window in windows] for kind in KINDS},
        {
            "`kReadByte`": byte,
            "`kWorkOnEdge`": edge,
            "`kSeek`": lookup / seeks,
            "A whole lookup, with its page": micros[lookups, minute] / seeks,
            "`kRegroupByte`": regroup / read("Regroup", long),
            "`kProbe` and its seeks, for an edge of the trace": (
                beyond_reading("Probes within 100 m", long, trace) / trace
            ),
            "The same, with its pages": micros["Probes within 100 m", long] / trace,
        },
    )


def print_calibrations(by_workload: dict[str, Calibration]) -> None:
    calibrations = list(by_workload.values())
    print_table(
        "Measured ÷ estimated cost, in the short, middle and long window",
        ["Work", *by_workload],
        (
            [kind, *(", ".join(map(figure, each.ratios[kind])) for each in calibrations)]
            for kind in KINDS
        ),
        "Measured is the server's time on one core, less that of `explain()`, which only parses "
        "and plans.",
    )
    print_table(
        "Unit costs that follow, in µs",
        ["Constant", *by_workload],
        (
            [name, *(figure(each.unit_costs[name]) for each in calibrations)]
            for name in calibrations[0].unit_costs
        ),
        "The first two fit the scans for one object in the short and the long window, with bytes "
        "from `profile()`. A seek and a probe are what lookups and `similar` take beyond those "
        "two. Regrouping is clones under ST, less that scan and less clones under KT. A figure "
        "below 0 means noise, or that the model's form does not fit.",
    )
