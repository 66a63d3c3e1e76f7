// The `during` of a query. Its text is the only place where the window is kept.
import { argumentOf, bare, replaced, type Step, stepsOf } from "./steps";
import { quoted, tokensOf } from "./tokens";

/** ISO text, which is empty for an open end. */
export interface TimeWindow {
  from: string;
  to: string;
}

export const ALL_TIME: TimeWindow = { from: "", to: "" };

/** The source of each end that a step sets. */
function endsSetBy(step: Step): Partial<TimeWindow> {
  if (step.name === "during")
    return { from: argumentOf(step, "from", 0), to: argumentOf(step, "to", 1) };
  const [option, value] = step.arguments;
  const name = bare(option?.source ?? "");
  return step.name === "with" && name in ALL_TIME ? { [name]: value?.source } : {};
}

function stepsSettingWindow(query: string): Step[] {
  return stepsOf(query).filter((step) => Object.keys(endsSetBy(step)).length > 0);
}

/** A later setting replaces an earlier one. */
export function windowOf(query: string): TimeWindow {
  const settings = stepsSettingWindow(query).map(endsSetBy);
  if (settings.length === 0) return ALL_TIME;
  const end = (name: keyof TimeWindow) => {
    const source = settings.findLast((it) => it[name] !== undefined)?.[name] ?? "";
    return bare(tokensOf(source).find((token) => token.kind === "text")?.text ?? "");
  };
  return { from: end("from"), to: end("to") };
}

/** `g`, with the window if there is one. */
export function startOf({ from, to }: TimeWindow): string {
  const literal = (end: string) => (end === "" ? "null" : quoted(end));
  return from === "" && to === "" ? "g" : `g.during(${literal(from)}, ${literal(to)})`;
}

export function withWindow(query: string, window: TimeWindow): string {
  const first = stepsOf(query)[0];
  if (first === undefined) return query;
  const [place = { from: first.from, to: first.from }, ...later] = stepsSettingWindow(query);
  const without = later.reduceRight((text, step) => replaced(text, step, ""), query);
  return replaced(without, place, startOf(window).slice("g".length));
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
