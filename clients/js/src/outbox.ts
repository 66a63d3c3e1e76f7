import { randomBytes } from "node:crypto";

import { doneOf, errorOf } from "./answers.js";
import { InputError, OutcomeUnknownError, RetryError } from "./errors.js";
import type * as wire from "./generated/pastdb_pb.js";
import type { Inbox } from "./inbox.js";
import { BATCHES_IN_FLIGHT } from "./limits.js";
import type { Link } from "./link.js";
import { type Refusal, refusalError } from "./refusals.js";
import type { RowKind } from "./row-checks.js";
import type { Session } from "./session.js";

interface Batch {
  kind: RowKind;
  table: wire.Table;
  sequence: number;
  inbox?: Inbox;
}

interface Waiter {
  sequence: number;
  resolve: () => void;
  reject: (failure: unknown) => void;
}

/**
 * Numbers batches and delivers each exactly once, by the rule in docs/protocol.md. It works in the
 * background and causes no unhandled rejection: errors are kept until `throwPending` is called.
 */
export class Outbox {
  readonly #session: Session;
  readonly #producer = randomBytes(16);
  readonly #unsettled: Batch[] = [];
  #settled = 0;
  #lastStored = 0;
  #waiters: Waiter[] = [];
  // The link on which all unsettled batches are on their way. Without one, all must be sent again.
  #sentOn: Link | undefined;
  #state: "idle" | "delivering" | "stalled" = "idle";
  #refusals: Refusal[] = [];
  #unreportedFailure: unknown;

  constructor(session: Session) {
    this.#session = session;
  }

  get lastSequence(): number {
    return this.#settled + this.#unsettled.length;
  }

  get lastStored(): number {
    return this.#lastStored;
  }

  get full(): boolean {
    return this.#unsettled.length >= BATCHES_IN_FLIGHT;
  }

  push(kind: RowKind, table: wire.Table): void {
    const batch = { kind, table, sequence: this.lastSequence + 1 };
    this.#unsettled.push(batch);
    if (this.#sentOn) this.#send(this.#sentOn, batch);
    if (this.#state === "idle") void this.#deliver();
  }

  /** Restarts a stalled delivery. It never restarts by itself, so that a process can exit. */
  resume(): void {
    this.#unreportedFailure = undefined;
    if (this.#state === "stalled") void this.#deliver();
  }

  /** Throws, once, any error that occurred in the background. */
  throwPending(): void {
    const refusal = this.#refusals.shift();
    if (refusal) throw refusalError(refusal, this.#refusals.splice(0));
    const failure = this.#unreportedFailure;
    this.#unreportedFailure = undefined;
    if (failure instanceof Error) throw failure;
  }

  /** Resolves once all batches up to `sequence` are stored or refused. Rejects if delivery gives up. */
  async settled(sequence: number): Promise<void> {
    if (sequence <= this.#settled) return;
    this.resume();
    await new Promise<void>((resolve, reject) => this.#waiters.push({ sequence, resolve, reject }));
  }

  async room(): Promise<void> {
    while (this.full) await this.settled(this.#settled + 1);
  }

  async #deliver(): Promise<void> {
    this.#state = "delivering";
    try {
      for (let oldest = this.#unsettled[0]; oldest; oldest = this.#unsettled[0])
        await this.#settle(oldest);
      this.#state = "idle";
    } catch (error) {
      this.#stall(error);
    }
  }

  async #settle(oldest: Batch): Promise<void> {
    const deadline = performance.now() + this.#session.timeout;
    await this.#session.retry((link) => this.#awaitAck(link, oldest, deadline), deadline);
    this.#unsettled.shift();
    this.#settled = oldest.sequence;
    for (const waiter of this.#waiters) if (waiter.sequence <= this.#settled) waiter.resolve();
    this.#waiters = this.#waiters.filter(({ sequence }) => sequence > this.#settled);
  }

  async #awaitAck(link: Link, oldest: Batch, deadline: number): Promise<void> {
    const inbox =
      this.#sentOn === link && oldest.inbox ? oldest.inbox : this.#sendAll(link, oldest);
    try {
      const answer = await link.answer(inbox, deadline);
      const error = answer.case === "error" ? errorOf(answer.value) : undefined;
      if (error instanceof InputError) {
        this.#refusals.push({ kind: oldest.kind, table: oldest.table, error });
        this.#sentOn = undefined;
      } else {
        doneOf(answer);
        this.#lastStored = oldest.sequence;
      }
    } catch (error) {
      this.#sentOn = undefined;
      throw error;
    }
  }

  #sendAll(link: Link, oldest: Batch): Inbox {
    const inbox = this.#send(link, oldest);
    for (const batch of this.#unsettled.slice(1)) this.#send(link, batch);
    this.#sentOn = link;
    return inbox;
  }

  #send(link: Link, batch: Batch): Inbox {
    const { table, sequence } = batch;
    const value = {
      table,
      producer: this.#producer,
      sequence: BigInt(sequence),
      settled: BigInt(this.#settled),
    };
    return (batch.inbox = link.request({ case: "write", value }));
  }

  #stall(error: unknown): void {
    this.#state = "stalled";
    this.#session.disconnect();
    const failure =
      error instanceof RetryError
        ? new OutcomeUnknownError(
            `rows are not acknowledged; the writer keeps them, so call flush() again to store each once (${error.message})`,
            { code: "timeout", cause: error },
          )
        : error;
    if (this.#waiters.length === 0) this.#unreportedFailure = failure;
    for (const waiter of this.#waiters.splice(0)) waiter.reject(failure);
  }
}
