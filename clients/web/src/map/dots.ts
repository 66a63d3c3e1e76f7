import { MOST_DOTS } from "../limits";
import type { Pen } from "./pen";
import type { Dot } from "./scene";

const CELL_PIXELS = 6;
const SHADES = 12;

/** `most` is the largest weight of a dot, or with `isDensity` of a cell. */
export interface PaintedDots {
  isDensity: boolean;
  most: number;
}

function paintDensity(pen: Pen, dots: Dot[]): number {
  const { canvas, view } = pen;
  // The cells are fixed to the ground, so that they do not flicker as the map is dragged.
  const shiftOf = (centre: number, size: number) =>
    (((centre * view.scale - size / 2) % CELL_PIXELS) + CELL_PIXELS) % CELL_PIXELS;
  const shift = { x: shiftOf(view.centre.u, view.width), y: shiftOf(view.centre.v, view.height) };
  const across = Math.ceil(view.width / CELL_PIXELS) + 2;
  const cells = new Float64Array(across * (Math.ceil(view.height / CELL_PIXELS) + 2));
  for (const { place, weight } of dots) {
    const { x, y } = view.pixelOf(place);
    const cell =
      Math.floor((y + shift.y) / CELL_PIXELS) * across + Math.floor((x + shift.x) / CELL_PIXELS);
    cells[cell] = (cells[cell] ?? 0) + weight;
  }
  const most = cells.reduce((a, b) => Math.max(a, b));
  const cellsOfShade = Array.from({ length: SHADES }, (): number[] => []);
  cells.forEach((weight, cell) => {
    const fraction = Math.log(Math.max(weight, 1)) / Math.log(Math.max(most, 2));
    if (weight > 0) cellsOfShade[Math.round(fraction * (SHADES - 1))]?.push(cell);
  });
  canvas.globalAlpha = 0.9;
  cellsOfShade.forEach((shaded, shade) => {
    canvas.fillStyle = pen.shade("heat", shade / (SHADES - 1));
    for (const cell of shaded) {
      const x = (cell % across) * CELL_PIXELS - Math.round(shift.x);
      const y = Math.floor(cell / across) * CELL_PIXELS - Math.round(shift.y);
      canvas.fillRect(x, y, CELL_PIXELS - 1, CELL_PIXELS - 1);
    }
  });
  return most;
}

/** A dot's area shows its weight, up to `largest` pixels of radius. */
export function paintDots(pen: Pen, all: Dot[], colour: string, largest: number): PaintedDots {
  const SMALLEST = 2.5;
  const dots = all.filter(({ place }) => pen.view.shows(pen.view.pixelOf(place)));
  if (dots.length > MOST_DOTS) return { isDensity: true, most: paintDensity(pen, dots) };
  const most = all.reduce((heaviest, { weight }) => Math.max(heaviest, weight), 0);
  const areAlike = all.every(({ weight }) => weight === most);
  const room = Math.sqrt((pen.view.width * pen.view.height) / dots.length) / 3;
  const full = Math.max(Math.min(areAlike ? 5 : Infinity, largest, room), SMALLEST);
  for (const { place, weight } of dots.sort((a, b) => b.weight - a.weight)) {
    pen.circle(pen.view.pixelOf(place), Math.max(full * Math.sqrt(weight / most) || 0, SMALLEST));
    pen.fill(colour, 0.72);
    pen.stroke(pen.colour("surface"), 1, 0.9);
  }
  return { isDensity: false, most };
}
