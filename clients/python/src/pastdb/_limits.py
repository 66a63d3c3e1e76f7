"""The server's limits that are checked before sending, and the driver's own sizes."""

KEY_BYTES = 1024
TEXT_BYTES = 1 << 20
REQUEST_BYTES = 16 << 20
RESPONSE_BYTES = 128 << 20

# Leaves room in a request for what surrounds its table.
TABLE_BYTES = REQUEST_BYTES - (64 << 10)

# Each level is two messages, and Protobuf parsers stop at 100.
PARAMETER_DEPTH = 32

# Large enough that the cost of a batch vanishes, and small enough that several overlap.
BATCH_BYTES = 1 << 20
BATCHES_IN_FLIGHT = 8

# Half of the 8 that a query may send ahead, so that the server need not wait for a quick reader.
BATCHES_PER_GRANT = 4

# How many texts of reading queries a connection remembers, and how long each may be.
KNOWN_READS = 256
KNOWN_READ_LENGTH = 4096

# How long a caller waits on a socket before it looks at the time, and at whether it was cancelled.
TICK_SECONDS = 0.05

# How long added rows may wait for more.
LINGER_SECONDS = 0.1

# How long past a query's timeout the server has to report it.
GRACE_SECONDS = 2.0
