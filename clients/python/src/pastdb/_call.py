"""A query, or a request for the status. It is sent again only if it has changed nothing."""

import copy
import math
import time
from queue import Empty

from pastdb import _limits, _wire
from pastdb._errors import (
    Code,
    Error,
    InputError,
    OutcomeUnknownError,
    RetryError,
    done_of,
    error_of,
)
from pastdb._link import Inbox, Link
from pastdb._session import Session
from pastdb._timeouts import Backoff
from pastdb._warnings import warn

_FIRST_VERSION_WITH_EFFECT = 2
_FIRST_VERSION_WITH_PROGRESS = 2


def _unknown(cause: str, code: Code = "other") -> OutcomeUnknownError:
    return OutcomeUnknownError(
        f"{cause}; the query may have written, so look before running it again", code
    )


class Call:
    """One thread reads a call, and any thread may cancel it. After a failure, every read fails.

    Dropping the last reference cancels the call.
    """

    # The state of the latest attempt.
    _link: Link
    _id = 0
    _inbox: Inbox
    _spent_credit: int
    _may_write = False  # Whether the server has been allowed to run a write.

    _early_notices: tuple[str, ...] = ()  # From the Progress of every attempt.

    def __init__(self, session: Session, request: _wire.Request, timeout: float | None) -> None:
        self.done: _wire.Done | None = None
        self._session = session
        self._request = request
        self._deadline = time.monotonic() + timeout if timeout else math.inf
        self._backoff: Backoff | None = None
        self._returned_rows = False
        # Never raised itself: its traceback would keep the results from being collected.
        self._failure: Error | None = None
        self._prefetched: list[_wire.Rows] = []
        self._is_query = request.HasField("query")
        # A write must finish here, or a caller who drops the results would cancel it. So this waits
        # for the first results, unless the server announces that the query only reads.
        self._awaits_effect = self._is_query and request.query.text not in session.known_reads
        self._send()
        if self._awaits_effect:
            self._prefetched = self._read(1)
            self._awaits_effect = False

    def __del__(self) -> None:
        if self._id and self.done is None:
            self._link.cancel(self._id)

    def notices(self) -> list[str]:
        early = self._early_notices
        late = () if self.done is None else self.done.notices
        return [*early, *(notice for notice in late if notice not in early)]

    def next_rows(self) -> _wire.Rows | None:
        """The next batch, or None at the end."""
        batches = self._read(1)
        self._returned_rows = True
        return batches[0] if batches else None

    def all_rows(self) -> list[_wire.Rows]:
        return self._read(math.inf)

    def cancel(self) -> None:
        if self.done is None and self._failure is None:
            self._failure = InputError("the results were closed; run the query again", "cancelled")
        self._prefetched = []
        self._inbox.put(None)
        self._link.cancel(self._id)

    def _read(self, most: float) -> list[_wire.Rows]:
        batches, self._prefetched = self._prefetched, []
        try:
            while self.done is None and len(batches) < most:
                try:
                    response = self._receive()
                    body = response.WhichOneof("body")
                    if body == "rows":
                        batches.append(response.rows)
                        self._spent_credit += 1
                        if self._spent_credit == _limits.BATCHES_PER_GRANT:
                            self._link.allow_more(self._id, self._spent_credit)
                            self._spent_credit = 0
                    elif body == "error":
                        raise error_of(response.error)
                    elif body == "progress":
                        self._warn_once(response.progress.notice)
                    elif body != "effect":
                        self.done = done_of(response)
                    elif response.effect.writes:
                        self._may_write = True
                        self._link.confirm(self._id)
                    elif self._awaits_effect:
                        self._session.remember_read(self._request.query.text)
                        break
                except RetryError as problem:
                    self._link.cancel(self._id)
                    self._pause_after(problem)
                    self._send()
                    batches.clear()
        except BaseException as error:  # Ctrl-C cancels the query too.
            if isinstance(error, Error):
                self._failure = copy.copy(error)
            self.cancel()
            raise
        return batches

    def _warn_once(self, notice: str) -> None:
        """A query that is sent again gives its notices again."""
        if notice and notice not in self._early_notices:
            self._early_notices += (notice,)
            warn(notice)

    def _send(self) -> None:
        link = self._session.usable_link() or self._new_link()
        if self._is_query:
            has_effect = link.version >= _FIRST_VERSION_WITH_EFFECT
            self._may_write = not has_effect  # Such a server runs a write at once.
            query = self._request.query
            query.confirm_write = has_effect
            query.announce_read = has_effect and self._awaits_effect
            query.with_progress = link.version >= _FIRST_VERSION_WITH_PROGRESS
        if self._deadline < math.inf and self._is_query:
            micros = (self._deadline - time.monotonic()) * 1e6
            # Whole milliseconds, so that the server's message has the caller's number.
            self._request.query.timeout_micros = max(math.ceil(micros / 1000), 1) * 1000
        self._inbox = Inbox()
        self._spent_credit = 0
        # One assignment, or `cancel` in another thread could use the old id on the new link.
        self._link, self._id = link, link.start(self._request, self._inbox)

    def _new_link(self) -> Link:
        while True:
            backoff = self._backoff or Backoff(self._session.timeout, self._deadline)
            try:
                return self._session.link(backoff.deadline)
            except RetryError as problem:
                self._backoff = backoff
                self._pause_after(problem)

    def _pause_after(self, problem: RetryError) -> None:
        self._session.check_open()
        if self._returned_rows:
            raise RetryError(
                f"the results stopped part way: {problem}; run the query again", problem.code
            ) from None
        self._backoff = self._backoff or Backoff(self._session.timeout, self._deadline)
        if not self._backoff.pause():
            raise problem

    def _receive(self) -> _wire.Response:
        deadline = self._deadline
        if deadline < math.inf:
            deadline = max(deadline, time.monotonic()) + _limits.GRACE_SECONDS
        try:
            response = None if self._failure else self._link.receive(self._inbox, deadline)
        except Empty:
            self._link.retire()
            self._session.dialer.skip_host()
            if self._may_write:
                raise _unknown("the server was silent past the timeout", "timeout") from None
            raise InputError(
                "the server was silent past the timeout; check it, or allow more time", "timeout"
            ) from None
        if self._failure:
            raise copy.copy(self._failure)
        if response is None and self._may_write:
            raise _unknown(str(self._link.lost))
        if response is None:
            raise RetryError(str(self._link.lost))
        return response
