"""The steps that branch or loop."""

from dataclasses import replace

from tests.tinkergraph.analysis.core import (
    apply_test,
    by_shape,
    order_of_each,
    rule,
    through,
)
from tests.tinkergraph.flow import Order, require
from tests.tinkergraph.syntax import Predicate, Traversal, is_token, names_in


@rule("local")
def _local(flow, step):
    end = through(flow.alone(), step.arguments[0].steps)
    return flow.merged([end], order_of_each(flow, [end]))


@rule("optional")
def _optional(flow, step):
    # TinkerGraph passes equal traversers in together, if an earlier step happened to join them.
    inner = replace(flow.alone(), may_reduce=False, may_gather=False)
    end = through(inner, step.arguments[0].steps)
    return flow.merged([flow, end], order_of_each(flow, [end]))


@rule("union")
def _union(flow, step):
    return flow.merged([through(flow, child.steps) for child in step.arguments], Order.OPEN)


@rule("choose")
def _choose(flow, step):
    chooser, *children = step.arguments
    options = step.modulated("option")
    require(options or children)
    if options:
        choice = by_shape(flow, step)
        picks = [option.arguments[0] for option in options]
        for pick in picks:
            if not is_token(pick, "none", "unproductive"):
                apply_test(choice, pick)
        children = [option.arguments[1] for option in options]
        passes_some = sum(is_token(pick, "none", "unproductive") for pick in picks) < 2
    else:
        if isinstance(chooser, Predicate):
            apply_test(flow.shape, chooser)
        else:
            through(flow.alone(), chooser.steps)
        passes_some = len(children) == 1
    ends = [through(flow, child.steps) for child in children] + [flow] * passes_some
    order = order_of_each(flow, ends) if flow.order == Order.SINGLE else Order.OPEN
    return flow.merged(ends, order)


@rule("repeat")
def _repeat(flow, step):
    body = step.arguments[0].steps
    moves = any(each.name.startswith(("out", "both")) or each.name == "in" for each in body)
    bounds = {"times", "loops"} & set(
        names_in([*step.modulated("times"), *step.modulated("until")])
    )
    require(bounds or (moves and body[-1].name in ("simplePath", "dedup")))
    start = replace(flow, order=Order.OPEN, in_loop=True, may_reduce=False)
    seen, ends = [start], []
    for _ in range(3):  # Three iterations reach a fixed point.
        ends.append(through(start.merged(seen, Order.OPEN), body))
        seen.append(ends[-1])
    for call in (*step.leading, *step.modulators):
        if call.arguments and isinstance(call.arguments[0], Traversal):
            tested = seen if call in step.leading else ends
            through(start.merged(tested, Order.OPEN).alone(), call.arguments[0].steps)
    return flow.merged(seen if step.leading else ends, Order.OPEN)
