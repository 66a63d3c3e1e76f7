import assert from "node:assert/strict";
import { getEventListeners } from "node:events";

import { Error_Code } from "../../../clients/js/dist/generated/pastdb_pb.js";
import {
  addEdges,
  ENDLESS,
  failure,
  InputError,
  only,
  RetryError,
  SILENT,
  test,
  until,
} from "./support/driver.mjs";
import { startProxiedDatabase } from "./support/proxy.mjs";
import { startDatabase } from "./support/server.mjs";

const cancelledOnServer = (proxy) =>
  proxy.answered("query", "error").filter(({ code }) => code === Error_Code.CANCELLED).length;

test("results of many batches all arrive", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  await addEdges(db, 2100);
  const keys = await db.query("g.objects().out().in()").toArray();
  assert.equal(keys.length, 2100 * 300);
  assert.equal(new Set(keys).size, 50);
  assert.ok(proxy.answered("query", "rows").length > 8);
});

test("a slow reader holds up only its own query, and break cancels it", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  await addEdges(db, 2000);
  for await (const key of db.query(ENDLESS)) {
    assert.equal(typeof key, "string");
    await until(() => proxy.answered("query", "rows").length === 9);
    assert.equal(await only(db, "g.E().count()"), 2000);
    assert.equal(proxy.answered("query", "rows").length, 10);
    break;
  }
  await until(() => cancelledOnServer(proxy) === 1);
  assert.equal(await only(db, "g.E().count()"), 2000);
  assert.equal(proxy.sent("hello").length, 2, "the database and the writer each connect once");
});

test("a signal stops a query before it starts, while it is silent, and between rows", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  await addEdges(db, 2000);
  const cancelled = { code: "cancelled", cause: "enough" };

  await failure(
    db.query(SILENT, {}, { signal: AbortSignal.abort("enough") }).toArray(),
    InputError,
    cancelled,
  );
  await db.status();
  assert.equal(proxy.sent("query").length, 0);

  const silent = new AbortController();
  const waiting = db.query(SILENT, {}, { signal: silent.signal }).toArray();
  await until(() => proxy.sent("query").length === 1);
  silent.abort("enough");
  await failure(waiting, InputError, cancelled);
  await until(() => cancelledOnServer(proxy) === 1);

  const streaming = new AbortController();
  const rows = db.query(ENDLESS, {}, { signal: streaming.signal })[Symbol.asyncIterator]();
  await rows.next();
  streaming.abort("enough");
  await until(() => cancelledOnServer(proxy) === 2);
  await failure(rows.next(), InputError, cancelled);

  const { signal } = new AbortController();
  await db.query("g.V().count()", {}, { signal }).toArray();
  assert.deepEqual(getEventListeners(signal, "abort"), []);
});

test("more queries at once than a connection allows each get their own answer", async (t) => {
  const { db } = await startDatabase(t);
  await addEdges(db, 200);
  const numbers = Array.from({ length: 200 }, (_, n) => n);
  const answers = numbers.map((n) => only(db, "g.E().has('n', n).values('n')", { n }));
  assert.deepEqual(await Promise.all(answers), numbers);
});

test("results are read once", async (t) => {
  const { db } = await startDatabase(t);
  const results = db.query("g.V().count()");
  assert.deepEqual(await results.toArray(), [0]);
  await failure(results.toArray(), InputError, { message: /run the query again/ });
});

test("the server's time limit holds without a timeout", async (t) => {
  const { db } = await startDatabase(t, "--query-timeout", "200ms");
  await addEdges(db, 2000);
  await failure(db.query(SILENT).toArray(), InputError, { code: "timeout" });
});

test("the driver gives up on a silent server, and then reconnects", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  proxy.passes = () => false;
  await failure(db.query("g.V()", {}, { timeout: 50 }).toArray(), RetryError, { code: "timeout" });
  proxy.passes = () => true;
  assert.equal(await only(db, "g.V().count()"), 0);
  assert.equal(proxy.sent("hello").length, 2);
});

test("a query is sent again only if none of its rows was handed over", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  await addEdges(db, 2000);
  proxy.passes = () => false;
  const count = only(db, "g.E().count()");
  await until(() => proxy.answered("query", "done").length === 1);
  proxy.cut();
  proxy.passes = () => true;
  assert.equal(await count, 2000);
  assert.equal(proxy.sent("query").length, 2);

  const read = async () => {
    for await (const key of db.query(ENDLESS)) if (key) proxy.cut();
  };
  await failure(read(), RetryError);
  assert.equal(proxy.sent("query").length, 3);
});

test("close cancels open queries and refuses new work", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  await addEdges(db, 2000);
  const running = failure(db.query(SILENT).toArray(), InputError, { code: "cancelled" });
  await until(() => proxy.sent("query").length === 1);
  await db.close();
  await running;
  await failure(db.query("g.V()").toArray(), InputError, { message: /closed/ });
  await failure(db.status(), InputError, { message: /closed/ });
  assert.throws(() => db.writer(), InputError);
  await until(() => proxy.sockets.size === 0);
});
