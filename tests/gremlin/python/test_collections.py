from typing import Any

from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import Column, P, Scope, WithOptions
from gremlin_python.structure.graph import Vertex


def test_sets_come_and_go_as_sets(g: Any, client: Any) -> None:
    places = {Vertex("location:gate"), Vertex("location:yard")}
    assert g.V("object:42", "object:77").out().fold().dedup(Scope.local).next() == places
    assert g.V("object:42").out().group_count().select(Column.keys).next() == places
    for items in ({1, 2}, set(range(100))):
        assert g.inject(1).constant(items).next() == items
    assert client.submit("g.inject({1, 2})").all().result() == [{1, 2}]
    assert g.inject([2, 1]).dedup(Scope.local).is_({1, 2}).count().next() == 1


def test_a_set_that_python_cannot_hold_is_a_list(g: Any) -> None:
    assert g.inject([[1], [1], {"a": 2}]).dedup(Scope.local).next() == [[1], {"a": 2}]


def test_the_steps_for_lists(g: Any) -> None:
    def places() -> Any:
        return g.V("object:42").out().values("key").fold()

    others = __.V("object:77").out().values("key").fold()
    assert places().intersect(others).next() == {"gate"}
    assert places().difference(["gate"]).next() == {"yard"}
    assert places().disjunct({"gate", "hub"}).next() == {"yard", "hub"}
    assert places().merge(["hub"]).next() == {"gate", "yard", "hub"}
    assert places().combine(["gate"]).reverse().conjoin("<").next() == "gate<yard<gate"
    assert places().product([1]).next() == [["gate", 1], ["yard", 1]]
    assert places().any_(P.eq("gate")).all_(P.neq("hub")).has_next()
    assert places().index().next() == [["gate", 0], ["yard", 1]]
    as_map = places().index().with_(WithOptions.indexer, WithOptions.map)
    assert as_map.next() == {0: "gate", 1: "yard"}


def test_samples_and_properties(g: Any) -> None:
    assert g.V("location:hub").in_().barrier().coin(1.0).sample(7).dedup().count().next() == 7
    assert g.V("object:77").out().in_().cyclic_path().values("key").to_list() == ["77"]
    (colour,) = g.V("object:42").property_map("colour").next()["colour"]
    assert (colour.id, colour.value) == ("object:42/colour", "red")


def test_a_tree_is_maps_where_the_driver_cannot_decode_it(g: Any) -> None:
    empty = {"@type": "g:Tree", "@value": []}
    in_graphson = {"@type": "g:Tree", "@value": [{"key": "77", "value": empty}]}
    assert g.V("object:77").tree().by("key").next() in ({"77": {}}, in_graphson)
