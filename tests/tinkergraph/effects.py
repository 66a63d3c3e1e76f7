"""What to propose for the steps of analysis/effects.py, and for comparing labelled times."""

from dataclasses import replace

from tests.tinkergraph import analysis
from tests.tinkergraph.analysis.effects import COUNTS, GROUPS, LISTS
from tests.tinkergraph.drafter import proposes
from tests.tinkergraph.flow import Flow, bare, require
from tests.tinkergraph.generator import Generator
from tests.tinkergraph.shapes import VERTICES
from tests.tinkergraph.syntax import Step, anonymous, step, test

# TinkerGraph runs a child once for equal traversers that it has merged.
_ONCE = step("dedup")


def _unused(g: Generator, flow: Flow, names: tuple[str, ...]) -> str:
    """A side effect is filled only by steps that are proposed together, outside any child."""
    unused = [name for name in names if name not in flow.effects and name not in g.side_effects]
    require(g.depth == 0 and unused)
    g.side_effects.add(unused[0])
    return unused[0]


def _filler(g: Generator, flow: Flow) -> Step:
    unnamed, names = g.one(
        *[(step("aggregate", modulators=g.bys(flow, 0, 0, 1)), LISTS)] * 5,
        *[(g.group_count(flow), COUNTS)] * 2,
        *[(g.group(flow), GROUPS)] * 2,
        (step("tree"), GROUPS),
    )
    return replace(unnamed, arguments=(_unused(g, flow, names),))


@proposes(5, nests=True, needs_many=True)
def filled(g: Generator, flow: Flow) -> list[Step]:
    filler = _filler(g, flow)
    return [filler, *g.some([step("cap", *filler.arguments)], 0, 0, 1)]


@proposes(3, nests=True)
def filled_inside(g: Generator, flow: Flow) -> list[Step]:
    name = g.one("sideEffect", "sideEffect", "local")
    steps = g.child(flow.alone()).steps if g.sometimes(0.6) else ()
    filler = _filler(g, analysis.through(flow.alone(), steps))
    return [_ONCE, step(name, anonymous(*steps, filler)), step("cap", *filler.arguments)]


@proposes(2, VERTICES, nests=True)
def filled_in_loop(g: Generator, flow: Flow) -> list[Step]:
    filler = _filler(g, flow)
    require(filler.name != "tree")
    body = g.chance.sample([step("both"), filler], 2)
    loop = step("repeat", anonymous(*body), modulators=[step("times", g.one(1, 2, 3))])
    return [loop, step("cap", *filler.arguments)]


@proposes(2, VERTICES, nests=True)
def visited_once(g: Generator, flow: Flow) -> list[Step]:
    name = _unused(g, flow, LISTS)
    add = step("aggregate", name)
    lazily = step(g.one("local", "sideEffect"), anonymous(add))
    hop = [step("both"), step("where", test("without", name)), g.one(add, lazily)]
    if g.sometimes(0.6):
        hop = [add, step("repeat", anonymous(*hop), modulators=[step("times", g.one(2, 3))])]
    return [_ONCE, *hop, g.one(step("cap", name), step("count"))]


@proposes(25)
def read_side_effect(g: Generator, flow: Flow) -> Step:
    require(flow.effects)
    name = g.one(*flow.effects)
    if name in LISTS and g.sometimes(0.6):
        bys = [g.by(bare(flow.shape)), step("by")] * g.sometimes(0.4)
        return step("where", test(g.one("within", "without"), name), modulators=bys)
    if g.depth > 0 or g.sometimes(0.4):
        return step("select", name)
    return step("cap", *g.some(list(flow.effects), 1, 2))


@proposes(2, VERTICES, nests=True)
def looked_up(g: Generator, flow: Flow) -> list[Step]:
    name = _unused(g, flow, COUNTS)
    key = anonymous(step("select", "x"))
    hops = [step("both")] * g.one(0, 1, 2)
    return [
        step("groupCount", name),
        *hops,
        step("as", "x"),
        step("select", name),
        step("select", key),
    ]


@proposes(5, {"edge"})
def labelled_time(g: Generator, flow: Flow) -> list[Step]:
    end, edges = g.one(("outV", "outE"), ("inV", "inE"), ("bothV", "bothE"))
    by_time, time = step("by", "time"), step("values", "time")
    tested = test(g.one("gt", "gte", "lt", "lte", "eq"), "x")
    if g.sometimes(0.2):
        tested = replace(tested, steps=(*tested.steps, step("and", test(g.one("gte", "neq"), "x"))))
    mirrored = test(g.one("gt", "gte", "lt", "lte"), "y")
    compared = g.one(
        [step("where", tested, modulators=[by_time])],
        [step("as", "y"), step("where", "y", tested, modulators=[by_time])],
        [step("as", "y"), step("where", "x", mirrored, modulators=[by_time])],
        [time, step("where", tested, modulators=[step("by"), by_time])],
    )
    steps = [step(end), step(edges), *compared]
    if g.sometimes(0.5):
        times = [time] * (time not in compared)
        way = step("by", g.token("Order", "asc", "desc"))
        cut = step(g.one("limit", "tail"), g.one(1, 2))
        steps += g.one(
            [step("count")],
            [*times, step(g.one("min", "max"))],
            [*times, step("order", modulators=[way]), cut],
        )
        steps = [step("local", anonymous(*steps))] if g.sometimes(0.7) else steps
    return [step("as", "x"), *steps]
