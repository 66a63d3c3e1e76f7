import assert from "node:assert/strict";

import {
  addEdges,
  assertEachEdgeOnce,
  connect,
  edge,
  failure,
  InputError,
  only,
  open,
  OutcomeUnknownError,
  RetryError,
  test,
  until,
} from "./support/driver.mjs";
import { listen, startProxiedDatabase } from "./support/proxy.mjs";
import { startDatabase, startServer } from "./support/server.mjs";

test("connect tries each address once, and names them all when it fails", async (t) => {
  const dead = await startServer(t);
  let attempts = 0;
  const rude = await listen(t, (socket) => {
    attempts += 1;
    socket.destroy();
  });
  await dead.kill();
  const message = new RegExp(`${dead.host} failed with ECONNREFUSED.*\n.*${rude.host}`);
  await failure(connect(`pastdb://${dead.host},${rude.host}`), RetryError, { message });
  assert.equal(attempts, 1);
});

test("an address that is silent leaves time for the next", async (t) => {
  const server = await startServer(t);
  const silent = await listen(t, (socket) => socket.resume());
  await failure(connect(silent.address, { timeout: 50 }), RetryError, { code: "timeout" });
  const db = await open(t, `pastdb://${silent.host},${server.host}`, { timeout: 3000 });
  assert.equal(await only(db, "g.V().count()"), 0);
  await until(() => silent.sockets.size === 0);
});

const ADD_EDGE =
  "g.objects('a').addE('visit').to(V('location:gate')).property('time', '2024-03-02').count()";

/** Runs a query, and cuts the connection in place of its first response of this type. */
async function cutAt(t, type, text, version) {
  const { server, proxy, db: other } = await startProxiedDatabase(t);
  await other.query("g.addV('object').property('key', 'a')").toArray();
  await other.query("g.addV('location').property('key', 'gate')").toArray();
  proxy.requests.length = 0;
  proxy.version = version;
  const db = await open(t, proxy.address);
  proxy.passes = (response) => {
    if (response.type !== type) return true;
    proxy.passes = () => true;
    proxy.cut();
    return false;
  };
  const direct = await open(t, server.address);
  const counts = async () => [proxy.sent("query").length, await only(direct, "g.E().count()")];
  return { results: db.query(text).toArray(), counts };
}

test("a lost read is repeated, even if it mentions a writing step", async (t) => {
  const { results, counts } = await cutAt(t, "rows", "g.V().has('kind', 'a drop of').count()");
  assert.deepEqual([await results, await counts()], [[0], [2, 0]]);
});

test("a write is repeated until it is confirmed", async (t) => {
  const { results, counts } = await cutAt(t, "effect", ADD_EDGE);
  assert.deepEqual([await results, await counts()], [[1], [2, 1]]);
});

for (const version of [1, 2]) {
  test(`a write that may have run is not repeated, in version ${version}`, async (t) => {
    const { results, counts } = await cutAt(t, "rows", ADD_EDGE, version);
    await failure(results, OutcomeUnknownError, { message: /may have written/ });
    assert.deepEqual(await counts(), [1, 1]);
  });
}

test("a port that is not pastdb's is an input error", async (t) => {
  const web = await listen(t, (socket) => socket.resume().end("HTTP/1.1 400 Bad Request\r\n\r\n"));
  await failure(connect(web.address), InputError, { message: /check the port/ });
});

test("answers may be cut anywhere", async (t) => {
  // Done with version 1 for request 1, and then Done with the notice "hi" for request 2.
  const frames = ["0000000608011a020801", "0000000808021a0412026869"];
  const dribbler = await listen(t, (socket) => {
    socket.on("data", async () => {
      for (const byte of Buffer.from(frames.shift(), "hex")) {
        socket.write(Buffer.of(byte));
        await new Promise((resolve) => setTimeout(resolve));
      }
    });
  });
  const results = (await open(t, dribbler.address)).query("g.V()");
  assert.deepEqual([await results.toArray(), results.notices], [[], ["hi"]]);
});

test("when a server dies, the next address takes over, and round again", async (t) => {
  const [first, second] = [await startServer(t), await startServer(t)];
  const db = await open(t, `pastdb://${first.host},${second.host}`);
  await addEdges(db, 1);
  assert.equal(await only(db, "g.E().count()"), 1);
  await first.kill();
  assert.equal(await only(db, "g.E().count()"), 0);
  await second.kill();
  const [count] = await Promise.all([only(db, "g.E().count()"), first.start()]);
  assert.equal(count, 1);
});

test("reconnecting ends at the timeout, or by a signal or close", async (t) => {
  const { server, db: patient } = await startDatabase(t);
  const hasty = await open(t, server.address, { timeout: 1000 });
  await server.kill();
  const gaveUp = { code: "timeout", message: /ECONNREFUSED/ };
  await Promise.all([
    failure(hasty.status(), RetryError, gaveUp),
    failure(hasty.query("g.V()").toArray(), RetryError, gaveUp),
    failure(patient.query("g.V()", {}, { timeout: 1000 }).toArray(), RetryError, gaveUp),
    failure(patient.query("g.V()", {}, { signal: AbortSignal.timeout(50) }).toArray(), InputError, {
      code: "cancelled",
    }),
  ]);
  await Promise.all([
    failure(patient.status(), InputError, { code: "cancelled" }),
    patient.close(),
  ]);
  await server.start();
  assert.equal(await only(hasty, "g.V().count()"), 0);
});

test("connections that the server closed as idle are replaced unnoticed", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t, { flags: ["--idle-timeout", "1s"] });
  const writer = db.writer();
  await writer.addEdge(edge(0));
  await writer.flush();
  await until(() => proxy.sockets.size === 0);
  await writer.addEdge(edge(1));
  await writer.flush();
  await Promise.all([assertEachEdgeOnce(db, 2), assertEachEdgeOnce(db, 2)]);
  assert.equal(proxy.sent("hello").length, 4);
});
