import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { expect, test } from "./support/console.mjs";

test("the demo ends with a command that opens its console in a browser", async ({
  server,
  ui,
  page,
}) => {
  const [browser, opened] = ["browser", "opened"].map((name) => join(server.folder, name));
  writeFileSync(browser, '#!/bin/sh\necho "$1" > opening && mv opening opened\n', { mode: 0o755 });
  const words = server.run("demo", "city").trim().split(" ").slice(-2);
  expect(words).toEqual(["ui", "city"]);

  const [url] = await once(
    createInterface(server.spawn(words, { BROWSER: browser }).stdout),
    "line",
  );
  await expect.poll(() => existsSync(opened) && readFileSync(opened, "utf8")).toBe(`${url}\n`);
  await page.goto(url);
  await ui.button(/Which were in two places at once/).click();
  await ui.expectRows(3);
  expect(await server.stop()).toBe(0);
});

test("ui makes no database, and points from a server's address to its console", ({ server }) => {
  expect(() => server.run("ui", "mistyped")).toThrow("mistyped");
  expect(existsSync(join(server.folder, "mistyped"))).toBe(false);
  expect(() => server.run("ui", "pastdb://localhost")).toThrow("http://localhost:7279/");
});
