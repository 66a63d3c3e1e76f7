import { CRS, latLng } from "leaflet";

/** Longitude and latitude, or metres on a plane. */
export interface Point {
  x: number;
  y: number;
}

/** A point's pixel on the map at zoom 0. */
export interface Projected {
  u: number;
  v: number;
}

const FARTHEST_METRES = 1e8;

export class Space {
  readonly crs: CRS;
  /** The names of the properties that hold a point. */
  readonly xName: string;
  readonly yName: string;

  constructor(readonly isPlane: boolean) {
    this.crs = isPlane ? CRS.Simple : CRS.EPSG3857;
    [this.xName, this.yName] = isPlane ? ["x", "y"] : ["lon", "lat"];
  }

  /** Whether the point is valid. Numbers from a query's text or its rows may be anything. */
  has({ x, y }: Point): boolean {
    return this.isPlane
      ? Math.hypot(x, y) <= FARTHEST_METRES
      : Math.abs(x) <= 180 && Math.abs(y) <= 90;
  }

  project({ x, y }: Point): Projected {
    const pixel = this.crs.latLngToPoint(latLng(y, x), 0);
    return { u: pixel.x, v: pixel.y };
  }
}

export const EARTH = new Space(false);
export const PLANE = new Space(true);
