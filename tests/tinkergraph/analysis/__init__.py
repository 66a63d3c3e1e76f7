"""Follows a traversal without running it, and refuses one that has no single right answer.

The generator tries its steps here, and so does the shrinker, which would otherwise end at a
limit() that has lost its order().
"""

from tests.tinkergraph.analysis import (  # noqa: F401
    branches,
    effects,
    filters,
    lists,
    mappings,
    moves,
    reducers,
    scalars,
)
from tests.tinkergraph.analysis.core import LOCAL, RULES, after, by_shape, members, settled, through

__all__ = ["STEPS", "after", "by_shape", "members", "settled", "through"]

STEPS = tuple(sorted(RULES.keys() - {LOCAL}))
