import assert from "node:assert/strict";
import { inspect } from "node:util";

import { parseAddress } from "../../../clients/js/dist/address.js";
import { InputError, test } from "./support/driver.mjs";

test("an address has a user, hosts and a certificate file", () => {
  assert.deepEqual(
    parseAddress("pastdb://a%40b@one.example,[::1]:9,127.0.0.1:65535/?ca=/my%20ca.pem"),
    {
      endpoints: [
        { host: "one.example", port: 7278, tls: true },
        { host: "::1", port: 9, tls: true },
        { host: "127.0.0.1", port: 65535, tls: true },
      ],
      user: "a@b",
      caFile: "/my ca.pem",
    },
  );
});

test("TLS is on for each host that is not loopback, unless the address says", () => {
  const tls = (text) => parseAddress(`pastdb://${text}`).endpoints.map((endpoint) => endpoint.tls);
  assert.deepEqual(tls("LocalHost,127.9.9.9,[::1],[0:0:0:0:0:0:0:1]"), [
    false,
    false,
    false,
    false,
  ]);
  assert.deepEqual(tls("127.example,localhost.example,192.0.2.1,[1::1]"), [true, true, true, true]);
  assert.deepEqual(tls("db.example?tls=off"), [false]);
  assert.deepEqual(tls("localhost?tls=on"), [true]);
});

test("a malformed address is refused", () => {
  const hosts = [
    "",
    "a,",
    "a:0",
    "a:65536",
    "a:x",
    "::1",
    "[a]",
    "a/b",
    "%@a",
    "a?tls=no",
    "a?ca=",
    "a?tls=off&ca=f",
  ];
  for (const text of [
    "localhost",
    "http://localhost",
    undefined,
    ...hosts.map((host) => `pastdb://${host}`),
  ]) {
    assert.throws(() => parseAddress(text), InputError, text);
  }
});

test("a password in an address is refused and not echoed", () => {
  for (const rest of [
    "ada:hunter2@a",
    "a@b:hunter2@a",
    "ada:hunter2/x@a",
    "ada:hunter2?x@a",
    "a?password=hunter2",
  ]) {
    const isDiscreet = (error) =>
      error instanceof InputError && !inspect(error).includes("hunter2");
    assert.throws(() => parseAddress(`pastdb://${rest}`), isDiscreet, rest);
  }
  assert.throws(() => parseAddress("pastdb://ada:hunter2@a"), /PASTDB_PASSWORD/);
});
