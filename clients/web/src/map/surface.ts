import { control, type Map as LeafletMap, map as leafletMap, tileLayer } from "leaflet";

import type { Projected, Space } from "../space";
import { Pen } from "./pen";
import { fit, type Pixel, View } from "./view";

/** The server's content security policy allows this host, and no other. */
export const TILE_HOST = "tile.openstreetmap.org";

/** From the bottom. Street tiles come above the ground. */
const LAYERS = ["ground", "result", "selection"] as const;
type Layer = (typeof LAYERS)[number];

/** Leaflet pans and zooms, and canvases above and below it are painted for each view. */
export class Surface {
  readonly #map: LeafletMap;
  readonly #space: Space;
  readonly #canvases = new Map<Layer, HTMLCanvasElement>();
  readonly #painters = new Map<Layer, (pen: Pen) => void>();
  readonly #stale = new Set<Layer>();
  readonly #resizing = new ResizeObserver(() => this.#resize());
  readonly #tiles = tileLayer(`https://${TILE_HOST}/{z}/{x}/{y}.png`, {
    maxNativeZoom: 19,
    maxZoom: 22,
    referrerPolicy: "origin", // The host refuses a page that does not name itself.
  });
  #frame = 0;
  /** The places to keep in view on a resize, until the user moves the map. */
  #fitted: Projected[] = [];

  constructor(host: HTMLElement, space: Space) {
    this.#space = space;
    const handle = host.appendChild(document.createElement("div"));
    handle.role = "application";
    handle.ariaLabel = "Map. Arrow keys move it, and plus and minus zoom.";
    this.#map = leafletMap(handle, {
      crs: space.crs,
      center: [space.isPlane ? 0 : 25, 0],
      zoom: 1.5,
      minZoom: space.isPlane ? -14 : 0.5,
      maxZoom: space.isPlane ? 12 : 22,
      zoomSnap: 0,
      wheelPxPerZoomLevel: 30,
      zoomAnimation: false,
      zoomControl: false,
      attributionControl: false,
      boxZoom: false,
      trackResize: false,
    });
    control.scale({ imperial: false, position: "bottomright" }).addTo(this.#map);
    for (const layer of LAYERS) {
      const canvas = host.appendChild(document.createElement("canvas"));
      canvas.className = layer;
      this.#canvases.set(layer, canvas);
    }
    this.#map.on("move resize", () => this.repaint());
    this.#map.on("movestart", () => (this.#fitted = []));
    this.#resizing.observe(handle);
  }

  get view(): View {
    return new View(this.#map, this.#space);
  }

  paint(layer: Layer, painter: (pen: Pen) => void): void {
    this.#painters.set(layer, painter);
    this.repaint([layer]);
  }

  /** Schedules a repaint for the next frame. */
  repaint(layers: readonly Layer[] = LAYERS): void {
    for (const layer of layers) this.#stale.add(layer);
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      for (const [layer, canvas] of this.#canvases) {
        if (this.#stale.delete(layer) && canvas.clientWidth > 0)
          this.#painters.get(layer)?.(new Pen(canvas, this.view));
      }
    });
  }

  fit(places: Projected[]): void {
    fit(this.#map, this.#space, places);
    this.#fitted = places;
  }

  /** Moves the map only if some of the places are out of view. */
  reveal(places: Projected[]): void {
    const { view } = this;
    const [first, second] = places;
    if (first === undefined || places.every((place) => view.shows(view.pixelOf(place)))) return;
    if (second !== undefined) this.fit(places);
    else this.#map.panTo(this.#map.unproject([first.u, first.v], 0), { animate: false });
  }

  zoomBy(levels: number): void {
    this.#map.zoomIn(levels);
  }

  showTiles(areShown: boolean): void {
    if (areShown) this.#tiles.addTo(this.#map);
    else this.#tiles.remove();
  }

  /** Returns a function that removes the listener. */
  listen(event: "click" | "mousemove", listener: (pixel: Pixel) => void): () => void {
    const tell = ({ containerPoint }: { containerPoint: Pixel }) => listener(containerPoint);
    this.#map.on(event, tell);
    return () => this.#map.off(event, tell);
  }

  get handle(): HTMLElement {
    return this.#map.getContainer();
  }

  destroy(): void {
    cancelAnimationFrame(this.#frame);
    this.#resizing.disconnect();
    this.#map.remove();
  }

  #resize(): void {
    if (this.handle.clientWidth === 0) return;
    const fitted = this.#fitted;
    this.#map.invalidateSize();
    this.fit(fitted);
    this.repaint();
  }
}
