"""Notices that cannot wait for the end of a query."""

import inspect
import warnings
from pathlib import Path

_PACKAGE = Path(__file__).parent


class QueryWarning(UserWarning):
    """A notice about a query that is still running, such as that its answer will be huge."""


def warn(notice: str) -> None:
    """Attributes the warning to the nearest caller outside this package."""
    level = 1
    frame = inspect.currentframe()
    while frame and Path(frame.f_code.co_filename).parent == _PACKAGE:
        frame = frame.f_back
        level += 1
    warnings.warn(notice, QueryWarning, stacklevel=level)
