"""Checks whole columns as `_cells` checks one row."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pastdb import _limits
from pastdb._cell_arrays import CellArray, refuse
from pastdb._cells import (
    EDGES,
    KEY_RULE,
    PLACE_RULE,
    POINT_RULE,
    TEXT_RULE,
    Kind,
    check_property_name,
)
from pastdb._columns import ABSENT, DOUBLE, INTEGER, TEXT, TIME
from pastdb._errors import InputError


def check_names(kind: Kind, names: Sequence[str]) -> None:
    for name in kind.required:
        if name not in names:
            raise InputError(
                f"the table needs a column called {name!r}, but has {list(names)!r:.200}; rename "
                "one, or call reset_index() if it is the index"
            )
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"two columns are called {name!r}; rename one")
        if name not in kind.reserved:
            check_property_name(name, kind)


def check_column(kind: Kind, name: str, cells: CellArray) -> None:
    types = cells.types
    is_text = types == TEXT
    if name in kind.required:
        refuse(types == ABSENT, "it is missing; fill it in, or drop the row")
    if name in kind.keys:
        refuse(
            types == DOUBLE,
            "a key cannot be a float, which loses digits and leading zeros; read the column as "
            "text, or convert it with astype('Int64')",
        )
        fits = is_text & (cells.words > 0) & (cells.words <= _limits.KEY_BYTES)
        refuse(~(fits | (types == INTEGER) | (types == ABSENT)), KEY_RULE)
    elif kind is EDGES and name == "time":
        refuse(
            ~(is_text | (types == TIME)),
            "a time is a timestamp or ISO text; convert numbers with pandas.to_datetime(unit=...)",
        )
    if (too_long := is_text & (cells.words > _limits.TEXT_BYTES)).any():
        raise InputError(TEXT_RULE, "too_large", int(too_long.argmax()))


def check_places(kind: Kind, columns: Mapping[str, CellArray], rows: int) -> None:
    placed = np.zeros(rows, np.bool_)
    if "lat" in kind.reserved and ("lat" in columns or "lon" in columns):
        lat, lon = (_degrees(columns.get(name), rows) for name in ("lat", "lon"))
        placed = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
        refuse(~(placed | (np.isnan(lat) & np.isnan(lon))), POINT_RULE)
    if kind is EDGES:
        if "location" in columns:
            placed |= columns["location"].types != ABSENT
        if "x" in columns and "y" in columns:
            placed |= (columns["x"].types != ABSENT) & (columns["y"].types != ABSENT)
        refuse(~placed, PLACE_RULE)


def _degrees(cells: CellArray | None, rows: int) -> NDArray[np.float64]:
    """NaN where it is absent, and infinity where it is not a number."""
    if cells is None:
        return np.full(rows, np.nan)
    return np.select(
        [cells.types == DOUBLE, cells.types == INTEGER, cells.types == ABSENT],
        [cells.words.view(np.float64), cells.words, np.nan],
        np.inf,
    )
