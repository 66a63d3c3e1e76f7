import { expect, test } from "./support/console.mjs";
import { CLONE, FORMULA } from "./support/town.mjs";

test("values are shown exactly, and a map keeps its order", async ({ town }) => {
  await town.run("g.inject(9007199254740993, ['b': [1, null], '2': 'x'], 'a\\u202eb')");
  await expect(town.rows).toHaveText(["9007199254740993", '{"b":[1,null],"2":"x"}', "a\\u202eb"]);
  await town.run("g.E().outV().groupCount().order(local).by(values, desc)");
  await expect(town.rows).toHaveText(["ada12", "bo8", `${CLONE}4`, `${FORMULA}1`]);
});

test("one row has its fields as columns, and only worked-out numbers are rounded", async ({
  town,
}) => {
  await town.run(
    "g.inject(1).project('speed', 'distance').by(constant(123.45)).by(constant(1.2345))",
  );
  await expect(town.grid.getByRole("columnheader")).toHaveText(["speed", "distance"]);
  await expect(town.grid.getByRole("gridcell")).toHaveText(["123.45", "1.2345"]);
  await town.run("g.objects().clones()");
  await expect(town.grid.getByRole("gridcell").last()).toHaveText(/^\d{3,}$/);
});

test("a write is shown as stored even if its places cannot be looked up", async ({
  town,
  page,
}) => {
  await page.route("**/console/query", (route) =>
    route.request().postData().includes("wanted") ? route.abort() : route.continue(),
  );
  await town.run("g.locations('mill').property('open', true)");
  await expect(town.result).toContainText("changes stored");
  await town.run("g.locations('mill')");
  await expect(town.result.getByRole("alert")).toContainText("the server does not answer");
});

test("no rows, no data and no server each say what they are", async ({ server, ui, page }) => {
  await server.serve();
  await page.goto(server.url);
  await expect(ui.result).toContainText("Load some with pastdb import");
  await ui.run("g.objects('nobody').trace()");
  await expect(ui.result).toContainText("No rows");
  await expect(ui.result).toContainText("There is no object 'nobody'.");
  await server.stop();
  await ui.button("Run").click();
  await expect(ui.result.getByRole("alert")).toContainText("the server does not answer");
});

test("downloads hold the rows, and a formula stays text", async ({ town, server }) => {
  const query = "g.objects().trace()";
  await town.run(query);
  await town.expectRows(25);
  const printed = (format) => server.run("query", server.address, query, "--format", format);
  const csv = await town.download("CSV");
  expect(csv).toContain(`\n"'${FORMULA}",2024-03-05T08:35:00Z,dock,44.99,7.06\n`);
  expect(csv).toBe(printed("csv").replace(/\.0\b/g, ""));
  expect(JSON.parse(await town.download("GeoJSON"))).toEqual(JSON.parse(printed("geojson")));
});

test("an object leads to its companions, their encounters and its contacts", async ({ town }) => {
  await town.run("g.objects('ada')");
  await town.rows.first().click();
  await town.button("Companions").click();
  await expect(town.rows).toHaveText(["bo8", `${FORMULA}1`]);
  await town.rows.first().click();
  await expect(town.legend.getByRole("listitem")).toHaveText(["ada", "bo"]);

  await town.button("Encounters").click();
  await town.expectRows(8);
  await expect(town.legend.getByRole("listitem")).toHaveText(["ada", "bo", /^Encounters, up to 2/]);
  for (const colour of ["series-0", "ink"]) await town.expectPainted("result", colour);
  await town.expectPainted("result", "series-1", { tolerance: 25 }); // The other shows through it.

  await town.page.goBack();
  await town.rows.filter({ hasText: "bo8" }).click();
  await town.button("Contacts").click();
  await expect(town.rows).toContainText(["ada", FORMULA]);
});

test("the plan is a tree with each candidate's cost, and can be profiled", async ({
  town,
  page,
}) => {
  await town.run("g.with('partitions', 'ST').objects('ada').similar().toList() // forced");
  await town.button("Plan").click();
  const costs = page.getByRole("table", { name: "Costs" }).getByRole("row");
  await expect(costs).toHaveText([/^KT .* ms$/, /^ST .*chosen.* ms$/, /^KT\+ST .* ms$/]);
  const similar = town.result.getByRole("listitem").filter({ hasText: "Similar" }).last();
  await expect(similar.getByRole("listitem").first()).toContainText("Read ST");
  await town.button("Profile").click();
  await expect(similar).toContainText("2 rows (expected");

  await town.run("g.objects('ada').trace().explain()");
  await expect(town.result.getByRole("listitem").first()).toContainText("'ada'");
  await expect(costs).toHaveCount(3);
});

test("it is dark when the system is, and fits a narrow window", async ({ town, page }) => {
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.emulateMedia({ colorScheme: "dark" });
  await expect.poll(background).not.toBe(light);
  await page.setViewportSize({ width: 360, height: 700 });
  await town.run("g.objects().clones()");
  await town.expectPainted("result", "danger");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await town.button("Switch to light").click();
  await expect.poll(background).toBe(light);
  await town.expectPainted("result", "danger");
});
