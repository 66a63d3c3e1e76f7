import assert from "node:assert/strict";
import { join } from "node:path";
import { inspect } from "node:util";

import {
  addEdges,
  assertEachEdgeOnce,
  connect,
  edge,
  failure,
  InputError,
  newFolder,
  only,
  open,
  test,
} from "./support/driver.mjs";
import { certificate, startServer, usersFile } from "./support/server.mjs";

const READER = { name: "reader", role: "read", password: "reader's secret" };
const WRITER = { name: "writer", role: "write", password: "wrïter's secret" };
const USERS = usersFile([READER, WRITER]);

function setEnvironment(t, variables) {
  Object.assign(process.env, variables);
  t.defer(() => Object.keys(variables).forEach((name) => delete process.env[name]));
}

test("TLS carries writes and queries, by IP address or name, across a restart", async (t) => {
  const { flags, option } = certificate("IP:127.0.0.1,DNS:localhost");
  const server = await startServer(t, ...flags, "--users", USERS);
  const login = { user: WRITER.name, password: WRITER.password };
  const db = await open(t, server.address + option, login);
  await addEdges(db, 5000);
  await server.restart();
  await assertEachEdgeOnce(db, 5000);
  const byName = await open(t, `pastdb://localhost:${server.port}${option}`, login);
  assert.equal(await only(byName, "g.E().count()"), 5000);
});

test("an untrusted certificate is refused, whatever the environment says", async (t) => {
  const server = await startServer(t, ...certificate("IP:127.0.0.1").flags);
  const untrusted = { message: /cannot be trusted.*ca=FILE/ };
  await failure(
    connect(server.address + certificate("IP:127.0.0.1").option),
    InputError,
    untrusted,
  );
  await failure(connect(`${server.address}?tls=on`), InputError, untrusted);
  setEnvironment(t, { NODE_TLS_REJECT_UNAUTHORIZED: "0" });
  t.mock.method(process, "emitWarning", () => {});
  await failure(connect(`${server.address}?tls=on`), InputError, untrusted);
});

test("a trusted certificate for another name is refused", async (t) => {
  const { flags, option } = certificate("DNS:other.example");
  const server = await startServer(t, ...flags);
  for (const host of [server.host, `localhost:${server.port}`]) {
    await failure(connect(`pastdb://${host}${option}`), InputError, {
      message: /a name that the certificate has/,
    });
  }
});

test("a mistake about TLS names its cure", async (t) => {
  const secure = await startServer(t, ...certificate("IP:127.0.0.1").flags);
  await failure(connect(secure.address), InputError, { message: /tls=on/ });
  const plain = await startServer(t);
  await failure(connect(`${plain.address}?tls=on`), InputError, { message: /tls=off/ });
  for (const file of [join(newFolder(), "missing.pem"), USERS]) {
    await failure(connect(`${secure.address}?ca=${encodeURIComponent(file)}`), InputError, {
      message: /PEM file/,
    });
  }
});

test("a wrong password is refused, and no password shows", async (t) => {
  const server = await startServer(t, "--users", USERS);
  const refused = { code: "unauthenticated" };
  await failure(connect(server.address), InputError, refused);
  const error = await failure(
    connect(server.address, { user: READER.name, password: WRITER.password }),
    InputError,
    refused,
  );
  const db = await open(t, server.address, { user: READER.name, password: READER.password });
  assert.doesNotMatch(
    inspect([error, db, db.writer(), db.query("g.V()")], { showHidden: true, depth: null }),
    /secret/,
  );
});

test("the user is the option's, else the address's, else the environment's", async (t) => {
  const server = await startServer(t, "--users", USERS);
  setEnvironment(t, { PASTDB_USER: READER.name, PASTDB_PASSWORD: READER.password });
  await open(t, server.address);
  await open(t, `pastdb://writer@${server.host}`, { password: WRITER.password });
  await open(t, `pastdb://writer@${server.host}`, { user: READER.name });
  await failure(connect(`pastdb://writer@${server.host}`), InputError, { code: "unauthenticated" });
});

test("a reader may query but not write, and gets its rows back", async (t) => {
  const server = await startServer(t, "--users", USERS);
  const db = await open(t, server.address, { user: READER.name, password: READER.password });
  const writer = db.writer();
  await writer.addEdge(edge(5));
  const { rows } = await failure(writer.flush(), InputError, { code: "forbidden" });
  assert.deepEqual(
    rows.map(({ properties }) => properties),
    [{ n: 5 }],
  );
  assert.equal(await only(db, "g.E().count()"), 0);
});
