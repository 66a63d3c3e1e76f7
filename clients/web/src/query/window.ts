// The `during` of a query. Its text is the only place where the window is kept.
import { argumentOf, replaced, stepsOf } from "./steps";
import { quoted, tokensOf } from "./tokens";

/** ISO text, which is empty for an open end. */
export interface TimeWindow {
  from: string;
  to: string;
}

export const ALL_TIME: TimeWindow = { from: "", to: "" };

function duringOf(query: string) {
  return stepsOf(query).findLast((step) => step.name === "during");
}

export function windowOf(query: string): TimeWindow {
  const during = duringOf(query);
  if (during === undefined) return ALL_TIME;
  const end = (name: string, position: number) => {
    const tokens = tokensOf(argumentOf(during, name, position) ?? "");
    return tokens.find((token) => token.kind === "text")?.text.slice(1, -1) ?? "";
  };
  return { from: end("from", 0), to: end("to", 1) };
}

/** `g`, with the window if there is one. */
export function startOf({ from, to }: TimeWindow): string {
  const literal = (end: string) => (end === "" ? "null" : quoted(end));
  return from === "" && to === "" ? "g" : `g.during(${literal(from)}, ${literal(to)})`;
}

export function withWindow(query: string, window: TimeWindow): string {
  const first = stepsOf(query)[0];
  if (first === undefined) return query;
  const place = duringOf(query) ?? { from: first.from, to: first.from };
  return replaced(query, place, startOf(window).slice("g".length));
}

/** NaN for an open end. As in a query, text without an offset is UTC. */
export function millisOfEnd(end: string): number {
  const [, day, clock, offset] = /^(.{10})[T ]([\d:.]+)(.*)$/.exec(end.toUpperCase()) ?? [];
  if (day === undefined || clock === undefined) return Date.parse(end);
  const withMinutes = (text: string) => (/^[+-]?\d\d$/.test(text) ? `${text}:00` : text);
  return Date.parse(`${day}T${withMinutes(clock)}${offset ? withMinutes(offset) : "Z"}`);
}

/** The shortest text for a time in whole seconds. */
export function endAt(millis: number): string {
  return new Date(millis)
    .toISOString()
    .slice(0, 19)
    .replace(/(T00:00)?:00$/, "");
}
