import { type Endpoint, nameOf } from "./address.js";
import { doneOf } from "./answers.js";
import { OutcomeUnknownError, RetryError } from "./errors.js";
import type { RequestBody } from "./frames.js";
import type * as wire from "./generated/pastdb_pb.js";
import { Link } from "./link.js";
import { pause, NoResponse, waitFor } from "./deadlines.js";

export interface Settings {
  endpoints: Endpoint[];
  ca: Buffer | undefined;
  user: string;
  password: string;
  timeout: number;
}

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 500;

/** Keeps one link to one of the addresses, and replaces it when a request finds it dead. */
export class Session {
  readonly #settings: Settings;
  #link: Link | undefined;
  #dialing: { link: Promise<Link>; stop: AbortController } | undefined;
  #nextEndpoint = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  get timeout(): number {
    return this.#settings.timeout;
  }

  /** A new session with the same settings and its own link, which tries the same server first. */
  fork(): Session {
    const session = new Session(this.#settings);
    session.#nextEndpoint = this.#nextEndpoint;
    return session;
  }

  /** A live link. Tries each address at most once, and concurrent callers share the attempt. */
  async link(): Promise<Link> {
    if (this.#link?.alive) return this.#link;
    if (!this.#dialing) {
      const stop = new AbortController();
      const link = this.#dialEach(stop.signal).finally(() => {
        if (this.#dialing?.stop === stop) this.#dialing = undefined;
      });
      this.#dialing = { link, stop };
    }
    return this.#dialing.link;
  }

  /**
   * Repeats an `attempt` that is safe to repeat, until it succeeds or fails for good. It gives up
   * with a RetryError at `deadline`, or once the failures have lasted for the session's timeout.
   * While `isIdempotent` is false, the attempt is repeated only after a RetryError.
   */
  async retry<T>(
    attempt: (link: Link) => Promise<T>,
    deadline: number,
    signal?: AbortSignal,
    isIdempotent = () => true,
  ): Promise<T> {
    let giveUpAt = Math.min(deadline, performance.now() + this.timeout);
    let lastError: Error | undefined;
    for (let longest = FIRST_PAUSE_MS; ; longest = Math.min(longest * 2, LONGEST_PAUSE_MS)) {
      let link: Link | undefined;
      try {
        signal?.throwIfAborted();
        link = await waitFor(this.link(), giveUpAt, signal);
        return await attempt(link);
      } catch (error) {
        const mayRepeat =
          error instanceof RetryError || (isIdempotent() && error instanceof OutcomeUnknownError);
        if (!mayRepeat) throw error;
        // The time that a query ran well before the first failure does not count.
        if (link && !lastError) giveUpAt = Math.min(deadline, performance.now() + this.timeout);
        if (!(lastError && error instanceof NoResponse)) lastError = error;
      }
      // Jitter spreads out the clients of a server that has just come back.
      const ms = (longest * (1 + Math.random())) / 2;
      if (performance.now() + ms >= giveUpAt) {
        throw new RetryError(`gave up waiting: ${lastError.message}`, {
          code: "timeout",
          cause: lastError,
        });
      }
      await pause(ms, signal);
    }
  }

  /** For a request that is safe to repeat and has one answer. */
  async ask(body: RequestBody, signal?: AbortSignal): Promise<wire.Done> {
    const deadline = performance.now() + this.timeout;
    const attempt = async (link: Link) =>
      doneOf(await link.answer(link.request(body), deadline, signal));
    return this.retry(attempt, deadline, signal);
  }

  /** Closes every socket. A later request connects again. */
  disconnect(): void {
    this.#dialing?.stop.abort(new RetryError("the connection was closed; try again"));
    this.#dialing = undefined;
    this.#link?.close();
  }

  async #dialEach(signal: AbortSignal): Promise<Link> {
    const { endpoints, ca, user, password, timeout } = this.#settings;
    const failures: RetryError[] = [];
    for (const endpoint of [
      ...endpoints.slice(this.#nextEndpoint),
      ...endpoints.slice(0, this.#nextEndpoint),
    ]) {
      const link = new Link(endpoint, ca);
      try {
        // The timeout is divided, so that a silent endpoint leaves time for the rest.
        await waitFor(
          link.handshake(user, password),
          performance.now() + timeout / endpoints.length,
          signal,
        );
        signal.throwIfAborted();
        this.#nextEndpoint = endpoints.indexOf(endpoint);
        return (this.#link = link);
      } catch (error) {
        link.close();
        if (signal.aborted || !(error instanceof RetryError)) throw error;
        const isSilent = error instanceof NoResponse;
        failures.push(
          isSilent
            ? new RetryError(`${nameOf(endpoint)}: ${error.message}`, { code: "timeout" })
            : error,
        );
      }
    }
    throw new RetryError(failures.map(({ message }) => message).join("\n"), {
      code: failures.every(({ code }) => code === "timeout") ? "timeout" : "other",
      cause: failures[0]?.cause,
    });
  }
}
