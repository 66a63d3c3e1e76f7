"""Single values, to and from the wire."""

import numbers
import sys
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any

from pastdb import _limits, _wire
from pastdb._errors import InputError

Scalar = bool | int | float | str | datetime | None

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NAIVE_EPOCH = EPOCH.replace(tzinfo=None)
MICROSECOND = timedelta(microseconds=1)
FIRST_MICROS = (datetime.min.replace(tzinfo=UTC) - EPOCH) // MICROSECOND
LAST_MICROS = (datetime.max.replace(tzinfo=UTC) - EPOCH) // MICROSECOND
TIME_RULE = "a time must lie in the years 1 to 9999"
INTEGER_RULE = "an integer must fit in 64 bits with a sign; give a larger one as text"

_PLAIN_TYPES = frozenset({bool, int, float, str, datetime, type(None)})


def micros_of(time: datetime) -> int:
    naive = time.tzinfo is not UTC and time.utcoffset() is None
    micros = (time - (_NAIVE_EPOCH if naive else EPOCH)) // MICROSECOND
    if not FIRST_MICROS <= micros <= LAST_MICROS:
        raise InputError(TIME_RULE)
    return micros


def time_of(micros: int) -> datetime:
    return EPOCH + MICROSECOND * micros


def utf8(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError:
        raise InputError("text has a lone surrogate; decode its source correctly") from None


def checked_text(text: str) -> str:
    return text if type(text) is str and text.isascii() else utf8(text).decode()


def checked_integer(value: int) -> int:
    if not -(1 << 63) <= value < 1 << 63:
        raise InputError(INTEGER_RULE)
    return value


def scalar_of(value: Any) -> Scalar:
    """Also takes dates, and the scalars of numpy and pandas."""
    if type(value) in _PLAIN_TYPES:
        return value  # type: ignore[no-any-return]
    if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return None
    if numpy := sys.modules.get("numpy"):
        if isinstance(value, numpy.bool_):
            return bool(value)
        if isinstance(value, numpy.datetime64):
            time: datetime | int | None = value.astype("datetime64[us]").item()
            if isinstance(time, int):
                raise InputError(TIME_RULE)
            return time
        if isinstance(value, numpy.timedelta64):  # It would pass for an integer.
            value = timedelta()
    if isinstance(value, str | datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    raise InputError(
        f"pastdb has no type for {type(value).__name__}; give text, a number, a boolean or a time"
    )


def encode_parameters(parameters: Mapping[str, object], query: _wire.Query) -> None:
    values = query.parameters
    for name, value in parameters.items():
        try:
            if not isinstance(name, str):
                raise InputError("its name must be text")
            out = values[name if name.isascii() else checked_text(name)]
            # The usual kinds, since each call would show in the time of a short query.
            if type(value) is datetime:
                out.time = micros_of(value)
            elif type(value) is str and value.isascii():
                out.text = value
            elif type(value) is int:
                out.integer = checked_integer(value)
            else:
                encode_value(value, out)
        except InputError as error:
            raise InputError(f"the parameter {name!r}: {error}") from None


def encode_value(value: object, out: _wire.Value, depth: int = 0) -> None:
    if depth > _limits.PARAMETER_DEPTH:
        raise InputError(f"it nests more than {_limits.PARAMETER_DEPTH} deep; flatten it")
    if type(value) in _PLAIN_TYPES:  # First, since the tests for collections are slow.
        _encode_scalar(value, out)
    elif isinstance(value, Mapping):
        out.map.SetInParent()
        for key, item in value.items():
            encode_value(key, out.map.keys.add(), depth + 1)
            encode_value(item, out.map.values.add(), depth + 1)
    elif isinstance(value, Iterable) and not isinstance(value, str | bytes | bytearray):
        out.list.SetInParent()
        for item in value:
            encode_value(item, out.list.items.add(), depth + 1)
    else:
        _encode_scalar(scalar_of(value), out)


def _encode_scalar(scalar: object, out: _wire.Value) -> None:
    if isinstance(scalar, str):
        out.text = checked_text(scalar)
    elif isinstance(scalar, datetime):
        out.time = micros_of(scalar)
    elif isinstance(scalar, bool):
        out.boolean = scalar
    elif isinstance(scalar, int):
        out.integer = checked_integer(scalar)
    elif isinstance(scalar, float):
        out.real = scalar
