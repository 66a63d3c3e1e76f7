"""The steps that give a traverser another value."""

from dataclasses import replace

from tests.tinkergraph import shapes
from tests.tinkergraph.analysis.core import (
    by_shape,
    column,
    first_result,
    known,
    members,
    order_of_each,
    ring,
    rule,
    through,
)
from tests.tinkergraph.flow import Label, Order, bare, require, require_kinds
from tests.tinkergraph.shapes import (
    COUNT,
    ELEMENTS,
    IDENTIFIED,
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
from tests.tinkergraph.syntax import is_token


@rule("id", "label")
def _token(flow, step):
    require_kinds(flow.shape, IDENTIFIED)
    return flow.moved((shapes.of_id if step.name == "id" else shapes.of_label)(flow.shape))


def properties_named(flow, step):
    require_kinds(flow.shape, ELEMENTS)
    names = [name for name in step.arguments if isinstance(name, str)]
    return {n: shapes.of_property(flow.shape, n) for n in names or shapes.names_of(flow.shape)}


def _of_properties(owner, found):
    kinds = {"edge property" if kind == "edge" else "vertex property" for kind in owner.kinds}
    return of_kind(*kinds, key=of_values(*found), value=join(*found.values()))


@rule("values", "properties")
def _properties(flow, step):
    found = properties_named(flow, step)
    shape = join(*found.values()) if step.name == "values" else _of_properties(flow.shape, found)
    return flow.moved(shape, Order.SINGLE if len(step.arguments) == 1 else Order.OPEN)


@rule("key", "value")
def _part_of_property(flow, step):
    require_kinds(flow.shape, PROPERTIES)
    return flow.moved(getattr(flow.shape, step.name) or Shape())


@rule("valueMap", "elementMap", "propertyMap")
def _property_map(flow, step):
    fields = properties_named(flow, step)
    if step.name == "propertyMap":
        fields = {n: _of_properties(flow.shape, {n: each}) for n, each in fields.items()}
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
    # TinkerGraph also gives the labels of a by()'s first step to the bare value that it starts at.
    unknown = OPEN if flow.trail.holds("open") else None
    for name in step.arguments:
        earlier = labels[name].every if name in labels else None
        labels[name] = Label(flow.shape, join(flow.shape, earlier, unknown))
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


@rule("flatMap", "coalesce")
def _flat_map(flow, step):
    ends = [through(flow.alone(), child.steps) for child in step.arguments]
    return flow.moved(join(*(end.shape for end in ends)), order_of_each(flow, ends))
