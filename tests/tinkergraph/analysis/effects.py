"""The steps that fill and read side effects.

TinkerGraph fills them lazily and hands out the collection itself. So a side effect is read only
once it is complete, and is never filled again after that.
"""

from collections.abc import Callable
from dataclasses import replace

from tests.tinkergraph.analysis import branches, filters, lists, mappings, moves, reducers  # noqa: F401
from tests.tinkergraph.analysis.core import (
    RULES,
    by_shape,
    compare,
    first_result,
    ring,
    rule,
    through,
)
from tests.tinkergraph.flow import Flow, Order, bare, require
from tests.tinkergraph.shapes import VERTICES, join, list_of, of_values, record_of
from tests.tinkergraph.syntax import Predicate, Step, Traversal, names_in, operands_of

Rule = Callable[[Flow, Step], Flow]

LISTS = ("seen", "kept")
COUNTS = ("counts", "tally")
# Without cap(), TinkerGraph shows their values before the last reduction.
GROUPS = ("groups", "sorts")
_NAMES = (*LISTS, *COUNTS, *GROUPS)


def extends(*names: str) -> Callable[[Callable[[Flow, Step, Rule], Flow]], None]:
    """Puts a rule in front of the step's usual one, which it gets as a third argument."""

    def register(function: Callable[[Flow, Step, Rule], Flow]) -> None:
        def in_front_of(usual: Rule) -> Rule:
            return lambda flow, step: function(flow, step, usual)

        RULES.update({name: in_front_of(RULES[name]) for name in names})

    return register


def _filled(flow: Flow, name: str, value: Flow) -> Flow:
    """TinkerGraph moves each traverser up to the first that is equal to it."""
    order = flow.order if flow.order == Order.SINGLE else Order.OPEN
    shape = join(flow.effects.get(name), value.shape)
    return replace(flow, effects={**flow.effects, name: shape}, order=order)


@rule("aggregate")
def _aggregate(flow: Flow, step: Step) -> Flow:
    items = by_shape(flow, *ring(step, 1))
    require(items.is_settled)
    return _filled(flow, step.arguments[0], bare(list_of(items, loose=True)))


@extends("group", "groupCount", "tree")
def _named(flow: Flow, step: Step, usual: Rule) -> Flow:
    if not step.arguments:
        return usual(flow, step)
    # These throw where their unnamed forms drop a traverser.
    by = ring(step, 1)[0]
    is_productive = not by or all(what in ("key", "time") for what in by.arguments)
    require(step.name == "group" or (is_productive and step.name == "groupCount") or not by)
    # TinkerGraph gives the value traversal the traverser itself, whose bulk or labels these change.
    changes = {"as", "dedup", "limit", "range", "skip", "tail", "sample"}
    require(changes.isdisjoint(names_in(step.modulated("by")[1:])))
    # It stops at the first barrier of the value traversal, and leaves a later map empty.
    names = set(names_in(step.modulated("by")[1:]))
    require("order" not in names or names.isdisjoint({"group", "groupCount"}))
    many = replace(flow, may_reduce=True, order=Order.OPEN)
    return _filled(flow, step.arguments[0], usual(many, step))


@rule("withSideEffect")
def _with_side_effect(flow: Flow, step: Step) -> Flow:
    require(not flow.shape.kinds)
    name, value = step.arguments
    return replace(flow, effects={name: of_values(value)})


@rule("cap")
def _cap(flow: Flow, step: Step) -> Flow:
    require(all(name in flow.effects for name in step.arguments))
    values = {name: flow.effects[name] for name in step.arguments}
    shape = record_of(values, loose=True) if len(values) > 1 else join(*values.values())
    # A second cap() would reduce a group's values again.
    left = {name: each for name, each in flow.effects.items() if name not in GROUPS}
    return replace(flow.reduced(shape), effects=left)


def _after_nested(flow: Flow, end: Flow, inner: Flow) -> Flow:
    fills = inner.effects is not flow.effects
    return replace(end, effects=inner.effects, is_filling=fills)


@rule("sideEffect")
def _side_effect(flow: Flow, step: Step) -> Flow:
    return _after_nested(flow, flow, through(flow.alone(), step.arguments[0].steps))


@extends("local", "repeat")
def _nested(flow: Flow, step: Step, usual: Rule) -> Flow:
    end = usual(flow, step)
    return _after_nested(flow, end, through(flow.alone(), step.arguments[0].steps))


@extends("select")
def _select(flow: Flow, step: Step, usual: Rule) -> Flow:
    if isinstance(step.arguments[0], Traversal):
        require(
            flow.shape.kinds == {"map"} and first_result(flow, step.arguments[0]).within(VERTICES)
        )
        return flow.moved(flow.shape.value)
    if all(name not in _NAMES or name in flow.shape.fields for name in step.arguments):
        return usual(flow, step)
    name, *others = step.arguments
    require(
        not others and name in flow.effects and name not in GROUPS and not flow.shape.holds("map")
    )
    return flow.moved(flow.effects[name])


@extends("where")
def _where(flow: Flow, step: Step, usual: Rule) -> Flow:
    tested = step.arguments[-1]
    names = operands_of(tested) if isinstance(tested, Predicate) else []
    if not any(name in _NAMES for name in names):
        return usual(flow, step)
    require(len(step.modulated("by")) != 1)
    subject = by_shape(bare(flow.shape), ring(step, 1)[0])
    if names[0] in flow.effects:
        compare(subject, flow.effects[names[0]].item)
        return flow
    # A later step fills it, so which of equal traversers passes is open.
    require(subject.within({"object", "location", "edge"}))
    return replace(flow.without_history(), order=Order.OPEN)


@extends("inject", "limit", "range")
def _may_skip_input(flow: Flow, step: Step, usual: Rule) -> Flow:
    """Such a step gives results, or ends, before anything earlier has run."""
    require(not flow.effects or (step.name != "inject" and step.arguments[-1] != 0))
    return usual(flow, step)
