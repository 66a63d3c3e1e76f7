"""The steps that keep or drop a traverser."""

from dataclasses import replace

from tests.tinkergraph import deviations
from tests.tinkergraph.analysis.core import (
    apply_test,
    by_shape,
    compare,
    label_of,
    ring,
    rule,
    settled,
    through,
)
from tests.tinkergraph.flow import Order, bare, require, require_kinds
from tests.tinkergraph.shapes import (
    ELEMENTS,
    IDENTIFIED,
    OPEN,
    join,
    of_kind,
    of_values,
)
from tests.tinkergraph.syntax import Predicate, names_in, operands_of


@rule("has", "hasNot")
def _has(flow, step):
    require_kinds(flow.shape, ELEMENTS)
    if len(step.arguments) > 1:
        name, tested = step.arguments[-2:]
        require(not deviations.takes_number_as_key(name, of_values(*operands_of(tested))))
        apply_test(by_shape(flow, replace(step, arguments=(name,))), tested)
    return flow


@rule("hasLabel", "hasId")
def _has_token(flow, step):
    require_kinds(flow.shape, IDENTIFIED)
    for argument in step.arguments:
        apply_test(of_kind("text"), argument)
    return flow


@rule("is")
def _is(flow, step):
    apply_test(flow.shape, step.arguments[0])
    return flow


@rule("not", "and", "or", "filter")
def _filter(flow, step):
    for child in step.arguments:
        through(flow.alone(), child.steps)
    return flow


@rule("where")
def _where(flow, step):
    *start, tested = step.arguments
    if isinstance(tested, Predicate):
        others = [label_of(flow, name) for name in operands_of(tested)]
        sides = [label_of(flow, start[0]) if start else flow.shape, *others]
        bys = ring(step, len(sides))
        left, *rights = (by_shape(bare(side), by) for side, by in zip(sides, bys, strict=True))
        compare(left, join(*rights))
        return flow
    # An as() at either end of the child names an earlier step.
    inner, steps = flow.alone(), list(tested.steps)
    require(all(len(each.arguments) == 1 for each in steps if each.name == "as"))
    if steps[0].name == "as":
        inner = inner.moved(label_of(flow, steps.pop(0).arguments[0]))
    end = label_of(flow, steps.pop().arguments[0]) if steps and steps[-1].name == "as" else None
    require(steps and "as" not in names_in(steps))
    found = through(inner, steps).shape
    if end:
        compare(found, end)
    return flow


@rule("simplePath", "cyclicPath")
def _simple_path(flow, step):
    settled(flow.trail)
    return flow


@rule("identity")
def _identity(flow, step):
    return flow


@rule("dedup")
def _dedup(flow, step):
    require(flow.may_gather)
    (by,) = ring(step, 1)
    for name in step.arguments:
        settled(by_shape(bare(label_of(flow, name)), by))
    if not step.arguments:
        settled(by_shape(flow, by))
    if flow.order >= Order.FULL:
        return flow
    is_chosen = step.arguments or (by and flow.order == Order.OPEN)
    require(not is_chosen or not flow.in_loop)
    return replace(flow.without_history(), shape=OPEN if is_chosen else flow.shape)


@rule("limit", "range", "skip", "tail")
def _range(flow, step):
    require(flow.may_gather and (flow.may_reduce or step.name != "tail"))
    if flow.order < Order.FULL:
        is_open = flow.order == Order.OPEN
        flow = replace(flow.without_history(), shape=OPEN if is_open else flow.shape)
    keeps_one = step.name in ("limit", "tail") and step.arguments in ((), (1,))
    return replace(flow, order=Order.SINGLE) if keeps_one and flow.may_reduce else flow
