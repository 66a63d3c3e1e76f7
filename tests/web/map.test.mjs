import { captionOfLink } from "../../clients/web/src/map/scene.ts";
import { expect, test } from "./support/console.mjs";

test("a box or a polygon on the map filters the query", async ({ town, page }) => {
  await town.run("g.objects('ada').trace().limit(100)");
  await town.expectPainted("result", "time-0");
  await town.button("Filter by a box").click();
  await town.drag(town.map, [0.02, 0.02], [0.9, 0.6]);
  await expect(town.editor).toHaveText(
    /^g.objects\('ada'\).trace\(\).box\(45[-\d., ]+\).limit\(100\)$/,
  );
  await town.expectRows(6);
  await expect(town.grid).not.toContainText("dock");

  await town.button("Filter by a polygon").click();
  for (const corner of [
    [0.02, 0.6],
    [0.98, 0.6],
    [0.98, 0.93],
    [0.02, 0.93],
    [0.02, 0.6],
  ])
    await page.mouse.click(...(await town.within(town.map, corner)));
  await expect(town.editor).toHaveText(/trace\(\).area\('POLYGON\(\([-\d., ]+\)\)'\).limit/);
  await expect(town.grid).toContainText("dock");
  await expect(town.grid).not.toContainText("north");

  await town.button("Remove the filter").click();
  await town.expectRows(12);

  await town.run("g.objects().flows()");
  await expect(town.legend).toContainText("trips");
  await town.expectPainted("result", "series-0");
  await town.button("Filter by a box").click();
  await town.drag(town.map, [0.6, 0.1], [0.93, 0.5]);
  await expect(town.rows).toHaveText(["millsquare11", "northmill11", /^square<script>/]);
});

test("numbers that are no place are left off the map", async ({ town }) => {
  await town.run("g.locations().box(south, 7, 46, 8)");
  await expect(town.result.getByRole("alert")).toContainText("south has no meaning");
  await town.run("g.inject([lat: 500, lon: 1e300], [lat: 1, lon: null])");
  await town.expectRows(2);
  await expect(town.map).toContainText("This result has no places to draw");
});

test("a box can be drawn by keyboard", async ({ town, page }) => {
  await town.run("g.locations('mill')");
  await town.expectPainted("result", "series-0");
  await town.button("Filter by a box").press("Enter");
  await expect(page.getByRole("application", { name: "Drag a box" })).toBeFocused();
  for (const key of [
    "ArrowLeft",
    "ArrowUp",
    "Space",
    "ArrowRight",
    "ArrowRight",
    "ArrowDown",
    "ArrowDown",
    "Space",
  ])
    await page.keyboard.press(key);
  await expect(town.editor).toHaveText(/\.box\(45\.019\d+, 7\.009\d+, 45\.020\d+, 7\.010\d+\)$/);
  await expect(town.result).toHaveAttribute("aria-busy", "false");
  await expect(town.rows).toHaveText(["mill"]);
});

test("flows are arcs, weighted by their trips", async ({ town }) => {
  await town.run("g.objects().flows(gap: '1h')");
  await expect(town.legend).toHaveText("Up to 6 trips");
  await town.expectPainted("result", "series-0");
  const thickness = async (row) => {
    await town.rows.filter({ hasText: row }).click();
    await expect(town.selectedRow).toContainText(row);
    await town.page.evaluate(
      () => new Promise((drawn) => setTimeout(() => requestAnimationFrame(drawn), 100)),
    );
    const { count, top, bottom } = await town.expectPainted("selection", "selection");
    return count / Math.hypot(top.x - bottom.x, top.y - bottom.y);
  };
  expect(await thickness("northmill")).toBeGreaterThan(2 * (await thickness("script")));
});

test("the timeline brushes the window, and plays a trace", async ({ town, page }) => {
  await town.run("g.objects('ada').trace()");
  await town.expectRows(12);
  await town.drag(page.getByRole("img", { name: "Rows over time" }), [0.3, 0.3], [0.7, 0.3]);
  await expect(town.editor).toHaveText(
    /^g.during\('2024-03-03T\d\d:00', '2024-03-06T\d\d:00'\).objects/,
  );
  await town.expectRows(4);

  await town.button("Play").click();
  await expect(town.selectedRow).toContainText("2024-03-05 08:30:00");
  await expect(town.button("Play")).toBeVisible();
  await town.expectPainted("selection", "selection");
  await page.getByRole("slider").press("ArrowLeft");
  await expect(town.selectedRow).toContainText("square");

  await town.button("All time").click();
  await expect(town.editor).toHaveText("g.objects('ada').trace()");
  await town.expectRows(12);
});

test("street tiles are asked for only once the user agrees", async ({ town, page }) => {
  const asked = [];
  await page.route("https://tile.openstreetmap.org/**", (route) => {
    asked.push(route.request().headers().referer);
    const body = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>';
    return route.fulfill({ contentType: "image/svg+xml", body });
  });
  await town.run("g.objects('ada').trace()");
  await town.expectPainted("result", "time-0");
  await town.button("Streets").click();
  await expect(town.map).toContainText("where you are looking");
  expect(asked).toEqual([]);
  await town.button("Show street tiles").click();
  await expect(town.map.locator(".leaflet-tile-loaded").first()).toBeAttached();
  await expect(town.map).toContainText("OpenStreetMap contributors");
  expect(asked[0]).toBe(`${new URL(page.url()).origin}/`);
});

test("the world has an outline, and a voyage may cross the 180th meridian", async ({
  server,
  ui,
  page,
}) => {
  server.import([
    ["object", "time", "lat", "lon"],
    ["ship", "2024-03-01", -36.8, 174.8],
    ["ship", "2024-03-09", -13.8, -171.8],
  ]);
  await server.serve();
  await page.goto(`${server.url}#q=g.objects().trace()`);
  const first = await ui.expectPainted("result", "time-0");
  const last = await ui.expectPainted("result", "time-2");
  expect(first.bottom.x).toBeLessThan(last.top.x);
  expect(first.bottom.y - last.top.y).toBeGreaterThan(400);
  await ui.expectPainted("ground", "sea", { least: 100_000 });
  await ui.expectPainted("ground", "land", { least: 1000 });
});

test("a polygon across most of the world keeps what is inside it", async ({ server, ui, page }) => {
  server.import([
    ["object", "time", "location", "lat", "lon"],
    ...[-120, -40, 40, 120].map((lon, i) => ["ship", `2024-03-0${i + 1}`, `port${i}`, 0, lon]),
  ]);
  await server.serve();
  await page.goto(`${server.url}#q=g.locations()`);
  await ui.expectPainted("result", "series-0");
  await ui.button("Filter by a polygon").click();
  for (const corner of [
    [0.02, 0.4],
    [0.98, 0.4],
    [0.98, 0.6],
    [0.02, 0.6],
    [0.02, 0.4],
  ])
    await page.mouse.click(...(await ui.within(ui.map, corner)));
  await expect(ui.editor).toContainText("POLYGON");
  await expect(ui.result).toHaveAttribute("aria-busy", "false");
  await expect(ui.rows).toHaveText(["port0", "port1", "port2", "port3"]);
});

test("a line's caption says only what its row has", () => {
  const caption = (row) =>
    captionOfLink({ columns: Object.keys(row), rows: [Object.values(row)] }, 0);
  const at = (clock) => ["time", `2024-03-01T${clock}Z`];
  const clone = { object: ["object", "a"], distance: 5000, fromTime: at("08:00") };
  expect(caption({ trips: 1 })).toEqual(["1 trip"]);
  expect(caption({ object: clone.object })).toEqual(["a"]);
  expect(caption(clone)).toEqual(["a, 5 km"]);
  expect(caption({ ...clone, toTime: at("08:00") })).toEqual([
    "At the same instant",
    "a, 5 km apart",
  ]);
  expect(caption({ ...clone, toTime: at("08:01"), speed: 300 })).toEqual([
    "300 km/h",
    "a, 5 km in 60 s",
  ]);
});

test("a plane is drawn in metres, without the world", async ({ server, ui, page }) => {
  const rows = [
    ["door", 0, 0],
    ["aisle", 150, 400],
    ["till", 500, 500],
  ];
  server.import(
    [
      ["object", "time", "location", "x", "y"],
      ...rows.map((row, i) => ["cart", `2024-03-0${i + 1}`, ...row]),
    ],
    ...["--x", "x", "--y", "y"],
  );
  await server.serve();
  await page.goto(`${server.url}#q=g.E()`);
  const first = await ui.expectPainted("result", "time-0");
  const last = await ui.expectPainted("result", "time-2");
  expect(Math.abs(last.top.x - first.bottom.x - (first.bottom.y - last.top.y))).toBeLessThan(20);
  expect((await ui.pixelsOf("ground", "sea")).count).toBe(0);
  await expect(ui.button("Streets")).toHaveCount(0);
  await ui.button("Filter by a box").click();
  await ui.drag(ui.map, [0.02, 0.1], [0.5, 0.5]);
  await expect(ui.rows).toHaveText([/aisle/]);
});

test("trips are lines, and cells are squares, on the map and as GeoJSON", async ({
  town,
  server,
}) => {
  for (const [query, legend, colour] of [
    ["g.objects('ada').trips()", "3 lines", "series-0"],
    ["g.E().groupCount().by(cell('2km'))", /^value, up to \d+$/, "heat-2"],
  ]) {
    await town.run(query);
    await expect(town.legend).toHaveText(legend);
    await town.expectPainted("result", colour, { least: 200 });
    const geometries = (text) => JSON.parse(text).features.map(({ geometry }) => geometry);
    const printed = server.run("query", server.address, query, "--format", "geojson");
    expect(geometries(await town.download("GeoJSON"))).toEqual(geometries(printed));
  }
});
