import { type Answer, doneOf, errorOf } from "./answers.js";
import { checkedTimeout, checkFields } from "./checks.js";
import { resultsOf } from "./column-reader.js";
import { InputError, OutcomeUnknownError, RetryError } from "./errors.js";
import type * as wire from "./generated/pastdb_pb.js";
import type { Inbox } from "./inbox.js";
import { GRACE_MS } from "./limits.js";
import type { Link } from "./link.js";
import type { Session } from "./session.js";
import type { Value } from "./types.js";
import { wireQuery } from "./values.js";

export interface Progress {
  /** From 0 to 1. It starts again if the query is sent again. */
  done: number;
  /** A warning that cannot wait for the end of the query, such as that its answer will be huge. */
  notice?: string;
}

export interface QueryOptions {
  /** In milliseconds, from the first read to the last. Without it, the server's limit holds. */
  timeout?: number | undefined;
  /** Aborting stops the query on the server, and the reader gets an error with the code `cancelled`. */
  signal?: AbortSignal | undefined;
  /** Called as a long query advances, while its results are read. Throwing stops the query. */
  onProgress?: ((progress: Progress) => void) | undefined;
}

interface Prepared {
  query: wire.Query;
  timeout: number;
  signal: AbortSignal | undefined;
}

/** The results of one query, which starts when they are first read. They can be read once. */
export class Results<T = Value> implements AsyncIterable<T> {
  readonly #session: Session;
  readonly #closed: AbortSignal;
  readonly #stop = new AbortController();
  readonly #onProgress: QueryOptions["onProgress"];
  #prepared: Prepared | undefined;
  #refusal: unknown = new InputError(
    "these results have been read; run the query again, or keep toArray()",
  );
  #running: { link: Link; inbox: Inbox } | undefined;
  #notices: readonly string[] = [];
  #mayWrite = false; // Whether the server has been allowed to run a write.

  /** @internal */
  constructor(
    session: Session,
    closed: AbortSignal,
    text: string,
    parameters: object,
    options: QueryOptions,
  ) {
    this.#session = session;
    this.#closed = closed;
    // The parameters are copied now, as the caller may change them, but every error comes by reading.
    try {
      checkFields(options, "the options of a query", ["timeout", "signal", "onProgress"]);
      if (!["function", "undefined"].includes(typeof options.onProgress)) {
        throw new InputError("onProgress must be a function");
      }
      this.#onProgress = options.onProgress;
      const timeout = checkedTimeout(options.timeout ?? Infinity);
      this.#prepared = { query: wireQuery(text, parameters), timeout, signal: options.signal };
    } catch (error) {
      this.#refusal = error;
    }
  }

  /** What the server remarked, such as an unknown key. It is complete once all results are read. */
  get notices(): readonly string[] {
    return this.#notices;
  }

  /** Leaving the loop early stops the query on the server. */
  async *[Symbol.asyncIterator](): AsyncGenerator<T, void, undefined> {
    for await (const batch of this.#batches()) {
      for (const result of batch) {
        this.#stop.signal.throwIfAborted();
        yield result;
      }
    }
  }

  async toArray(): Promise<T[]> {
    const results: T[] = [];
    for await (const batch of this.#batches()) {
      for (const result of batch) results.push(result);
    }
    return results;
  }

  async *#batches(): AsyncGenerator<T[], void, undefined> {
    if (!this.#prepared) throw this.#refusal;
    const { query, timeout, signal } = this.#prepared;
    this.#prepared = undefined;
    const deadline = performance.now() + timeout;

    const stop = () => {
      const cancelled = new InputError("the query was aborted", {
        code: "cancelled",
        cause: signal?.reason,
      });
      this.#stop.abort(this.#closed.aborted ? this.#closed.reason : cancelled);
      this.#cancel();
    };
    for (const source of [signal, this.#closed]) {
      if (source?.aborted) stop();
      source?.addEventListener("abort", stop);
    }

    try {
      // Only the wait for the first answer is retried: after it, the reader could see a row twice.
      const start = (link: Link) => this.#start(link, query, deadline);
      const { link, inbox, first } = await this.#session.retry(
        start,
        deadline,
        this.#stop.signal,
        () => !this.#mayWrite,
      );
      let answer = first;
      while (answer.case === "rows") {
        link.allowMore(inbox);
        yield resultsOf(answer.value) as T[];
        answer = await this.#nextAnswer(link, inbox, deadline);
      }
      const late = doneOf(answer).notices.filter((notice) => !this.#notices.includes(notice));
      this.#notices = [...this.#notices, ...late];
    } finally {
      for (const source of [signal, this.#closed]) source?.removeEventListener("abort", stop);
      this.#cancel();
    }
  }

  async #start(
    link: Link,
    query: wire.Query,
    deadline: number,
  ): Promise<{ link: Link; inbox: Inbox; first: Answer }> {
    // Whole milliseconds, so that the server's message has the timeout that was given. 0 is none.
    const micros = Math.max(Math.ceil(deadline - performance.now()), 1) * 1000;
    query.timeoutMicros = Number.isSafeInteger(micros) ? BigInt(micros) : 0n;
    query.confirmWrite = link.reportsWrites;
    query.withProgress = link.reportsProgress && this.#onProgress !== undefined;
    this.#mayWrite = !link.reportsWrites; // Such a server runs a write at once.
    const inbox = link.request({ case: "query", value: query });
    this.#running = { link, inbox };
    let first = await this.#nextAnswer(link, inbox, deadline);
    if (first.case === "effect") {
      this.#mayWrite = true;
      link.confirm(inbox);
      first = await this.#nextAnswer(link, inbox, deadline);
    }
    if (first.case === "error") throw errorOf(first.value);
    return { link, inbox, first };
  }

  /** Passes any progress to the caller, and gives the first answer of another kind. */
  async #nextAnswer(link: Link, inbox: Inbox, deadline: number): Promise<Answer> {
    try {
      for (;;) {
        const until = Math.max(deadline, performance.now()) + GRACE_MS;
        const answer = await link.answer(inbox, until, this.#stop.signal);
        if (answer.case !== "progress") return answer;
        this.#report(answer.value);
      }
    } catch (cause) {
      if (!(this.#mayWrite && cause instanceof RetryError)) throw cause;
      throw new OutcomeUnknownError(
        "the server's answer was lost; the query may have written, so look before running it again",
        { code: cause.code, cause },
      );
    }
  }

  #report({ done, notice }: wire.Progress): void {
    // A query that is sent again gives its notices again.
    const isNew = notice !== "" && !this.#notices.includes(notice);
    if (isNew) this.#notices = [...this.#notices, notice];
    this.#onProgress?.(isNew ? { done, notice } : { done });
  }

  #cancel(): void {
    this.#running?.link.cancel(this.#running.inbox);
    this.#running = undefined;
  }
}
