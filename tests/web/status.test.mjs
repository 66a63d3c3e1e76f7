import { expect, test } from "./support/console.mjs";
import { ENDLESS } from "./support/town.mjs";

test("the status shows ingest, storage and nodes, and cancels a query", async ({
  town,
  server,
  page,
  request,
}) => {
  const card = (name) => page.getByRole("region", { name, exact: true });
  await town.run("g.objects('bo').trace()");
  await page.getByRole("link", { name: "Status" }).click();
  await expect(card("Contents")).toContainText("25 edges");
  await expect(card("Storage").getByRole("row")).toHaveText([
    /^KT\D+[1-9]/,
    /^ST\D+[1-9]/,
    /^Other/,
  ]);
  await expect(card("Nodes")).toContainText(new URL(server.url).host);
  await expect(card("Ingest")).toHaveText("Ingest0 edges a second");

  const edge = { object: "new", time: "2024-03-10", location: "dock" };
  await request.post(`${server.url}edges`, { data: Array(1000).fill(edge) });
  await expect(card("Contents")).toContainText("1,025 edges");
  await expect(card("Ingest")).toContainText(/peak [1-9]/);

  const answer = request.post(`${server.url}query`, { data: { query: ENDLESS }, timeout: 0 });
  await card("Running queries")
    .getByRole("row")
    .filter({ hasText: ENDLESS })
    .getByRole("button")
    .click();
  expect((await (await answer).json()).error.code).toBe("cancelled");
  await expect(card("Running queries")).toContainText("None are running");

  await page.getByRole("link", { name: "Explore" }).click();
  await town.expectRows(8);
  await town.expectPainted("result", "time-0");
});
