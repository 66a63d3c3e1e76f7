from typing import Any

from gremlin_python.process.graph_traversal import __
from gremlin_python.process.strategies import SubgraphStrategy
from stock import refused


def test_a_subgraph_strategy_hides_edges_from_every_step(g: Any) -> None:
    own = g.with_strategies(SubgraphStrategy(edges=__.out_v().has("key", "42")))
    edges = g.V("object:42").out_e().count().next()
    assert 0 < edges < g.E().count().next()
    assert own.E().count().next() == edges
    assert own.V().has_label("object").call("legs").count().next() == edges - 1


def test_a_subgraph_strategy_does_not_hide_vertices(g: Any) -> None:
    with refused(597, "hides only edges"):
        g.with_strategies(SubgraphStrategy(vertices=__.has("key"))).V().to_list()
