"""Tells the queries that must not be sent twice."""

import re

# No step's name is followed by a quote. A text or a parameter that matches only costs a retry.
_WRITING_STEP = re.compile(r"\b(addV|addE|property|drop)\b(?!['\"])", re.ASCII)


def may_write(text: str) -> bool:
    return _WRITING_STEP.search(text) is not None
