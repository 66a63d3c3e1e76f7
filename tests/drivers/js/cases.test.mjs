// The cases that every driver runs.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import {
  failure,
  InputError,
  InternalError,
  OutcomeUnknownError,
  RetryError,
  ROOT,
  test,
  Time,
} from "./support/driver.mjs";
import { startDatabase } from "./support/server.mjs";

const CLASSES = {
  input: InputError,
  retry: RetryError,
  outcome_unknown: OutcomeUnknownError,
  internal: InternalError,
};

function revive(_, value) {
  if (value?.$integer !== undefined) {
    return Number.isSafeInteger(Number(value.$integer))
      ? Number(value.$integer)
      : BigInt(value.$integer);
  }
  if (value?.$double !== undefined) return value.$double;
  if (value?.$time !== undefined) return new Time(BigInt(value.$time));
  if (value?.$map !== undefined) return new Map(value.$map);
  return value;
}

// deepEqual ignores the order of a Map.
const ordered = (result) => (result instanceof Map ? { entries: [...result] } : result);

async function run(step, { server, db, writer }) {
  if (step.restart) {
    await server.restart();
  } else if (step.query !== undefined) {
    const results = db.query(step.query, step.parameters, { timeout: step.timeoutMs });
    const found = await results.toArray();
    if (step.error) return;
    assert.deepEqual(found.map(ordered), step.results.map(ordered));
    if (step.notice)
      assert.ok(results.notices.join("\n").includes(step.notice), `${results.notices}`);
  } else {
    assert.ok(step.edges ?? step.objects ?? step.locations, "the step is of an unknown kind");
    for (const edge of step.edges ?? []) await writer.addEdge(edge);
    for (const object of step.objects ?? []) await writer.setObject(object);
    for (const location of step.locations ?? []) await writer.setLocation(location);
    await writer.flush();
  }
}

const cases = JSON.parse(readFileSync(join(ROOT, "tests/drivers/cases.json"), "utf8"), revive);
assert.ok(cases.length > 0);

for (const { name, steps } of cases) {
  test(`shared case: ${name}`, async (t) => {
    const { server, db } = await startDatabase(t);
    const writer = db.writer();
    for (const step of steps) {
      const outcome = run(step, { server, db, writer });
      if (!step.error) {
        await outcome;
        continue;
      }
      const { code, says } = step.error;
      const error = await failure(outcome, CLASSES[step.error.class]);
      if (code) assert.equal(error.code, code === "too_large" ? "tooLarge" : code);
      if (says) assert.ok(error.message.includes(says), error.message);
    }
  });
}
