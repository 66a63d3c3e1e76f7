"""The steps on lists and sets, and those that build trees or choose by chance."""

from dataclasses import replace

from tests.tinkergraph.analysis.core import (
    apply_test,
    by_shape,
    first_result,
    known,
    members,
    rule,
    settled,
)
from tests.tinkergraph.flow import Flow, Order, bare, require, require_kinds
from tests.tinkergraph.shapes import (
    COUNT,
    NUMBERS,
    OPEN,
    SEQUENCES,
    Shape,
    join,
    list_of,
    map_of,
    of_values,
    set_of,
)
from tests.tinkergraph.syntax import Step, Traversal, is_token

# A sample of this size is all of any result that is small enough to compare.
EVERYTHING = 1_000_000
_TREE_LEVELS = 4  # Deeper levels are compared, but no later step looks at them.


def _items(shape: Shape) -> Shape:
    require_kinds(shape, SEQUENCES)
    return shape.item or Shape()


@rule("all", "any", "none")
def _quantifier(flow: Flow, step: Step) -> Flow:
    apply_test(flow.shape.item or Shape(), step.arguments[0])
    return flow


@rule("combine", "product", "merge", "intersect", "difference", "disjunct")
def _two_collections(flow: Flow, step: Step) -> Flow:
    (given,) = step.arguments
    own = flow.shape
    other = first_result(flow, given) if isinstance(given, Traversal) else of_values(given)
    # An argument that gives nothing is an error, but only if it is reached.
    require(not isinstance(given, Traversal) or given.steps[-1].name in ("fold", "groupCount"))
    if step.name == "merge" and own.kinds == other.kinds == {"map"}:
        return flow.moved(map_of(settled(join(own.key, other.key)), join(own.value, other.value)))
    items = join(_items(own), _items(other))
    is_loose = own.loose_items or other.loose_items
    if step.name == "combine":
        return flow.moved(list_of(items, is_loose))
    if step.name == "product":
        return flow.moved(list_of(list_of(items), is_loose))
    return flow.moved(set_of(settled(items)))


@rule("conjoin")
def _conjoin(flow: Flow, step: Step) -> Flow:
    require(not _items(flow.shape).holds("map") and not flow.shape.holds("edge"))
    require(flow.shape.is_in_order)
    return flow.moved(of_values("north", None))


@rule("reverse")
def _reverse(flow: Flow, step: Step) -> Flow:
    kinds = frozenset("list" if kind in SEQUENCES else kind for kind in flow.shape.kinds)
    return flow.moved(replace(flow.shape, kinds=kinds))


@rule("index")
def _index(flow: Flow, step: Step) -> Flow:
    require(not flow.shape.loose_items and not flow.shape.loose_entries)
    items = members(flow.shape)
    require(not any(map(items.holds, NUMBERS)))  # Java's positions are not equal to its longs.
    if any(is_token(call.arguments[-1], "map") for call in step.modulated("with")):
        return flow.moved(map_of(COUNT, items, loose=False))
    return flow.moved(list_of(list_of(join(items, COUNT))))


@rule("tree")
def _tree(flow: Flow, step: Step) -> Flow:
    bys = step.modulated("by") or [None]
    key = join(*(by_shape(bare(known(flow.trail)), by) for by in bys))
    require(key.is_in_order)
    shape = Shape()
    for _ in range(_TREE_LEVELS):
        shape = map_of(key, shape)
    return flow.reduced(shape)


@rule("sample")
def _sample(flow: Flow, step: Step) -> Flow:
    require(flow.may_gather and flow.may_reduce)
    for by in step.modulated("by"):
        require(by_shape(flow, by).within(NUMBERS))
    if flow.order == Order.SINGLE:
        return flow
    flow = replace(flow, order=Order.OPEN)
    return flow if step.arguments == (EVERYTHING,) else replace(flow.without_history(), shape=OPEN)


@rule("coin")
def _coin(flow: Flow, step: Step) -> Flow:
    require(step.arguments[0] in (0, 1))
    return flow


@rule("barrier")
def _barrier(flow: Flow, step: Step) -> Flow:
    """TinkerGraph moves each traverser up to the first that is equal to it."""
    require(flow.may_gather and flow.may_reduce)
    return flow if flow.order == Order.SINGLE else replace(flow, order=Order.OPEN)
