"""Checks the values of a row, and turns them into cells."""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from pastdb import _limits, _wire
from pastdb._columns import ABSENT, BOOLEAN, DOUBLE, INTEGER, TEXT, TIME, WORD_BYTES
from pastdb._errors import InputError
from pastdb._values import checked_integer, micros_of, scalar_of, utf8

Cell = tuple[int, bytes, bytes]  # Its type, word and text.
Row = dict[str, Cell]

NO_CELL: Cell = (ABSENT, bytes(WORD_BYTES), b"")

KEY_RULE = f"a key must be an integer, or text of 1 to {_limits.KEY_BYTES} bytes"
PLACE_RULE = "an edge needs a location, or a lat and a lon, or on a plane the properties x and y"
POINT_RULE = "lat and lon must both be given, as numbers within 90 and 180 degrees of 0"
FINITE_RULE = "a number must be finite; leave it out instead"
TEXT_RULE = "text is at most 1 MiB; shorten it"

_integer_word = struct.Struct("<q").pack
_double_word = struct.Struct("<d").pack


@dataclass(frozen=True)
class Kind:
    """A kind of table, and the columns of it that are not properties."""

    wire: "_wire.Table.Kind"
    required: tuple[str, ...]
    keys: tuple[str, ...]
    reserved: frozenset[str]


EDGES = Kind(
    _wire.Table.EDGES,
    required=("object", "time"),
    keys=("object", "location"),
    reserved=frozenset({"object", "time", "location", "lat", "lon"}),
)
OBJECTS = Kind(_wire.Table.OBJECTS, ("key",), ("key",), frozenset({"key"}))
LOCATIONS = Kind(_wire.Table.LOCATIONS, ("key",), ("key",), frozenset({"key", "lat", "lon"}))


def cell_of(value: object) -> Cell:
    """None, NaN and NaT are absent."""
    scalar = scalar_of(value)
    if isinstance(scalar, str):
        text = utf8(scalar)
        if len(text) > _limits.TEXT_BYTES:
            raise InputError(TEXT_RULE, "too_large")
        return TEXT, _integer_word(len(text)), text
    if isinstance(scalar, int):
        cell_type = BOOLEAN if isinstance(scalar, bool) else INTEGER
        return cell_type, _integer_word(checked_integer(scalar)), b""
    if isinstance(scalar, datetime):
        return TIME, _integer_word(micros_of(scalar)), b""
    if scalar is None or math.isnan(scalar):
        return NO_CELL
    if math.isinf(scalar):
        raise InputError(FINITE_RULE)
    return DOUBLE, _double_word(scalar), b""


def key_cell(value: object) -> Cell:
    """Returns the absent cell for a missing value."""
    key = scalar_of(value)
    if isinstance(key, int) and not isinstance(key, bool):
        if key.bit_length() < 64:
            return INTEGER, _integer_word(key), b""
        key = str(int(key))
    if isinstance(key, str):
        if 0 < len(text := utf8(key)) <= _limits.KEY_BYTES:
            return TEXT, _integer_word(len(text)), text
    elif cell_of(key) is NO_CELL:
        return NO_CELL
    raise InputError(f"{KEY_RULE}, not {value!r:.40}")


def time_cell(value: object) -> Cell:
    if type(value) is datetime:
        return TIME, _integer_word(micros_of(value)), b""
    try:
        cell = cell_of(datetime.fromisoformat(value) if isinstance(value, str) else value)
    except ValueError:
        cell = NO_CELL
    if cell[0] != TIME:
        raise InputError(
            f"a time is a datetime, or ISO text such as '2024-03-01T08:30:00Z', not {value!r:.40}"
        )
    return cell


def check_property_name(name: object, kind: Kind) -> None:
    if (
        not isinstance(name, str)
        or not 0 < len(utf8(name)) <= _limits.KEY_BYTES
        or name[0] == "~"
        or name in kind.reserved
    ):
        raise InputError(f"a property cannot be called {name!r:.40}; give it another name")


def edge_row(key: object, time: object, location: object, lat: object, lon: object) -> Row:
    row = {"object": _required_key(key), "time": time_cell(time)}
    if (place := key_cell(location)) is not NO_CELL:
        row["location"] = place
    _add_point(row, lat, lon)
    return row


def check_place(edge: Row) -> None:
    """The server checks `x` and `y`, since only it knows if they are coordinates."""
    if not ("location" in edge or "lat" in edge or ("x" in edge and "y" in edge)):
        raise InputError(PLACE_RULE)


def vertex_row(key: object, lat: object = None, lon: object = None) -> Row:
    row = {"key": _required_key(key)}
    _add_point(row, lat, lon)
    return row


def add_properties(row: Row, properties: Mapping[str, object], kind: Kind) -> None:
    for name, value in properties.items():
        check_property_name(name, kind)
        try:
            cell = cell_of(value)
        except InputError as error:
            raise InputError(f"the property {name!r}: {error}", error.code) from None
        if cell is not NO_CELL:
            row[name] = cell


def _required_key(value: object) -> Cell:
    if (cell := key_cell(value)) is NO_CELL:
        raise InputError(f"{KEY_RULE}, not {value!r}")
    return cell


def _add_point(row: Row, lat: object, lon: object) -> None:
    if lat is None and lon is None:
        return
    north, east = _degrees(lat), _degrees(lon)
    if math.isnan(north) and math.isnan(east):
        return
    if not (abs(north) <= 90 and abs(east) <= 180):
        raise InputError(f"{POINT_RULE}, not {lat!r:.40} and {lon!r:.40}")
    row["lat"] = DOUBLE, _double_word(north), b""
    row["lon"] = DOUBLE, _double_word(east), b""


def _degrees(value: object) -> float:
    """NaN if it is absent, and infinity if it is not a number."""
    scalar = scalar_of(value)
    if isinstance(scalar, int | float) and not isinstance(scalar, bool):
        return scalar
    return math.nan if scalar is None else math.inf
