"""What to propose for the steps of analysis/lists.py."""

from tests.tinkergraph import analysis
from tests.tinkergraph.analysis.lists import EVERYTHING
from tests.tinkergraph.drafter import Drafter, proposes
from tests.tinkergraph.flow import Flow, bare, require
from tests.tinkergraph.predicates import predicate
from tests.tinkergraph.shapes import ELEMENTS, SEQUENCES, VERTICES, Shape
from tests.tinkergraph.syntax import Long, SetOf, Step, Token, anonymous, step, test


def _likely_items(drafter: Drafter, shape: Shape) -> list[object]:
    examples = shape.item.examples if shape.item else ()
    drawn = [drafter.one(*examples, "north") for _ in range(drafter.one(0, 1, 2, 3, 4))]
    return [Long(each) if type(each) is int else each for each in drawn]


@proposes(2, needs_many=True)
def folded(drafter: Drafter, flow: Flow) -> list[Step]:
    following, _ = drafter.steps(analysis.after(flow, step("fold")), 1)
    return [step("fold"), *following]


@proposes(8, SEQUENCES)
def quantifier(drafter: Drafter, flow: Flow) -> Step:
    tested = predicate(drafter.chance, flow.shape.item or Shape())
    return step(drafter.one("all", "any", "none"), tested)


@proposes(22, SEQUENCES)
def two_collections(drafter: Drafter, flow: Flow) -> Step:
    name = drafter.one("combine", "product", "merge", "intersect", "difference", "disjunct")
    if drafter.depth > 1 or drafter.sometimes(0.5):
        return step(name, drafter.one(list, SetOf)(_likely_items(drafter, flow.shape)))
    return step(name, anonymous(*drafter.child(flow.alone()).steps, step("fold")))


@proposes(4, {"map"})
def merge_maps(drafter: Drafter, flow: Flow) -> Step:
    counted = anonymous(step("select", Token("keys")), step("unfold"), step("groupCount"))
    return step("merge", drafter.one({"p": "new", "key": 0.5}, counted))


@proposes(4, SEQUENCES)
def equals_collection(drafter: Drafter, flow: Flow) -> Step:
    items = drafter.one(list, SetOf)(_likely_items(drafter, flow.shape))
    return step("is", test(drafter.one("eq", "neq", "neq"), items))


@proposes(6, SEQUENCES)
def conjoin(drafter: Drafter, flow: Flow) -> Step:
    return step("conjoin", drafter.one(",", " > ", ""))


@proposes(5, SEQUENCES | {"text", "map"})
def reverse_or_index(drafter: Drafter, flow: Flow) -> Step:
    option = Token(drafter.one("WithOptions.map", "WithOptions.list"))
    indexer = step("with", Token("WithOptions.indexer"), option)
    return drafter.one(step("reverse"), step("index"), step("index", modulators=[indexer]))


@proposes(1, ELEMENTS)
def property_map(drafter: Drafter, flow: Flow) -> Step:
    return step("propertyMap", *drafter.names(flow.shape, 0, 1, 2))


@proposes(1.5, needs_many=True)
def tree(drafter: Drafter, flow: Flow) -> Step:
    return step("tree", modulators=drafter.bys(bare(flow.trail), 0, 1, 1, 2))


@proposes(1, VERTICES)
def cyclic_path(drafter: Drafter, flow: Flow) -> list[Step]:
    require(drafter.depth == 0)
    return [step("both"), step("both"), step("cyclicPath")]


@proposes(2, needs_many=True)
def by_chance(drafter: Drafter, flow: Flow) -> Step | list[Step]:
    weights = [step("by", anonymous(step("constant", 2)))] * drafter.one(0, 1)
    return drafter.one(
        step("coin", drafter.one(1.0, 1.0, 1.0, 0.0)),
        step("barrier", *drafter.some([2], 0, 1)),
        step("sample", EVERYTHING, modulators=weights),
        step("sample", drafter.token("Scope", "local"), EVERYTHING),
        [step("sample", drafter.one(1, 2, 5), modulators=weights), step("count")],
    )
