"""Shows the times of results in a zone other than UTC."""

from datetime import datetime, timezone
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pastdb._errors import InputError


def zone_of(name: str | ZoneInfo | None) -> ZoneInfo | None:
    """None stands for UTC, which needs no conversion."""
    if name is None or name == "UTC":
        return None
    try:
        # Arrow knows a zone only by its name, so a ZoneInfo must have one.
        return ZoneInfo(name.key if isinstance(name, ZoneInfo) else name)
    except (ZoneInfoNotFoundError, OSError, TypeError, ValueError):
        raise InputError(
            f"there is no time zone {name!r}; give an IANA name, such as 'Europe/Paris'"
        ) from None


def with_local_times(value: Any, zone: ZoneInfo) -> Any:
    if isinstance(value, datetime):
        return _local_time(value, zone)
    if isinstance(value, dict):
        return {with_local_times(key, zone): with_local_times(value[key], zone) for key in value}
    if isinstance(value, list | tuple):
        return type(value)(with_local_times(item, zone) for item in value)
    return value


def _local_time(time: datetime, zone: ZoneInfo) -> datetime:
    """Has the zone's offset, and not the zone itself.

    Python compares and subtracts two times of one ZoneInfo by their clocks. The two hours that a
    clock change repeats would then be one key of a dict, and durations would be an hour off.
    """
    try:
        local = time.astimezone(zone)
    except OverflowError:
        return time  # Its local date is outside the years 1 to 9999.
    offset = local.replace(tzinfo=None) - time.replace(tzinfo=None)
    return local.replace(tzinfo=timezone(offset, local.tzname() or zone.key), fold=0)
