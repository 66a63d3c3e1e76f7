// The npm package at GREMLIN_DRIVER, in both formats, beside the servers of with_servers.py.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";

const { env } = process;
const gremlin = createRequire(import.meta.url)(env.GREMLIN_DRIVER);
const { Client, DriverRemoteConnection, auth } = gremlin.driver;
const { P, TextP, cardinality, direction, order, statics: __, t: T, traversal } = gremlin.process;

const FORMATS = {
  GraphBinary: "application/vnd.graphbinary-v1.0",
  GraphSON: "application/vnd.gremlin-v3.0+json",
};
const FIRST_EDGE = "visit:42/2024-03-01T08:30:00.123456Z/gate";
const FIRST_TIME = new Date("2024-03-01T08:30:00.123Z");

function inBothFormats(name, body) {
  for (const [format, mimeType] of Object.entries(FORMATS)) {
    test(`${name}, in ${format}`, { timeout: 60_000 }, (t) => {
      const open = (Kind, url, options) => {
        const connection = new Kind(url, { mimeType, ...options });
        t.after(() => connection.close());
        return connection;
      };
      const source = (url, options) =>
        traversal().withRemote(open(DriverRemoteConnection, url, options));
      const guarded = (user, password = env.GREMLIN_PASSWORD) =>
        source(env.GREMLIN_GUARDED_URL, {
          ca: [readFileSync(env.GREMLIN_CA)],
          authenticator: user && new auth.PlainTextSaslAuthenticator(user, password),
        });
      const client = (options) => open(Client, env.GREMLIN_URL, options);
      const key = `O'Neil/é\\ ${randomUUID()}`;
      return body({ g: source(env.GREMLIN_URL), source, guarded, client, key });
    });
  }
}

async function first(steps) {
  return (await steps.next()).value;
}

// The driver has them in an array, or in 3.7's GraphSON under their names.
function propertiesOf(element) {
  const properties = Object.values(element.properties ?? {}).flat();
  return Object.fromEntries(properties.map((it) => [it.key, it.value]));
}

function refused(promise, statusCode, statusMessage) {
  return assert.rejects(promise, { statusCode, statusMessage });
}

inBothFormats("elements come with their properties, and are found again", async ({ g }) => {
  const gate = await first(g.V("location:gate"));
  assert.deepEqual([gate.id, gate.label], ["location:gate", "location"]);
  assert.deepEqual(propertiesOf(gate), { key: "gate", lat: 52.5, lon: 13.25 });
  assert.deepEqual(await g.V(gate).in_().values("key").toList(), ["42", "77"]);
  const edge = await first(g.V("object:42").outE());
  assert.deepEqual([edge.id, edge.outV.id, edge.inV.id], [FIRST_EDGE, "object:42", gate.id]);
  // Of an edge's properties, 3.7 keeps only the values.
  const values = Object.values(edge.properties).map((it) => it.value ?? it);
  assert.deepEqual(values, [FIRST_TIME, 2.5]);
  assert.deepEqual(await g.E(edge).values("fee").toList(), [2.5]);
  const reference = await first(g.with_("materializeProperties", "tokens").V(gate));
  assert.deepEqual([reference.id, propertiesOf(reference)], [gate.id, {}]);
});

inBothFormats("maps, paths and properties", async ({ g }) => {
  const map = await first(g.E(FIRST_EDGE).elementMap());
  assert.deepEqual([map.get(T.id), map.get("time")], [FIRST_EDGE, FIRST_TIME]);
  assert.equal(map.get(direction.in).get(T.id), "location:gate");
  const path = await first(g.V("object:77").as("a").out().path().by("key"));
  assert.deepEqual(path.objects, ["77", "gate"]);
  assert.deepEqual([...path.labels[0]], ["a"]);
  const colour = await first(g.V("object:42").properties("colour"));
  assert.deepEqual([colour.label, colour.value], ["colour", "red"]);
  const counts = await first(g.V("object:42", "object:77").out().groupCount().by("key"));
  assert.deepEqual(Object.fromEntries(counts), { gate: 2, yard: 1 });
});

inBothFormats("sets and trees", async ({ g }) => {
  const places = await first(g.V("object:42").out().values("key").fold().merge(["hub", "gate"]));
  assert.deepEqual([...places], ["gate", "yard", "hub"]);
  // In GraphSON the driver gives a Tree as a list of keys and values.
  const tree = await first(g.V("object:77").tree().by("key"));
  const roots = tree instanceof Map ? [...tree.keys()] : tree.map(({ key }) => key);
  assert.deepEqual(roots, ["77"]);
});

inBothFormats("predicates, tokens, times and nested traversals", async ({ g }) => {
  const keys = (test) => g.V().has("location", "lat", test).values("key").order().toList();
  assert.deepEqual(await keys(P.between(10, 52.75)), ["gate", "hub"]);
  assert.deepEqual(await keys(P.gt(20).and(P.lt(52.6)).or(P.eq(10))), ["gate", "hub"]);
  assert.deepEqual(await keys(P.without(10, 52.5)), ["yard"]);
  assert.deepEqual(await g.V().has("colour", TextP.endingWith("ue")).id().toList(), ["object:77"]);
  const busiest = g.V().hasLabel("location").order().by(__.inE().count(), order.desc);
  assert.deepEqual(await busiest.values("key").toList(), ["hub", "gate", "yard"]);
  const later = g.E().has("time", P.gt(new Date("2024-03-02")));
  assert.deepEqual(await later.values("fee").toList(), [0.1 + 0.2]);
  const values = [null, true, -5, 2 ** 40, 0.1 + 0.2, -Infinity, "'); \\ \n é😀", [1, ["a"]]];
  assert.deepEqual(await first(g.inject(1).constant(values)), values);
});

inBothFormats("our own steps and options", async ({ g }) => {
  const similar = g.V("object:42").call("similar", { time: "10min" }).with_("distance", "1km");
  const rows = (await similar.toList()).map((row) => [row.get("object").id, row.get("score")]);
  assert.deepEqual(rows, [["object:77", 1]]);
  assert.equal(await first(g.with_("from", "2024-03-02").E().count()), 1);
});

inBothFormats("many results, none, and many requests at once", async ({ g }) => {
  const buses = Array.from({ length: 2500 }, (_, number) => `bus ${number}`);
  const found = await g.V("location:hub").in_().values("key").toList();
  assert.deepEqual(found.sort(), [...buses].sort());
  assert.deepEqual(await g.V("object:nobody").toList(), []);
  const keys = await Promise.all(buses.map((bus) => first(g.V(`object:${bus}`).values("key"))));
  assert.deepEqual(keys, buses);
});

inBothFormats("text with bindings, whole or as a stream", async ({ client }) => {
  const query = "g.objects(plate).outE().has('time', lt(end)).values('fee')";
  const results = await client().submit(query, { plate: "42", end: new Date("2024-03-02") });
  assert.deepEqual(results.toArray(), [2.5]);
  const sizes = [];
  for await (const batch of client().stream("g.objects().limit(5)", null, { batchSize: 2 }))
    sizes.push(batch.length);
  assert.deepEqual(sizes, [2, 2, 1]);
});

inBothFormats("elements are written, changed and dropped", async ({ source, key }) => {
  const g = source(env.GREMLIN_SCRATCH_URL);
  const car = await first(g.addV("object").property("key", key).property("seats", 4));
  const gate = await first(g.addV("location").property("key", key));
  const edge = await first(g.addE("visit").from_(car).to(gate).property("time", FIRST_TIME));
  assert.deepEqual(await g.E(edge.id).values("time").toList(), [FIRST_TIME]);
  await g.V(car).property(cardinality.single, "seats", 5).iterate();
  assert.deepEqual(await g.V(gate).in_().values("seats").toList(), [5]);
  await refused(g.V(car).addE("visit").to(__.V(gate)).iterate(), 597, /time/);
  await g.E(edge).drop().iterate();
  assert.equal(await first(g.V(car).outE().count()), 0);
  await g.V(car, gate).drop().iterate();
  assert.deepEqual(await g.V(car, gate).toList(), []);
});

inBothFormats("what pastdb lacks is refused by name", async ({ g, client }) => {
  await refused(g.V().pageRank().toList(), 597, /pageRank/);
  const withLambda = g.V().map(() => "it.get()");
  await refused(withLambda.toList(), 499, /lambdas/);
  await refused(client().submit("g.objcts()"), 597, /did you mean 'objects'/);
  await refused(client({ session: randomUUID() }).submit("g.V()"), 499, /no sessions/);
  await refused(client({ traversalSource: "h" }).submit("g.V()"), 499, /traversal source 'h'/);
  const walks = g.with_("evaluationTimeout", 50).V().repeat(__.both()).times(8).simplePath();
  await refused(walks.count().next(), 598, /time limit/);
});

inBothFormats("over TLS, a password is needed", async ({ guarded }) => {
  const count = (g) => first(g.V("object:a").count());
  const reader = guarded("reader");
  assert.deepEqual(await Promise.all([reader, reader, reader].map(count)), [0, 0, 0]);
  await refused(count(guarded("reader", "incorrect")), 401, /wrong/);
  await refused(count(guarded()), 407, /needs a user and a password/);
});

inBothFormats("over TLS, only a writer writes", async ({ guarded, key }) => {
  const add = (g) => first(g.addV("object").property("key", key).id());
  await refused(add(guarded("reader")), 403, /needs the role write/);
  assert.equal(await add(guarded("writer")), `object:${key}`);
});

test("the example prints what the manual says", (t) => {
  const manual = readFileSync(new URL("../../../docs/gremlin.md", import.meta.url), "utf8");
  const [, example, printed] = manual.match(/```js\n(.*?)```\s*```text\n(.*?)```/s);
  const input = example.replace("ws://localhost:7279/gremlin", env.GREMLIN_SCRATCH_URL);
  assert.notEqual(input, example);
  const cwd = mkdtempSync(join(tmpdir(), "pastdb-gremlin-"));
  t.after(() => rmSync(cwd, { recursive: true }));
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(env.GREMLIN_DRIVER, join(cwd, "node_modules/gremlin"));
  const options = { cwd, input, encoding: "utf8", timeout: 60_000 };
  assert.equal(execFileSync(process.execPath, ["--input-type=module"], options), printed);
});
