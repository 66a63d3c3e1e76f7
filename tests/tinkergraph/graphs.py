"""Small random graphs, from so few values that ties, duplicate edges and matches are common."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime

TIMES = tuple(
    datetime.fromisoformat(f"{text}Z")
    for text in (
        "1969-12-31T23:59:59",
        "2024-03-01T08:00:00",
        "2024-03-01T08:00:00.250",
        "2024-03-01T08:00:00.250001",
        "2024-03-01T09:30:00",
        "2024-03-02T00:00:00",
        "2024-07-15T12:00:00",
    )
)
KEYS = {
    "object": ("ada", "ben", "7", "007", "10", "O'Neil", "a/b%"),
    "location": ("north", "south", "7", "gate 2", "Łódź", "n/a"),
}
# Doubles are binary fractions, so that sums are exact in any order. None is whole, since 1 and 1.0
# would tie in a sort and yet differ.
VALUES = {
    "time": TIMES,
    "lat": (40.25, 40.5, -33.75),
    "lon": (-3.5, -3.25, 151.25),
    "age": (9, 36, 37, -2),
    "name": ("ann", "anna", "Bo", "north", ""),
    "joined": TIMES[1::2],
    "kind": ("toll", "store", "stop"),
    "fee": (0.5, 1.25, 2.5, -0.75),
    "lane": (0, 1, 2, 3),
    "paid": (True, False),
    "size": (1, 2, 1.5, 2.25),
    "note": (1, 2.5, "1", "toll", True),
}
OPTIONAL = {
    "object": ("age", "name", "joined", "size", "note"),
    "location": ("kind", "name", "size", "note"),
    "edge": ("fee", "lane", "paid", "size", "note"),
}
NAMES = {
    "object": ("key", *OPTIONAL["object"]),
    "location": ("key", "lat", "lon", *OPTIONAL["location"]),
    "edge": ("time", *OPTIONAL["edge"]),
}


def time_text(time):
    digits = "milliseconds" if time.microsecond % 1000 == 0 else "microseconds"
    return time.isoformat(timespec=digits if time.microsecond else "seconds").replace("+00:00", "Z")


@dataclass(frozen=True)
class Vertex:
    label: str
    key: str
    properties: dict

    @property
    def id(self):
        return f"{self.label}:{self.key}"


@dataclass(frozen=True)
class Edge:
    object: str
    time: datetime
    location: str
    properties: dict

    @property
    def ends(self):
        return f"object:{self.object}", f"location:{self.location}"


@dataclass(frozen=True)
class Graph:
    vertices: tuple
    edges: tuple  # In order of arrival.

    def vertex_ids(self, label=None):
        return [vertex.id for vertex in self.vertices if label in (None, vertex.label)]

    def edge_ids(self):
        def escaped(key):
            return key.replace("%", "%25").replace("/", "%2F")

        ids = []
        ranks = Counter()
        for edge in self.edges:
            name = f"visit:{escaped(edge.object)}/{time_text(edge.time)}/{escaped(edge.location)}"
            ids.append(f"{name}/{ranks[name]}" if ranks[name] else name)
            ranks[name] += 1
        return ids

    def __str__(self):
        def line(name, element):
            return " ".join([name, *(f"{k}={v!r}" for k, v in element.properties.items())])

        named = zip([*self.vertex_ids(), *self.edge_ids()], self.vertices + self.edges, strict=True)
        return "\n".join(line(*each) for each in named) or "an empty graph"


def random_properties(chance, kind):
    properties = {n: chance.choice(VALUES[n]) for n in OPTIONAL[kind] if chance.random() < 0.7}
    if kind == "location" and chance.random() < 0.8:
        properties |= {name: chance.choice(VALUES[name]) for name in ("lat", "lon")}
    return properties


def random_graph(chance):
    keys = {
        label: chance.sample(all_keys, chance.randint(3, 5)) for label, all_keys in KEYS.items()
    }
    vertices = [
        Vertex(label, key, random_properties(chance, label))
        for label in keys
        for key in keys[label]
    ]
    edges = []
    for _ in range(chance.randint(7, 14)):
        properties = random_properties(chance, "edge")
        if edges and chance.random() < 0.2:
            existing = chance.choice(edges)
            edges.append(chance.choice([existing, replace(existing, properties=properties)]))
        else:
            ends = [chance.choice(keys[label]) for label in ("object", "location")]
            edges.append(Edge(ends[0], chance.choice(TIMES), ends[1], properties))
    return Graph(tuple(vertices), tuple(edges))
