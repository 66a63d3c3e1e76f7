"""Over TLS."""

import base64
import os
import ssl
from typing import Any

import pytest
from gremlin_python.driver.protocol import ConfigurationError
from stock import Connections, refused

PASSWORD = os.environ["GREMLIN_PASSWORD"]


def guarded(connect: Connections, **options: Any) -> Any:
    tls = ssl.create_default_context(cafile=os.environ["GREMLIN_CA"])
    return connect.traversal(os.environ["GREMLIN_GUARDED_URL"], ssl_options=tls, **options)


def test_a_password_is_needed(connect: Connections) -> None:
    assert guarded(connect, username="reader", password=PASSWORD).V("object:a").count().next() == 0
    with refused(401, "wrong"):
        guarded(connect, username="reader", password="incorrect").V().to_list()
    with pytest.raises(ConfigurationError):
        guarded(connect).V().to_list()


def test_the_password_may_come_in_a_header(connect: Connections) -> None:
    basic = base64.b64encode(f"reader:{PASSWORD}".encode()).decode()
    g = guarded(connect, headers={"Authorization": f"Basic {basic}"})
    assert g.V("object:a").count().next() == 0


def test_only_a_writer_writes(connect: Connections, key: str) -> None:
    reader = guarded(connect, username="reader", password=PASSWORD)
    with refused(403, "needs the role write"):
        reader.add_v("object").property("key", key).iterate()
    assert reader.V().has("key", key).count().next() == 0
    writer = guarded(connect, username="writer", password=PASSWORD)
    writer.add_v("object").property("key", key).iterate()
    assert writer.V().has("key", key).count().next() == 1
