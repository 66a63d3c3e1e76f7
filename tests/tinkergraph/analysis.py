"""Follows a traversal without running it, and refuses one that has no single right answer.

The generator tries its steps here, and so does the shrinker, which would otherwise end at a
limit() that has lost its order().
"""

from dataclasses import replace
from itertools import pairwise

from tests.tinkergraph import deviations, shapes
from tests.tinkergraph.flow import Label, Order, bare, require, require_kinds
from tests.tinkergraph.shapes import (
    COUNT,
    ELEMENTS,
    IDENTIFIED,
    KEYED,
    NUMBERS,
    OPEN,
    PROPERTIES,
    SEQUENCES,
    VERTICES,
    Shape,
    join,
    list_of,
    map_of,
    of_kind,
    of_values,
    record_of,
)
from tests.tinkergraph.syntax import Predicate, Traversal, is_token, names_in, operands_of

RULES = {}


def rule(*names):
    def register(function):
        RULES.update(dict.fromkeys(names, function))
        return function

    return register


def after(flow, step):
    require(step.name == "count" or not flow.shape.holds("open"))
    require(not deviations.reads_fields(step.name, flow.shape))
    is_local = step.arguments and is_token(step.arguments[0], "local")
    if flow.order == Order.OF_VALUES and {"select", "path", "otherV"} & set(names_in([step])):
        flow = replace(flow, order=Order.OPEN)
    if is_local:
        require(not flow.shape.holds("open"))
        return flow.moved(within_collection(flow.shape, step))
    return RULES[step.name](flow, step)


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
    """The by() for each of so many places, which take them in turn."""
    bys = step.modulated("by") or [None]
    return [bys[at % len(bys)] for at in range(count)]


def column(shape, name):
    require_kinds(shape, KEYED)
    require(len(shape.kinds) == 1)
    part = shape.key if name == "keys" else shape.value
    return part if "entry" in shape.kinds else list_of(part, shape.loose_entries)


def settled(shape):
    require(shape.is_settled)
    return shape


def compare(a, b):
    require(not deviations.compares_differently(settled(a), settled(b)))


def apply_test(shape, argument):
    compare(shape, of_values(*operands_of(argument)))
    if isinstance(argument, Predicate):
        about_text = any(name.endswith(("With", "ontaining")) for name in names_in(argument.steps))
        # On anything else these throw, but only if they are reached.
        require(not about_text or shape.within({"text"}))


def label_of(flow, name):
    require(name in flow.labels and flow.labels[name].is_sure)
    require(name not in flow.shape.fields)  # A map's own field would hide the label.
    return flow.labels[name].last


# Starting and moving


@rule("V", "E")
def _start(flow, step):
    ids = [each for given in step.arguments for each in (given if type(given) is list else [given])]
    labels = {each.split(":")[0] for each in ids} or VERTICES
    shape = of_kind("edge") if step.name == "E" else of_kind(*labels)
    return flow.moved(shape, Order.SINGLE if len(ids) == 1 else Order.OPEN)


@rule("inject")
def _inject(flow, step):
    order = Order.OPEN if flow.shape.kinds else Order.FULL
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


# Filters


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
    if steps[0].name == "as":
        inner = inner.moved(label_of(flow, steps.pop(0).arguments[0]))
    end = label_of(flow, steps.pop().arguments[0]) if steps and steps[-1].name == "as" else None
    require(steps and "as" not in names_in(steps))
    found = through(inner, steps).shape
    if end:
        compare(found, end)
    return flow


@rule("simplePath")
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


# Shapes


@rule("id", "label")
def _token(flow, step):
    require_kinds(flow.shape, IDENTIFIED)
    return flow.moved((shapes.of_id if step.name == "id" else shapes.of_label)(flow.shape))


def properties_named(flow, step):
    require_kinds(flow.shape, ELEMENTS)
    names = [name for name in step.arguments if isinstance(name, str)]
    return {n: shapes.of_property(flow.shape, n) for n in names or shapes.names_of(flow.shape)}


@rule("values", "properties")
def _properties(flow, step):
    found = properties_named(flow, step)
    shape = join(*found.values())
    if step.name == "properties":
        kinds = {"edge property" if k == "edge" else "vertex property" for k in flow.shape.kinds}
        shape = of_kind(*kinds, key=of_values(*found), value=shape)
    return flow.moved(shape, Order.SINGLE if len(step.arguments) == 1 else Order.OPEN)


@rule("key", "value")
def _part_of_property(flow, step):
    require_kinds(flow.shape, PROPERTIES)
    return flow.moved(getattr(flow.shape, step.name) or Shape())


@rule("valueMap", "elementMap")
def _property_map(flow, step):
    fields = properties_named(flow, step)
    is_flat = step.name == "elementMap"
    if not is_flat and flow.shape.kinds & VERTICES:
        on_edges = "edge" in flow.shape.kinds
        fields = {n: join(list_of(each), each if on_edges else None) for n, each in fields.items()}
    tokens = (
        of_kind("token") if is_flat or True in step.arguments or step.modulated("with") else None
    )
    extra = of_kind("text") if tokens else None
    if is_flat and "edge" in flow.shape.kinds:
        extra = join(extra, map_of(tokens, extra))
    for by in step.modulated("by"):
        fields = {name: by_shape(bare(each), by) for name, each in fields.items()}
        extra = extra and by_shape(bare(extra), by)
    shape = record_of(fields, loose=True, key=tokens)
    return flow.moved(replace(shape, value=join(shape.value, extra)))


@rule("project")
def _project(flow, step):
    bys = zip(step.arguments, ring(step, len(step.arguments)), strict=True)
    return flow.moved(record_of({name: by_shape(flow, by) for name, by in bys}))


@rule("select")
def _select(flow, step):
    first, *names = step.arguments
    if is_token(first, "keys", "values"):
        return flow.moved(column(flow.shape, first.name))
    if isinstance(first, str):
        names.insert(0, first)

    def labelled(name):
        label = flow.labels.get(name, Label(Shape(), Shape()))
        if is_token(first, "all"):
            return list_of(label.every)
        if is_token(first, "mixed"):
            return join(label.every, list_of(label.every))
        return label.every if is_token(first, "first") else label.last

    def selected(name):
        in_map = "map" in flow.shape.kinds and shapes.field_of(flow.shape, name)
        return join(in_map, labelled(name))

    bys = zip(names, ring(step, len(names)), strict=True)
    fields = {name: by_shape(bare(known(selected(name))), by) for name, by in bys}
    return flow.moved(record_of(fields) if len(names) > 1 else fields[names[0]])


@rule("as")
def _as(flow, step):
    labels = dict(flow.labels)
    for name in step.arguments:
        labels[name] = Label(flow.shape, join(flow.shape, name in labels and labels[name].every))
    return replace(flow, labels=labels)


@rule("path")
def _path(flow, step):
    items = (by_shape(bare(known(flow.trail)), by) for by in step.modulated("by") or [None])
    return flow.moved(of_kind("path", item=join(*items)))


@rule("constant")
def _constant(flow, step):
    return flow.moved(of_values(*step.arguments))


@rule("loops")
def _loops(flow, step):
    require(flow.in_loop)
    return flow.moved(COUNT)


def members(shape):
    """What unfold() gives."""
    entries = of_kind("entry", key=shape.key, value=shape.value) if "map" in shape.kinds else None
    kinds = shape.kinds - SEQUENCES - {"map"}
    itself = replace(shape, kinds=kinds, item=None, loose_items=False) if kinds else None
    return join(shape.item, entries, itself)


@rule("unfold")
def _unfold(flow, step):
    shape = flow.shape
    if shape.loose_items or shape.loose_entries:
        order = Order.OPEN
    else:
        order = Order.FULL if shape.kinds & {"map", *SEQUENCES} else Order.SINGLE
    # Equal collections may be unfolded as one, so that their items come in runs.
    return flow.moved(members(shape), order if flow.order == Order.SINGLE else Order.OPEN)


@rule("map")
def _map(flow, step):
    return flow.moved(first_result(flow, step.arguments[0]))


def order_of_each(flow, ends):
    """When each traverser is replaced by the results of one of these."""
    inner = min(end.order for end in ends)
    return min(flow.order, inner) if Order.SINGLE in (flow.order, inner) else Order.OPEN


@rule("flatMap", "coalesce")
def _flat_map(flow, step):
    ends = [through(flow.alone(), child.steps) for child in step.arguments]
    return flow.moved(join(*(end.shape for end in ends)), order_of_each(flow, ends))


# Reducers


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
    require(inner.order == Order.SINGLE)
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


def within_collection(shape, step):
    """The steps that take Scope.local."""
    if step.name == "count":
        return COUNT
    require(shape.kinds in ({"list"}, {"path"}, {"map"}))
    is_map = "map" in shape.kinds
    if step.name == "order":
        require("path" not in shape.kinds)
        each = bare(members(shape))
        bys = step.modulated("by")
        require(not any(deviations.cannot_sort_locally(by_shape(each, by)) for by in bys or [None]))
        by_keys = is_map and any(is_token(what, "keys") for by in bys for what in by.arguments)
        is_loose = not is_sorted_totally(each, step) and not by_keys
        return replace(shape, **{"loose_entries" if is_map else "loose_items": is_loose})
    if step.name in ("limit", "range", "skip", "tail"):
        require(not shape.loose_items and not shape.loose_entries)
        require(not deviations.may_skip_past_map(step, shape))
        return shape if is_map else list_of(shape.item)
    require(not is_map)
    if step.name == "dedup":
        return list_of(settled(shape.item), loose=True)
    return combined(shape.item, step.name)


# Branches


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
    bounds = {"times", "loops"} & set(
        names_in([*step.modulated("times"), *step.modulated("until")])
    )
    require(bounds or (len(body) > 1 and body[-1].name in ("simplePath", "dedup")))
    start = replace(flow, order=Order.OPEN, in_loop=True, may_reduce=False)
    seen, ends = [start], []
    for _ in range(3):  # By then nothing new turns up.
        ends.append(through(start.merged(seen, Order.OPEN), body))
        seen.append(ends[-1])
    for call in (*step.leading, *step.modulators):
        if call.arguments and isinstance(call.arguments[0], Traversal):
            tested = seen if call in step.leading else ends
            through(start.merged(tested, Order.OPEN).alone(), call.arguments[0].steps)
    return flow.merged(seen if step.leading else ends, Order.OPEN)
