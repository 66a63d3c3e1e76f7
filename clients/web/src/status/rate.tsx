import { formatNumber } from "../format";
import { MOST_READINGS } from "./use-readings";

/** The latest rate, above a bar for each since the page was opened. */
export function Rate({ title, unit, rates }: { title: string; unit: string; rates: number[] }) {
  const latest = rates.at(-1);
  const most = Math.max(...rates, 0);
  const outlineOf = (rate: number, i: number) => {
    const height = most > 0 ? Math.max(rate / most, 0.03) : 0.03;
    return `M${MOST_READINGS - rates.length + i} 1v${-height}h0.75v${height}z`;
  };
  return (
    <section class="card" aria-label={title}>
      <h2>
        {title}
        {most > 0 && <small>peak {formatNumber(most)}</small>}
      </h2>
      <p class="figure">
        <b>{latest === undefined ? "…" : formatNumber(latest)}</b> {unit}
      </p>
      <svg
        class="rates"
        viewBox={`0 0 ${MOST_READINGS} 1`}
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        <path d={rates.map(outlineOf).join("")} />
      </svg>
    </section>
  );
}
