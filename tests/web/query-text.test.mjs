// How the console reads and changes a query's text.
import { expect, test } from "@playwright/test";

import { leadsFromObject } from "../../clients/web/src/query/leads.ts";
import { argumentOf, stepsOf, withEnding } from "../../clients/web/src/query/steps.ts";
import { millisOfEnd, windowOf, withWindow } from "../../clients/web/src/query/window.ts";
import { widened } from "../../clients/web/src/timeline/axis.ts";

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

test("a lead keeps the window and the meeting, however they were spelled", () => {
  const query =
    "g.with('from', '2024').with('to', datetime('2025-01-01')).objects('a')" +
    ".call('similar', ['time': '1h']).with('distance', '5m')";
  expect(leadsFromObject("b", query, { isPlane: false })[0].query).toBe(
    "g.during('2024', '2025-01-01').objects('a').encounters('b', time: '1h', distance: '5m')",
  );
});

test("a row of meetings() leads to the encounters within the same thresholds", () => {
  const query = "g.objects('a').meetings('1h', '5m', gap: '2h')";
  expect(leadsFromObject("b", query, { isPlane: false })[0].query).toBe(
    "g.objects('a').encounters('b', time: '1h', distance: '5m')",
  );
});

test("a later end of the window wins, and a new window replaces them all", () => {
  const query = "g.during('2020', '2025').with('partitions', 'KT').with('from', '2024').E()";
  expect(windowOf(query)).toEqual({ from: "2024", to: "2025" });
  expect(withWindow(query, { from: "2021", to: "" })).toBe(
    "g.during('2021', null).with('partitions', 'KT').E()",
  );
});

test("a brush keeps all that it covers", () => {
  const hour = 3_600_000;
  expect(widened({ from: 1.9 * hour, to: 3.1 * hour }, { from: 0, to: 200 * hour })).toEqual({
    from: hour,
    to: 4 * hour,
  });
});
