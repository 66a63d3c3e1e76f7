import { bounds, type Map as LeafletMap, point } from "leaflet";

import type { Projected, Space } from "../space";

/** The earth's width at zoom 0. */
export const WORLD_PIXELS = 256;

/** The margin around fitted places, which leaves room for the tools, the legend and captions. */
const MARGIN_PIXELS = 76;

export interface Pixel {
  x: number;
  y: number;
}

/** One frame's viewport: the map's centre, scale and size. */
export class View {
  readonly width: number;
  readonly height: number;
  readonly zoom: number;
  readonly scale: number;
  readonly centre: Projected;

  constructor(
    map: LeafletMap,
    readonly space: Space,
  ) {
    ({ x: this.width, y: this.height } = map.getSize());
    this.zoom = map.getZoom();
    this.scale = 2 ** this.zoom;
    const centre = map.project(map.containerPointToLatLng(map.getSize().divideBy(2)), 0);
    this.centre = { u: centre.x, v: centre.y };
  }

  /** The earth repeats horizontally; this uses the copy nearest to the centre. */
  pixelOf({ u, v }: Projected): Pixel {
    let across = u - this.centre.u;
    if (!this.space.isPlane) across -= WORLD_PIXELS * Math.round(across / WORLD_PIXELS);
    return {
      x: across * this.scale + this.width / 2,
      y: (v - this.centre.v) * this.scale + this.height / 2,
    };
  }

  /** The point may be in any copy of the earth, so its longitude may be past 180. */
  pointAt({ x, y }: Pixel) {
    const u = this.centre.u + (x - this.width / 2) / this.scale;
    const v = this.centre.v + (y - this.height / 2) / this.scale;
    const { lng, lat } = this.space.crs.pointToLatLng(point(u, v), 0);
    return { x: lng, y: lat };
  }

  /** Whether the box with these two corners is partly in view. */
  shows(a: Pixel, b: Pixel = a): boolean {
    return (
      Math.max(a.x, b.x) >= 0 &&
      Math.max(a.y, b.y) >= 0 &&
      Math.min(a.x, b.x) <= this.width &&
      Math.min(a.y, b.y) <= this.height
    );
  }
}

/** Moves the map to show all the places, across the 180th meridian if that is tighter. */
export function fit(map: LeafletMap, space: Space, places: Projected[]): void {
  const CLOSEST_ZOOM = space.isPlane ? 6 : 17;
  const boxOf = (across: (u: number) => number) =>
    bounds(places.map(({ u, v }) => point(across(u), v)));
  if (places.length === 0) return;
  let box = boxOf((u) => u);
  if (!space.isPlane && box.getSize().x > WORLD_PIXELS / 2) {
    const turned = boxOf((u) => (u < WORLD_PIXELS / 2 ? u + WORLD_PIXELS : u));
    if (turned.getSize().x < 0.75 * box.getSize().x) box = turned;
  }
  const size = map.getSize();
  const margin = Math.min(MARGIN_PIXELS, Math.min(size.x, size.y) / 5);
  const room = size.subtract([2 * margin, 2 * margin]).unscaleBy(box.getSize());
  const zoom = Math.min(Math.log2(Math.min(room.x, room.y)) || 0, CLOSEST_ZOOM);
  map.setView(map.unproject(box.getCenter(), 0), zoom, { animate: false });
}
