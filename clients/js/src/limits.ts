// The server's limits, from model/limits.h, where the driver can refuse sooner or more clearly.
export const KEY_BYTES = 1024;
export const PROPERTY_TEXT_BYTES = 1 << 20;
export const PROPERTY_NAMES = 1000;
export const REQUEST_BYTES = 16 << 20;
export const GREETING_BYTES = 16 << 10;
export const RESPONSE_BYTES = 128 << 20;

// Leaves room in a request for the framing of the most columns that a row may have.
export const ROW_BYTES = REQUEST_BYTES - (1 << 20);

// Each level is two messages deep, and Protobuf parsers stop at 100. It also ends a cycle.
export const PARAMETER_DEPTH = 32;

// A batch is cut at this size, which is enough to hide the cost of a request and an fsync.
export const BATCH_BYTES = 1 << 20;

// With the size of a batch, this bounds a writer's memory.
export const BATCHES_IN_FLIGHT = 8;

// How long a partial batch waits for more rows before it is sent.
export const LINGER_MS = 100;

// How long past a query's timeout the server has to say that it timed out.
export const GRACE_MS = 1000;

export const USUAL_TIMEOUT_MS = 30_000;
