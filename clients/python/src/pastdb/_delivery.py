"""Gets batches stored once each and in order, by the retry rule of docs/protocol.md."""

import copy
import os
import threading
from collections import deque
from collections.abc import Callable
from queue import Empty

from pastdb import _limits, _wire
from pastdb._dialer import Dialer
from pastdb._errors import (
    Error,
    InputError,
    InternalError,
    OutcomeUnknownError,
    RetryError,
    done_of,
    error_of,
)
from pastdb._link import Inbox, Link
from pastdb._refusals import Refusal, refusal_error
from pastdb._timeouts import Backoff

_PRODUCER_BYTES = 16


class Delivery:
    """A queue of Write and Flush requests, which any thread may add to.

    A sending thread runs until the queue is empty or the retries time out. After a timeout the
    queue is kept for the next sending thread. `_changed` guards the shared state.
    """

    def __init__(self, dialer: Dialer, timeout: float) -> None:
        self._dialer = dialer
        self._timeout = timeout
        self._producer = os.urandom(_PRODUCER_BYTES)
        self._process = os.getpid()

        self._changed = threading.Condition()
        self._queue: deque[_wire.Request] = deque()
        self._queued_ever = 0
        self._last_sequence = 0
        self._unflushed = False
        self._refusals: list[Refusal] = []
        self._failure: Error | None = None  # Why the thread last gave up, until there is progress.
        self._failure_unreported = False
        self._sending = False
        self._inbox = Inbox()

        # Only the sending thread uses these while it runs.
        self._link: Link | None = None
        self._settled = 0
        self._backoff = Backoff(timeout)

    @property
    def forked(self) -> bool:
        return os.getpid() != self._process

    @property
    def has_room(self) -> bool:
        return len(self._queue) < _limits.BATCHES_IN_FLIGHT

    def add(self, request: _wire.Request) -> None:
        """Numbers a Write and queues it. It never blocks; `wait_for_room` does."""
        self._check_process()
        with self._changed:
            request.write.producer = self._producer
            request.write.sequence = self._last_sequence = self._last_sequence + 1
            self._unflushed = True
            self._enqueue(request)

    def wait_for_room(self) -> None:
        if len(self._queue) > _limits.BATCHES_IN_FLIGHT:
            self._wait_until(lambda: len(self._queue) <= _limits.BATCHES_IN_FLIGHT)

    def flush(self) -> None:
        self._check_process()
        with self._changed:
            if self._unflushed:
                self._unflushed = False
                self._enqueue(_wire.Request(flush=_wire.Flush()))
            goal = self._queued_ever
            self._wait_until(lambda: self._queued_ever - len(self._queue) >= goal)
        self.report()

    def report(self) -> None:
        """Raises, once, any error that occurred in the background."""
        if not (self._refusals or self._failure_unreported):
            return
        with self._changed:
            if self._refusals:
                refusals, self._refusals = self._refusals, []
                raise refusal_error(refusals)
            if self._failure and self._failure_unreported:
                self._failure_unreported = False
                self._start()
                raise copy.copy(self._failure)

    def disconnect(self) -> None:
        """Closes the link. A later request connects again."""
        if link := self._link:
            link.close()

    def _check_process(self) -> None:
        if self.forked:
            raise InputError("a writer cannot cross a fork; make one in each process")

    def _enqueue(self, request: _wire.Request) -> None:
        self._queue.append(request)
        self._queued_ever += 1
        self._inbox.put(None)
        self._start()

    def _wait_until(self, holds: Callable[[], bool]) -> None:
        with self._changed:
            earlier = self._failure
            while not holds():
                if self._failure and self._failure is not earlier:
                    self._failure_unreported = False
                    raise copy.copy(self._failure)
                self._start()
                self._changed.wait()

    def _start(self) -> None:
        if self._queue and not self._sending:
            threading.Thread(target=self._run, name="pastdb writer", daemon=True).start()
            self._sending = True

    def _run(self) -> None:
        try:
            self._send_with_retries()
        except Exception as error:
            self.disconnect()
            if not isinstance(error, Error):
                error = InternalError(f"the driver failed with {error!r}; please report it")
            with self._changed:
                self._failure, self._failure_unreported, self._sending = error, True, False
                self._changed.notify_all()

    def _send_with_retries(self) -> None:
        self._backoff = Backoff(self._timeout)
        while True:
            try:
                if self._link is None or not self._link.usable():
                    self._link = self._dialer.dial(self._backoff.deadline, threaded=True)
                return self._send_all(self._link)
            except (RetryError, OutcomeUnknownError) as problem:
                if not self._backoff.pause():
                    raise OutcomeUnknownError(
                        f"no write was confirmed for {self._timeout:g} s: {problem}. The writer "
                        "keeps its rows, so do not add them again; call flush() to go on",
                        "timeout",
                    ) from None

    def _send_all(self, link: Link) -> None:
        """Sends the unsettled requests in order, until none is left or one must be resent."""
        inbox = self._inbox = Inbox()
        sent: deque[int] = deque()  # The ids of the first requests of the queue.
        answers: dict[int, _wire.Response] = {}
        while True:
            with self._changed:
                if not self._queue:
                    self._sending = False
                    return
            while (request := self._sendable(len(sent))) is not None:
                sent.append(link.start(request, inbox))
            try:
                response = inbox.get(timeout=self._backoff.remaining())
            except Empty:
                self._dialer.skip_host()
                raise RetryError("the server is silent") from None
            if response is not None:
                answers[response.id] = response
            elif link.lost:
                raise RetryError(str(link.lost))
            while sent and sent[0] in answers:
                self._settle(answers.pop(sent.popleft()))

    def _sendable(self, place: int) -> _wire.Request | None:
        with self._changed:
            if place >= min(len(self._queue), _limits.BATCHES_IN_FLIGHT):
                return None
            request = self._queue[place]
        if request.HasField("flush"):  # It covers only what was acknowledged before it.
            return request if place == 0 else None
        request.write.settled = self._settled
        return request

    def _settle(self, response: _wire.Response) -> None:
        """Removes the first request of the queue, or raises if its response calls for a retry."""
        error = error_of(response.error) if response.HasField("error") else None
        if error and not isinstance(error, InputError):
            raise error
        if not error:
            done_of(response)
        with self._changed:
            request = self._queue.popleft()
            self._settled = max(self._settled, request.write.sequence)
            if error:
                self._refusals.append((error, request.write.table))
            self._failure, self._failure_unreported = None, False
            self._changed.notify_all()
        self._backoff = Backoff(self._timeout)
