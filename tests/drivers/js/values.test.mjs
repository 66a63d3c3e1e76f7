import assert from "node:assert/strict";
import { inspect } from "node:util";

import { addEdges, edge, failure, InputError, only, test, Time } from "./support/driver.mjs";
import { startDatabase } from "./support/server.mjs";

test("a Time is a Date that keeps microseconds, before 1970 too", () => {
  const time = new Time(-1n);
  assert.ok(time instanceof Date);
  assert.deepEqual([time.getTime(), time.microsecond, time.micros], [-1, 999, -1n]);
  assert.equal(JSON.stringify(time), '"1969-12-31T23:59:59.999999Z"');
  assert.equal(inspect(time), "1969-12-31T23:59:59.999999Z");
  assert.equal(new Time(time).micros, -1n);
  assert.equal(new Time(5).toISOString(), "1970-01-01T00:00:00.005Z");
  assert.notDeepEqual(new Time(1n), new Time(2n));
});

test("text is read as the same time by the driver and the server", async (t) => {
  const { db } = await startDatabase(t);
  const texts = [
    "0001-01-01",
    "0099-12-31 23:59",
    "2024-02-29T08:30:00.1234567+05:30",
    "2024-03-01t08:30:00,5-0100",
    "2025-01-01T00Z",
  ];
  const writer = db.writer();
  for (const time of texts) await writer.addEdge({ object: time, time, location: "gate" });
  await writer.flush();
  for (const text of texts) {
    assert.equal(await only(db, "g.E().has('time', text).outV()", { text }), text);
  }
  for (const text of [
    "2023-02-29",
    "2024-13-01",
    "2024-01-00",
    "2024-01-01T25:00",
    "March 1, 2024",
    "",
  ]) {
    assert.throws(() => new Time(text), InputError, text);
  }
});

test("a time that was read can be written and asked for again", async (t) => {
  const { db } = await startDatabase(t);
  const writer = db.writer();
  await writer.addEdge({ object: "a", time: "9999-12-31T23:59:59.999001Z", location: "gate" });
  await writer.addEdge({ object: "near", time: "9999-12-31T23:59:59.999Z", location: "gate" });
  await writer.flush();
  const { time } = await only(db, "g.objects('a').trace()");
  await writer.addEdge({ object: "b", time, location: "gate" });
  await writer.flush();
  assert.deepEqual(await db.query("g.E().has('time', time).outV().order()", { time }).toArray(), [
    "a",
    "b",
  ]);
});

test("an integer is a number exactly when that is safe", async (t) => {
  const { db } = await startDatabase(t);
  const safe = 2n ** 53n - 1n;
  const writer = db.writer();
  await writer.addEdge(
    edge(0, { a: safe, b: safe + 1n, c: -safe, d: -safe - 1n, e: 2 ** 53, f: -0, g: 1e300 }),
  );
  await writer.flush();
  const values = await db.query("g.E().values('a', 'b', 'c', 'd', 'e', 'f', 'g')").toArray();
  assert.deepEqual(values, [2 ** 53 - 1, safe + 1n, 1 - 2 ** 53, -safe - 1n, 2 ** 53, -0, 1e300]);
});

test("names such as __proto__ are ordinary fields", async (t) => {
  const { db } = await startDatabase(t);
  const properties = { ["__proto__"]: new Time(7n), constructor: 1, toString: "x", then: true };
  const writer = db.writer();
  await writer.addEdge({
    object: "__proto__",
    time: new Time(0n),
    location: "\ufeffgate",
    properties,
  });
  await writer.flush();
  const [row] = await db
    .query("g.objects(__proto__).outE()", { ["__proto__"]: "__proto__" })
    .toArray();
  assert.deepEqual(row, {
    object: "__proto__",
    time: new Time(0n),
    location: "\ufeffgate",
    ...properties,
  });
  assert.equal(Object.getPrototypeOf(row), Object.prototype);
  assert.deepEqual(
    await only(db, "g.V().groupCount().by('key')"),
    new Map([
      ["__proto__", 1],
      ["\ufeffgate", 1],
    ]),
  );
});

test("a plan and the status are plain objects", async (t) => {
  const { db } = await startDatabase(t);
  await addEdges(db, 3);
  const { plan, partitions } = await only(db, "g.objects('1').trace().explain()");
  assert.equal(partitions, "KT");
  assert.equal(typeof plan[0].operator, "string");
  assert.equal((await db.status()).edges, 3);
});

test("parameters are copied by the call, and bad ones are refused by name", async (t) => {
  const { db } = await startDatabase(t);
  await addEdges(db, 3);
  const parameters = { keys: [1] };
  const results = db.query("g.objects(keys)", parameters);
  parameters.keys.push(2);
  assert.deepEqual(await results.toArray(), ["1"]);
  const options = new Map([["time", "1s"]]);
  assert.deepEqual(
    await db.query("g.objects(1).call('similar', options)", { options }).toArray(),
    [],
  );

  const cycle = [];
  cycle.push(cycle);
  const refuse = (plate, message) =>
    failure(db.query("g.objects(plate)", { plate }).toArray(), InputError, { message });
  for (const plate of [undefined, () => 1, new Set(), cycle]) await refuse(plate, /'plate'/);
  await refuse(2n ** 63n, /64 bits/);
  await refuse("\ud83d", /surrogate/);
  await refuse(new Date(NaN), /years 1 to 9999/);
  await refuse("x".repeat(17 << 20), /limit is 16777216/);
  await failure(db.query("g.V()", ["1"]).toArray(), InputError, { message: /plain object/ });
  await failure(db.query("g.V()", {}, { timeout: 0 }).toArray(), InputError, {
    message: /above 0/,
  });
  await failure(db.query("g.V()", {}, { timeOut: 1 }).toArray(), InputError, {
    message: /'timeOut'/,
  });
});
