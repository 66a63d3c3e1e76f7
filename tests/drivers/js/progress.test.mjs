import assert from "node:assert/strict";

import { Error_Code } from "../../../clients/js/dist/generated/pastdb_pb.js";
import { failure, InputError, only, test, until } from "./support/driver.mjs";
import { startProxiedDatabase } from "./support/proxy.mjs";

const MEETINGS = "g.objects().meetings()";
const HUGE = /roughly 2 billion meetings/;

/** 60,000 objects at one place and time have 1.8 billion meetings. */
async function startCrowd(t) {
  const { db, proxy } = await startProxiedDatabase(t);
  const writer = db.writer();
  const time = new Date(Date.UTC(2024, 2, 1));
  for (let object = 0; object < 60_000; object++)
    await writer.addEdge({ object, time, location: "gate" });
  await writer.close();
  return { db, proxy };
}

test("a huge answer gives its notice before the first row, and once if sent again", async (t) => {
  const { db, proxy } = await startCrowd(t);
  proxy.passes = ({ type }) => type !== "rows" || proxy.sent("query").length > 1;
  const notices = [];
  const onProgress = ({ done, notice }) => {
    assert.ok(done >= 0 && done <= 1);
    if (notice === undefined) return;
    notices.push(notice);
    proxy.cut();
  };
  const results = db.query(MEETINGS, {}, { onProgress });
  const rows = results[Symbol.asyncIterator]();
  assert.equal((await rows.next()).value.location, "gate");
  await rows.return();
  assert.equal(proxy.answered("query", "progress").filter(({ notice }) => notice).length, 2);
  assert.equal(notices.length, 1);
  assert.match(notices[0], HUGE);
  assert.deepEqual(results.notices, notices);
});

test("throwing from onProgress cancels the query", async (t) => {
  const { db, proxy } = await startCrowd(t);
  const onProgress = ({ notice }) => {
    if (notice) throw new RangeError(notice);
  };
  const results = db.query(`${MEETINGS}.groups()`, {}, { onProgress });
  await failure(results.toArray(), RangeError, { message: HUGE });
  await until(() =>
    proxy.answered("query", "error").some(({ code }) => code === Error_Code.CANCELLED),
  );
  assert.equal(await only(db, "g.E().count()"), 60_000);
});

test("progress is asked for only with a function to take it", async (t) => {
  const { db, proxy } = await startProxiedDatabase(t);
  await db.query("g.inject(1)").toArray();
  await db.query("g.inject(1)", {}, { onProgress: () => {} }).toArray();
  await failure(db.query("g.inject(1)", {}, { onProgress: true }).toArray(), InputError, {
    message: "onProgress must be a function",
  });
  assert.deepEqual(
    proxy.sent("query").map(({ withProgress }) => withProgress),
    [false, true],
  );
});
