import assert from "node:assert/strict";

import {
  assertEachEdgeOnce,
  edge,
  failure,
  InputError,
  only,
  open,
  OutcomeUnknownError,
  test,
  until,
} from "./support/driver.mjs";
import { startProxiedDatabase } from "./support/proxy.mjs";
import { startDatabase } from "./support/server.mjs";

const PADDING = { padding: "x".repeat(2000) };
const dropAcknowledgements = ({ to }) => to !== "write";

test("every edge is stored once while the server is killed and restarted", async (t) => {
  const { db, server } = await startDatabase(t);
  const writer = db.writer();
  let count = 0;
  let restarting = true;
  const write = async () => {
    while (restarting) {
      await writer.addEdge(edge(count, PADDING));
      count += 1;
    }
  };
  const restart = async () => {
    try {
      for (const signal of ["SIGKILL", "SIGKILL", "SIGTERM", "SIGKILL", "SIGKILL"]) {
        // Earlier than this, the writer may not have found the server again.
        const stored = await only(db, "g.E().count()");
        await until(async () => (await only(db, "g.E().count()")) > stored);
        await server.restart(signal);
      }
    } finally {
      restarting = false;
    }
  };
  await Promise.all([write(), restart()]);
  await writer.close();
  await assertEachEdgeOnce(db, count);
});

for (const [name, fault] of [
  ["a cut connection", ({ proxy }) => proxy.cut()],
  ["a crash", ({ server }) => server.restart()],
]) {
  test(`batches whose acknowledgements were lost in ${name} are not stored twice`, async (t) => {
    const { db, proxy, server } = await startProxiedDatabase(t);
    const writer = db.writer();
    proxy.passes = dropAcknowledgements;
    await Promise.all([
      writer.addEdge(edge(0)),
      writer.setObject({ key: "a" }),
      writer.addEdge(edge(1)),
    ]);
    const flushed = writer.flush();
    await until(() => proxy.answered("write", "done").length === 3);
    proxy.passes = () => true;
    await fault({ proxy, server });
    await flushed;
    const duplicates = proxy.answered("write", "done").map(({ duplicate }) => duplicate);
    assert.deepEqual(duplicates, [false, false, false, true, true, true]);
    await assertEachEdgeOnce(db, 2);
  });
}

test("a refusal that was lost is still reported", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  const writer = db.writer();
  proxy.passes = dropAcknowledgements;
  await Promise.all([writer.setLocation({ key: "1.0000000,2.0000000" }), writer.addEdge(edge(0))]);
  const refused = failure(writer.flush(), InputError, { row: 0 });
  await until(() => proxy.answered("write", "error").length === 2);
  proxy.cut();
  proxy.passes = () => true;
  await refused;
  await assertEachEdgeOnce(db, 1);
});

test("without acknowledgements a writer waits, gives up, and keeps what it took", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t, { timeout: 2000 });
  const writer = db.writer();
  proxy.passes = dropAcknowledgements;
  let count = 0;
  const write = async () => {
    for (; count < 1000; count++)
      await writer.addEdge(edge(count, { padding: "x".repeat(100_000) }));
  };
  await failure(write(), OutcomeUnknownError, { code: "timeout", message: /flush\(\) again/ });
  assert.ok(count > 0 && count <= 100, `it took ${count} rows of 100 kB`);
  proxy.passes = () => true;
  await writer.flush();
  await assertEachEdgeOnce(db, count);
});

test("giving up in the background is reported by the next add, and flush works after close", async (t) => {
  const { db, proxy, server } = await startProxiedDatabase(t, { timeout: 1000 });
  const writer = db.writer();
  proxy.passes = dropAcknowledgements;
  await writer.addEdge(edge(0));
  await until(() => proxy.sent("write").length === 1);
  await until(() => proxy.sockets.size === 1);
  await failure(writer.addEdge(edge(1)), OutcomeUnknownError);
  await writer.addEdge(edge(1));
  await failure(db.close(), OutcomeUnknownError);
  await until(() => proxy.sockets.size === 0);

  proxy.passes = () => true;
  await writer.flush();
  await until(() => proxy.sockets.size === 0);
  await assertEachEdgeOnce(await open(t, server.address), 2);
});
