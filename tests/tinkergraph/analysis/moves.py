"""The steps that start or move."""

from dataclasses import replace

from tests.tinkergraph.analysis.core import (
    rule,
)
from tests.tinkergraph.flow import Order, require, require_kinds
from tests.tinkergraph.shapes import (
    VERTICES,
    of_kind,
    of_values,
)


@rule("V", "E")
def _start(flow, step):
    ids = [each for given in step.arguments for each in (given if type(given) is list else [given])]
    labels = {each.split(":")[0] for each in ids} or VERTICES
    shape = of_kind("edge") if step.name == "E" else of_kind(*labels)
    return flow.moved(shape, Order.SINGLE if len(ids) == 1 else Order.OPEN)


@rule("inject")
def _inject(flow, step):
    # TinkerGraph joins equal values, which then come together.
    has_repeats = any(step.arguments.count(value) > 1 for value in step.arguments)
    order = Order.OPEN if flow.shape.kinds or has_repeats else Order.FULL
    shape = of_values(*step.arguments)
    return flow.merged([flow, replace(flow, labels={}).moved(shape)], order)


@rule("out", "in", "both")
def _across(flow, step):
    require_kinds(flow.shape, VERTICES)
    others = {"location" if kind == "object" else "object" for kind in flow.shape.kinds}
    kinds = {"out": {"location"}, "in": {"object"}, "both": others}[step.name]
    return flow.moved(of_kind(*kinds), Order.OPEN)


@rule("outE", "inE", "bothE")
def _to_edges(flow, step):
    require_kinds(flow.shape, VERTICES)
    return replace(flow.moved(of_kind("edge"), Order.OPEN), has_other_end=True)


@rule("outV", "inV", "bothV", "otherV")
def _to_ends(flow, step):
    require_kinds(flow.shape, {"edge"})
    require(flow.has_other_end or step.name != "otherV")
    kinds = {"outV": {"object"}, "inV": {"location"}}.get(step.name, VERTICES)
    return flow.moved(of_kind(*kinds), Order.OPEN if step.name == "bothV" else Order.SINGLE)
