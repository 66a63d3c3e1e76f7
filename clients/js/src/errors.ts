import type { RefusedRow } from "./types.js";

export type ErrorCode =
  "timeout" | "cancelled" | "unauthenticated" | "forbidden" | "tooLarge" | "other";

interface Details {
  code?: ErrorCode;
  row?: number | undefined;
  rows?: RefusedRow[];
  cause?: unknown;
}

/** The base of every error of the driver. The subclass says what to do next. */
export class PastdbError extends Error {
  readonly code: ErrorCode;
  /** For a refused batch, all its rows. None of them was stored. */
  declare readonly rows?: RefusedRow[];
  /** The index in `rows` of the row at fault, if the server named one. */
  declare readonly row?: number;

  constructor(message: string, { code = "other", row, rows, cause }: Details = {}) {
    super(message, cause === undefined ? {} : { cause });
    this.code = code;
    if (row !== undefined) this.row = row;
    // Not enumerable, so that logging the error does not log people's movements.
    if (rows) Object.defineProperty(this, "rows", { value: rows });
  }
}

/** Fix the request. */
export class InputError extends PastdbError {
  override readonly name = "InputError";
}

/** Nothing changed, and the same request may work later. */
export class RetryError extends PastdbError {
  override readonly name = "RetryError";
}

/** A write may or may not be stored. A writer keeps its rows, and a later `flush()` stores each once. */
export class OutcomeUnknownError extends PastdbError {
  override readonly name = "OutcomeUnknownError";
}

/** A bug in pastdb, or damaged files. */
export class InternalError extends PastdbError {
  override readonly name = "InternalError";
}
