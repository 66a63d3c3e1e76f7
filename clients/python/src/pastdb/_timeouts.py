"""Timeouts, and backoff between retries."""

import math
import random
import threading
import time

from pastdb._errors import InputError

_FIRST_PAUSE_SECONDS = 0.01
_LONGEST_PAUSE_SECONDS = 1.0


def checked_timeout(seconds: float) -> float:
    if not isinstance(seconds, int | float) or not seconds > 0:
        raise InputError(f"a timeout is a number of seconds above 0, not {seconds!r}")
    return min(seconds, threading.TIMEOUT_MAX / 2)


class Backoff:
    """Exponential backoff that allows retries for `seconds` from now, but not past `limit`."""

    def __init__(self, seconds: float, limit: float = math.inf) -> None:
        self.deadline = min(time.monotonic() + seconds, limit)
        self._pause = 0.0

    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0)

    def pause(self) -> bool:
        """Waits longer each time, and the first time not at all. False if the time is up."""
        remaining = self.remaining()
        if remaining == 0:
            return False
        # Jitter, so that the clients of a restarted server do not all come back at once.
        time.sleep(min(self._pause * random.uniform(0.5, 1), remaining))
        self._pause = min(max(self._pause * 2, _FIRST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)
        return True
