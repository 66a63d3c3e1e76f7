import { median } from "d3-array";

import { MOST_LINKS } from "../limits";
import type { Pen } from "./pen";
import type { Link } from "./scene";
import type { Pixel, View } from "./view";

export function heaviest(links: Link[]): number {
  return links.reduce((most, { weight }) => Math.max(most, weight), 1);
}

/** A flow bends to its right, so that the two ways between two places stay apart. */
export function courseOf(link: Link, view: View, isFlow: boolean) {
  const [from, to] = [view.pixelOf(link.from), view.pixelOf(link.to)];
  const aside = (share: number): Pixel => ({
    x: (from.x + to.x) / 2 - (isFlow ? share : 0) * (to.y - from.y),
    y: (from.y + to.y) / 2 + (isFlow ? share : 0) * (to.x - from.x),
  });
  return { from, to, middle: aside(0.11), control: aside(0.22) };
}

/** The width of the heaviest flow. Where most arcs are short, all are drawn thinner. */
export function thickestOf(links: Link[], view: View): number {
  const lengths = links.slice(0, MOST_LINKS).map((link) => {
    const { from, to } = courseOf(link, view, true);
    return Math.hypot(to.x - from.x, to.y - from.y);
  });
  return Math.min(2 + (median(lengths) ?? 0) / 16, 9);
}

export function paintFlow(
  pen: Pen,
  link: Link,
  width: number,
  colour: string,
  alpha: number,
): void {
  const { from, to, middle, control } = courseOf(link, pen.view, true);
  const length = Math.hypot(to.x - from.x, to.y - from.y);

  pen.line([from]);
  pen.canvas.quadraticCurveTo(control.x, control.y, to.x, to.y);
  pen.stroke(colour, Math.max(width, 0.8), alpha);
  const arrow = 3 + width * 0.9;
  if (length < 5 * arrow || width < 1.2) return;
  pen.arrowhead(middle, from, to, arrow);
  pen.fill(colour, Math.min(alpha + 0.2, 1));
}

export function paintClone(pen: Pen, link: Link, width: number): void {
  const { from, to, middle } = courseOf(link, pen.view, false);
  const colour = pen.colour("danger");
  pen.segments([{ from, to }]);
  pen.stroke(colour, width, 0.9, [6, 6]);
  pen.arrowhead(middle, from, to, 7);
  pen.fill(colour);
  for (const end of [from, to]) pen.marker(end, 5, colour);
}
