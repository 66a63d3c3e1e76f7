"""The circle, box and polygon around a case's point."""

import math
from functools import cache

from bench.peers.systems.sql import EARTH_METRES

SHAPES = ("near", "box", "area")
NEAR_METRES = 1000
HALF_BOX_METRES = 1000
# Each corner's metres from the centre: a six-pointed star, with a square hole.
RING_METRES = ((2000, 1000) * 6, (400,) * 4)

Point = tuple[float, float]


def moved(lat: float, lon: float, north: float, east: float) -> Point:
    degrees = math.degrees(1 / EARTH_METRES)
    east /= math.cos(math.radians(lat))
    return round(lat + north * degrees, 7), round(lon + east * degrees, 7)


# Cached, so that computing a shape counts in no system's time.
@cache
def box(lat: float, lon: float, metres: int = HALF_BOX_METRES) -> tuple[float, ...]:
    """South, west, north and east."""
    return *moved(lat, lon, -metres, -metres), *moved(lat, lon, metres, metres)


@cache
def rings(lat: float, lon: float) -> list[list[Point]]:
    """Each ends with its first corner."""

    def corner(turns: float, metres: int) -> Point:
        angle = math.tau * turns
        return moved(lat, lon, metres * math.sin(angle), metres * math.cos(angle))

    corners = [[corner(i / len(ring), far) for i, far in enumerate(ring)] for ring in RING_METRES]
    return [[*ring, ring[0]] for ring in corners]


@cache
def polygon(lat: float, lon: float) -> str:
    texts = (", ".join(f"{x} {y}" for y, x in ring) for ring in rings(lat, lon))
    return f"POLYGON(({'), ('.join(texts)}))"
