"""The table of rules, one for each step, and what the rules share."""

from dataclasses import replace
from itertools import pairwise

from tests.tinkergraph import deviations, shapes
from tests.tinkergraph.flow import Order, require, require_kinds
from tests.tinkergraph.shapes import (
    ELEMENTS,
    IDENTIFIED,
    KEYED,
    SEQUENCES,
    join,
    list_of,
    of_kind,
    of_values,
)
from tests.tinkergraph.syntax import Predicate, Traversal, is_local, is_token, names_in, operands_of

RULES = {}
LOCAL = "any step with Scope.local"
_WITH_OWN_SCOPE = set()  # But these, whose rules see to Scope.local themselves.


def rule(*names, takes_scope=False):
    def register(function):
        _WITH_OWN_SCOPE.update(names * takes_scope)
        RULES.update(dict.fromkeys(names, function))
        return function

    return register


def after(flow, step):
    require(step.name == "count" or not flow.shape.holds("open"))
    require(not flow.is_filling or (step.name in ("cap", "count") and not is_local(step)))
    require(not deviations.reads_fields(step.name, flow.shape))
    if flow.order == Order.OF_VALUES and {"select", "path", "otherV"} & set(names_in([step])):
        flow = replace(flow, order=Order.OPEN)
    is_shared = is_local(step) and step.name not in _WITH_OWN_SCOPE
    return RULES[LOCAL if is_shared else step.name](flow, step)


def through(flow, steps):
    # A repeat() would take the modulators that are written before the next.
    require(not any(a.name == "repeat" and b.leading for a, b in pairwise(steps)))
    for step in steps:
        flow = after(flow, step)
    return flow


def known(shape):
    require(not shape.holds("open"))
    return shape


def first_result(flow, traversal):
    end = through(flow.alone(), traversal.steps)
    require(end.order > Order.OPEN)
    return known(end.shape)


def by_shape(flow, by):
    shape = flow.shape
    what = by.arguments[0] if by and by.arguments else None
    if what is None or is_token(what, "asc", "desc"):
        return known(shape)
    if isinstance(what, Traversal):
        return first_result(flow, what)
    if is_token(what, "keys", "values"):
        return column(shape, what.name)
    if is_token(what, "id", "label"):
        require_kinds(shape, IDENTIFIED)
        return shapes.of_id(shape) if what.name == "id" else shapes.of_label(shape)
    if shape.within({"map"}):
        return join(shapes.field_of(shape, what), of_kind("null"))
    require_kinds(shape, ELEMENTS)
    return shapes.of_property(shape, what)


def ring(step, count):
    """The by() for each position, assigned round-robin."""
    bys = step.modulated("by") or [None]
    return [bys[at % len(bys)] for at in range(count)]


def column(shape, name):
    require_kinds(shape, KEYED)
    require(len(shape.kinds) == 1)
    part = shape.key if name == "keys" else shape.value
    collection = shapes.set_of if name == "keys" else list_of
    return part if "entry" in shape.kinds else collection(part, shape.loose_entries)


def settled(shape):
    require(shape.is_settled)
    return shape


def compare(a, b):
    require(not deviations.compares_differently(settled(a), settled(b)))


def apply_test(shape, argument):
    compare(shape, of_values(*operands_of(argument)))
    if isinstance(argument, Predicate):
        about_text = any(
            name.endswith(("With", "ontaining", "egex")) for name in names_in(argument.steps)
        )
        # On anything else these throw, but only if they are reached.
        require(not about_text or shape.within({"text"}))


def label_of(flow, name):
    require(name in flow.labels and flow.labels[name].is_sure)
    require(name not in flow.shape.fields)  # A map's own field would hide the label.
    return flow.labels[name].last


def members(shape):
    """What unfold() gives."""
    entries = of_kind("entry", key=shape.key, value=shape.value) if "map" in shape.kinds else None
    kinds = shape.kinds - SEQUENCES - {"map"}
    itself = replace(shape, kinds=kinds, item=None, loose_items=False) if kinds else None
    return join(shape.item, entries, itself)


def order_of_each(flow, ends):
    """The flow when each traverser is replaced by the results of one of these branches."""
    inner = min(end.order for end in ends)
    return min(flow.order, inner) if Order.SINGLE in (flow.order, inner) else Order.OPEN
