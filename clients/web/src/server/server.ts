import { MOST_ROWS } from "../limits";
import type { Completions, QueryAnswer, RunningQuery, Session, Span, Status } from "./answers";

export class ServerError extends Error {
  constructor(
    message: string,
    readonly span?: Span,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export interface Login {
  user: string;
  password: string;
}

export interface QueryOptions {
  parameters?: Record<string, unknown>;
  /** Without it, the server does not run a query that writes. */
  mayWrite?: boolean;
  withGeometry?: boolean;
  signal?: AbortSignal;
}

async function errorOf(response: Response): Promise<ServerError> {
  try {
    const { error } = (await response.json()) as { error: { message: string; span?: Span } };
    return new ServerError(error.message, error.span);
  } catch {
    return new ServerError(`something other than pastdb answered, with status ${response.status}`);
  }
}

/** The server that the page came from. The password is kept here, and nowhere else. */
export class Server {
  readonly #headers: Record<string, string> = {};
  readonly #onRefused: (reason: string) => void;

  /** `onRefused` is called whenever the server rejects the login. */
  constructor(login: Login | undefined, onRefused: (reason: string) => void) {
    this.#onRefused = onRefused;
    if (login === undefined) return;
    const bytes = new TextEncoder().encode(`${login.user}:${login.password}`);
    this.#headers.Authorization = `Basic ${btoa(String.fromCharCode(...bytes))}`;
  }

  /** Null if the server requires a login and none was given. */
  session(): Promise<Session | null> {
    return this.#json("console/session");
  }

  query(query: string, options: QueryOptions = {}): Promise<QueryAnswer> {
    const { signal, ...members } = options;
    const body = JSON.stringify({ query, mostRows: MOST_ROWS, ...members });
    return this.#json("console/query", { method: "POST", body, signal });
  }

  completions(typed: string): Promise<Completions> {
    return this.#json("console/completions", { method: "POST", body: JSON.stringify({ typed }) });
  }

  status(): Promise<Status> {
    return this.#json("status");
  }

  /** Keyed by metric name, including any labels. */
  async metrics(): Promise<Map<string, number>> {
    const text = await (await this.#ask("metrics")).text();
    const samples = [...text.matchAll(/^pastdb_(\S+) (\S+)$/gm)];
    return new Map(samples.map(([, name = "", value]) => [name, Number(value)]));
  }

  async runningQueries(): Promise<RunningQuery[]> {
    return (await this.#json<{ queries: RunningQuery[] }>("queries")).queries;
  }

  async cancel(id: number): Promise<void> {
    await this.#ask(`queries/${id}`, { method: "DELETE" });
  }

  async #json<T>(path: string, request?: RequestInit): Promise<T> {
    return (await (await this.#ask(path, request)).json()) as T;
  }

  async #ask(path: string, request: RequestInit = {}): Promise<Response> {
    // Without credentials of its own, the browser shows no password dialog for a 401.
    const response = await fetch(path, {
      ...request,
      headers: this.#headers,
      credentials: "omit",
    }).catch(() => {
      throw new ServerError("the server does not answer; check that pastdb is still running");
    });
    if (response.ok) return response;
    const error = await errorOf(response);
    if (response.status === 401) this.#onRefused(error.message);
    throw error;
  }
}
