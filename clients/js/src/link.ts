import type { Socket } from "node:net";

import { type Endpoint, nameOf } from "./address.js";
import { type Answer, doneOf, endsRequest, errorOf, malformedAnswer } from "./answers.js";
import { InputError, type PastdbError, RetryError } from "./errors.js";
import { type RequestBody, requestFrame, ResponseReader } from "./frames.js";
import type * as wire from "./generated/pastdb_pb.js";
import { Inbox } from "./inbox.js";
import { openSocket, socketError } from "./socket.js";
import { NoResponse, waitFor } from "./deadlines.js";

const PROTOCOL_VERSION = 2;
const FIRST_VERSION_WITH_EFFECT = 2;
const FIRST_VERSION_WITH_PROGRESS = 2;
const LAST_ID = 2 ** 32 - 1;

/** One connection to one server, with many requests open on it. Once it fails it stays dead. */
export class Link {
  readonly #name: string;
  readonly #socket: Socket;
  readonly #connected: Promise<unknown>;
  readonly #reader = new ResponseReader();
  readonly #inboxes = new Map<number, Inbox>();
  #lastId = 0;
  #version = 0; // Until the handshake has agreed on one.
  #lastReceivedAt = 0;
  #failure: PastdbError | undefined;

  constructor(endpoint: Endpoint, ca: Buffer | undefined) {
    this.#name = nameOf(endpoint);
    const socket = (this.#socket = openSocket(endpoint, ca));
    socket.on("data", (chunk: Buffer) => this.#receive(chunk));
    socket.on("error", (cause) => this.#fail(socketError(socket, endpoint, cause)));
    for (const event of ["end", "close"]) socket.on(event, () => this.close());
    this.#connected = new Promise((resolve) => {
      socket.once(endpoint.tls ? "secureConnect" : "connect", resolve).once("close", resolve);
    });
  }

  get alive(): boolean {
    return this.#failure === undefined;
  }

  /** Whether the server can report that a query writes, and wait for `confirm`. */
  get reportsWrites(): boolean {
    return this.#version >= FIRST_VERSION_WITH_EFFECT;
  }

  get reportsProgress(): boolean {
    return this.#version >= FIRST_VERSION_WITH_PROGRESS;
  }

  /** Comes before any other request. The password leaves only once the server is verified. */
  async handshake(user: string, password: string): Promise<void> {
    await this.#connected;
    const hello = this.request({
      case: "hello",
      value: { version: PROTOCOL_VERSION, user, password },
    });
    const { version } = doneOf(await hello.next());
    if (version < 1 || version > PROTOCOL_VERSION) {
      throw new InputError(
        `${this.#name} speaks version ${version} of the protocol; use a driver that does too`,
      );
    }
    this.#version = version;
  }

  request(body: RequestBody): Inbox {
    do this.#lastId = (this.#lastId % LAST_ID) + 1;
    while (this.#inboxes.has(this.#lastId));
    const frame = requestFrame(this.#lastId, body);
    const inbox = new Inbox(this.#lastId);
    if (this.#failure) {
      inbox.fail(this.#failure);
    } else {
      this.#inboxes.set(inbox.id, inbox);
      this.#socket.write(frame);
    }
    return inbox;
  }

  /** The next answer in an inbox of this link. It fails as `waitFor` does. */
  async answer(inbox: Inbox, deadline: number, signal?: AbortSignal): Promise<Answer> {
    const since = performance.now();
    try {
      return await waitFor(inbox.next(), deadline, signal);
    } catch (error) {
      // A peer that has vanished sends no reset, so a silent connection is the only sign.
      if (error instanceof NoResponse && this.#lastReceivedAt < since) this.close();
      throw error;
    }
  }

  /** Lets a query that is still running send one more batch. */
  allowMore({ id }: Inbox): void {
    if (this.#inboxes.has(id))
      this.#socket.write(requestFrame(id, { case: "more", value: { count: 1 } }));
  }

  /** Lets the server run a query that writes. */
  confirm({ id }: Inbox): void {
    if (this.#inboxes.has(id)) this.#socket.write(requestFrame(id, { case: "confirm", value: {} }));
  }

  /** Stops a query that is still running. What it has yet to send is dropped. */
  cancel({ id }: Inbox): void {
    if (this.#inboxes.delete(id))
      this.#socket.write(requestFrame(id, { case: "cancel", value: {} }));
  }

  close(): void {
    this.#fail(new RetryError(`the connection to ${this.#name} was closed; try again`));
  }

  #receive(chunk: Buffer): void {
    this.#lastReceivedAt = performance.now();
    try {
      for (const response of this.#reader.read(chunk)) this.#route(response);
    } catch (cause) {
      this.#fail(
        this.#version > 0
          ? malformedAnswer(String(cause))
          : new InputError(`${this.#name} does not speak pastdb's protocol; check the port`, {
              cause,
            }),
      );
    }
  }

  #route({ id, body }: wire.Response): void {
    if (id === 0 && body.case === "error") {
      // After the handshake this error is about the connection, and does not refuse a request.
      const cause = errorOf(body.value);
      this.#fail(
        this.#version > 0
          ? new RetryError(`${this.#name} hung up: ${cause.message}`, { cause })
          : cause,
      );
      return;
    }
    this.#inboxes.get(id)?.put(body);
    if (endsRequest(body)) this.#inboxes.delete(id);
  }

  #fail(failure: PastdbError): void {
    this.#failure ??= failure;
    this.#socket.destroy();
    for (const inbox of this.#inboxes.values()) inbox.fail(this.#failure);
    this.#inboxes.clear();
  }
}
