from datetime import datetime
from typing import Any

from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import Cardinality
from stock import as_read, refused

NOON = datetime(2024, 3, 1, 12)


def test_elements_are_added_changed_and_dropped(scratch: Any, key: str) -> None:
    g = scratch
    car = g.add_v("object").property("key", key).property("seats", 4).next()
    gate = g.add_v("location").property("key", key).property("lat", 1.5).property("lon", 2).next()
    assert (car.id, gate.id) == (f"object:{key}", f"location:{key}")
    edge = g.add_e("visit").from_(car).to(gate).property("time", NOON).property("fee", 2.5).next()
    assert g.E(edge.id).value_map().next() == {"time": as_read("2024-03-01T12:00"), "fee": 2.5}

    g.V(car).property(Cardinality.single, "seats", 5).iterate()
    assert g.V(gate).in_().values("seats").to_list() == [5]
    g.V(car).properties("seats").drop().iterate()
    assert g.V(car).value_map().next() == {"key": [key]}
    g.E(edge).drop().iterate()
    assert g.V(car).out_e().count().next() == 0
    g.V(car, gate).drop().iterate()
    assert g.V(car, gate).to_list() == []


def test_a_traversal_that_fails_stores_nothing(scratch: Any, key: str) -> None:
    car = scratch.add_v("object").property("key", key)
    with refused(597, "time"):
        car.add_e("visit").to(__.add_v("location").property("key", key)).iterate()
    assert scratch.V().has("key", key).count().next() == 0
