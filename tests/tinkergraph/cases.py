"""A graph with a traversal, and how its results are to be compared."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from tests.tinkergraph import analysis, effects, lists, scalars  # noqa: F401
from tests.tinkergraph.flow import Flow, IllTyped, Order, Unfit, require
from tests.tinkergraph.generator import Generator
from tests.tinkergraph.graphs import Graph
from tests.tinkergraph.predicates import PREDICATES
from tests.tinkergraph.shapes import OPEN, Shape
from tests.tinkergraph.syntax import Token, Traversal, names_in, step, text_of
from tests.tinkergraph.writes import random_write

READ_STEPS = (
    *analysis.STEPS,
    *("by", "with", "option", "times", "until", "emit", "call", "explain", "profile"),
    *("toList", "toSet", "next", "hasNext", "iterate", "discard"),
    *(f"P.{name}" for name in (*PREDICATES, "regex", "notRegex", "typeOf")),
)
WRITE_STEPS = ("addV", "mergeV", "addE", "from", "to", "property", "drop")

_TERMINALS = (
    *map(step, ("toList", "toSet", "next", "hasNext", "iterate", "discard", "explain", "profile")),
    step("next", 2),
)
_PICKY_STEPS = (
    *map(step, ("out", "in", "both", "outE", "inE", "bothE", "outV", "inV", "bothV")),
    *map(step, ("id", "label", "key", "value", "valueMap", "elementMap", "sum", "mean")),
    *map(step, ("length", "trim", "concat", "asDate", "asNumber", "asBool")),
    step("math", "_"),
    step("dateAdd", Token("DT.day"), 1),
    step("values", "size"),
    step("properties", "size"),
    step("has", "size", 1),
    step("hasLabel", "object"),
    step("select", Token("keys")),
    step("groupCount", modulators=[step("by", "size")]),
    step("project", "p", modulators=[step("by", Token("T.id"))]),
)
_MALFORMED = (
    step("range", 3, 1),
    step("call", "nothing"),
    step("project", "p", "p"),
    step("identity", modulators=[step("by", "size")]),
    step("groupCount", modulators=[step("by"), step("by")]),
    step("group", modulators=[step("by"), step("by"), step("by")]),
)


@dataclass(frozen=True)
class Case:
    graph: Graph
    purpose: str  # To "read", to "fail", or to "write".
    steps: tuple  # They only read, and analysis/ follows them.
    ending: tuple = ()

    @cached_property
    def text(self):
        return text_of(Traversal(self.steps + self.ending, "g."))

    @cached_property
    def flow(self):
        return analysis.through(Flow(), self.steps)

    def expectation(self):
        """The shape of the results, and whether their order counts. May raise Unfit."""
        flow = self.flow
        require(not flow.is_filling)
        is_ordered = flow.order > Order.OPEN
        if not self.ending:
            return flow.shape, is_ordered
        require(not flow.shape.holds("open"))
        if self.purpose == "write":
            return Shape(), False
        if self.purpose == "fail":
            require(self.ending[0] in _MALFORMED or _is_ill_typed(flow, self.ending[0]))
            require(flow.shape.is_settled and not flow.shape.holds("null"))
            return Shape(), False
        match self.ending[0].name:
            case "toList":
                return flow.shape, is_ordered
            case "toSet":
                return analysis.settled(flow.shape), False
            case "next" if is_ordered:
                return flow.shape, True
            case "next" | "explain" | "profile":
                # TinkerGraph's explain() fails on some format().by().
                require(self.ending[0].name != "explain" or "format" not in names_in(self.steps))
                return OPEN, False
        return Shape(), False


def _is_ill_typed(flow, last):
    try:
        analysis.after(flow, last)
    except IllTyped:
        return True
    return False


def random_case(chance, graph, with_writes):
    generator = Generator(chance, graph)
    (purpose,) = chance.choices(("read", "fail", "write"), (90, 5, 5 * with_writes))
    while True:
        with suppress(Unfit):
            if purpose == "write":
                steps, ending = random_write(generator)
            else:
                steps, _ = generator.traversal()
                if purpose == "fail":
                    ending = [chance.choice(_MALFORMED if chance.random() < 0.2 else _PICKY_STEPS)]
                else:
                    ending = [chance.choice(_TERMINALS)] if chance.random() < 0.06 else []
            case = Case(graph, purpose, tuple(steps), tuple(ending))
            case.expectation()
            return case
