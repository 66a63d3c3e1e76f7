"""Pieces of SQL that every dialect here reads alike."""

import math

from bench.peers.questions import CLONE_KMH, Cell, Key, Meeting

EARTH_METRES = 6_371_008.8
METRES_PER_SECOND = CLONE_KMH / 3.6
SAFE_DEGREES_A_SECOND = math.degrees(METRES_PER_SECOND / EARTH_METRES) * 0.999
# Up to 60 degrees of latitude, a degree of longitude is at least half as long as one of latitude.
LON_STRETCH = 2
TILES_A_DEGREE = 200


def literal(key: Key) -> str:
    return f"'{key}'" if isinstance(key, str) else str(key)


def in_window(cell: Cell) -> str:
    return f"time >= {cell.start} AND time < {cell.end}"


def degrees(metres: float) -> float:
    """`metres` in degrees of latitude, with a margin for rounding."""
    return math.degrees(metres / EARTH_METRES) * 1.001


def unit_vector(table: str = "") -> str:
    """The columns x, y and z, with which a test of distance needs no trigonometry for each pair."""
    lat, lon = (f"radians({table}{'.' if table else ''}{name})" for name in ("lat", "lon"))
    return f"cos({lat}) * cos({lon}) AS x, cos({lat}) * sin({lon}) AS y, sin({lat}) AS z"


def chord_squared(a: str, b: str) -> str:
    return " + ".join(f"({a}{axis} - {b}{axis}) * ({a}{axis} - {b}{axis})" for axis in "xyz")


def chord_squared_of(metres: int) -> float:
    return (2 * math.sin(metres / EARTH_METRES / 2)) ** 2


def within(a: str, b: str, metres: int) -> str:
    """`a` and `b` are the prefixes of two unit vectors' x, y and z columns."""
    return f"{chord_squared(a, b)} <= {chord_squared_of(metres):.17e}"


def metres_between(a: str, b: str) -> str:
    return f"{2 * EARTH_METRES} * asin(sqrt({chord_squared(a, b)}) / 2)"


def too_fast(a: str, b: str) -> str:
    """Reads the seconds between the two from the column `gap`."""
    return f"{metres_between(a, b)} > {METRES_PER_SECOND} * gap"


def raw_metres() -> str:
    """From lat0 and lon0 to lat and lon."""
    haversine = """pow(sin(radians(lat - lat0) / 2), 2)
        + cos(radians(lat)) * cos(radians(lat0)) * pow(sin(radians(lon - lon0) / 2), 2)"""
    return f"{2 * EARTH_METRES} * asin(sqrt({haversine}))"


def raw_too_fast() -> str:
    """A cheap bound on the distance rules out most pairs."""
    return f"""abs(lat - lat0) + abs(lon - lon0) > {SAFE_DEGREES_A_SECOND:.17e} * gap
        AND {raw_metres()} > {METRES_PER_SECOND} * gap"""


def seconds_to_cross() -> str:
    """A query for the gap beyond which no two locations are too far apart."""
    squares = " + ".join(f"pow(max({axis}) - min({axis}), 2)" for axis in "xyz")
    width = f"{2 * EARTH_METRES} * asin(least(1, sqrt({squares}) / 2))"
    return f"SELECT ceil({width} / {METRES_PER_SECOND}) FROM locations"


def tile(lat: str = "lat", lon: str = "lon") -> str:
    """The square of about 500 m by which raw points are stored in space."""
    row, column = (f"CAST(floor(({name}) * {TILES_A_DEGREE}) AS INTEGER)" for name in (lat, lon))
    return f"({row} * 100000 + {column})"


def corners(metres: int) -> list[tuple[str, str]]:
    """The corners of a box around all within reach of a point. It must be smaller than a tile."""
    reach = degrees(metres)
    assert 2 * reach * LON_STRETCH < 1 / TILES_A_DEGREE
    return [
        (f"lat + {north * reach:.17e}", f"lon + {east * reach * LON_STRETCH:.17e}")
        for north in (-1, 1)
        for east in (-1, 1)
    ]


_AXIS = 10_007
# Added to a lowest box, these give each box in which a point may be met.
BOX_STEPS = [(t * _AXIS + y) * _AXIS + x for t in (0, 1, 2) for y in (0, 1) for x in (0, 1)]


def box(meeting: Meeting, lowest: bool = False) -> str:
    """Numbers boxes of space and time, so that meeting becomes a hash join.

    A point's own box, or the lowest in which it may be met. Far boxes can share a number.
    """
    height = 2 * degrees(meeting.metres)
    axes = (("time", meeting.seconds, 1), ("lat", height, 0.5), ("lon", height * LON_STRETCH, 0.5))
    t, y, x = (
        f"CAST(floor({name} / {size:.17e} - {reach if lowest else 0}) AS BIGINT)"
        for name, size, reach in axes
    )
    return f"(({t} * {_AXIS} + {y}) * {_AXIS} + {x})"
