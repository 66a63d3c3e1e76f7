import { setMaxListeners } from "node:events";
import { readFile } from "node:fs/promises";

import { parseAddress } from "./address.js";
import { checkedTimeout, checkFields, shown } from "./checks.js";
import { statusOf } from "./column-reader.js";
import { InputError } from "./errors.js";
import { USUAL_TIMEOUT_MS } from "./limits.js";
import { type QueryOptions, Results } from "./results.js";
import { Session } from "./session.js";
import type { Parameter, Row, Value } from "./types.js";
import { Writer } from "./writer.js";

export interface ConnectOptions {
  /** By default the address's, or else PASTDB_USER. */
  user?: string | undefined;
  /** By default PASTDB_PASSWORD. */
  password?: string | undefined;
  /** In milliseconds: how long to try to connect, to reconnect, or to store a batch. 30,000 by default. */
  timeout?: number | undefined;
}

/** A connection that replaces itself when it dies. Any number of tasks may share it. */
export class Database {
  readonly #session: Session;
  readonly #closed = new AbortController();
  readonly #writers = new Set<Writer>();

  /** @internal */
  constructor(session: Session) {
    this.#session = session;
    setMaxListeners(0, this.#closed.signal); // Each open query listens.
  }

  /** A parameter is a bare name in the text. `T` is the caller's word for the results, and is not checked. */
  query<T = Value>(
    text: string,
    parameters: Readonly<Record<string, Parameter>> = {},
    options: QueryOptions = {},
  ): Results<T> {
    return new Results(this.#session, this.#closed.signal, text, parameters, options);
  }

  async status(): Promise<Row> {
    const { status } = await this.#session.ask({ case: "status", value: {} }, this.#closed.signal);
    return statusOf(status);
  }

  /** It has a connection of its own, made when it first sends. */
  writer(): Writer {
    this.#closed.signal.throwIfAborted();
    const writer: Writer = new Writer(this.#session.fork(), () => this.#writers.delete(writer));
    this.#writers.add(writer);
    return writer;
  }

  /** Cancels open queries and closes open writers. If a writer fails, this rejects with its error. */
  async close(): Promise<void> {
    this.#closed.abort(
      new InputError("the database connection is closed; call connect() again", {
        code: "cancelled",
      }),
    );
    this.#session.disconnect();
    const closings = Array.from(this.#writers, (writer) => writer.close());
    await Promise.allSettled(closings);
    await Promise.all(closings);
  }
}

async function readCa(file: string): Promise<Buffer> {
  const pem = await readFile(file).catch((cause: unknown) => {
    throw new InputError(
      `cannot read ca=${shown(file)}; give the path of a PEM file (${String(cause)})`,
      { cause },
    );
  });
  if (pem.includes("CERTIFICATE-----")) return pem;
  throw new InputError(`ca=${shown(file)} has no certificate; give the path of a PEM file`);
}

/** Tries each host of the address once, in turn. */
export async function connect(address: string, options: ConnectOptions = {}): Promise<Database> {
  const { endpoints, user: userOfAddress, caFile } = parseAddress(address);
  checkFields(options, "the options of connect()", ["user", "password", "timeout"]);
  const user: unknown = options.user ?? userOfAddress ?? process.env.PASTDB_USER ?? "";
  const password: unknown = options.password ?? process.env.PASTDB_PASSWORD ?? "";
  if (typeof user !== "string" || typeof password !== "string") {
    throw new InputError("the user and the password must be text");
  }
  const timeout = checkedTimeout(options.timeout ?? USUAL_TIMEOUT_MS);
  const ca = caFile === undefined ? undefined : await readCa(caFile);
  const session = new Session({ endpoints, ca, user, password, timeout });
  await session.link();
  return new Database(session);
}
