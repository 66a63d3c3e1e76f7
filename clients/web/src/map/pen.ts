import { bounds, LineUtil, point } from "leaflet";

import type { Pixel, View } from "./view";

export interface Segment {
  from: Pixel;
  to: Pixel;
}

/** Draws one frame on one canvas. Colours are named as the stylesheet's variables. */
export class Pen {
  readonly canvas: CanvasRenderingContext2D;
  readonly #style: CSSStyleDeclaration;
  readonly #colours = new Map<string, string>();

  constructor(
    element: HTMLCanvasElement,
    readonly view: View,
  ) {
    element.width = view.width * devicePixelRatio;
    element.height = view.height * devicePixelRatio;
    const canvas = element.getContext("2d");
    if (canvas === null) throw new Error("this browser cannot draw on a canvas");
    this.canvas = canvas;
    this.#style = getComputedStyle(element);
    canvas.scale(devicePixelRatio, devicePixelRatio);
    canvas.lineCap = canvas.lineJoin = "round";
  }

  colour(name: string): string {
    const colour = this.#colours.get(name) ?? this.#style.getPropertyValue(`--${name}`);
    this.#colours.set(name, colour);
    return colour;
  }

  /** From 0 to 1 along one of the stylesheet's ramps, which have three stops. */
  shade(ramp: "time" | "heat", fraction: number): string {
    const stop = fraction < 0.5 ? 0 : 1;
    const [low, high] = [stop, stop + 1].map((i) => this.colour(`${ramp}-${i}`));
    return `color-mix(in oklab, ${low}, ${high} ${Math.round((2 * fraction - stop) * 100)}%)`;
  }

  font(weight: number, size: number): void {
    this.canvas.font = `${weight} ${size}px ${this.#style.fontFamily}`;
  }

  stroke(colour: string, width: number, alpha = 1, dashes: number[] = []): void {
    Object.assign(this.canvas, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
    this.canvas.setLineDash(dashes);
    this.canvas.stroke();
  }

  fill(colour: string, alpha = 1, rule: CanvasFillRule = "nonzero"): void {
    Object.assign(this.canvas, { fillStyle: colour, globalAlpha: alpha });
    this.canvas.fill(rule);
  }

  /** Each of the next four begins a shape, to be filled or stroked. */
  circle({ x, y }: Pixel, radius: number): void {
    this.canvas.beginPath();
    this.canvas.arc(x, y, radius, 0, 2 * Math.PI);
  }

  line(pixels: Pixel[]): void {
    this.canvas.beginPath();
    for (const { x, y } of pixels) this.canvas.lineTo(x, y);
  }

  /** Clipped to the view, since a canvas computes every dash however far off screen. */
  segments(segments: Segment[]): void {
    const edge = bounds([0, 0], [this.view.width, this.view.height]).pad(0.05);
    this.canvas.beginPath();
    for (const { from, to } of segments) {
      const inside = LineUtil.clipSegment(point(from.x, from.y), point(to.x, to.y), edge);
      if (inside === false) continue;
      this.canvas.moveTo(inside[0].x, inside[0].y);
      this.canvas.lineTo(inside[1].x, inside[1].y);
    }
  }

  /** Around `at`, pointing the way from `from` to `to`. */
  arrowhead(at: Pixel, from: Pixel, to: Pixel, size: number): void {
    const angle = Math.atan2(to.y - from.y, to.x - from.x);
    const corner = (turn: number) => ({
      x: at.x + size * Math.cos(angle + turn),
      y: at.y + size * Math.sin(angle + turn),
    });
    this.line([corner(0), corner(2.4), corner(-2.4)]);
  }

  /** A dot with a rim that separates it from the background. */
  marker(at: Pixel, radius: number, colour: string): void {
    this.circle(at, radius);
    this.stroke(this.colour("surface"), 3);
    this.fill(colour);
  }
}
