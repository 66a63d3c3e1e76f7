"""Every test runs in both formats, beside the servers of with_servers.py."""

import os
import uuid
from collections.abc import Iterator
from typing import Any

import pytest
from gremlin_python.driver import serializer
from stock import Connections


@pytest.fixture(params=["GraphBinarySerializersV1", "GraphSONSerializersV3d0"])
def connect(request: pytest.FixtureRequest) -> Iterator[Connections]:
    connections = Connections(getattr(serializer, request.param))
    yield connections
    connections.close()


@pytest.fixture
def g(connect: Connections) -> Any:
    return connect.traversal(os.environ["GREMLIN_URL"])


@pytest.fixture
def client(connect: Connections) -> Any:
    return connect.client(os.environ["GREMLIN_URL"])


@pytest.fixture
def scratch(connect: Connections) -> Any:
    """Requests alternate between several connections, and each must see the earlier writes."""
    return connect.traversal(os.environ["GREMLIN_SCRATCH_URL"], pool_size=4)


@pytest.fixture
def key() -> str:
    """A key that no other test uses, and that needs escaping in an id and in a query."""
    return f"O'Neil/é\\ {uuid.uuid4()}"
