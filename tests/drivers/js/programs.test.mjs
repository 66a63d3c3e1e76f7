// Whole programs that import the package by name, each of which must exit by itself.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

import { addEdges, ENDLESS, newFolder, only, ROOT, SILENT, test } from "./support/driver.mjs";
import { startProxiedDatabase } from "./support/proxy.mjs";
import { startDatabase } from "./support/server.mjs";

async function outputOf(source) {
  const folder = newFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(join(ROOT, "clients/js"), join(folder, "node_modules/pastdb"));
  const program = join(folder, "main.mjs");
  writeFileSync(program, source);
  const env = { ...process.env, FORCE_COLOR: "0", NO_COLOR: undefined };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [program], {
    env,
    timeout: 25_000,
  });
  assert.equal(stderr, "");
  return stdout;
}

test("the manual's first example prints what the manual says", async (t) => {
  const { server } = await startDatabase(t);
  const manual = readFileSync(join(ROOT, "docs/javascript.md"), "utf8");
  const [, example, output] = /```js\n(.*?)```.*?```text\n(.*?)```/s.exec(manual);
  assert.ok(example.includes('"pastdb://localhost"'));
  assert.equal(await outputOf(example.replace("pastdb://localhost", server.address)), output);
});

test("a process exits after close, whatever was left open", async (t) => {
  const { server, db } = await startDatabase(t);
  await addEdges(db, 2000);
  const output = await outputOf(`
    import { connect } from "pastdb";
    const db = await connect("${server.address}", { timeout: 600_000 });
    db.query("never read", { bad: undefined });
    await db.query("${ENDLESS}", {}, { timeout: 600_000 })[Symbol.asyncIterator]().next();
    const silent = Array.from({ length: 12 }, () =>
      db.query("${SILENT}", {}, { timeout: 600_000 }).toArray().catch((error) => error.code));
    await db.status();
    await db.writer().addEdge({ object: "last", time: new Date(), location: "gate" });
    await db.close();
    console.log(...new Set(await Promise.all(silent)));
  `);
  assert.equal(output, "cancelled\n");
  assert.equal(await only(db, "g.objects('last').out()"), "gate");
});

test("a process exits after a close that failed", async (t) => {
  const { proxy } = await startProxiedDatabase(t);
  proxy.passes = ({ to }) => to !== "write";
  const output = await outputOf(`
    import { connect } from "pastdb";
    const db = await connect("${proxy.address}", { timeout: 1000 });
    await db.writer().addEdge({ object: "a", time: new Date(), location: "gate" });
    await db.close().catch((error) => console.log(error.name));
  `);
  assert.equal(output, "OutcomeUnknownError\n");
});
