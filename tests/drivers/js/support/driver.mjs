// The driver as it is built, and what every test needs.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test as nodeTest } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { connect } from "../../../../clients/js/dist/index.js";

export * from "../../../../clients/js/dist/index.js";

export const ROOT = fileURLToPath(new URL("../../../../", import.meta.url));

delete process.env.PASTDB_USER;
delete process.env.PASTDB_PASSWORD;

const scratch = mkdtempSync(join(tmpdir(), "pastdb-js-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export function newFolder() {
  return mkdtempSync(join(scratch, "test-"));
}

/** Fails if it hangs, or leaves a rejection unhandled. `t.defer` runs clean-ups, the last first. */
export function test(name, body) {
  nodeTest(name, { timeout: 60_000 }, async (t) => {
    const unhandled = [];
    const note = (reason) => unhandled.push(reason);
    process.on("unhandledRejection", note);
    const cleanUps = [];
    t.defer = (cleanUp) => cleanUps.unshift(cleanUp);
    t.after(async () => {
      const failures = [];
      for (const cleanUp of cleanUps)
        await Promise.resolve()
          .then(cleanUp)
          .catch((error) => failures.push(error));
      await sleep(0);
      process.off("unhandledRejection", note);
      assert.deepEqual({ unhandled, failures }, { unhandled: [], failures: [] });
    });
    await body(t);
  });
}

export async function open(t, address, options) {
  const db = await connect(address, options);
  t.defer(() => db.close());
  return db;
}

/** The error with which `promise` rejects, which must be of that class and have those fields. */
export async function failure(promise, ErrorClass, fields = {}) {
  const error = await promise.then(
    () => assert.fail(`expected ${ErrorClass.name}`),
    (error) => error,
  );
  assert.ok(error instanceof ErrorClass, `expected ${ErrorClass.name}, but got ${error?.stack}`);
  await assert.rejects(promise, { name: ErrorClass.name, ...fields });
  return error;
}

export async function until(condition) {
  const deadline = performance.now() + 30_000;
  while (!(await condition())) {
    assert.ok(performance.now() < deadline, `this never came true: ${condition}`);
    await sleep(10);
  }
}

export async function only(db, text, parameters) {
  const results = await db.query(text, parameters).toArray();
  assert.equal(results.length, 1);
  return results[0];
}

/** Edges that differ in `n`, among 50 objects and 7 locations. */
export function edge(n, properties = {}) {
  const time = new Date(Date.UTC(2024, 2, 1) + n * 1000);
  return { object: n % 50, time, location: `gate ${n % 7}`, properties: { n, ...properties } };
}

export async function addEdges(db, count) {
  const writer = db.writer();
  for (let n = 0; n < count; n++) await writer.addEdge(edge(n));
  await writer.close();
}

export async function assertEachEdgeOnce(db, count) {
  const numbers = await db.query("g.E().values('n').order()").toArray();
  assert.equal(numbers.length, count);
  assert.equal(
    numbers.findIndex((n, index) => n !== index),
    -1,
  );
}

// On a few thousand edges, the first streams and the second is silent for longer than any test.
export const ENDLESS = "g.V().both().both().both().both().both().both()";
export const SILENT = `${ENDLESS}.discard()`;
