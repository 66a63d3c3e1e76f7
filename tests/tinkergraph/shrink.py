"""Shrinks a failing case for as long as the two systems still disagree."""

import time
from contextlib import suppress
from dataclasses import replace

from tests.tinkergraph.flow import Unfit, require
from tests.tinkergraph.reference import Unanswered
from tests.tinkergraph.syntax import Predicate, Traversal, step

_LISTS_OF_ARGUMENTS = ("union", "coalesce", "and", "or", "inject", "V", "E", "hasId", "hasLabel")
_LISTS_OF_NAMES = ("values", "properties", "valueMap", "elementMap", "as", "within", "without")


def _without_runs(items):
    """Long runs first."""
    size = len(items)
    while size:
        for at in range(0, len(items) - size + 1, max(1, size // 2)):
            yield items[:at] + items[at + size :]
        size //= 2


def _with_one_changed(items, smaller):
    for at, item in enumerate(items):
        for each in smaller(item):
            yield (*items[:at], each, *items[at + 1 :])


def _smaller_argument(argument):
    if isinstance(argument, Traversal):
        yield from (replace(argument, steps=steps) for steps in _smaller_steps(argument.steps))
        if argument.steps != (step("identity"),):
            yield replace(argument, steps=(step("identity"),))
    elif isinstance(argument, Predicate):
        if len(argument.steps) > 1:
            yield replace(argument, steps=argument.steps[:-1])
        for call in argument.steps:
            yield from (inner for inner in call.arguments if isinstance(inner, Predicate))
        for steps in _with_one_changed(argument.steps, _smaller_step):
            yield replace(argument, steps=steps)
    elif isinstance(argument, list):
        yield from filter(None, _without_runs(argument))


def _smaller_step(call):
    for part in ("modulators", "leading"):
        calls = getattr(call, part)
        for fewer in (*_without_runs(calls), *_with_one_changed(calls, _smaller_step)):
            yield replace(call, **{part: fewer})
    if call.name in _LISTS_OF_ARGUMENTS + _LISTS_OF_NAMES:
        for fewer in _without_runs(call.arguments):
            if fewer or call.name in ("V", "E"):
                yield replace(call, arguments=fewer)
    for arguments in _with_one_changed(call.arguments, _smaller_argument):
        yield replace(call, arguments=arguments)


def _smaller_steps(steps):
    yield from filter(None, _without_runs(steps))
    for at, each in enumerate(steps):
        for child in (a for call in each.calls for a in call.arguments if isinstance(a, Traversal)):
            yield steps[:at] + child.steps + steps[at + 1 :]
    yield from _with_one_changed(steps, _smaller_step)


def _smaller_traversals(case):
    if case.steps and case.ending:
        yield replace(case, purpose="read", ending=())
    for at in range(len(case.steps), 1, -1):
        for start in ("V", "E"):
            yield replace(case, steps=(step(start), *case.steps[at:]))
    for steps in _smaller_steps(case.steps):
        if steps[0].name in ("V", "E", "inject"):
            yield replace(case, steps=steps)


def _smaller_graphs(case):
    graph = case.graph

    def having(vertices, edges):
        ids = {vertex.id for vertex in vertices}
        edges = tuple(edge for edge in edges if ids.issuperset(edge.ends))
        return replace(case, graph=replace(graph, vertices=vertices, edges=edges))

    yield from (having(vertices, graph.edges) for vertices in _without_runs(graph.vertices))
    yield from (having(graph.vertices, edges) for edges in _without_runs(graph.edges))
    for name in dict.fromkeys(n for each in graph.vertices + graph.edges for n in each.properties):
        gone = ("lat", "lon") if name in ("lat", "lon") else (name,)

        def stripped(elements, gone=gone):
            return tuple(
                replace(
                    each, properties={n: v for n, v in each.properties.items() if n not in gone}
                )
                for each in elements
            )

        yield having(stripped(graph.vertices), stripped(graph.edges))


def _shrink(judge, found, smaller, seconds):
    deadline = time.monotonic() + seconds

    def attempt(case):
        with suppress(Unfit, Unanswered):
            case.expectation()
            # The steps that write suit only the elements that they were made for.
            require(case.purpose != "write" or case.flow.shape.within(found.case.flow.shape.kinds))
            again = judge.disagreement(case, judge.expected(case), found.plan)
            return again if again and again.kind == found.kind else None

    while True:
        attempts = (attempt(case) for case in smaller(found.case) if time.monotonic() < deadline)
        better = next(filter(None, attempts), None)
        if not better:
            return found
        found = better


def shrink_traversal(judge, found, seconds):
    return _shrink(judge, found, _smaller_traversals, seconds)


def shrink_graph(judge, found, seconds):
    """Slower, since each graph is loaded anew."""
    return _shrink(judge, found, _smaller_graphs, seconds)
