from datetime import datetime, timedelta, timezone
from typing import Any

from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import Column, Direction, Order, P, Scope, T, TextP
from gremlin_python.structure.graph import Vertex
from stock import as_read

FIRST_EDGE = "visit:42/2024-03-01T08:30:00.123456Z/gate"
FIRST_TIME = as_read("2024-03-01T08:30:00.123456")


def test_a_vertex_comes_with_its_properties(g: Any) -> None:
    gate = g.V("location:gate").next()
    assert (gate.id, gate.label) == ("location:gate", "location")
    assert {it.label: it.value for it in gate.properties} == {
        "key": "gate",
        "lat": 52.5,
        "lon": 13.25,
    }
    assert g.V(gate).in_().values("key").to_list() == ["42", "77"]
    assert not g.with_("materializeProperties", "tokens").V(gate).next().properties


def test_an_edge_comes_with_its_ends_and_is_found_again(g: Any) -> None:
    edge = g.V("object:42").out_e().next()
    assert (edge.id, edge.label) == (FIRST_EDGE, "visit")
    assert (edge.outV.id, edge.inV.id, edge.inV.label) == ("object:42", "location:gate", "location")
    assert {it.key: it.value for it in edge.properties} == {"time": FIRST_TIME, "fee": 2.5}
    assert g.E(edge).values("fee").to_list() == [2.5]
    assert not g.with_("materializeProperties", "tokens").E(edge.id).next().properties


def test_maps_paths_and_properties(g: Any) -> None:
    assert g.E(FIRST_EDGE).element_map("fee").next() == {
        T.id: FIRST_EDGE,
        T.label: "visit",
        Direction.IN: {T.id: "location:gate", T.label: "location"},
        Direction.OUT: {T.id: "object:42", T.label: "object"},
        "fee": 2.5,
    }
    assert g.V("object:42").value_map().next() == {"key": ["42"], "colour": ["red"]}
    path = g.V("object:77").as_("a").out().values("lat").path().next()
    assert path.objects == [Vertex("object:77"), Vertex("location:gate"), 52.5]
    assert path.labels == [{"a"}, set(), set()]
    colour = g.V("object:42").properties("colour").next()
    assert (colour.id, colour.label, colour.value) == ("object:42/colour", "colour", "red")
    fee = g.E(FIRST_EDGE).properties("fee").next()
    assert (fee.key, fee.value) == ("fee", 2.5)
    counts = g.V("object:42", "object:77").out().group_count()
    assert counts.clone().next() == {Vertex("location:gate"): 2, Vertex("location:yard"): 1}
    assert counts.by("key").unfold().to_list() == [{"gate": 2}, {"yard": 1}]


def test_predicates_tokens_and_nested_traversals(g: Any) -> None:
    def keys(test: Any) -> Any:
        return g.V().has("location", "lat", test).values("key").order().to_list()

    assert keys(P.between(10, 52.75)) == ["gate", "hub"]
    assert keys(P.gt(20).and_(P.lt(52.6)).or_(P.eq(10))) == ["gate", "hub"]
    assert keys(P.not_(P.within(10, 52.5))) == ["yard"]
    assert keys(P.within(list(range(100)))) == ["hub"]
    assert g.V().has("colour", TextP.starting_with("bl")).id_().to_list() == ["object:77"]
    busiest = g.V().has_label("location").order().by(__.in_e().count(), Order.desc)
    assert busiest.values("key").to_list() == ["hub", "gate", "yard"]
    counts = g.V("object:42").out().group_count().by("key")
    assert counts.select(Column.keys).count(Scope.local).next() == 2


def test_values_come_back_as_they_went(g: Any) -> None:
    values = [None, True, -5, 0.1 + 0.2, float("inf"), "'); \\ \n é😀", [1, ["a"]], {"k": 1.0}]
    assert g.inject(1).constant(values).next() == values
    assert g.E().has("fee", 0.1 + 0.2).count().next() == 1
    in_berlin = datetime(2024, 3, 1, 9, 35, tzinfo=timezone(timedelta(hours=1)))
    for time in (in_berlin, datetime(2024, 3, 1, 8, 35)):
        assert g.E().has("time", time).out_v().values("key").to_list() == ["77"]


def test_our_own_steps_and_options(g: Any) -> None:
    similar = g.V("object:42").call("similar", {"time": "10min"}).with_("distance", "1km")
    assert similar.to_list() == [{"object": Vertex("object:77"), "score": 1}]
    trace = g.with_("to", "2024-03-02").V("object:42").call("trace")
    assert [(row["time"], row["location"].id) for row in trace] == [(FIRST_TIME, "location:gate")]


def test_summarize(g: Any) -> None:
    arguments = {"by": {"at": "location", "year": __.call("part", {"unit": "year"})}}
    rows = g.E().call("summarize", {**arguments, "fees": __.values("fee").sum_()}).to_list()
    assert rows == [
        {"at": Vertex("location:gate"), "year": 2024, "fees": 4.0},
        {"at": Vertex("location:hub"), "year": 2023, "fees": None},
        {"at": Vertex("location:yard"), "year": 2024, "fees": 0.1 + 0.2},
    ]
    buses = g.E().call("summarize").with_("objects", __.out_v().dedup().count())
    assert buses.to_list() == [{"objects": 2502}]


def test_many_results_and_none(g: Any) -> None:
    buses = sorted(f"bus {number}" for number in range(2500))
    for source in (g, g.with_("batchSize", 7)):
        assert sorted(source.V("location:hub").in_().values("key").to_list()) == buses
    assert g.V("location:hub").in_().out().id_().to_list() == ["location:hub"] * 2500
    assert g.V("object:nobody").to_list() == []
    assert not g.V().has("colour", "green").has_next()


def test_text_with_bindings(client: Any) -> None:
    query = "g.objects(plate).outE().has('fee', within(fees)).values('time')"
    assert client.submit(query, {"plate": "42", "fees": [2.5, 7]}).all().result() == [FIRST_TIME]
    batches = client.submit("g.objects().limit(5)", request_options={"batchSize": 2})
    assert [len(batch) for batch in batches] == [2, 2, 1]
    warned = client.submit("g.objects('42', 'nobody').count()")
    assert warned.all().result() == [1]
    assert warned.status_attributes == {"warnings": ["there is no object 'nobody'"]}


def test_half_a_million_ids(g: Any, client: Any) -> None:
    keys = ["42", *(f"k{number}" for number in range(499_999))]
    assert client.submit("g.objects(keys).count()", {"keys": keys}).all().result() == [1]
    assert g.V([f"object:{key}" for key in keys]).count().next() == 1
