"""The driver of pastdb, a spatio-temporal graph database. Start with `connect`."""

from pastdb._connection import Connection, connect
from pastdb._errors import Error, InputError, InternalError, OutcomeUnknownError, RetryError
from pastdb._results import Results
from pastdb._warnings import QueryWarning
from pastdb._writer import Writer

__all__ = [
    "Connection",
    "Error",
    "InputError",
    "InternalError",
    "OutcomeUnknownError",
    "QueryWarning",
    "Results",
    "RetryError",
    "Writer",
    "connect",
]

# So that tracebacks and pickles have the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
