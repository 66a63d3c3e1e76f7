"""Errors, classed by what the caller should do next."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal

from pastdb import _wire

Code = Literal["timeout", "cancelled", "unauthenticated", "forbidden", "too_large", "other"]


class Error(Exception):
    """The base of pastdb's errors. `row` is the place, from 0, of a row that was refused."""

    def __init__(self, message: str, code: Code = "other", row: int | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.row = row
        self._refused: Iterable[dict[str, Any]] = ()

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """All the rows of the batches that the server refused. None of them was stored."""
        return list(self._refused)


class InputError(Error):
    """Fix the request: the same one would fail again."""


class RetryError(Error):
    """Nothing changed, and the same request may work later."""


class OutcomeUnknownError(Error):
    """A write may or may not be stored. A writer keeps its rows, so call `flush()` again."""


class InternalError(Error):
    """Report it: a bug in pastdb, or damaged files."""


_CLASSES: dict[int, type[Error]] = {
    _wire.Error.INPUT: InputError,
    _wire.Error.RETRY: RetryError,
    _wire.Error.OUTCOME_UNKNOWN: OutcomeUnknownError,
}
_CODES: dict[int, Code] = {
    _wire.Error.TIMEOUT: "timeout",
    _wire.Error.CANCELLED: "cancelled",
    _wire.Error.UNAUTHENTICATED: "unauthenticated",
    _wire.Error.FORBIDDEN: "forbidden",
    _wire.Error.TOO_LARGE: "too_large",
}


def error_of(error: _wire.Error) -> Error:
    return _CLASSES.get(error.error_class, InternalError)(
        error.message, _CODES.get(error.code, "other"), error.row if error.HasField("row") else None
    )


def done_of(response: _wire.Response) -> _wire.Done:
    """Protobuf would give an empty one for an answer that it does not know."""
    if not response.HasField("done"):
        raise InternalError("the server's answer is of an unknown kind; upgrade the driver")
    return response.done
