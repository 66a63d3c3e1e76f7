import { RetryError } from "./errors.js";

// Node fires a longer timer at once.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export class NoResponse extends RetryError {
  constructor() {
    super("the server did not answer in time; check that it is running, or allow longer", {
      code: "timeout",
    });
  }
}

/**
 * Settles as `promise` does, unless `signal` aborts first, or `deadline` passes (NoResponse).
 * Every deadline in the driver is a reading of `performance.now()`, or Infinity.
 */
export async function waitFor<T>(
  promise: Promise<T>,
  deadline: number,
  signal?: AbortSignal,
): Promise<T> {
  let interrupt: (reason: unknown) => void;
  const interrupted = new Promise<never>((_, reject) => (interrupt = reject));
  const abort = () => interrupt(signal?.reason);
  // If the event loop was blocked, the answer may be waiting in the socket, so let that be read.
  const expire = () => setImmediate(() => interrupt(new NoResponse()));

  const left = deadline - performance.now();
  const timer =
    left < LONGEST_TIMER_MS ? setTimeout(expire, Math.max(Math.ceil(left), 0)) : undefined;
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  try {
    return await Promise.race([interrupted, promise]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}

export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  try {
    await waitFor(new Promise((resolve) => (timer = setTimeout(resolve, ms))), Infinity, signal);
  } finally {
    clearTimeout(timer);
  }
}
