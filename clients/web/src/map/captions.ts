import type { Pen, Segment } from "./pen";
import type { Pixel } from "./view";

const MOST_LETTERS = 44;
const [LINE_PIXELS, MARGIN_PIXELS, GAP_PIXELS] = [15, 6, 11];
const TOOLS = { width: 46, height: 250 };

/** Where a caption may stand, best first: beside its point, above, below, and at the corners. */
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [1, 1],
  [-1, -1],
  [1, -1],
  [-1, 1],
] as const;

interface Box extends Pixel {
  width: number;
  height: number;
}

function overlap(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

/** Places captions beside points, avoiding each other, the map's controls and given obstacles. */
export class Captions {
  readonly #pen: Pen;
  readonly #taken: Box[];

  constructor(pen: Pen) {
    this.#pen = pen;
    this.#taken = [{ x: pen.view.width - TOOLS.width, y: 0, ...TOOLS }];
  }

  avoid({ from, to }: Segment): void {
    const STEPS = 100;
    for (let step = 0; step <= STEPS; ++step) {
      const x = from.x + ((to.x - from.x) * step) / STEPS;
      const y = from.y + ((to.y - from.y) * step) / STEPS;
      this.#taken.push({ x: x - 2, y: y - 2, width: 4, height: 4 });
    }
  }

  /** A heading and more lines. They are left out if there is no room. */
  add(at: Pixel, whole: string[], colour = "text"): void {
    const pen = this.#pen;
    const lines = whole.map((it) =>
      it.length > MOST_LETTERS ? `${it.slice(0, MOST_LETTERS)}…` : it,
    );
    const setFont = (line: number) => (line === 0 ? pen.font(600, 12) : pen.font(400, 11));
    const widths = lines.map((line, i) => {
      setFont(i);
      return Math.ceil(pen.canvas.measureText(line).width);
    });
    const width = Math.max(...widths) + 2 * MARGIN_PIXELS;
    const height = lines.length * LINE_PIXELS + MARGIN_PIXELS + 1;
    const box = SIDES.map(([across, down]) => {
      const gap = GAP_PIXELS / Math.hypot(across, down);
      const x = Math.round(at.x - width / 2 + across * (width / 2 + gap));
      return { x, y: Math.round(at.y - height / 2 + down * (height / 2 + gap)), width, height };
    }).find((it) => this.#isFree(it));
    if (box === undefined) return;
    this.#taken.push(box);
    pen.canvas.beginPath();
    pen.canvas.roundRect(box.x + 0.5, box.y + 0.5, width, height, 4);
    pen.fill(pen.colour("surface"), 0.95);
    pen.stroke(pen.colour("line-strong"), 1);
    lines.forEach((line, i) => {
      setFont(i);
      pen.canvas.fillStyle = pen.colour(i === 0 ? colour : "muted");
      pen.canvas.fillText(line, box.x + MARGIN_PIXELS, box.y + (i + 1) * LINE_PIXELS + 1);
    });
  }

  #isFree(box: Box): boolean {
    const { view } = this.#pen;
    const isInView = view.shows(box) && view.shows({ x: box.x + box.width, y: box.y + box.height });
    return isInView && !this.#taken.some((taken) => overlap(box, taken));
  }
}
