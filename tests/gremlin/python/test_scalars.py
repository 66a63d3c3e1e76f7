"""The steps for arithmetic, times and text, whose arguments have types of their own in bytecode."""

import time
from datetime import UTC, datetime
from typing import Any

from gremlin_python.process import traversal
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import DT, P, Scope, TextP
from stock import IS_OLD, as_read, refused

FIRST_EDGE = "visit:42/2024-03-01T08:30:00.123456Z/gate"


def test_math(g: Any) -> None:
    assert g.E(FIRST_EDGE).as_("e").in_v().math("_ - e").by("lat").by("fee").next() == 50.0
    with refused(597, "math('1 + * 2')\n"):
        g.inject(1).math("1 + * 2").next()


def test_times(g: Any) -> None:
    later = g.E(FIRST_EDGE).values("time").date_add(DT.hour, 2).next()
    assert later == as_read("2024-03-01T10:30:00.123456")
    start = datetime(2024, 3, 1, 8, 29, tzinfo=UTC)
    assert g.E(FIRST_EDGE).values("time").date_diff(start).next() == 60_123
    assert g.inject(0).as_date().date_diff(__.date_add(DT.second, 1)).next() == -1000


def test_a_cached_statement_reads_the_clock_again(client: Any) -> None:
    query = "g.inject(datetime()).asNumber()"
    (first,) = client.submit(query).all().result()
    time.sleep(0.002)
    (second,) = client.submit(query).all().result()
    assert second > first


def test_text(g: Any) -> None:
    assert g.V("object:42").format_("%{key}: %{_}").by("colour").to_upper().next() == "42: RED"
    assert g.inject("a b").split(None).substring(Scope.local, 0, 1).next() == ["a", "b"]
    assert g.inject("a").concat(__.constant("b")).concat("c", None).length().next() == 3
    assert g.V().has("key", TextP.regex("^4")).has("key", TextP.not_regex("7")).count().next() == 1


def test_types(g: Any) -> None:
    if IS_OLD:  # It has no GType.
        assert g.inject(1, "a").is_(P("typeOf", "String")).to_list() == ["a"]
        return
    gtype = getattr(traversal, "GType")  # noqa: B009
    assert g.inject("2.7").as_number(gtype.INT).next() == 2
    assert g.inject(1, "a").is_(P.type_of(gtype.STRING)).to_list() == ["a"]
    assert g.inject(0).as_bool().next() is False
