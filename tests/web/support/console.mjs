import { readFileSync } from "node:fs";

import { test as base, expect } from "@playwright/test";

import { PASSWORD, Server } from "./server.mjs";
import { TOWN } from "./town.mjs";

/** A page object for the console. */
class Console {
  constructor(page) {
    this.page = page;
    this.editor = page.getByRole("textbox", { name: "Query" });
    this.result = page.getByRole("region", { name: "Result" });
    this.grid = page.getByRole("grid");
    this.rows = page.getByRole("row").filter({ has: page.getByRole("gridcell") });
    this.selectedRow = page.getByRole("row", { selected: true });
    this.map = page.getByRole("region", { name: "Map" });
    this.legend = page.getByRole("list", { name: "Legend" });
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: typeof name === "string" });
  }

  async logIn(user, password = PASSWORD) {
    await this.page.getByLabel("User").fill(user);
    await this.page.getByLabel("Password").fill(password);
    await this.button("Log in").click();
  }

  async run(query) {
    await this.editor.fill(query);
    await this.button("Run").click();
  }

  async expectRows(count) {
    await expect(this.grid).toHaveAttribute("aria-rowcount", String(count + 1));
  }

  async download(format) {
    await this.button("Download").click();
    const [file] = await Promise.all([
      this.page.waitForEvent("download"),
      this.button(format).click(),
    ]);
    return readFileSync(await file.path(), "utf8");
  }

  /** Where a layer of the map has a colour of the stylesheet, in pixels of the page. */
  pixelsOf(layer, colour, tolerance = 4) {
    return this.map.locator(`canvas.${layer}`).evaluate(
      (canvas, [name, tolerance]) => {
        const hex = getComputedStyle(canvas).getPropertyValue(`--${name}`);
        const wanted = hex.match(/\w\w/g).map((pair) => parseInt(pair, 16));
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const { left, top } = canvas.getBoundingClientRect();
        const found = { count: 0 };
        for (let i = 0; i < data.length; i += 4) {
          if (
            data[i + 3] < 70 ||
            wanted.some((part, c) => Math.abs(part - data[i + c]) > tolerance)
          )
            continue;
          const [x, y] = [left + ((i / 4) % canvas.width), top + Math.floor(i / 4 / canvas.width)];
          found.count += 1;
          found.top ??= { x, y };
          found.bottom = { x, y };
        }
        return found;
      },
      [colour, tolerance],
    );
  }

  /** Waits until more than `least` pixels have the colour. */
  async expectPainted(layer, colour, { least = 20, tolerance } = {}) {
    await expect
      .poll(async () => (await this.pixelsOf(layer, colour, tolerance)).count)
      .toBeGreaterThan(least);
    return this.pixelsOf(layer, colour, tolerance);
  }

  /** Between two points, each given as fractions of an element's width and height. */
  async drag(element, from, to) {
    await this.page.mouse.move(...(await this.within(element, from)));
    await this.page.mouse.down();
    await this.page.mouse.move(...(await this.within(element, to)), { steps: 3 });
    await this.page.mouse.up();
  }

  async within(element, [across, down]) {
    const { x, y, width, height } = await element.boundingBox();
    return [x + across * width, y + down * height];
  }
}

export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads the pattern for what is needed.
  server: async ({}, use) => {
    const server = new Server();
    await use(server);
    await server.remove();
  },

  /** Any test fails if the page throws, or breaks its content security policy. */
  ui: async ({ page }, use) => {
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on(
      "console",
      (line) => /Content Security Policy/i.test(line.text()) && faults.push(line.text()),
    );
    await use(new Console(page));
    expect(faults).toEqual([]);
  },

  /** The console, open on the town. */
  town: async ({ server, ui }, use) => {
    server.import(TOWN);
    await server.serve();
    await ui.page.goto(server.url);
    await use(ui);
  },
});

export { expect };
