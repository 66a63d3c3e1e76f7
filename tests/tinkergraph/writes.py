"""Random traversals that write, each as the steps that read and the steps after them.

TinkerGraph reads lazily, and so may see a traversal's own writes. Here the reading either never
returns to an element, or is finished by an order() before anything is written.
"""

from tests.tinkergraph.flow import Flow
from tests.tinkergraph.graphs import KEYS, OPTIONAL, TIMES, VALUES
from tests.tinkergraph.shapes import ELEMENTS, VERTICES, of_kind
from tests.tinkergraph.syntax import Long, Token, anonymous, step


def _value(g, name):
    value = g.one(*VALUES[name])
    return Long(value) if type(value) is int else value


def _properties(g, kind, *counts):
    single = [Token("single")] * (kind != "edge" and g.sometimes(0.2))
    return [step("property", *single, n, _value(g, n)) for n in g.some(OPTIONAL[kind], *counts)]


def _coordinates(g):
    return [step("property", name, _value(g, name)) for name in ("lat", "lon")]


def _found(g, kinds):
    """Steps that find elements of those kinds, and what must follow them before a write."""
    if g.sometimes(0.5):
        while True:
            steps, flow = g.traversal()
            if flow.shape.within(kinds):
                return steps, [step("order")], g.one(*sorted(flow.shape.kinds))
    kind = g.one(*sorted(kinds))
    if kind != "edge":
        steps = [step("V", *g.ids(kind, 0, 1, 1)), step("hasLabel", kind)]
    elif g.sometimes(0.5):
        steps = [step("E", *g.ids(kind, 0, 1, 1))]
    else:
        steps = [step("V", *g.ids("object", 0, 1)), step("outE")]
    if g.sometimes(0.3):
        steps.append(g.has(Flow(of_kind(kind))))
    return tuple(steps), [], kind


def _read_back(g):
    """After count(), all the writes are done, and both must see them."""
    reads = g.one(["V"], ["E"], ["V", "both"], ["V", "inE"], ["V", "outE", "inV"])
    return [step("count"), *map(step, reads), step(g.one("valueMap", "count"))]


def _shown(g):
    """Not ids, which TinkerGraph makes up."""
    if g.sometimes(0.3):
        return _read_back(g)
    return g.one([], [], [step("count")], [step("label")], [step("valueMap")], [step("iterate")])


def _new_vertex(g, label):
    key = g.one("new", *(k for k in KEYS[label] if f"{label}:{k}" not in g.graph.vertex_ids()))
    settings = [step("property", "key", key), *_properties(g, label, 0, 1, 2)]
    if label == "location" and g.sometimes(0.5):
        settings += _coordinates(g)
    g.chance.shuffle(settings)
    return [step("addV", label), *settings]


def _add_vertex(g):
    label = g.one(*KEYS)
    made = _new_vertex(g, label)
    if g.sometimes(0.3):
        key = g.one(*KEYS[label])
        made = [step("addV", label), step("property", "key", key)]
        upsert = step("coalesce", anonymous(step("unfold")), anonymous(*made))
        made = [step("V"), step("has", label, "key", key), step("fold"), upsert]
        made += _properties(g, label, 0, 1)
    return (), [*made, *_shown(g)]


def _merge_vertex(g):
    def entries(*counts):
        return {name: _value(g, name) for name in g.some(OPTIONAL[label], *counts)}

    label = g.one(*KEYS)
    key = g.one("new", *KEYS[label])
    whole = {"(T.label)": label, "key": key}
    wanted = g.one(whole, whole, {"(T.id)": f"{label}:{key}"}, None)
    if wanted is None:
        whole["key"] = "new"
        wanted = g.one({"(T.label)": label}, {}) | entries(1, 1, 2)
    given = {"onCreate": entries(0, 1, 2) | whole | wanted}
    if g.sometimes(0.7):
        given["onMatch"] = {n: v for n, v in entries(1, 2).items() if n not in wanted} or None
    options = [step("option", g.token("Merge", when), each) for when, each in given.items()]
    made = g.one(
        [step("mergeV", wanted)],
        [step("inject", wanted), step("mergeV")],
        [step("inject", 1, 2, 3), step("mergeV", anonymous(step("constant", wanted)))],
    )
    return (), [*made, *options, *g.one([step("count")], [step("label")], _read_back(g))]


def _add_edge(g):
    def vertex(label):
        return step("V", g.one(*g.graph.vertex_ids(label)))

    time = g.one(*TIMES)
    out, into = vertex("object"), vertex("location")
    if g.sometimes(0.3):
        existing = g.one(*g.graph.edges)
        time, (out, into) = existing.time, (step("V", end) for end in existing.ends)
    add, from_, to = (
        step("addE", "visit"),
        step("from", anonymous(out)),
        step("to", anonymous(into)),
    )
    named = step("as", "w")
    reading = ()
    match g.chance.randrange(7):
        case 0:
            made = [add, from_, to]
        case 1:
            made = [out, named, into, add, step("from", "w")]
        case 2:
            made = [into, named, out, add, step("to", "w")]
        case 3:
            made = [*_new_vertex(g, "object"), named, *_new_vertex(g, "location"), add]
            made.append(step("from", "w"))
        case _:
            label = g.one(*sorted(VERTICES))
            reading, barrier, _ = _found(g, {label})
            # TinkerGraph's order() makes one traverser of equal ones, which then adds one edge.
            made = [
                *barrier,
                *[step("dedup")] * len(barrier),
                add,
                to if label == "object" else from_,
            ]
    settings = [step("property", "time", time), *_properties(g, "edge", 0, 1, 2)]
    g.chance.shuffle(settings)
    return reading, [*made, *settings, *_shown(g)]


def _set_property(g):
    reading, barrier, kind = _found(g, g.one(VERTICES, {"edge"}, {"location"}))
    settings = _properties(g, kind, 1, 1, 2)
    if kind == "location" and g.sometimes(0.25):
        settings = [step("hasLabel", kind), *_coordinates(g)]
    elif kind != "edge" and g.sometimes(0.2):
        settings = [step("property", "size", anonymous(step("bothE"), step("count")))]
    if g.sometimes(0.2):
        settings = [step("sideEffect", anonymous(*settings))]
    return reading, [*barrier, *settings, *_shown(g)]


def _drop(g):
    reading, barrier, kind = _found(g, g.one(ELEMENTS, {"edge"}))
    if g.sometimes(0.35):
        barrier = [*barrier, step("properties", *g.some(OPTIONAL[kind], 1, 2))]
    return reading, [*barrier, step("drop"), *g.one([], _read_back(g), [step("iterate")])]


def random_write(generator):
    kinds = (_add_vertex, _merge_vertex, _add_edge, _add_edge, _set_property, _drop, _drop)
    return generator.one(*kinds)(generator)
