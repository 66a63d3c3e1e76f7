import { isIPv4, isIPv6 } from "node:net";

import { InputError } from "./errors.js";

export interface Endpoint {
  host: string;
  port: number;
  tls: boolean;
}

export interface Address {
  endpoints: Endpoint[];
  user: string | undefined;
  caFile: string | undefined;
}

const USUAL_PORT = 7278;
const FORM = "pastdb://[USER@]HOST[:PORT][,HOST[:PORT]...][?tls=on|off][&ca=FILE]";

// A message never quotes the address, which may hold a password by mistake.
function malformed(problem: string): InputError {
  return new InputError(`the address ${problem}; write it as ${FORM}`);
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw malformed("has a % that starts no escape, and a plain one is %25");
  }
}

function isLoopback(host: string): boolean {
  if (isIPv4(host)) return host.startsWith("127.");
  if (isIPv6(host)) return /^[0:]+:0*1$/.test(host);
  return host.toLowerCase() === "localhost";
}

function parseEndpoint(text: string, tls: boolean | undefined): Endpoint {
  const [, ipv6, name, digits] = /^(?:\[([^\]]+)\]|([\w.-]+))(?::(\d+))?$/.exec(text) ?? [];
  const host = ipv6 !== undefined && isIPv6(ipv6) ? ipv6 : name;
  if (host === undefined) throw malformed("has a host that is missing or malformed");
  const port = Number(digits ?? USUAL_PORT);
  if (port < 1 || port > 65535) throw malformed("has a port outside 1 to 65535");
  return { host, port, tls: tls ?? !isLoopback(host) };
}

function parseOptions(text: string): { tls: boolean | undefined; caFile: string | undefined } {
  let tls: boolean | undefined;
  let caFile: string | undefined;
  for (const option of text === "" ? [] : text.split("&")) {
    if (option === "tls=on" || option === "tls=off") tls = option === "tls=on";
    else if (/^ca=./.test(option)) caFile = percentDecoded(option.slice("ca=".length));
    else throw malformed("has an option other than tls=on, tls=off and ca=FILE");
  }
  if (caFile === undefined) return { tls, caFile };
  if (tls === false) throw new InputError("the address has both ca= and tls=off; drop one");
  return { tls: true, caFile };
}

export function parseAddress(text: string): Address {
  if (/^pastdb:\/\/[^?]*:[^?]*@|[?&]password=/.test(text)) {
    throw new InputError(
      "an address cannot hold a password; use the option `password`, or PASTDB_PASSWORD",
    );
  }
  const [, user, hosts, options] =
    /^pastdb:\/\/(?:([^/?]+)@)?([^/?]*)\/?(?:\?(.*))?$/.exec(text) ?? [];
  if (hosts === undefined) throw malformed("is malformed");
  const { tls, caFile } = parseOptions(options ?? "");
  return {
    endpoints: hosts.split(",").map((host) => parseEndpoint(host, tls)),
    user: user === undefined ? undefined : percentDecoded(user),
    caFile,
  };
}

export function nameOf({ host, port }: Endpoint): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}
