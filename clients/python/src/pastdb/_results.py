"""The results of a query."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self
from zoneinfo import ZoneInfo

from pastdb import _wire
from pastdb._call import Call
from pastdb._columns import results_of
from pastdb._errors import InputError
from pastdb._extras import needs_extra
from pastdb._local_times import with_local_times

if TYPE_CHECKING:
    import pandas
    import pyarrow  # type: ignore[import-untyped]

_END = object()


class Results:
    """An iterator that streams. It can be read once, by one thread at a time.

    Closing it, or dropping the last reference to it, cancels the query.
    """

    def __init__(self, call: Call, zone: ZoneInfo | None = None) -> None:
        self._call = call
        self._zone = zone
        self._batch: Iterator[Any] = iter(())
        self._begun = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        while (result := next(self._batch, _END)) is _END:
            self._begun = True
            rows = self._call.next_rows()
            if rows is None:
                raise StopIteration
            self._batch = iter(self._results_of(rows))
        return result

    def to_list(self) -> list[Any]:
        results: list[Any] = []
        for rows in self._all_rows():
            results += self._results_of(rows)
        return results

    def to_arrow(self) -> "pyarrow.Table":
        """A column for each field, or one called `value` if the results are not rows."""
        with needs_extra("arrow"):
            from pastdb._to_arrow import empty_table, table_in_zone, table_of
        batches = self._all_rows()
        table = table_of(batches) if batches else empty_table(self._headings())
        return table if self._zone is None else table_in_zone(table, self._zone.key)

    def to_pandas(self) -> "pandas.DataFrame":
        """With the columns of `to_arrow`."""
        with needs_extra("pandas"):
            from pastdb._to_pandas import empty_frame, frame_in_zone, frame_of
        batches = self._all_rows()
        frame = frame_of(batches) if batches else empty_frame(self._headings())
        return frame if self._zone is None else frame_in_zone(frame, self._zone)

    @property
    def notices(self) -> list[str]:
        """The server's remarks, such as that a key is unknown. Complete once all is read.

        One that came as a `QueryWarning` is here from then on, even if the query is cancelled.
        """
        return self._call.notices()

    def close(self) -> None:
        """Cancels the query if it still runs. Any thread may call it."""
        self._call.cancel()
        self._batch = iter(())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _results_of(self, rows: _wire.Rows) -> list[Any]:
        results = results_of(rows)
        if self._zone is None:
            return results
        return [with_local_times(result, self._zone) for result in results]

    def _headings(self) -> list[_wire.Column]:
        return [] if self._call.done is None else list(self._call.done.headings)

    def _all_rows(self) -> list[_wire.Rows]:
        if self._begun:
            raise InputError("results can be read only once; keep them, or run the query again")
        self._begun = True
        return self._call.all_rows()
