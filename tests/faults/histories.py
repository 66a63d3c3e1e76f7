"""Checks that a history of concurrent operations equals some serial order of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import inf


@dataclass
class Operation:
    """`apply` is the model: it takes a state, and returns the next state and the result."""

    name: str
    apply: Callable
    began: float
    ended: float = inf  # An operation with an unknown outcome may take effect later, or never.
    result: object = None

    def __str__(self):
        outcome = "unknown" if self.ended == inf else f"{self.ended:.3f}: {self.result}"
        return f"{self.name} from {self.began:.3f} to {outcome}"


def is_serialisable(history, start):
    """Tries every order that keeps each operation after those that ended before it began."""

    @cache
    def can_finish(state, left):
        first_end = min((history[index].ended for index in left), default=inf)
        if first_end == inf:
            return True
        for index in left:
            operation = history[index]
            if operation.began > first_end:
                continue
            after, result = operation.apply(state)
            fits = operation.ended == inf or result == operation.result
            if fits and can_finish(after, left - {index}):
                return True
        return False

    return can_finish(start, frozenset(range(len(history))))
