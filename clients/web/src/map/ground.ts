// What lies below every result: the world's outline, a grid, and the database's own places.
import { ticks } from "d3-array";
import { feature } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";

import type { Place } from "../result/places";
import { EARTH } from "../space";
import type { Pen } from "./pen";
import { WORLD_PIXELS } from "./view";

/**
 * The outline is accurate to a few kilometres, so at closer zooms it would put places in the sea.
 */
const OUTLINE_FADES = { from: 8, to: 9.5 };

/** The projection ends just south of this, in the middle of Antarctica. */
const POLAR_CAP_LATITUDE = -84;

/** A piece of a country, in pixels at zoom 0. */
export interface Land {
  outline: Path2D;
  west: number;
  east: number;
  north: number;
  south: number;
}

function landOf(rings: number[][][]): Land {
  const land = { outline: new Path2D(), west: Infinity, east: 0, north: Infinity, south: 0 };
  for (const ring of rings) {
    let last: number | undefined;
    for (const [longitude = 0, y = 0] of ring) {
      // A ring that crosses the 180th meridian goes on past it.
      const x = longitude - 360 * Math.round((longitude - (last ?? longitude)) / 360);
      const { u, v } = EARTH.project({ x, y });
      if (last === undefined) land.outline.moveTo(u, v);
      else land.outline.lineTo(u, v);
      last = x;
      [land.west, land.east] = [Math.min(land.west, u), Math.max(land.east, u)];
      [land.north, land.south] = [Math.min(land.north, v), Math.max(land.south, v)];
    }
  }
  return land;
}

export async function loadWorld(): Promise<Land[]> {
  const response = await fetch("console/files/world.json");
  const world = (await response.json()) as Topology<{ countries: GeometryCollection }>;
  return feature(world, world.objects.countries).features.flatMap(({ geometry }) => {
    if (geometry.type === "Polygon") return [landOf(geometry.coordinates)];
    return geometry.type === "MultiPolygon" ? geometry.coordinates.map(landOf) : [];
  });
}

export function paintWorld(pen: Pen, world: Land[]): void {
  const { canvas, view } = pen;
  const { from, to } = OUTLINE_FADES;
  if (view.zoom >= to || world.length === 0) return;
  canvas.fillStyle = pen.colour("sea");
  canvas.fillRect(0, 0, view.width, view.height);
  const nearest = Math.floor(view.centre.u / WORLD_PIXELS);
  const copies = Math.ceil(view.width / view.scale / WORLD_PIXELS / 2);
  for (let copy = nearest - copies; copy <= nearest + copies; ++copy) {
    const left = (copy * WORLD_PIXELS - view.centre.u) * view.scale + view.width / 2;
    const top = -view.centre.v * view.scale + view.height / 2;
    const pixel = (u: number, v: number) => ({ x: left + u * view.scale, y: top + v * view.scale });
    canvas.save();
    canvas.transform(view.scale, 0, 0, view.scale, left, top);
    canvas.fillStyle = pen.colour("land");
    canvas.strokeStyle = pen.colour("border");
    canvas.lineWidth = 0.8 / view.scale;
    for (const { outline, west, east, north, south } of world) {
      if (!view.shows(pixel(west, north), pixel(east, south))) continue;
      canvas.fill(outline, "evenodd");
      canvas.stroke(outline);
    }
    canvas.restore();
  }
  canvas.fillStyle = pen.colour("land");
  const polarCap = Math.max(view.pixelOf(EARTH.project({ x: 0, y: POLAR_CAP_LATITUDE })).y, 0);
  canvas.fillRect(0, polarCap, view.width, view.height);
  pen.circle({ x: 0, y: 0 }, view.width + view.height);
  pen.fill(pen.colour("land"), Math.max((view.zoom - from) / (to - from), 0));
}

export function paintGrid(pen: Pen): void {
  const PIXELS_APART = 170;
  const { canvas, view } = pen;
  const low = view.pointAt({ x: 0, y: view.height });
  const high = view.pointAt({ x: view.width, y: 0 });
  const text = (number: number, below: string, above: string) => {
    if (view.space.isPlane) return `${number} m`;
    const degrees = Number((number - 360 * Math.round(number / 360)).toFixed(7));
    return `${Math.abs(degrees)}°${degrees === 0 ? "" : degrees < 0 ? below : above}`;
  };
  const rule = (line: { x: number; y: number }[], label: string, x: number, y: number) => {
    pen.line(line);
    pen.stroke(pen.colour("border"), 1, 0.35);
    Object.assign(canvas, { fillStyle: pen.colour("faint"), globalAlpha: 1 });
    if (x + canvas.measureText(label).width < view.width) canvas.fillText(label, x, y);
  };
  if (!view.space.isPlane && view.zoom < OUTLINE_FADES.from - 2) return;
  pen.font(400, 10);
  for (const across of ticks(low.x, high.x, view.width / PIXELS_APART)) {
    const x = Math.round(view.pixelOf(view.space.project({ x: across, y: 0 })).x) + 0.5;
    const line = [0, view.height].map((y) => ({ x, y }));
    rule(line, text(across, "W", "E"), x + 4, 12);
  }
  for (const up of ticks(low.y, high.y, view.height / PIXELS_APART)) {
    const y = Math.round(view.pixelOf(view.space.project({ x: 0, y: up })).y) + 0.5;
    const line = [0, view.width].map((x) => ({ x, y }));
    rule(line, text(up, "S", "N"), 4, y - 4);
  }
}

export function paintBackdrop(pen: Pen, places: Place[]): void {
  const { canvas, view } = pen;
  const size = places.length > 2000 ? 1.5 : 2.5;
  Object.assign(canvas, { fillStyle: pen.colour("backdrop"), globalAlpha: 1 });
  for (const place of places) {
    const pixel = view.pixelOf(place);
    if (view.shows(pixel)) canvas.fillRect(pixel.x - size / 2, pixel.y - size / 2, size, size);
  }
}
