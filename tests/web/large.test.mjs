import { expect, test } from "./support/console.mjs";

const POINTS = 100_000;

/** A spiral, on which no two points are the same. */
function spiral(objectOf) {
  const rows = Array.from({ length: POINTS }, (_, i) => {
    const [radius, angle] = [Math.sqrt(i / POINTS), i * 2.4];
    const point = [45 + radius * Math.sin(angle), 7 + radius * Math.cos(angle)];
    return [objectOf(i), 1_700_000_000 + 60 * i, ...point.map((it) => it.toFixed(6))];
  });
  return [["object", "time", "lat", "lon"], ...rows];
}

for (const [query, objectOf] of [
  ["g.objects('one').trace()", () => "one"],
  ["g.E()", (i) => `car-${i % 1000}`],
]) {
  test(`100,000 points of ${query} are drawn as density, and the page reacts`, async ({
    server,
    ui,
    page,
  }) => {
    server.import(spiral(objectOf));
    await server.serve();
    await page.goto(server.url);
    await ui.run(query);
    await ui.expectRows(POINTS);
    await expect(ui.legend).toContainText("in a cell");
    await ui.expectPainted("result", "heat-2");
    expect(await ui.rows.count()).toBeLessThan(100);

    await ui.grid.press("End");
    await expect(ui.selectedRow).toHaveAttribute("aria-rowindex", String(POINTS + 1));
    await expect(ui.selectedRow).toBeInViewport();
    const before = await ui.expectPainted("selection", "selection");
    await page.getByRole("application", { name: "Map" }).press("ArrowDown");
    await expect
      .poll(async () => (await ui.pixelsOf("selection", "selection")).top?.y)
      .toBeLessThan(before.top.y - 40);
    for (let i = 0; i < 5; ++i) await ui.button("Zoom in").click();
    await expect(ui.legend).not.toContainText("in a cell");
  });
}

test("a result that is too long is cut off, and says so", async ({ town }) => {
  await town.run("g.E().E().E().E().constant(1)");
  await expect(town.result).toContainText("Cut off after 200,000 rows");
  await town.expectRows(200_000);
});
