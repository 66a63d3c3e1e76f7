"""What is known of a value before the traversal runs."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import reduce

from tests.tinkergraph.graphs import KEYS, NAMES, VALUES
from tests.tinkergraph.syntax import SetOf

VERTICES = frozenset({"object", "location"})
ELEMENTS = VERTICES | {"edge"}
IDENTIFIED = ELEMENTS | {"vertex property"}
PROPERTIES = frozenset({"vertex property", "edge property"})
NUMBERS = frozenset({"integer", "double"})
SCALARS = NUMBERS | {"text", "time", "boolean", "null"}
SEQUENCES = frozenset({"list", "set", "path"})
KEYED = frozenset({"map", "entry"})

_KINDS = ((bool, "boolean"), (int, "integer"), (float, "double"), (str, "text"), (datetime, "time"))


@dataclass(frozen=True)
class Shape:
    kinds: frozenset = frozenset()  # It is one of these.
    examples: tuple = ()  # Likely values, for predicates to test for.
    item: "Shape | None" = None  # Of a list, a set or a path.
    key: "Shape | None" = None  # Of a map or an entry.
    value: "Shape | None" = None  # Of a map, an entry or a property.
    fields: dict = field(default_factory=dict)  # Where a map's keys are known.
    loose_items: bool = False  # Gremlin leaves their order open.
    loose_entries: bool = False

    def within(self, kinds):
        return self.kinds <= set(kinds)

    def parts(self):
        yield self
        for part in (self.item, self.key, self.value):
            if part:
                yield from part.parts()

    def holds(self, kind):
        return any(kind in part.kinds for part in self.parts())

    @property
    def is_in_order(self):
        """Whether the items of every list and set in it have one right order."""
        return not any(part.loose_items for part in self.parts())

    @property
    def is_settled(self):
        """Whether it is equal to the same values in every correct implementation."""
        return not any(
            (part.loose_items and part.kinds != {"set"}) or "open" in part.kinds
            for part in self.parts()
        )


def of_kind(*kinds, **more):
    return Shape(frozenset(kinds), **more)


def _join_two(a, b):
    if not a or not b:
        return a or b
    return Shape(
        a.kinds | b.kinds,
        (*a.examples, *b.examples)[:40],
        *(_join_two(getattr(a, part), getattr(b, part)) for part in ("item", "key", "value")),
        {n: _join_two(field_of(a, n), field_of(b, n)) for n in a.fields | b.fields},
        a.loose_items or b.loose_items,
        a.loose_entries or b.loose_entries,
    )


def join(*shapes):
    return reduce(_join_two, shapes, Shape())


def field_of(shape, name):
    return shape.fields.get(name) if shape.fields else shape.value


def list_of(item, loose=False):
    return of_kind("list", item=item, loose_items=loose)


def set_of(item, loose=True):
    return of_kind("set", item=item, loose_items=loose)


def map_of(key, value, loose=True):
    return of_kind("map", key=key, value=value, loose_entries=loose)


def record_of(fields, loose=False, key=None):
    key = join(of_values(*fields), key)
    return of_kind("map", key=key, value=join(*fields.values()), fields=fields, loose_entries=loose)


def _of_value(value):
    if isinstance(value, list):
        return (set_of if isinstance(value, SetOf) else list_of)(of_values(*value))
    if isinstance(value, dict):
        return record_of({name: _of_value(each) for name, each in value.items()}, loose=True)
    kind = next((kind for held, kind in _KINDS if isinstance(value, held)), "null")
    return of_kind(kind, examples=(value,))


def of_values(*values):
    return join(*map(_of_value, values))


def names_of(shape):
    """The properties that its elements may have."""
    return list(dict.fromkeys(n for kind in NAMES if kind in shape.kinds for n in NAMES[kind]))


def of_property(shape, name):
    if name == "key":
        return of_values(*(key for label in KEYS if label in shape.kinds for key in KEYS[label]))
    return _OF_PROPERTY.get(name, Shape())


def of_id(shape):
    ids = (f"{label}:{key}" for label in KEYS if label in shape.kinds for key in KEYS[label])
    return of_kind("text", examples=(*ids, "m"))


def of_label(shape):
    labels = ["visit" if kind == "edge" else kind for kind in sorted(shape.kinds & ELEMENTS)]
    return join(of_values(*labels), shape.key if "vertex property" in shape.kinds else None)


_OF_PROPERTY = {name: of_values(*values) for name, values in VALUES.items()}
COUNT = of_values(0, 1, 2, 3)
# Which value it is depends on an order that Gremlin leaves open, so it can only be counted.
OPEN = of_kind("open")
