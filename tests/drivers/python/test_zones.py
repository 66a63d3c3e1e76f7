"""Many zones fit in a parameter, in either of its forms."""

import json
from collections import Counter
from typing import Any

import pastdb
from servers import NOON

COLUMNS, ROWS = 200, 100


def square(column: int, row: int) -> dict[str, Any]:
    ring = [
        [(column + x) / 10, (row + y) / 10] for x, y in [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    ]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": f"{column}/{row}"}, "geometry": geometry}


def test_twenty_thousand_zones(db: pastdb.Connection) -> None:
    features = [square(column, row) for column in range(COLUMNS) for row in range(ROWS)]
    zones = {"type": "FeatureCollection", "features": features}
    expected: Counter[str] = Counter()
    with db.writer() as writer:
        for visit in range(3000):
            place = visit % 700
            column, row = place * 7 % (COLUMNS + 20), place % ROWS
            # Half of the places are named, and the others are raw points.
            key = f"gate {place}" if place % 2 else None
            writer.add_edge("car", NOON, key, lat=(row + 0.5) / 10, lon=(column + 0.5) / 10)
            if column < COLUMNS:
                expected[f"{column}/{row}"] += 1
    for given in (zones, json.dumps(zones)):
        names = db.query("g.objects().outE().zone(zones)", {"zones": given}).to_list()
        assert Counter(names) == expected
