import { expect, test } from "./support/console.mjs";
import { CLONE, FAR_GATE, TOWN } from "./support/town.mjs";

test.beforeEach(async ({ server }) => {
  server.import(TOWN);
  for (const user of ["rita", "other"]) server.run("user", "add", "users", user, "--role", "read");
  await server.serve("--users", "users");
});

test("from the login to a clone on the map to its trace, with HTML in the keys", async ({
  server,
  ui,
  page,
}) => {
  const hosts = new Set();
  page.on("request", (request) => hosts.add(new URL(request.url()).host));
  await page.goto(server.url);
  await ui.logIn("rita", "wrong battery");
  await expect(page.getByRole("alert")).toHaveText("The user or the password is wrong.");
  await ui.logIn("rita");

  await ui.button(/Which were in two places at once/).click();
  await ui.expectRows(1);
  await expect(ui.rows.getByRole("gridcell").first()).toHaveText(CLONE);
  await expect(ui.rows).toContainText(FAR_GATE);
  await expect(ui.legend).toHaveText("Two sightings, too far apart");
  const { top: sighting } = await ui.expectPainted("result", "danger");

  await page.mouse.click(sighting.x, sighting.y + 4);
  await expect(ui.selectedRow).toContainText(CLONE);
  await ui.expectPainted("selection", "danger");
  await ui.button("Trace").click();
  await ui.expectRows(4);
  await expect(ui.rows).toContainText(["north", "mill", "square", FAR_GATE]);
  await expect(ui.legend).toHaveText(`${CLONE}, from first to last`);
  const first = await ui.expectPainted("result", "time-0");
  const last = await ui.expectPainted("result", "time-2");
  expect(first.top.x).toBeLessThan(last.top.x);
  expect(first.top.y).toBeGreaterThan(last.top.y);

  await ui.button("History").click();
  await expect(page.getByRole("group", { name: "History" })).toContainText("<img src=x");
  await expect(page.locator("main img, main script")).toHaveCount(0);
  await expect(page).toHaveTitle("pastdb");
  expect([...hosts]).toEqual([new URL(server.url).host]);
});

test("a link waits for the login, and the browser keeps no password", async ({
  server,
  ui,
  page,
}) => {
  await page.goto(`${server.url}#q=g.objects('bo').trace()`);
  await ui.logIn("rita");
  await ui.expectRows(8);
  const kept = await page.evaluate(() =>
    JSON.stringify([localStorage, sessionStorage, document.cookie]),
  );
  expect(kept).toContain("trace()");
  expect(kept).not.toContain("correct");

  await ui.button("Log out").click();
  await ui.logIn("other");
  await expect(ui.result).toContainText("Start with a question");
  await ui.button("History").click();
  await expect(page.getByRole("group", { name: "History" })).not.toContainText("trace()");
});

test("roles hold, and a user who is removed is asked to log in", async ({ server, ui, page }) => {
  await page.goto(server.url);
  await ui.logIn("rita");
  await ui.run("g.objects('bo').drop()");
  await expect(ui.result.getByRole("alert")).toContainText("needs the role write");
  await page.getByRole("link", { name: "Status" }).click();
  server.run("user", "remove", "users", "rita");
  await expect(ui.button("Log in")).toBeVisible();
});
