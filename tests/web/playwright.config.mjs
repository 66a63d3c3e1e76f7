import { execFileSync } from "node:child_process";

import { defineConfig } from "@playwright/test";

const chromium =
  process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();

export default defineConfig({
  testMatch: "*.test.mjs",
  outputDir: "../../build/web-tests",
  reporter: "list",
  forbidOnly: true,
  workers: 2,
  // These only end a test that would never pass, even on a busy machine.
  timeout: 180_000,
  expect: { timeout: 60_000 },
  use: {
    viewport: { width: 1400, height: 850 },
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: chromium,
      // So that no request can leave this machine.
      args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"],
    },
  },
});
