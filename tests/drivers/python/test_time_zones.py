"""`timezone` changes how results show their times, and nothing else."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pastdb
import pyarrow as pa  # type: ignore[import-untyped]
import pytest
from servers import Server

VIENNA = "Europe/Vienna"

# Vienna's clocks show 02:30 at both.
SUMMER = datetime(2024, 10, 27, 0, 30, tzinfo=UTC)
WINTER = datetime(2024, 10, 27, 1, 30, tzinfo=UTC)
BOTH = {"a": SUMMER, "b": WINTER}
SHOWN = ["2024-10-27T02:30:00+02:00", "2024-10-27T02:30:00+01:00"]


def test_a_repeated_hour_stays_two_times(empty_db: pastdb.Connection) -> None:
    first, second = empty_db.query("g.inject(a, b)", BOTH, timezone=VIENNA)
    assert [first.isoformat(), second.isoformat()] == SHOWN
    assert (first, second, second - first) == (SUMMER, WINTER, timedelta(hours=1))
    [counts] = empty_db.query("g.inject(a, b).groupCount()", BOTH, timezone=VIENNA).to_list()
    assert [time.isoformat() for time in counts] == SHOWN


def test_a_time_with_no_local_date_stays_in_utc(empty_db: pastdb.Connection) -> None:
    last = datetime.max.replace(tzinfo=UTC)
    assert empty_db.query("g.inject(t)", {"t": last}, timezone=VIENNA).to_list() == [last]


def test_frames_have_the_zone(empty_db: pastdb.Connection) -> None:
    def results(text: str) -> pastdb.Results:
        return empty_db.query(text, BOTH, timezone=ZoneInfo(VIENNA))

    rows = "g.inject(a, b).project('time', 'list', 'n').by().by(fold()).by(constant(1))"
    frame = results(rows).to_pandas()
    assert str(frame["time"].dtype) == f"datetime64[us, {VIENNA}]"
    assert [time.isoformat() for time in frame["time"]] == SHOWN
    assert [times[0].isoformat() for times in frame["list"]] == SHOWN
    local = pa.timestamp("us", VIENNA)
    assert results(rows).to_arrow().schema.types == [local, pa.list_(local), pa.int64()]
    assert results("g.E().values('time')").to_arrow().schema.types == [local]
    assert results("g.E().values('time')").to_pandas()["value"].dtype == frame["time"].dtype


@pytest.mark.parametrize(
    "text", ["g.inject(a, 1, null, b)", "g.inject([a, 'x'], [k: b])", "g.inject(a, b).groupCount()"]
)
def test_nested_and_mixed_times_in_arrow(empty_db: pastdb.Connection, text: str) -> None:
    plain = empty_db.query(text, BOTH).to_arrow()
    local = empty_db.query(text, BOTH, timezone=VIENNA).to_arrow()
    local.validate(full=True)
    before, after = str(plain["value"].type), str(local["value"].type)
    assert after == before.replace("UTC", VIENNA) != before
    assert "2, 30" in repr(local.to_pylist())


def test_a_query_overrides_the_connection(server: Server) -> None:
    with pastdb.connect(server.address, timezone=VIENNA) as db:
        assert next(db.query("g.inject(a)", BOTH)).isoformat() == SHOWN[0]
        assert next(db.query("g.inject(a)", BOTH, timezone="UTC")).tzinfo is UTC


@pytest.mark.parametrize("name", ["Europe/Wien", "", "/etc/localtime", "Europe", 3])
def test_an_unknown_zone_is_refused(empty_db: pastdb.Connection, name: str) -> None:
    with pytest.raises(pastdb.InputError, match="give an IANA name"):
        empty_db.query("g.inject(1)", timezone=name)
