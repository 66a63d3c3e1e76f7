"""The buffered writer."""

import atexit
import threading
from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Self, TypeAlias

from pastdb import _limits
from pastdb._cells import (
    EDGES,
    LOCATIONS,
    OBJECTS,
    Kind,
    Row,
    add_properties,
    check_place,
    edge_row,
    vertex_row,
)
from pastdb._delivery import Delivery
from pastdb._errors import Error, InputError
from pastdb._extras import needs_extra
from pastdb._row_buffer import RowBuffer

if TYPE_CHECKING:
    import pandas
    import pyarrow  # type: ignore[import-untyped]

Table: TypeAlias = "pandas.DataFrame | pyarrow.Table | pyarrow.RecordBatch"


class Writer:
    """Stores rows once each and in order, across lost connections and restarts of the server.

    Threads may share it. Adding blocks while the server is behind. A call whose own rows are bad
    raises InputError and takes none of them. After any other error they have been taken, and must
    not be added again.
    """

    def __init__(self, delivery: Delivery) -> None:
        self._delivery = delivery
        self._lock = threading.Lock()  # Guards what follows. Nobody waits while holding it.
        self._buffer: RowBuffer | None = None
        self._timer_is_set = False
        self._closed = False
        atexit.register(self._close_at_exit)

    def add_edge(
        self,
        object: str | int,
        time: datetime | str,
        location: str | int | None = None,
        *,
        lat: float | None = None,
        lon: float | None = None,
        properties: Mapping[str, object] | None = None,
    ) -> None:
        """Needs `location`, or `lat` and `lon`, or all three. A time without a zone is UTC."""
        self._add_row(EDGES, edge_row(object, time, location, lat, lon), properties)

    def set_object(self, key: str | int, *, properties: Mapping[str, object] | None = None) -> None:
        """Creates or updates an object. What is not given stays as it is."""
        self._add_row(OBJECTS, vertex_row(key), properties)

    def set_location(
        self,
        key: str | int,
        *,
        lat: float | None = None,
        lon: float | None = None,
        properties: Mapping[str, object] | None = None,
    ) -> None:
        """Creates, moves or updates a location. What is not given stays as it is."""
        self._add_row(LOCATIONS, vertex_row(key, lat, lon), properties)

    def add_edges(self, table: Table) -> None:
        """Its columns are named as the arguments of `add_edge`, and any other is a property."""
        self._add_table(EDGES, table)

    def set_objects(self, table: Table) -> None:
        """Its columns are `key`, and properties."""
        self._add_table(OBJECTS, table)

    def set_locations(self, table: Table) -> None:
        """Its columns are `key`, perhaps `lat` and `lon`, and properties."""
        self._add_table(LOCATIONS, table)

    def flush(self) -> None:
        """Returns once all that was added is on disk and everyone can see it.

        After an OutcomeUnknownError it may be called again, even on a closed writer.
        """
        with self._lock:
            self._queue_buffer()
        try:
            self._delivery.flush()
        finally:
            if self._closed:
                self._delivery.disconnect()

    def close(self) -> None:
        """Flushes, and takes no more rows."""
        with self._lock:
            self._closed = True
        atexit.unregister(self._close_at_exit)
        self.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _add_row(self, kind: Kind, row: Row, properties: Mapping[str, object] | None) -> None:
        if properties:
            add_properties(row, properties, kind)
        if kind is EDGES:
            check_place(row)
        with self._lock:
            self._check_open()
            if self._buffer is None or not self._buffer.try_add(kind, row):
                buffer = RowBuffer(kind, row)
                self._queue_buffer()
                self._buffer = buffer
                self._set_timer()
        self._delivery.wait_for_room()
        self._delivery.report()

    def _add_table(self, kind: Kind, table: Table) -> None:
        with needs_extra("arrow"):
            from pastdb._table_batches import checked_batches
        requests = checked_batches(kind, table)
        with self._lock:
            self._check_open()
            self._queue_buffer()
        for request in requests:
            self._delivery.add(request)
            try:
                self._delivery.wait_for_room()
            except Error:
                # The caller cannot tell how far it got, so all of the table must be kept.
                for later in requests:
                    self._delivery.add(later)
                raise
        self._delivery.report()

    def _check_open(self) -> None:
        if self._closed:
            raise InputError("the writer is closed; make another")

    def _queue_buffer(self) -> None:
        if self._buffer is not None:
            request, self._buffer = self._buffer.request(), None
            self._delivery.add(request)

    def _set_timer(self) -> None:
        if not self._timer_is_set:
            timer = threading.Timer(_limits.LINGER_SECONDS, self._send_lingering_rows)
            timer.daemon = True
            timer.start()
            self._timer_is_set = True

    def _send_lingering_rows(self) -> None:
        with self._lock:
            self._timer_is_set = False
            if self._delivery.has_room:
                self._queue_buffer()
            elif self._buffer is not None:
                self._set_timer()

    def _close_at_exit(self) -> None:
        if not self._delivery.forked:
            self.close()
