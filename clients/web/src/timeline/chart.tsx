import { useMemo, useState } from "preact/hooks";

import { formatTime } from "../format";
import { useSize } from "../parts/use-size";
import { type Period, ticksOf, widened } from "./axis";

const BAR_PIXELS = 4;
const BARS_HEIGHT = 40;
const PIXELS_BETWEEN_TICKS = 90;
const SHORTEST_BRUSH_PIXELS = 3;

interface Props {
  period: Period;
  /** An open end is NaN. */
  window: Period;
  times: number[];
  weightOf: (row: number) => number;
  cursor?: number;
  onBrush: (window: Period) => void;
}

/** How many rows there are over time. A drag across it picks a window. */
export function Chart({ period, window, times, weightOf, cursor, onBrush }: Props) {
  const { ref, width } = useSize<SVGSVGElement>();
  const [brush, setBrush] = useState<[start: number, end: number]>();
  const length = period.to - period.from;
  const xOf = (time: number) => ((time - period.from) / length) * width;
  const timeAt = (x: number) => period.from + (x / width) * length;
  const pointer = ({ clientX }: PointerEvent) =>
    Math.min(Math.max(clientX - (ref.current?.getBoundingClientRect().left ?? 0), 0), width);

  const bars = useMemo(() => {
    const counts = new Array<number>(Math.ceil(width / BAR_PIXELS)).fill(0);
    times.forEach((time, row) => {
      const bar = Math.floor(xOf(time) / BAR_PIXELS);
      if (counts[bar] !== undefined) counts[bar] += weightOf(row);
    });
    const most = Math.max(...counts);
    const outlineOf = (count: number, bar: number) => {
      const height = Math.max((count / most) * (BARS_HEIGHT - 4), 2);
      return `M${bar * BAR_PIXELS} ${BARS_HEIGHT}v${-height}h${BAR_PIXELS - 1}v${height}z`;
    };
    return counts.map((count, bar) => (count > 0 ? outlineOf(count, bar) : "")).join("");
  }, [times, period.from, period.to, width]);

  const ticks = ticksOf(period, width / PIXELS_BETWEEN_TICKS).filter(
    ({ time }) => xOf(time) < width - PIXELS_BETWEEN_TICKS / 2,
  );
  const hasWindow = !Number.isNaN(window.from) || !Number.isNaN(window.to);
  const [left, right] = brush
    ? [Math.min(...brush), Math.max(...brush)]
    : [xOf(window.from) || 0, Number.isNaN(window.to) ? width : xOf(window.to)];
  const endBrush = () => {
    setBrush(undefined);
    if (brush && right - left >= SHORTEST_BRUSH_PIXELS)
      onBrush(widened({ from: timeAt(left), to: timeAt(right) }, period));
  };
  return (
    <svg
      class="chart"
      ref={ref}
      role="img"
      aria-label={`Rows over time, from ${formatTime(period.from)} to ${formatTime(period.to)}`}
      onPointerDown={(event) => {
        event.currentTarget.setPointerCapture(event.pointerId);
        setBrush([pointer(event), pointer(event)]);
      }}
      onPointerMove={(event) => brush && setBrush([brush[0], pointer(event)])}
      onPointerUp={endBrush}
      onPointerCancel={() => setBrush(undefined)}
    >
      <rect class="track" width={width} height={BARS_HEIGHT} rx={3} />
      {(brush ?? hasWindow) && right > left && (
        <rect class="window" x={left} width={right - left} height={BARS_HEIGHT} />
      )}
      <path class="counts" d={bars} />
      {times.length === 0 && !brush && !hasWindow && (
        <text class="hint" x={width / 2} y={BARS_HEIGHT / 2}>
          Drag to pick a time window
        </text>
      )}
      {ticks.map(({ time, label }) => (
        <g class="tick" transform={`translate(${Math.round(xOf(time)) + 0.5} ${BARS_HEIGHT})`}>
          <line y2={14} />
          <text x={4} y={13}>
            {label}
          </text>
        </g>
      ))}
      {cursor !== undefined && !Number.isNaN(cursor) && (
        <line class="cursor" x1={xOf(cursor)} x2={xOf(cursor)} y2={BARS_HEIGHT} />
      )}
    </svg>
  );
}
