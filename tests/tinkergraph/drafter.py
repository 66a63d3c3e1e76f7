"""Draws steps from a table of proposals until analysis/ accepts one, then their arguments."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from tests.tinkergraph import analysis, shapes
from tests.tinkergraph.flow import Order, Unfit, require
from tests.tinkergraph.graphs import VALUES
from tests.tinkergraph.predicates import constants
from tests.tinkergraph.shapes import ELEMENTS, IDENTIFIED
from tests.tinkergraph.syntax import Token, Traversal, step

NESTING = (1, 0.3, 0.1, 0)  # How readily a step takes a traversal, at each depth.
TRIES = 40

PROPOSALS = []


@dataclass(frozen=True)
class Proposal:
    method: Callable
    weight: float
    kinds: set | None
    nests: bool = False
    needs_many: bool = False  # Pointless on a single traverser.

    def weight_at(self, flow, depth):
        if self.kinds and not flow.shape.within(self.kinds):
            return 0
        weight = self.weight * (NESTING[depth] if self.nests else 1)
        return weight / 8 if self.needs_many and flow.order == Order.SINGLE else weight


def proposes(weight, kinds=None, **traits):
    """Marks a method that gives one step or several, for traversers of those kinds."""

    def register(method):
        PROPOSALS.append(Proposal(method, weight, kinds, **traits))
        return method

    return register


def proposals_of(*methods):
    return [each for each in PROPOSALS if each.method in methods]


class Drafter:
    def __init__(self, chance, graph):
        self.chance = chance
        self.graph = graph
        self.depth = 0
        self.side_effects = set()  # The names that the traversal may have used.

    def steps(self, flow, length, proposals=PROPOSALS):
        require(flow.shape.kinds)
        made = []
        for _ in range(TRIES):
            weights = [each.weight_at(flow, self.depth) for each in proposals]
            (proposal,) = self.chance.choices(proposals, weights)
            with suppress(Unfit):
                proposed = proposal.method(self, flow)
                proposed = proposed if isinstance(proposed, list) else [proposed]
                following = analysis.through(flow, proposed)
                require(following.shape.kinds)
                made, flow, length = [*made, *proposed], following, length - 1
                if length == 0:
                    break
        require(made)
        return made, flow

    def one(self, *choices):
        return self.chance.choice(choices)

    def sometimes(self, share):
        return self.chance.random() < share

    def some(self, choices, *counts):
        return self.chance.sample(choices, min(len(choices), self.one(*counts)))

    def token(self, owner, *names):
        name = self.one(*names)
        return Token(self.one(name, f"{owner}.{name}"))

    def child(self, flow, last=None):
        """A traversal to nest, whose last step may come from a method that is given."""
        self.depth += 1
        try:
            length = self.one(1, 1, 2, 2, 3) if self.depth == 1 else self.one(1, 1, 2)
            steps = []
            if not last or self.sometimes(0.6):
                steps, flow = self.steps(flow, length)
            if last:
                steps += self.steps(flow, 1, proposals_of(*last))[0]
            return Traversal(tuple(steps), self.one("__.", ""))
        finally:
            self.depth -= 1

    def by(self, flow):
        shape = flow.shape
        require(shape.kinds)
        ways = [()]
        if shape.within(ELEMENTS):
            sure = "time" if "edge" in shape.kinds else "key"
            ways += [(self.name(shape),), (self.name(shape),), (sure,)]
        if shape.within(IDENTIFIED):
            ways.append((self.token("T", "id", "label"),))
        if shape.within({"map"}) and shape.fields:
            ways += [(name,) for name in shape.fields]
        if shape.within({"entry"}):
            ways += [(self.token("Column", name),) for name in ("keys", "values")]
        if self.sometimes(0.3 * NESTING[self.depth]):
            for _ in range(5):
                with suppress(Unfit):
                    by = step("by", self.child(flow.alone()))
                    analysis.by_shape(flow, by)
                    return by
        return step("by", *self.one(*ways))

    def bys(self, flow, *counts):
        return [self.by(flow) for _ in range(self.one(*counts))]

    def name(self, shape):
        names = shapes.names_of(shape)
        return self.one(*(VALUES if not names or self.sometimes(0.03) else names))

    def names(self, shape, *counts):
        return list(dict.fromkeys(self.name(shape) for _ in range(self.one(*counts))))

    def ids(self, kind, *counts):
        ids = self.graph.edge_ids() if kind == "edge" else self.graph.vertex_ids(kind)
        unknown = "visit:ada/2001-01-01T00:00:00Z/north" if kind == "edge" else "object:nobody"
        drawn = [
            unknown if self.sometimes(0.04) else self.one(*ids) for _ in range(self.one(*counts))
        ]
        return [drawn] if len(drawn) > 1 and self.sometimes(0.3) else drawn

    def start(self):
        match self.chance.randrange(20):
            case 0 | 1:
                return step("inject", *constants(self.chance, self.one(1, 2, 3, 5)))
            case 2 | 3 | 4 | 5:
                return step("E", *self.ids("edge", 0, 0, 0, 0, 1, 3))
        return step("V", *self.ids(self.one(None, "object", "location"), 0, 0, 0, 1, 2, 3))
