// The lines and polygons that the server gives as results' geometry.
import type { Result } from "../result/result";
import type { Geometry, Position } from "../server/answers";
import type { Projected, Space } from "../space";
import type { Pen } from "./pen";

export interface Figure {
  row: number;
  isFilled: boolean;
  /** The pieces of a line, or the rings of polygons. */
  parts: Projected[][];
  weight: number;
}

/** Each shade is a colour that the browser must mix. */
const SHADES = 24;

function partsOf(geometry: Geometry): Position[][] {
  switch (geometry.type) {
    case "MultiPoint":
      return [];
    case "LineString":
      return [geometry.coordinates];
    case "MultiLineString":
    case "Polygon":
      return geometry.coordinates;
    case "MultiPolygon":
      return geometry.coordinates.flat();
  }
}

export function figuresOf(result: Result, space: Space, weightOf: (row: number) => number) {
  return [...result.geometries].flatMap(([row, geometry]): Figure[] => {
    const parts = partsOf(geometry).map((part) => part.map(([x, y]) => space.project({ x, y })));
    const isFilled = geometry.type.endsWith("Polygon");
    return parts.length === 0 ? [] : [{ row, isFilled, parts, weight: weightOf(row) }];
  });
}

/** Begins a shape. A part stays whole, in the copy of the earth where it starts. */
export function traceFigure({ canvas, view }: Pen, { parts }: Figure): void {
  canvas.beginPath();
  for (const part of parts) {
    const [first] = part;
    if (first === undefined) continue;
    const { x, y } = view.pixelOf(first);
    canvas.moveTo(x, y);
    for (const { u, v } of part)
      canvas.lineTo(x + (u - first.u) * view.scale, y + (v - first.v) * view.scale);
  }
}

/** Shades polygons by their weight, and returns the largest. */
export function paintFigures(pen: Pen, figures: Figure[]): number {
  const most = figures.reduce((heaviest, { weight }) => Math.max(heaviest, weight), 0);
  for (const figure of figures) {
    traceFigure(pen, figure);
    if (figure.isFilled) {
      const share = Math.log1p(figure.weight) / Math.log1p(most) || 0;
      pen.fill(pen.shade("heat", Math.round(share * SHADES) / SHADES), 0.75, "evenodd");
    } else {
      pen.stroke(pen.colour("series-0"), 2, 0.8);
    }
  }
  return most;
}
