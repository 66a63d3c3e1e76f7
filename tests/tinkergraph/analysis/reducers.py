"""The steps that reduce or sort, all traversers or one collection."""

from dataclasses import replace

from tests.tinkergraph import deviations
from tests.tinkergraph.analysis.core import (
    LOCAL,
    after,
    by_shape,
    known,
    members,
    ring,
    rule,
    settled,
)
from tests.tinkergraph.flow import Order, bare, require, require_kinds
from tests.tinkergraph.shapes import (
    COUNT,
    NUMBERS,
    list_of,
    map_of,
    set_of,
)
from tests.tinkergraph.syntax import Traversal, is_token


def combined(shape, name):
    if name in ("min", "max") and shape.kinds in ({"text"}, {"time"}):
        return shape
    require_kinds(shape, NUMBERS)
    return replace(shape, kinds=frozenset({"double"})) if name == "mean" else shape


@rule("count")
def _count(flow, step):
    return flow.reduced(COUNT)


@rule("sum", "min", "max", "mean")
def _combine(flow, step):
    return flow.reduced(combined(flow.shape, step.name))


@rule("fold")
def _fold(flow, step):
    return flow.reduced(list_of(flow.shape, flow.order == Order.OPEN))


@rule("groupCount")
def _group_count(flow, step):
    return flow.reduced(map_of(settled(by_shape(flow, *ring(step, 1))), COUNT))


@rule("group")
def _group(flow, step):
    by_key, by_value, *_ = (*step.modulated("by"), None, None)
    key = settled(by_shape(flow, by_key))
    child = by_value.arguments[0] if by_value and by_value.arguments else None
    if not isinstance(child, Traversal):
        return flow.reduced(map_of(key, list_of(by_shape(flow, by_value), loose=True)))
    # Without a reducer the last traverser wins. One inside a branch sees them one at a time.
    inner = replace(flow.alone(), order=Order.OPEN)
    for each in child.steps:
        if inner.order != Order.SINGLE and each.name in ("union", "choose", "repeat"):
            after(replace(inner, may_reduce=False, may_gather=False), each)
        inner = after(inner, each)
    require(inner.order == Order.SINGLE and not deviations.may_leave_group_unfinished(child.steps))
    return flow.reduced(map_of(key, known(inner.shape)))


def is_sorted_totally(flow, step):
    is_total = False
    for by in step.modulated("by") or [None]:
        require(not settled(by_shape(flow, by)).holds("token"))
        what = by.arguments[0] if by and by.arguments else None
        is_total |= what is None or is_token(what, "asc", "desc", "id")
        is_total |= what == "key" and flow.shape.kinds in ({"object"}, {"location"})
    return is_total


@rule("order")
def _order(flow, step):
    require(flow.may_gather)
    order = Order.OF_VALUES if is_sorted_totally(flow, step) else Order.OPEN
    return flow if flow.order == Order.SINGLE else replace(flow, order=order)


@rule(LOCAL)
def _local_scope(flow, step):
    return flow.moved(within_collection(known(flow.shape), step))


def within_collection(shape, step):
    if step.name == "count":
        return COUNT
    if step.name == "sample":
        return shape  # Only ever of everything.
    require(shape.kinds in ({"list"}, {"set"}, {"path"}, {"map"}))
    is_map = "map" in shape.kinds
    if step.name == "order":
        require("path" not in shape.kinds)
        each = bare(members(shape))
        bys = step.modulated("by")
        require(not any(deviations.cannot_sort_locally(by_shape(each, by)) for by in bys or [None]))
        by_keys = is_map and any(is_token(what, "keys") for by in bys for what in by.arguments)
        is_loose = not is_sorted_totally(each, step) and not by_keys
        return replace(shape, loose_entries=is_loose) if is_map else list_of(shape.item, is_loose)
    if step.name in ("limit", "range", "skip", "tail"):
        require(not shape.loose_items and not shape.loose_entries)
        require(not deviations.may_skip_past_map(step, shape))
        return list_of(shape.item) if "path" in shape.kinds else shape
    require(not is_map)
    if step.name == "dedup":
        return set_of(settled(shape.item), shape.loose_items)
    return combined(shape.item, step.name)
