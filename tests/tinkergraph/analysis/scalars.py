"""The steps for arithmetic, times, conversions and text."""

import re

from tests.tinkergraph import shapes
from tests.tinkergraph.analysis.core import by_shape, first_result, label_of, ring, rule
from tests.tinkergraph.flow import Flow, bare, require, require_kinds
from tests.tinkergraph.graphs import TIMES
from tests.tinkergraph.shapes import (
    COUNT,
    NUMBERS,
    SCALARS,
    SEQUENCES,
    Shape,
    join,
    list_of,
    of_kind,
    of_values,
)
from tests.tinkergraph.syntax import Step, Traversal, is_local, is_token

_VARIABLE = re.compile(r"\b(?:_|[p-rx-z])\b")
_PLACEHOLDER = re.compile(r"%\{(.*?)\}")
_DOUBLES = of_values(0.5, 1.25, 2.5, 4.5)
_NULL = of_kind("null")
_PRINTED = of_values("1", "2.5", "true", "north")


def variables_of(formula: str) -> list[str]:
    return list(dict.fromkeys(_VARIABLE.findall(formula)))


def _field(flow: Flow, name: str) -> Shape | None:
    return shapes.field_of(flow.shape, name) if "map" in flow.shape.kinds else None


def _null_like(shape: Shape) -> Shape | None:
    return _NULL if "null" in shape.kinds else None


def _require_one_printed_form(shape: Shape) -> None:
    require(shape.is_settled and shape.is_in_order)
    require(not any(part.loose_entries for part in shape.parts()))


@rule("math")
def _math(flow: Flow, step: Step) -> Flow:
    names = variables_of(step.arguments[0])
    for name, by in zip(names, ring(step, len(names)), strict=True):
        if name == "_":
            require_kinds(by_shape(flow, by), NUMBERS)
        elif field := _field(flow, name):
            # A missing field is an error, but only if it is reached. project() leaves out a field
            # for which by() finds nothing, so a label must stand behind it.
            require(name in flow.labels and flow.labels[name].is_sure)
            require(by_shape(bare(join(field, flow.labels[name].last)), by).within(NUMBERS))
        else:
            require(label_of(flow, name).kinds and "null" not in label_of(flow, name).kinds)
            require(by_shape(bare(label_of(flow, name)), by).within(NUMBERS))
    return flow.moved(_DOUBLES)


@rule("dateAdd", "dateDiff")
def _date(flow: Flow, step: Step) -> Flow:
    require_kinds(flow.shape, {"time"})
    if isinstance(step.arguments[0], Traversal):
        require(first_result(flow, step.arguments[0]).within({"time", "null"}))
    return flow.moved(flow.shape if step.name == "dateAdd" else of_values(0, 250, -5_400_000))


@rule("asDate")
def _as_date(flow: Flow, step: Step) -> Flow:
    require_kinds(flow.shape, {"time", "integer", "text"})
    return flow.moved(of_values(*TIMES))


@rule("asNumber")
def _as_number(flow: Flow, step: Step) -> Flow:
    require_kinds(flow.shape, NUMBERS | {"time", "text", "null"})
    if not step.arguments:
        numbers = join(COUNT, _DOUBLES if flow.shape.kinds & {"double", "text"} else None)
    else:
        numbers = _DOUBLES if is_token(step.arguments[0], "DOUBLE") else COUNT
    return flow.moved(join(numbers, _null_like(flow.shape)))


@rule("asBool")
def _as_bool(flow: Flow, step: Step) -> Flow:
    require_kinds(flow.shape, NUMBERS | {"boolean", "text"})
    return flow.moved(of_values(True, False))


@rule("concat")
def _concat(flow: Flow, step: Step) -> Flow:
    require_kinds(flow.shape, {"text", "null"})
    for given in step.arguments:
        require(not isinstance(given, Traversal) or first_result(flow, given).within({"text"}))
    return flow.moved(flow.shape)


@rule("format")
def _format(flow: Flow, step: Step) -> Flow:
    names = _PLACEHOLDER.findall(step.arguments[0])
    for by in ring(step, names.count("_")):
        _require_one_printed_form(by_shape(flow, by))
    for name in names:
        label = flow.labels.get(name)
        _require_one_printed_form(join(_field(flow, name), label and label.last))
    return flow.moved(_PRINTED)


def _of_one(name: str, shape: Shape) -> Shape:
    """What a step that also takes Scope.local gives for a value, or for an item."""
    if name == "asString":
        _require_one_printed_form(shape)
        require("null" not in shape.kinds)
        return _PRINTED
    require_kinds(shape, {"text", "null"})
    texts = of_kind("text", examples=shape.examples)
    return join({"length": COUNT, "split": list_of(texts)}.get(name, texts), _null_like(shape))


@rule(
    *("asString", "length", "toLower", "toUpper", "trim", "lTrim", "rTrim"),
    *("replace", "split", "substring"),
    takes_scope=True,
)
def _of_each(flow: Flow, step: Step) -> Flow:
    shape = flow.shape
    if not is_local(step) or shape.within(SCALARS):
        return flow.moved(_of_one(step.name, shape))
    require(shape.within(SEQUENCES))
    return flow.moved(list_of(_of_one(step.name, shape.item or Shape()), shape.loose_items))
