// How the console reads and changes a query's text.
import { expect, test } from "@playwright/test";

import { argumentOf, stepsOf, withEnding } from "../../clients/web/src/query/steps.ts";
import { millisOfEnd } from "../../clients/web/src/query/window.ts";

test("with() belongs to the step before it, unless it is an option of the query", () => {
  const query =
    "g.during('2024').with('partitions', 'KT').objects('a').similar().with('time', '1h')";
  const steps = stepsOf(query);
  expect(steps.map((step) => step.name)).toEqual(["during", "with", "objects", "similar"]);
  expect(argumentOf(steps[3], "time", 0)).toBe("'1h'");
  expect(steps[3].to).toBe(query.length);
});

test("a profile does the work of the ending that it replaces", () => {
  expect(withEnding("g.E().next()", "profile")).toBe("g.E().limit(1).profile()");
  expect(withEnding("g.E().next(5)", "profile")).toBe("g.E().limit(5).profile()");
  expect(withEnding("g.V().toSet()", "explain")).toBe("g.V().dedup().explain()");
  expect(withEnding("g.V().explain()", "profile")).toBe("g.V().profile()");
});

test("a window's end is read as the server reads it", () => {
  const eight = Date.UTC(2024, 2, 1, 8);
  for (const end of [
    "2024-03-01T08",
    "2024-03-01t08:00",
    "2024-03-01 10:00+02",
    "2024-03-01T08:00:00Z",
  ])
    expect(millisOfEnd(end), end).toBe(eight);
  expect(millisOfEnd("2024-03")).toBe(Date.UTC(2024, 2));
  expect(millisOfEnd("")).toBeNaN();
});
