const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const rough = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });

/** Rounded to an integer, or below 100 to three significant digits. */
export function formatNumber(number: number): string {
  return (Math.abs(number) < 100 ? rough : whole).format(number);
}

export function countOf(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatBytes(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${formatNumber(bytes / 1024 ** power)} ${units[power] ?? ""}`;
}

export function formatMetres(metres: number): string {
  return metres < 1000 ? `${formatNumber(metres)} m` : `${formatNumber(metres / 1000)} km`;
}

export function formatMillis(millis: number): string {
  if (millis < 1000) return `${formatNumber(millis)} ms`;
  if (millis < 120_000) return `${formatNumber(millis / 1000)} s`;
  if (millis < 7_200_000) return `${formatNumber(millis / 60_000)} min`;
  return `${formatNumber(millis / 3_600_000)} h`;
}

/** In UTC, to the second. */
export function formatTime(millis: number): string {
  return new Date(millis).toISOString().slice(0, 19).replace("T", " ");
}
