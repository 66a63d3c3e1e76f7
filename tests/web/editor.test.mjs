import { expect, test } from "./support/console.mjs";
import { ENDLESS } from "./support/town.mjs";

test("steps are completed with their help, and a query runs by keyboard alone", async ({
  town,
  page,
}) => {
  await expect(town.editor).toBeFocused();
  await page.keyboard.type("g.objects('ada').tra");
  await expect(page.getByRole("option")).toHaveText(["trace()"]);
  await expect(page.getByText("for each edge of an object, by time")).toBeVisible();
  await page.getByRole("option").click();
  await page.keyboard.press("Control+Enter");
  await town.expectRows(12);

  for (const stop of ["Run", "Starters", "History", "Table", "Plan", "Download"]) {
    await page.keyboard.press("Tab");
    await expect(town.button(stop)).toBeFocused();
  }
  for (const key of ["Tab", "End", "ArrowUp"]) await page.keyboard.press(key);
  await expect(town.selectedRow).toContainText("2024-03-09 08:20:00");
  for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await expect(town.rows.first()).toContainText("bo");
  await expect(town.result).toContainText("score");
});

test("a mistake is marked in place, after letters of several bytes", async ({ town, page }) => {
  await town.run("g.objects('é😀').\n  trce()");
  await expect(town.result.getByRole("alert")).toContainText("did you mean 'trace'?");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("trce");
  await town.run("g.objects('ada').trace()");
  await town.expectRows(12);
  await expect(page.locator(".cm-lintRange-error")).toHaveCount(0);
});

test("a running query says so, and Cancel ends it on the server", async ({
  town,
  server,
  request,
}) => {
  const running = async () => {
    const { queries } = await (await request.get(`${server.url}queries`)).json();
    return queries.some(({ query }) => query === ENDLESS);
  };
  await town.run(ENDLESS);
  await expect(town.result).toContainText("Running…");
  await expect.poll(running).toBe(true);
  await town.button("Cancel").click();
  await expect(town.result).toContainText("Cancelled");
  await expect.poll(running).toBe(false);
});

test("a write that is left for another query says so", async ({ town, page }) => {
  await town.run("g.objects('ada')");
  await town.expectRows(1);
  await town.run(`${ENDLESS}.V('object:bo').drop()`);
  await expect(town.result).toContainText("Running…");
  await page.goBack();
  await town.expectRows(1);
  await expect(town.result.getByRole("alert")).toContainText("The write before this was cancelled");
  await town.run("g.objects()");
  await town.expectRows(4);
  await expect(town.result.getByRole("alert")).toHaveCount(0);
});

test("the history and the browser's back button bring queries back", async ({ town, page }) => {
  await town.run("g.objects('ada').trace()");
  await town.expectRows(12);
  await town.run("g.objects('bo').trace()");
  await town.expectRows(8);
  await page.goBack();
  await town.expectRows(12);
  await page.reload();
  await expect(town.editor).toHaveText("g.objects('ada').trace()");
  await town.button("History").click();
  await town.button("g.objects('bo').trace()").click();
  await town.expectRows(8);
});

test("a link from another site opens, but never writes", async ({ town, server, page }) => {
  const count = () => server.run("query", server.address, "g.objects().count()");
  const link = `${server.url}#q=${encodeURIComponent("g.objects('bo').drop()")}`;
  await page.route("http://localhost:1234/", (route) =>
    route.fulfill({ contentType: "text/html", body: `<a href="${link}">Look</a>` }),
  );
  await page.goto("http://localhost:1234/");
  await page.getByRole("link").click();
  await expect(town.result.getByRole("alert")).toContainText("Not run: this query changes data");
  await expect(town.editor).toHaveText("g.objects('bo').drop()");

  await page.getByRole("textbox", { name: "From" }).fill("2024");
  await page.keyboard.press("Enter");
  await expect(town.editor).toContainText("during");
  await expect(town.result.getByRole("alert")).toContainText("Not run");
  expect(count()).toBe("4\n");

  await town.button("Run").click();
  await expect(town.result).toContainText("The changes are stored");
  expect(count()).toBe("3\n");
  await expect(page.getByRole("banner")).toContainText("3 objects");
});

test("every starter gives rows", async ({ town, page }) => {
  const starters = page.getByRole("group", { name: "Starters" }).getByRole("button");
  await expect(town.result.getByRole("button")).toHaveCount(7);
  for (let i = 0; i < 7; ++i) {
    await town.button("Starters").click();
    const query = await starters.nth(i).locator("code").textContent();
    await starters.nth(i).click();
    await expect(town.editor).toHaveText(query);
    await expect(town.result).toHaveAttribute("aria-busy", "false");
    await expect(town.rows.first()).toBeVisible();
  }
});
