import assert from "node:assert/strict";

import {
  assertEachEdgeOnce,
  edge,
  failure,
  InputError,
  only,
  open,
  test,
  Time,
  until,
} from "./support/driver.mjs";
import { startProxiedDatabase } from "./support/proxy.mjs";
import { startDatabase } from "./support/server.mjs";

// Only the server knows that a raw point cannot be set.
const RAW_POINT = { key: "1.0000000,2.0000000" };

test("a trickle shows without a flush", async (t) => {
  const { db } = await startDatabase(t);
  await db.writer().addEdge(edge(0));
  await until(async () => (await only(db, "g.E().count()")) === 1);
  await assertEachEdgeOnce(db, 1);
});

test("calls keep their order and their values, even if not awaited one by one", async (t) => {
  const { db } = await startDatabase(t);
  const writer = db.writer();
  const calls = [];
  const reused = { key: "a", properties: {} };
  for (let n = 0; n < 30; n++) {
    reused.properties.n = n;
    calls.push(
      writer.setObject(reused),
      writer.addEdge(edge(n)),
      writer.setLocation({ key: "gate 0", lat: n, lon: 0 }),
    );
  }
  reused.properties.n = "changed afterwards";
  await writer.flush();
  assert.equal(await only(db, "g.objects('a').values('n')"), 29);
  assert.equal(await only(db, "g.locations('gate 0').values('lat')"), 29);
  await assertEachEdgeOnce(db, 30);
  await Promise.all(calls);
});

test("a bad row is refused at once, and costs no other", async (t) => {
  const { db } = await startDatabase(t);
  const writer = db.writer();
  await writer.addEdge(edge(0));
  const many = (count, value) =>
    Object.fromEntries(Array.from({ length: count }, (_, n) => [`p${n}`, value]));
  for (const [change, message] of [
    [{ object: "" }, /'object' must be/],
    [{ object: "é".repeat(513) }, /1024 bytes/],
    [{ object: 2 ** 53 }, /exact integer/],
    [{ location: 1.5 }, /'location' must be/],
    [{ location: "\udc00" }, /surrogate/],
    [{ location: null }, /needs a location/],
    [{ time: 1709280000000 }, /must be a Date/],
    [{ time: "yesterday" }, /not a time/],
    [{ time: new Date("+010000-01-01T00:00:00Z") }, /years 1 to 9999/],
    [{ time: new Time(-62135596800000001n) }, /years 1 to 9999/],
    [{ lat: 1 }, /'lon'/],
    [{ lat: NaN, lon: 0 }, /'lat'/],
    [{ lat: 0, lon: 180.5 }, /'lon'/],
    [{ fee: 1 }, /cannot have 'fee'/],
    [{ properties: new Map() }, /plain object/],
    [{ properties: { time: 1 } }, /cannot be called/],
    [{ properties: { "": 1 } }, /cannot be called/],
    [{ properties: { fee: Infinity } }, /finite number/],
    [{ properties: { fee: [1] } }, /'fee' must be/],
    [{ properties: { fee: -(2n ** 63n) - 1n } }, /64 bits/],
    [{ properties: { note: "x".repeat((1 << 20) + 1) } }, /shorten it/],
    [{ properties: many(1001, 1) }, /1001 properties/],
    [{ properties: many(16, "x".repeat(1 << 20)) }, /16 properties/],
  ]) {
    await failure(writer.addEdge({ ...edge(9), ...change }), InputError, { message });
  }
  await failure(writer.addEdge(null), InputError);
  await failure(writer.setObject({ key: "a", properties: { key: 1 } }), InputError);
  await failure(writer.setLocation({ key: "a", properties: { lat: 1 } }), InputError);
  await writer.addEdge({
    ...edge(1, { note: "x".repeat(1 << 20) }),
    object: "é".repeat(512),
    lat: -90,
    lon: 180,
  });
  await writer.flush();
  await assertEachEdgeOnce(db, 2);
});

test("batches are cut by size, counting the cells that rows leave absent", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  const writer = db.writer();
  for (let n = 0; n < 2000; n++)
    await writer.addEdge(edge(n, { [`p${n % 200}`]: "x".repeat(500) }));
  await writer.flush();
  const bytesOf = ({ table }) =>
    table.columns.reduce((sum, { words, text }) => sum + words.length + text.length, 0);
  assert.ok(Math.max(...proxy.sent("write").map(bytesOf)) <= 1 << 20);
  assert.equal(await only(db, "g.E().has('p7').values('n').sum()"), 9070);
  await assertEachEdgeOnce(db, 2000);
});

test("refused batches are reported once with their rows, and later ones are stored", async (t) => {
  const { db } = await startDatabase(t);
  const writer = db.writer();
  const good = { key: "shed", lat: 1.5, lon: 2.5, properties: { built: new Time(1n) } };
  await Promise.all([
    writer.setLocation(good),
    writer.setLocation(RAW_POINT),
    writer.addEdge(edge(0)),
    writer.setLocation(RAW_POINT),
    writer.addEdge(edge(1)),
  ]);
  const { rows } = await failure(writer.flush(), InputError, {
    row: 1,
    message: /raw point.*2 batches/,
  });
  const bad = { kind: "location", ...RAW_POINT, properties: {} };
  assert.deepEqual(rows, [{ kind: "location", ...good }, bad, bad]);
  await assertEachEdgeOnce(db, 2);
  assert.equal(await only(db, "g.locations('shed').count()"), 0);

  await writer.setLocation(rows[0]);
  await writer.flush();
  assert.equal(await only(db, "g.locations('shed').values('lat')"), 1.5);
});

test("a refusal in the background is reported by the next add, which takes no row", async (t) => {
  const { db } = await startDatabase(t);
  const writer = db.writer();
  await writer.setLocation(RAW_POINT);
  await writer.addEdge(edge(0));
  await until(async () => (await only(db, "g.E().count()")) === 1);
  await failure(writer.addEdge(edge(1)), InputError, { row: 0 });
  await writer.addEdge(edge(1));
  await writer.flush();
  await assertEachEdgeOnce(db, 2);
});

test("closing the database flushes its writers and reports their refusals", async (t) => {
  const { db, server } = await startDatabase(t);
  const [bad, good] = [db.writer(), db.writer()];
  await bad.setLocation(RAW_POINT);
  await good.addEdge(edge(0));
  await failure(db.close(), InputError, { row: 0 });
  await failure(good.addEdge(edge(1)), InputError, { message: /closed/ });
  await assertEachEdgeOnce(await open(t, server.address), 1);
});

test("a plane takes x and y as properties", async (t) => {
  const { db } = await startDatabase(t, "--space", "plane");
  const writer = db.writer();
  await writer.addEdge({ object: "cart", time: "2024-03-01", properties: { x: 300, y: 400.5 } });
  await writer.flush();
  assert.equal(await only(db, "g.objects('cart').out()"), "300.00,400.50");
});
