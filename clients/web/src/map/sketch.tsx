import { useEffect, useRef, useState } from "preact/hooks";

import type { Shape } from "../query/shapes";
import type { Pixel, View } from "./view";

const CLOSING_PIXELS = 8;
const STEP_PIXELS = 20;
const ARROWS: Record<string, Pixel | undefined> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};
const HINTS = {
  box: "Drag a box, or set two corners with the arrow keys and Space.",
  polygon: "Click each corner, or use the arrow keys and Space. Enter ends it.",
};

const areClose = (a: Pixel, b: Pixel) => Math.hypot(a.x - b.x, a.y - b.y) < CLOSING_PIXELS;

/** A side of half the earth or more would be read as going round the other way. */
const LONGEST_SIDE_DEGREES = 170;

function withShortSides(ring: Pixel[], mostAcross: number): Pixel[] {
  return ring.flatMap((from, i) => {
    const to = ring[(i + 1) % ring.length] ?? from;
    const parts = Math.max(Math.ceil(Math.abs(to.x - from.x) / mostAcross), 1);
    return Array.from({ length: parts }, (_, part) => ({
      x: from.x + ((to.x - from.x) * part) / parts,
      y: from.y + ((to.y - from.y) * part) / parts,
    }));
  });
}

/** Rounds coordinates to the precision of one pixel. */
function shapeOf(kind: Shape["kind"], pixels: Pixel[], view: View): Shape {
  const perPixel = view.pointAt({ x: 1, y: 0 }).x - view.pointAt({ x: 0, y: 0 }).x;
  const rounded = (it: number) => Number(it.toFixed(Math.max(Math.ceil(-Math.log10(perPixel)), 0)));
  const [xs, ys] = [pixels.map(({ x }) => x), pixels.map(({ y }) => y)];
  const box = [
    { x: Math.min(...xs), y: Math.max(...ys) },
    { x: Math.max(...xs), y: Math.min(...ys) },
  ];
  const goesRound = !view.space.isPlane && (Math.max(...xs) - Math.min(...xs)) * perPixel >= 360;
  const outline = view.space.isPlane
    ? pixels
    : withShortSides(pixels, LONGEST_SIDE_DEGREES / perPixel);
  const corners = (kind === "box" ? box : outline).map((pixel, i) => {
    const { x, y } = view.pointAt(pixel);
    if (kind === "box" && goesRound) return { x: i === 0 ? -180 : 180, y: rounded(y) };
    return { x: rounded(view.space.isPlane ? x : x - 360 * Math.round(x / 360)), y: rounded(y) };
  });
  return { kind, corners };
}

/** Covers the map while a shape is drawn. `onEnd` gets no shape if the user cancels. */
export function Sketch(props: { kind: Shape["kind"]; view: View; onEnd: (shape?: Shape) => void }) {
  const { kind, view, onEnd } = props;
  const sheet = useRef<HTMLDivElement>(null);
  const [corners, setCorners] = useState<Pixel[]>([]);
  const [cursor, setCursor] = useState<Pixel>({ x: view.width / 2, y: view.height / 2 });
  useEffect(() => sheet.current?.focus(), []);

  const closePolygon = () => {
    if (corners.length >= 3) onEnd(shapeOf(kind, corners, view));
  };
  const addCorner = (pixel: Pixel) => {
    const [first] = corners;
    if (corners.some((corner) => areClose(corner, pixel))) closePolygon();
    else if (kind === "box" && first !== undefined) onEnd(shapeOf(kind, [first, pixel], view));
    else setCorners([...corners, pixel]);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const arrow = ARROWS[event.key];
    if (arrow)
      setCursor({ x: cursor.x + STEP_PIXELS * arrow.x, y: cursor.y + STEP_PIXELS * arrow.y });
    else if (event.key === " ") addCorner(cursor);
    else if (event.key === "Enter") closePolygon();
    else if (event.key === "Escape") onEnd();
    else return;
    event.preventDefault();
  };
  const pixelOf = (event: PointerEvent) => ({ x: event.offsetX, y: event.offsetY });

  const [first] = corners;
  const outline =
    kind === "box" && first !== undefined
      ? [first, { x: cursor.x, y: first.y }, cursor, { x: first.x, y: cursor.y }]
      : [...corners, cursor];
  return (
    <div
      class="sketch"
      ref={sheet}
      tabIndex={0}
      role="application"
      aria-label={HINTS[kind]}
      onKeyDown={onKeyDown}
      onPointerDown={(event) => {
        event.currentTarget.setPointerCapture(event.pointerId);
        addCorner(pixelOf(event));
      }}
      onPointerMove={(event) => setCursor(pixelOf(event))}
      onPointerUp={(event) => kind === "box" && addCorner(pixelOf(event))}
    >
      <svg>
        <polygon points={outline.map(({ x, y }) => `${x},${y}`).join(" ")} />
        {[...corners, cursor].map(({ x, y }) => (
          <circle cx={x} cy={y} r={3.5} />
        ))}
      </svg>
      <p class="map-note">{HINTS[kind]} Esc gives up.</p>
    </div>
  );
}
