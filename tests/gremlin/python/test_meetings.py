from typing import Any

from gremlin_python.process.graph_traversal import __
from gremlin_python.process.strategies import SubgraphStrategy
from stock import as_read, refused

TIMES = {
    "start": as_read("2024-03-01T08:30:00.123456"),
    "end": as_read("2024-03-01T08:35:00"),
    "duration": 299.876544,
}


def objects_of_2024(g: Any) -> Any:
    return g.with_("from", "2024").V().has_label("object")


def test_a_meeting_is_a_map_of_vertices_times_and_numbers(g: Any) -> None:
    (meeting,) = objects_of_2024(g).call("meetings", {"time": "5min", "distance": "0m"}).to_list()
    vertices = [meeting.pop(name).id for name in ("object", "other", "location")]
    assert vertices == ["object:42", "object:77", "location:gate"]
    assert meeting == TIMES | {"count": 1}


def test_the_object_of_a_meeting_is_the_one_in_the_input(g: Any) -> None:
    pairs = g.V("object:77").call("meetings").select("object", "other").by("key")
    assert pairs.to_list() == [{"object": "77", "other": "42"}]


def test_arguments_come_in_the_map_or_through_with(g: Any) -> None:
    def count(arguments: dict[str, object]) -> Any:
        return objects_of_2024(g).call("meetings", arguments).count().next()

    assert [count({"time": time}) for time in ("4min", "5min")] == [0, 1]
    assert [count({"minPlaces": places}) for places in (1, 2)] == [1, 0]
    assert objects_of_2024(g).call("meetings").with_("min", "5min").to_list() == []
    with refused(597, "'gap' may not be less than 'time'"):
        count({"time": "1h", "gap": "1min"})


def test_a_group_has_a_list_of_vertices(g: Any) -> None:
    (group,) = objects_of_2024(g).call("meetings").call("groups").to_list()
    assert [vertex.id for vertex in group.pop("objects")] == ["object:42", "object:77"]
    assert group == TIMES | {"size": 2}
    with refused(597, "takes the rows of meetings()"):
        g.V().call("groups").to_list()


def test_a_crowd_is_one_group(g: Any) -> None:
    assert g.V("object:bus 7").call("meetings").count().next() == 2499
    assert g.V("object:bus 7").call("meetings").call("groups").select("size").to_list() == [2500]


def test_a_subgraph_strategy_hides_the_other_side_of_a_meeting(g: Any) -> None:
    others = SubgraphStrategy(edges=__.not_(__.out_v().has("key", "bus 8")))
    assert g.with_strategies(others).V("object:bus 7").call("meetings").count().next() == 2498
