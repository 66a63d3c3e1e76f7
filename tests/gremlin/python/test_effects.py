import os
from typing import Any

from gremlin_python.driver.serializer import GraphBinarySerializersV1
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.strategies import SubgraphStrategy
from gremlin_python.process.traversal import Merge, P, T
from stock import Connections, refused


def test_side_effects_are_filled_and_read(g: Any) -> None:
    visits = g.V("object:42").out().values("key").to_list()
    filled = g.V("object:42").out().aggregate("x").by("key").group_count("m").by("key")
    counts = {key: visits.count(key) for key in visits}
    assert filled.cap("x", "m").next() == {"x": visits, "m": counts}
    others = g.V("object:42").side_effect(__.out().aggregate("x")).V().has_label("location")
    locations = g.V().has_label("location").count().next()
    assert others.where(P.without("x")).count().next() == locations - len(counts)


def test_with_side_effect_may_come_before_other_settings(g: Any) -> None:
    own = SubgraphStrategy(edges=__.out_v().has("key", "42"))
    source = g.with_side_effect("n", 7).with_("partitions", "KT").with_strategies(own)
    assert source.E().out_v().dedup().select("n").to_list() == [7]


def test_with_side_effect_may_come_after_a_strategy(g: Any) -> None:
    own = SubgraphStrategy(edges=__.out_v().has("key", "42"))
    source = g.with_strategies(own).with_side_effect("n", 7).with_("partitions", "KT")
    assert source.E().out_v().dedup().select("n").to_list() == [7]


def test_a_named_group_is_filled_on_the_way(g: Any) -> None:
    grouped = g.V("location:gate").in_e().group("m").by(__.out_v().values("key")).by("fee")
    assert grouped.cap("m").next() == {"42": [2.5], "77": [1.5]}


def test_merge_v_adds_a_vertex_once(scratch: Any, key: str) -> None:
    def merged() -> Any:
        merge = scratch.merge_v({T.label: "object", "key": key})
        return merge.option(Merge.on_create, {"n": 1}).option(Merge.on_match, {"n": 2})

    assert [merged().values("n").next() for _ in range(2)] == [1, 2]
    assert scratch.inject({T.id: f"object:{key}"}).merge_v().values("n").to_list() == [2]
    with refused(597, "cannot override"):
        scratch.merge_v({"key": key}).option(Merge.on_create, {"key": "other"}).iterate()
    scratch.V(f"object:{key}").drop().iterate()


def test_a_bound_map_may_have_tokens_as_keys(connect: Connections) -> None:
    # The driver cannot write such a binding in GraphSON.
    client = connect.client(
        os.environ["GREMLIN_URL"], message_serializer=GraphBinarySerializersV1()
    )
    found = client.submit("g.inject(m).select(keys).unfold()", {"m": {T.label: "object"}})
    assert found.all().result() == [T.label]
