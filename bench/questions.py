"""What every system is asked, and the form in which their answers are compared."""

from collections.abc import Callable
from dataclasses import dataclass

MEETING_SECONDS = 7 * 3600
MEETING_METRES = 100
CLONE_KMH = 120

Rows = list[tuple[int, ...]]


@dataclass(frozen=True)
class Case:
    """A window in seconds since 1970, and two shoppers who meet in it if any do."""

    start: int
    end: int
    shopper: int
    other: int


# trace gives (time, location) by time; similarity one count; similar (object, score) by object;
# and clones (object,) by object.
Question = Callable[[Case], Rows]
