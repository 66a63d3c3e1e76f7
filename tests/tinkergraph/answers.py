"""What a system answered, in a form that is equal for all right answers."""

from dataclasses import dataclass
from datetime import datetime

from tests.tinkergraph.graphs import time_text
from tests.tinkergraph.shapes import Shape

# After a write these show the whole graph, from each side that it is stored from.
WHOLE_GRAPH = (
    "g.V().hasLabel('object').valueMap()",
    "g.V().hasLabel('location').valueMap()",
    "g.E()",
    "g.V().outE()",
    "g.V().inE()",
)


class Pairs(list):
    """A map, whose keys may be anything."""


@dataclass(frozen=True)
class Answer:
    results: list | None  # None if it failed.
    error: str = ""
    is_bug: bool = False  # A crash or an internal error, which never passes for a refusal.
    graph_after: tuple = ()  # The results of WHOLE_GRAPH.

    @property
    def is_empty(self):
        return self.results in ([], [0], [[]])

    def canonical(self, shape, is_ordered):
        if self.results is None:
            return "is a bug" if self.is_bug else "fails"
        results = [_canonical(result, shape) for result in self.results]
        graph = sorted(
            f"{query}: {_canonical(element, None)}"
            for query, elements in zip(WHOLE_GRAPH, self.graph_after, strict=False)
            for element in elements
        )
        return results if is_ordered else sorted(results), graph


def _canonical(value, shape):
    """A text form that distinguishes 1 from 1.0 and from true."""
    shape = shape or Shape()
    if "open" in shape.kinds:
        return "anything"
    if isinstance(value, Pairs):

        def entry(key, item):
            of_item = (isinstance(key, str) and shape.fields.get(key)) or shape.value
            return f"{_canonical(key, shape.key)}: {_canonical(item, of_item)}"

        entries = [entry(*pair) for pair in value]
        is_ordered = "map" in shape.kinds and "edge" not in shape.kinds and not shape.loose_entries
        return f"{{{', '.join(entries if is_ordered else sorted(entries))}}}"
    if isinstance(value, list):
        items = [_canonical(item, shape.item) for item in value]
        return f"[{', '.join(sorted(items) if shape.loose_items else items)}]"
    if isinstance(value, float):
        return repr(float(f"{value:.12g}") + 0.0)  # A sum of means depends on their order.
    return time_text(value) if isinstance(value, datetime) else repr(value)
