import { setImmediate } from "node:timers/promises";

import type { Cell } from "./cells.js";
import { InputError } from "./errors.js";
import { LINGER_MS } from "./limits.js";
import { Outbox } from "./outbox.js";
import { edgeCells, locationCells, objectCells, type RowKind } from "./row-checks.js";
import type { Session } from "./session.js";
import { TableBuilder } from "./table-builder.js";
import type { Edge, LocationVertex, ObjectVertex } from "./types.js";

/**
 * Stores rows in batches, in the order of the calls, each exactly once. Await every call: it waits
 * while the server is behind. A call that rejects has not taken its row, and the writer goes on.
 */
export class Writer {
  readonly #session: Session;
  readonly #outbox: Outbox;
  readonly #onClosed: () => void;
  #table: TableBuilder | undefined;
  #linger: NodeJS.Timeout | undefined;
  // The last of the calls that are waiting for room. If one fails, so do those behind it.
  #endOfLine: Promise<unknown> | undefined;
  #flushedSequence = 0;
  #flushes = 0;
  #closed = false;

  /** @internal */
  constructor(session: Session, onClosed: () => void) {
    this.#session = session;
    this.#outbox = new Outbox(session);
    this.#onClosed = onClosed;
  }

  async addEdge(edge: Edge): Promise<void> {
    await this.#add("edge", edgeCells(edge));
  }

  /** Makes the object if it is new, and sets the properties given. */
  async setObject(object: ObjectVertex): Promise<void> {
    await this.#add("object", objectCells(object));
  }

  /** Makes the location if it is new, and sets the coordinates and properties given. */
  async setLocation(location: LocationVertex): Promise<void> {
    await this.#add("location", locationCells(location));
  }

  /** Resolves once the rows of all earlier calls are on disk and everyone can see them. */
  async flush(): Promise<void> {
    this.#flushes += 1;
    try {
      const sequence = await this.#inLine(() => {
        this.#cut();
        return this.#outbox.lastSequence;
      });
      await this.#outbox.settled(sequence);
      const stored = this.#outbox.lastStored;
      if (stored > this.#flushedSequence) await this.#session.ask({ case: "flush", value: {} });
      this.#flushedSequence = stored;
    } finally {
      this.#flushes -= 1;
      if (this.#closed && this.#flushes === 0) this.#session.disconnect();
    }
    this.#outbox.throwPending();
  }

  /** Flushes, and lets go of the connection even if that fails. `flush()` can then still finish. */
  async close(): Promise<void> {
    this.#closed = true;
    try {
      await this.flush();
    } finally {
      this.#onClosed();
    }
  }

  #add(kind: RowKind, cells: Cell[]): Promise<unknown> | undefined {
    if (this.#closed) throw new InputError("the writer is closed; make another with writer()");
    this.#outbox.throwPending();
    this.#outbox.resume();
    if (this.#endOfLine || this.#outbox.full) {
      return this.#inLine(async () => {
        await this.#outbox.room();
        this.#append(kind, cells);
      });
    }
    // A loop that awaits only this would never let sockets and timers run, so each batch yields once.
    const sequence = this.#outbox.lastSequence;
    this.#append(kind, cells);
    return this.#outbox.lastSequence === sequence ? undefined : setImmediate();
  }

  async #inLine<T>(step: () => T | Promise<T>): Promise<T> {
    const turn = (this.#endOfLine ?? Promise.resolve()).then(step);
    this.#endOfLine = turn;
    try {
      return await turn;
    } finally {
      if (this.#endOfLine === turn) this.#endOfLine = undefined;
    }
  }

  #append(kind: RowKind, cells: Cell[]): void {
    if (this.#table?.kind === kind && this.#table.add(cells)) return;
    this.#cut();
    this.#table = new TableBuilder(kind);
    this.#table.add(cells);
    this.#linger = setTimeout(() => this.#cut(), LINGER_MS);
  }

  #cut(): void {
    clearTimeout(this.#linger);
    if (this.#table) this.#outbox.push(this.#table.kind, this.#table.finish());
    this.#table = undefined;
  }
}
