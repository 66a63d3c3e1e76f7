"""Clients that run writing queries through every node at once, and record what each returned.

The queries work on one small group of vertices at a time, so that they often collide and each
group's history stays short enough to search.
"""

import itertools
import random
import time
from collections import defaultdict
from typing import NamedTuple

import pastdb

from tests.faults.histories import Operation, is_serialisable

QUERIES_IN_A_GROUP = 16
VISIT = "addE('visit').to(V('location:1')).property('time', '2029-01-01').property('tag', tag)"
REFUSED = "refused"


class Group(NamedTuple):
    """The property n of the objects a and b, None if absent, and the tags of a's edges."""

    a: int | None = None
    b: int | None = None
    tags: tuple = ()


def found(value):
    return [] if value is None else [value]


# Each kind of query is its text and its model. `x` is the object that it names, and `y` the other.


def create(state, x, y, tag):
    if getattr(state, x) is not None:
        return state, REFUSED
    return state._replace(**{x: tag}), [tag]


def increment(state, x, y, tag):
    n = getattr(state, x)
    return (state, []) if n is None else (state._replace(**{x: n + 1}), [n + 1])


def copy(state, x, y, tag):
    n = getattr(state, x)
    return (state, []) if None in (state.a, state.b) else (state._replace(**{y: n}), [n])


def drop(state, x, y, tag):
    return state._replace(**{x: None}, tags=() if x == "a" else state.tags), []


def add_duplicate(state, x, y, tag):
    return (state, []) if state.a is None else (state._replace(tags=(*state.tags, tag)), [tag])


def upsert(state, x, y, tag):
    return (state, []) if state.tags else add_duplicate(state, x, y, tag)


def drop_duplicate(state, x, y, tag):
    return state._replace(tags=tuple(each for each in state.tags if each % 100 != tag % 100)), []


KINDS = [
    (create, "g.addV('object').property('key', x).property('n', tag).values('n')", 4),
    (increment, "g.objects(x).property('n', union(values('n'), constant(1)).sum()).values('n')", 4),
    (copy, "g.objects(x).values('n').as('n').V(yId).property('n', select('n')).values('n')", 2),
    (drop, "g.objects(x).drop()", 1),
    (add_duplicate, f"g.objects(a).{VISIT}.values('tag')", 3),
    (upsert, f"g.objects(a).not(outE()).{VISIT}.values('tag')", 1),
    (drop_duplicate, "g.objects(a).outE().has('tag', within(ownTags)).drop()", 2),
]


class WritingQueries:
    def __init__(self, cluster, stopping):
        self.cluster = cluster
        self.stopping = stopping
        self.numbers = itertools.count()
        self.histories = defaultdict(list)

    def run(self, node):
        client = self.cluster.nodes.index(node)
        with pastdb.connect(f"pastdb://{node.address}?tls=off", timeout=1) as db:
            while not self.stopping.wait(random.uniform(0, 0.2)):
                self.run_one(db, client)

    def run_one(self, db, client):
        group, number = divmod(next(self.numbers), QUERIES_IN_A_GROUP)
        ((model, text, _),) = random.choices(KINDS, [weight for *_, weight in KINDS])
        x, y = random.sample("ab", 2)
        tag = number * 100 + client
        parameters = {
            "a": f"a {group}",
            "x": f"{x} {group}",
            "yId": f"object:{y} {group}",
            "tag": tag,
            "ownTags": [each * 100 + client for each in range(QUERIES_IN_A_GROUP)],
        }
        name = f"{model.__name__}({x}, {tag})"
        operation = Operation(name, lambda state: model(state, x, y, tag), time.monotonic())
        self.histories[group].append(operation)
        try:
            operation.result = list(db.query(text, parameters, timeout=10))
        except pastdb.InputError as error:
            if "already" not in str(error):
                raise
            operation.result = REFUSED
        except pastdb.RetryError:
            operation.apply = lambda state: (state, None)  # It promises to have changed nothing.
        operation.ended = time.monotonic()

    def count_done(self):
        return sum(each.result is not None for ops in self.histories.values() for each in ops)

    def violations(self):
        """Call when the clients have stopped."""
        with pastdb.connect(self.cluster.address) as db:
            for group, history in self.histories.items():
                began = time.monotonic()
                stored = [
                    list(db.query(f"g.objects(key).{values}", {"key": f"{key} {group}"}))
                    for key, values in (
                        ("a", "values('n')"),
                        ("b", "values('n')"),
                        ("a", "outE().values('tag')"),
                    )
                ]
                history.append(Operation("read", read, began, time.monotonic(), stored))
                if not is_serialisable(history, Group()):
                    yield "\n  ".join(["no order of these queries fits:", *map(str, history)])


def read(state):
    return state, [found(state.a), found(state.b), list(state.tags)]
