import { group } from "d3-array";

import { MOST_PATH_PIXELS } from "../limits";
import type { Pen } from "./pen";
import type { Path } from "./scene";
import type { Pixel, View } from "./view";

const SHADES = 24;
const MOST_THICK_LEGS = 1000;
const SHORTEST_LEG_PIXELS = 3;
const SHORTEST_ARROWED_PIXELS = 18;
const PIXELS_BETWEEN_ARROWS = 56;

/** Of two context paths, the lower one is wider, so that both show where they overlap. */
const LOOKS = {
  result: { width: 2, alpha: 0.9, hasArrows: true },
  lower: { width: 6, alpha: 0.35, hasArrows: false },
  upper: { width: 1.75, alpha: 0.75, hasArrows: false },
};

interface Leg {
  from: Pixel;
  to: Pixel;
  length: number;
  /** The leg's position along the path, from 0 to 1. */
  progress: number;
  isGap: boolean;
}

const PIXEL_NUMBERS = 2 ** 26;

/** A number that is unique for each pixel of a screen. */
function numberOf({ x, y }: Pixel): number {
  return ((x & 0x1fff) << 13) | (y & 0x1fff);
}

/**
 * The legs in view, by time. Of overlapping legs, only the last. Undefined if the path is too long.
 */
function legsOf({ places, followsGap }: Path, view: View): Leg[] | undefined {
  const legs: Leg[] = [];
  const covered = new Set<number>();
  let pixels = 0;
  let to: Pixel | undefined;
  for (let i = places.length - 1, place; (place = places[i]) !== undefined; --i) {
    const from = view.pixelOf(place);
    to ??= from;
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    if (length < SHORTEST_LEG_PIXELS) continue;
    const ends = numberOf(from) * PIXEL_NUMBERS + numberOf(to);
    if (view.shows(from, to) && !covered.has(ends)) {
      covered.add(ends);
      const isGap = followsGap[i + 1] ?? false;
      legs.push({ from, to, length, progress: i / (places.length - 1), isGap });
      pixels += Math.min(length, view.width + view.height);
      if (pixels > MOST_PATH_PIXELS) return undefined;
    }
    to = from;
  }
  return legs.reverse();
}

function paintArrows(pen: Pen, legs: Leg[], colourAt: (progress: number) => string): void {
  const taken = new Set<string>();
  for (const { from, to, length, progress, isGap } of legs.toReversed()) {
    if (length < SHORTEST_ARROWED_PIXELS) continue;
    const middle = { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
    const cell = [middle.x, middle.y].map((it) => Math.round(it / PIXELS_BETWEEN_ARROWS)).join();
    if (taken.has(cell)) continue;
    taken.add(cell);
    pen.arrowhead(middle, from, to, isGap ? 4 : 5.5);
    pen.fill(colourAt(progress));
  }
}

/** Without a colour, the path is shaded by time. Returns false if it is too long to draw. */
export function paintPath(
  pen: Pen,
  path: Path,
  look: keyof typeof LOOKS,
  colour?: string,
): boolean {
  const { width, alpha, hasArrows } = LOOKS[look];
  const legs = legsOf(path, pen.view);
  if (legs === undefined) return false;
  const shadeOf = (progress: number) => Math.round(progress * SHADES) / SHADES;
  const colourAt = (progress: number) => colour ?? pen.shade("time", shadeOf(progress));
  const thickness = legs.length > MOST_THICK_LEGS ? width / 2 : width;
  for (const [shade, shaded] of group(legs, ({ progress }) => shadeOf(progress))) {
    pen.segments(shaded.filter(({ isGap }) => isGap));
    pen.stroke(colourAt(shade), 1, alpha * 0.85, [3, 4]);
    pen.segments(shaded.filter(({ isGap }) => !isGap));
    pen.stroke(colourAt(shade), thickness, alpha);
  }
  if (hasArrows) paintArrows(pen, legs, colourAt);
  return true;
}
