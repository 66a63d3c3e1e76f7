import net from "node:net";
import tls from "node:tls";

import { type Endpoint, nameOf } from "./address.js";
import { InputError, type PastdbError, RetryError } from "./errors.js";

const KEEP_ALIVE_MS = 30_000;

/** With TLS it emits `secureConnect` once the certificate is verified, and otherwise `connect`. */
export function openSocket(
  { host, port, tls: secure }: Endpoint,
  ca: Buffer | undefined,
): net.Socket {
  // Node 18 would try only the first of a name's addresses, which for localhost may be ::1.
  const target = { host, port, autoSelectFamily: true };
  // Saying rejectUnauthorized outright overrules NODE_TLS_REJECT_UNAUTHORIZED.
  const socket = secure
    ? tls.connect({
        ...target,
        ca,
        servername: net.isIP(host) ? undefined : host,
        rejectUnauthorized: true,
      })
    : net.connect(target);
  socket.once("connect", () => socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS));
  return socket;
}

/** Tells a mistake in the address, which no retry can cure, from a network failure. */
export function socketError(
  socket: net.Socket,
  endpoint: Endpoint,
  cause: NodeJS.ErrnoException,
): PastdbError {
  const name = nameOf(endpoint);
  if (socket instanceof tls.TLSSocket && (socket.authorizationError as unknown)) {
    const cure =
      cause.code === "ERR_TLS_CERT_ALTNAME_INVALID"
        ? "connect by a name that the certificate has"
        : "check its dates, and add ?ca=FILE with the certificate that signed it";
    return new InputError(
      `the certificate of ${name} cannot be trusted: ${cause.message}; ${cure}`,
      { cause },
    );
  }
  if (/wrong version number|packet length too long/.test(cause.message)) {
    return new InputError(`${name} does not speak TLS; give it a certificate, or add ?tls=off`, {
      cause,
    });
  }
  const problem = cause.code ?? cause.message;
  return new RetryError(
    `the connection to ${name} failed with ${problem}; check that the server is running`,
    {
      cause,
    },
  );
}
