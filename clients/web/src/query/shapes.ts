// The `box` or `area` of a query. Its text is the only place where the shape is kept.
import type { Point, Space } from "../space";
import { argumentOf, replaced, stepsOf } from "./steps";
import { quoted } from "./tokens";
import { startOf, windowOf } from "./window";

/** A box has its lower left and its upper right corner. */
export interface Shape {
  kind: "box" | "polygon";
  corners: Point[];
}

const FILTERS = ["near", "box", "area"];
const STEPS_TO_PLACES = [
  ...["locations", "out", "inV"],
  ...["E", "outE", "inE", "bothE"],
  ...["trace", "lastSeen", "stays", "encounters"],
];

function filterOf(query: string) {
  return stepsOf(query).findLast((step) => FILTERS.includes(step.name));
}

function stepFor({ kind, corners }: Shape, space: Space): string {
  if (kind === "box") {
    const numbers = corners.flatMap(({ x, y }) => (space.isPlane ? [x, y] : [y, x]));
    return `.box(${numbers.join(", ")})`;
  }
  const ring = [...corners, ...corners.slice(0, 1)].map(({ x, y }) => `${x} ${y}`);
  return `.area(${quoted(`POLYGON((${ring.join(", ")}))`)})`;
}

/**
 * Adds a filter by `shape`. A query that never reaches a place, such as `objects().clones()`, is
 * made to start from the objects seen in the shape. If such a query is not over all objects, it is
 * replaced by a query for the locations in the shape.
 */
export function withShape(query: string, shape: Shape, space: Space): string {
  const filter = stepFor(shape, space);
  const old = filterOf(query);
  if (old !== undefined) return replaced(query, old, filter);
  const steps = stepsOf(query);
  const last = steps.findLast(({ name }) => STEPS_TO_PLACES.includes(name));
  if (last !== undefined) return replaced(query, { from: last.to, to: last.to }, filter);
  const all = steps.find((step) => step.name === "objects" && step.arguments.length === 0);
  if (all !== undefined) return replaced(query, all, `.locations()${filter}.in().dedup()`);
  return `${startOf(windowOf(query))}.locations()${filter}`;
}

/** Undefined if the query has no filter by place. */
export function withoutShape(query: string): string | undefined {
  const old = filterOf(query);
  return old && replaced(query, old, "");
}

/** The rings of a box, or of an area in WKT. */
export function outlineOf(query: string, space: Space): Point[][] {
  const filter = filterOf(query);
  if (filter?.name === "box") {
    const names = space.isPlane
      ? ["minX", "minY", "maxX", "maxY"]
      : ["south", "west", "north", "east"];
    const [a = NaN, b = NaN, c = NaN, d = NaN] = names.map((name, i) =>
      Number(argumentOf(filter, name, i)),
    );
    const corner = (one: number, other: number) =>
      space.isPlane ? { x: one, y: other } : { x: other, y: one };
    return [[corner(a, b), corner(a, d), corner(c, d), corner(c, b)]];
  }
  const rings =
    filter?.name === "area" ? argumentOf(filter, "shape", 0)?.match(/\([^()]+\)/g) : null;
  return (rings ?? []).map((ring) =>
    ring
      .slice(1, -1)
      .split(",")
      .map((pair) => {
        const [x = NaN, y = NaN] = pair.trim().split(/\s+/).map(Number);
        return { x, y };
      }),
  );
}
