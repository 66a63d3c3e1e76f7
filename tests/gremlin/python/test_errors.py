import os
from typing import Any

from gremlin_python.driver import serializer
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.strategies import ReadOnlyStrategy
from stock import Connections, refused


def test_what_pastdb_lacks_is_refused_by_name(g: Any, client: Any) -> None:
    with refused(597, "pageRank"):
        g.V().page_rank().to_list()
    with refused(597, "withSack"):
        g.with_sack(1).V().to_list()
    with refused(597, "colour"):
        g.with_("colour", "red").V().to_list()
    with refused(499, "lambdas"):
        g.V().map(lambda: "it.get()").to_list()
    with refused(499, "ReadOnlyStrategy"):
        g.with_strategies(ReadOnlyStrategy()).V().to_list()
    with refused(499, "ReadOnlyStrategy"):
        g.without_strategies(ReadOnlyStrategy).V().to_list()
    with refused(597, "did you mean 'objects'"):
        client.submit("g.objcts()").all().result()
    assert g.V("object:42").count().next() == 1


def test_sessions_and_transactions_are_refused(connect: Connections, g: Any) -> None:
    with refused(499, "no sessions"):
        connect.client(os.environ["GREMLIN_URL"], session="mine").submit("g.V()").all().result()
    with refused(499, "transactions"):
        g.tx().begin().V().to_list()


def test_an_older_format_is_told_which_to_use(connect: Connections) -> None:
    older = serializer.GraphSONSerializersV2d0()
    with refused(498, "GraphSON 3"):
        connect.traversal(os.environ["GREMLIN_URL"], message_serializer=older).V().to_list()


def test_a_query_stops_at_its_timeout(g: Any) -> None:
    walks = g.with_("evaluationTimeout", 50).V().repeat(__.both()).times(8).simple_path()
    with refused(598, "time limit"):
        walks.count().next()


def test_a_request_that_is_too_large_gets_its_own_answer(g: Any) -> None:
    with refused(498, "at most 16 MiB"):
        g.V().has("colour", "x" * (17 << 20)).to_list()
    assert g.V().has("colour", "x" * (2 << 20)).to_list() == []
