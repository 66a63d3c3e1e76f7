"""Random traversals that read: what to propose for each step, and how often."""

from contextlib import suppress
from dataclasses import replace

from tests.tinkergraph import analysis, shapes
from tests.tinkergraph.drafter import PROPOSALS, Drafter, proposals_of, proposes
from tests.tinkergraph.flow import Flow, Order, Unfit, bare, require
from tests.tinkergraph.graphs import KEYS
from tests.tinkergraph.predicates import COMPARISONS, constants, operand, value_or_predicate
from tests.tinkergraph.shapes import ELEMENTS, IDENTIFIED, KEYED, NUMBERS, SCALARS, VERTICES
from tests.tinkergraph.syntax import Predicate, Token, anonymous, step, test

LABELS = "xyz"
FIELDS = "pqr"
COLLECTIONS = {"list", "set", "path", "map"}


class Generator(Drafter):
    def traversal(self):
        """Returns the steps, and the flow after them."""
        while True:
            with suppress(Unfit):
                self.side_effects.clear()
                start = self.start()
                given = step("withSideEffect", "seen", self.some(KEYS["object"], 0, 2, 4))
                starts = (*[given] * self.sometimes(0.02), start)
                length = self.one(1, 2, 2, 3, 3, 4, 4, 5, 6)
                # The planner mostly rewrites sequences of common steps, so some traversals have
                # only those.
                proposals = (
                    EVERYDAY if start.name != "inject" and self.sometimes(0.3) else PROPOSALS
                )
                steps, _ = self.steps(analysis.through(Flow(), starts), length, proposals)
                return (*starts, *steps), analysis.through(Flow(), (*starts, *steps))

    def condition(self, flow):
        g = Generator
        return self.child(flow.alone(), (g.has, g.has_label, g.is_, g.counted, g.across, g.values))

    # Moving

    @proposes(0.5)
    def restart(self, flow):
        start = self.start()
        require(start.arguments and (start.name != "inject" or self.depth == 0))
        return start

    @proposes(22, VERTICES)
    def across(self, flow):
        ways = ["both", *("out" if kind == "object" else "in" for kind in sorted(flow.shape.kinds))]
        name = self.one("out", "in") if self.sometimes(0.02) else self.one(*ways)
        labels = self.one(*[()] * 30, *[("visit",)] * 8, ("visit", "knows"), ("knows",))
        return step(name + self.one("", "", "E"), *labels)

    @proposes(14, {"edge"})
    def to_ends(self, flow):
        return step(self.one("outV", "inV", "bothV", *["otherV"] * 2 * flow.has_other_end))

    # Filters

    @proposes(9, ELEMENTS)
    def has(self, flow):
        name = self.name(flow.shape)
        tested = value_or_predicate(self.chance, shapes.of_property(flow.shape, name))
        match self.chance.randrange(10):
            case 0:
                return step("has", name)
            case 1:
                return step("hasNot", name)
            case 2:
                return step("has", self.one(*shapes.of_label(flow.shape).examples), name, tested)
        return step("has", name, tested)

    @proposes(5, {"edge"})
    def has_time(self, flow):
        shape = shapes.of_property(flow.shape, "time")
        return step("has", "time", value_or_predicate(self.chance, shape))

    @proposes(3, IDENTIFIED)
    def has_label(self, flow):
        labels = shapes.of_label(flow.shape)
        tested = value_or_predicate(self.chance, labels)
        match self.chance.randrange(6):
            case 0:
                return step("has", self.token("T", "label"), tested)
            case 1 if isinstance(tested, str | Predicate):
                return step("hasLabel", tested)
        return step("hasLabel", *self.some([*dict.fromkeys(labels.examples)], 1, 1, 2))

    @proposes(2, ELEMENTS)
    def has_id(self, flow):
        kind = self.one(*sorted(flow.shape.kinds))
        if self.sometimes(0.5):
            return step("hasId", *self.ids(kind, 1, 3, 4))
        ids = self.graph.edge_ids() if kind == "edge" else self.graph.vertex_ids()
        tested = value_or_predicate(self.chance, shapes.of_values(*ids))
        return self.one(step("hasId", tested), step("has", self.token("T", "id"), tested))

    @proposes(8, SCALARS)
    def is_(self, flow):
        return step("is", value_or_predicate(self.chance, flow.shape))

    @proposes(0.3)
    def counted(self, flow):
        return [step("count"), step("is", test(self.one(*COMPARISONS), self.one(0, 1, 1, 2, 3)))]

    @proposes(5, nests=True)
    def nested_filter(self, flow):
        name = self.one("where", "where", "filter", "not", "and", "or", "or")
        count = self.one(1, 2, 2, 3) if name in ("and", "or") else 1
        return step(name, *(self.condition(flow) for _ in range(count)))

    @proposes(8, nests=True)
    def where_labelled(self, flow):
        require(flow.labels)
        first, second = (self.one(*flow.labels) for _ in range(2))
        shape = flow.labels[first].last
        if self.sometimes(0.3):
            steps = [step("as", first), *self.child(flow.alone().moved(shape)).steps]
            return step("where", anonymous(*steps, *[step("as", second)] * self.one(0, 0, 1)))
        tested = test(self.one(*COMPARISONS, "neq"), first)
        if self.sometimes(0.15):
            link = step(self.one("and", "or"), test(self.one(*COMPARISONS), second))
            tested = replace(tested, steps=(*tested.steps, link))
        start = [second] * (first != second)
        return step("where", *start, tested, modulators=self.bys(bare(shape), 0, 0, 1, 1, 2))

    @proposes(1)
    def plain(self, flow):
        return step(self.one("identity", "simplePath", "simplePath"))

    @proposes(3, needs_many=True)
    def dedup(self, flow):
        if flow.labels and self.sometimes(0.3):
            return [step("dedup", *self.some(list(flow.labels), 1, 2)), step("count")]
        if self.sometimes(0.6):
            return step("dedup")
        dedup = step("dedup", modulators=[self.by(flow)])
        return self.one([self.order(flow), dedup], [dedup, step("count")])

    def range_call(self, *scope):
        low = self.one(0, 1, 1, 2)
        return self.one(
            step("limit", *scope, self.one(1, 1, 1, 2, 2, 3, 5, 0, -1)),
            step("range", *scope, low, self.one(low + 1, low + 2, low + 4, -1)),
            step("skip", *scope, low),
            step("tail", *scope, *self.some([1, 2, 3], 0, 1, 1)),
        )

    @proposes(5, needs_many=True)
    def ranged(self, flow):
        if flow.order > Order.OPEN:
            return self.range_call()
        if self.sometimes(0.25):
            return [self.range_call(), step("count")]
        return [self.order(flow), self.range_call()]

    # Shapes

    @proposes(3, IDENTIFIED)
    def id_or_label(self, flow):
        return step(self.one("id", "label"))

    @proposes(10, ELEMENTS)
    def values(self, flow):
        name = self.one("values", "values", "values", "properties")
        return step(name, *self.names(flow.shape, 0, 1, 1, 1, 1, 2, 3))

    @proposes(25, shapes.PROPERTIES)
    def key_or_value(self, flow):
        return step(self.one("key", "value"))

    @proposes(4, ELEMENTS)
    def property_map(self, flow):
        names = self.names(flow.shape, 0, 0, 1, 2, 3)
        match self.chance.randrange(8):
            case 0:
                return step("valueMap", True, *names)
            case 1:
                tokens = step("with", Token("WithOptions.tokens"))
                return step("valueMap", *names, modulators=[tokens])
            case 2:
                return step("valueMap", *names, modulators=[step("by", anonymous(step("unfold")))])
        return step(self.one("valueMap", "elementMap"), *names)

    @proposes(3, nests=True)
    def project(self, flow):
        names = self.some(FIELDS, 1, 2, 2, 3)
        return step("project", *names, modulators=self.bys(flow, 0, 1, *[len(names)] * 5))

    @proposes(5)
    def label(self, flow):
        return step("as", *self.some(LABELS, 1, 1, 1, 1, 2))

    @proposes(14)
    def select_labels(self, flow):
        require(flow.labels)
        names = self.some(list(flow.labels), 1, 1, 2, 3)
        if self.sometimes(0.25):
            return step("select", self.token("Pop", "first", "last", "all", "mixed"), *names)
        bys = [self.by(bare(flow.labels[name].last)) for name in names]
        return step("select", *names, modulators=bys[: self.one(0, 0, 1, 3, 3)])

    @proposes(20, KEYED)
    def select_part(self, flow):
        names = [*flow.shape.fields] or [k for k in flow.shape.key.examples if isinstance(k, str)]
        if names and "entry" not in flow.shape.kinds and self.sometimes(0.5):
            return step("select", *self.some([*dict.fromkeys(names)], 1, 1, 2))
        return step("select", self.token("Column", "keys", "values"))

    @proposes(3)
    def path(self, flow):
        return step("path", modulators=self.bys(bare(flow.trail), 0, 0, 1, 2))

    @proposes(1)
    def constant(self, flow):
        return step("constant", *constants(self.chance, 1))

    @proposes(16, COLLECTIONS)
    def unfold(self, flow):
        return step("unfold")

    @proposes(0.3)
    def unfold_anything(self, flow):
        return self.one(step("unfold"), step("count", self.token("Scope", "local")))

    @proposes(25, COLLECTIONS)
    def within_collection(self, flow):
        local = self.token("Scope", "local")
        match self.chance.randrange(4):
            case 0:
                return self.range_call(local)
            case 1:
                return self.order(bare(analysis.members(flow.shape)), local)
        return step(self.one("count", "dedup", "sum", "min", "max", "mean"), local)

    # Reducers

    @proposes(5, needs_many=True)
    def count_or_fold(self, flow):
        return step(self.one("count", "fold"))

    @proposes(14, NUMBERS | {"text", "time"}, needs_many=True)
    def combine(self, flow):
        return step(self.one("sum", "min", "max", "mean"))

    @proposes(2, ELEMENTS)
    def combine_property(self, flow):
        return [step("values", self.name(flow.shape)), self.combine(flow)]

    @proposes(3, needs_many=True)
    def group_count(self, flow):
        return step("groupCount", modulators=self.bys(flow, 0, 1, 1))

    @proposes(4, nests=True, needs_many=True)
    def group(self, flow):
        if self.sometimes(0.4):
            return step("group", modulators=self.bys(flow, 0, 1, 1, 2, 2))
        g = Generator
        reducers = (g.count_or_fold, g.combine, g.combine_property, g.group_count)
        child = self.child(replace(flow.alone(), order=Order.OPEN), reducers)
        return step("group", modulators=[self.by(flow), step("by", child)])

    @proposes(3, needs_many=True)
    def order(self, flow, *scope):
        bys = self.bys(flow, 0, 1, 1, 2)
        if bys and self.sometimes(0.85):
            breaks_ties = [Token("T.id")] * (flow.shape.within(IDENTIFIED) and self.sometimes(0.7))
            if scope and flow.shape.within({"entry"}):
                breaks_ties = [Token("keys")]
            bys.append(step("by", *breaks_ties))
        directions = [self.some([self.token("Order", "asc", "desc", "desc")], 0, 1) for _ in bys]
        bys = [step("by", *by.arguments, *way) for by, way in zip(bys, directions, strict=True)]
        return step("order", *scope, modulators=bys)

    # Branches

    @proposes(6, nests=True)
    def for_each(self, flow):
        return step(self.one("map", "flatMap", "local", "optional"), self.child(flow.alone()))

    @proposes(2, nests=True)
    def coalesce(self, flow):
        return step("coalesce", *(self.child(flow.alone()) for _ in range(self.one(1, 2, 2, 3))))

    @proposes(3, nests=True)
    def union(self, flow):
        return step("union", *(self.child(flow) for _ in range(self.one(1, 2, 2, 3))))

    @proposes(3, nests=True)
    def choose(self, flow):
        if self.sometimes(0.6):
            is_tested = flow.shape.within(SCALARS) and self.sometimes(0.6)
            chooser = self.test_of(flow.shape) if is_tested else self.condition(flow)
            return step("choose", chooser, *(self.child(flow) for _ in range(self.one(1, 2, 2))))
        by_label = flow.shape.within(ELEMENTS) and self.sometimes(0.25)
        chooser = Token("T.label") if by_label else self.child(flow.alone())
        choice = analysis.by_shape(flow, step("by", chooser))
        require(choice.examples and choice.within(SCALARS))
        picks = [self.one(operand(self.chance, choice), self.test_of(choice)) for _ in range(2)]
        picks += self.some([Token("Pick.none"), Token("Pick.unproductive")], 0, 1, 2)
        options = [step("option", pick, self.child(flow)) for pick in picks]
        return step("choose", chooser, modulators=options)

    def test_of(self, shape):
        return test(self.one(*COMPARISONS), operand(self.chance, shape))

    @proposes(7, ELEMENTS, nests=True)
    def repeat(self, flow):
        inner = replace(flow, order=Order.OPEN, in_loop=True, may_reduce=False)
        hops = (["both"], ["bothE", "otherV"], ["out", "in"], ["in", "out"], ["bothV", "bothE"])
        body = [step(name) for name in self.one(*hops)] if self.sometimes(0.7) else []
        if not body or self.sometimes(0.4):
            body += self.child(analysis.through(inner, body)).steps
        rounds = self.one(1, 2, 2, 3) if self.depth == 0 else self.one(1, 2)
        enough = anonymous(step("loops"), step("is", self.one(rounds, test("gte", rounds))))
        match self.chance.randrange(6):
            case 0:
                calls = [step("until", enough)]
            case 1:
                calls = [step("until", anonymous(step("or", enough, self.condition(inner))))]
            case 2:
                body.append(step(self.one("simplePath", "dedup")))
                calls = self.some([step("until", self.condition(inner))], 0, 1, 1)
            case _:
                calls = [step("times", 0 if self.sometimes(0.08) else rounds)]
        if not calls or self.sometimes(0.45):
            calls.append(step("emit", *self.some([self.condition(inner)], 0, 1)))
        self.chance.shuffle(calls)
        cut = self.one(0, 0, 1, 2)
        return step("repeat", anonymous(*body), leading=calls[:cut], modulators=calls[cut:])


EVERYDAY = proposals_of(
    *(Generator.across, Generator.to_ends, Generator.has, Generator.has_time, Generator.has_label),
    *(Generator.has_id, Generator.dedup, Generator.ranged, Generator.order, Generator.values),
    *(Generator.count_or_fold, Generator.group_count, Generator.nested_filter),
)
