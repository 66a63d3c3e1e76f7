"""Decides whether a cost grows faster than the data."""

from dataclasses import dataclass

from bench.skew.cases import Cost

MOST_GROWTH = 15  # For ten times the data.

# A smaller cost is lost in the noise of starting a process, so it is rounded up to this.
LEAST_SECONDS = 0.02
LEAST_BYTES = 16 << 20


@dataclass(frozen=True)
class Growth:
    time: float
    memory: float
    answer: float

    @property
    def is_steep(self) -> bool:
        return max(self.time, self.memory) > MOST_GROWTH

    @property
    def follows_answer(self) -> bool:
        return max(self.time, self.memory) <= self.answer * MOST_GROWTH / 10


def growth_of(small: Cost, large: Cost, idle: Cost) -> Growth:
    """`idle` is the cost of starting the program and opening a database. It would hide growth."""
    return Growth(
        max(large.seconds - idle.seconds, LEAST_SECONDS)
        / max(small.seconds - idle.seconds, LEAST_SECONDS),
        max(large.peak_bytes - idle.peak_bytes, LEAST_BYTES)
        / max(small.peak_bytes - idle.peak_bytes, LEAST_BYTES),
        large.answer / max(small.answer, 1),
    )


def least_of(one: Cost, other: Cost) -> Cost:
    """Noise only ever adds."""
    return Cost(min(one.seconds, other.seconds), min(one.peak_bytes, other.peak_bytes), one.answer)
