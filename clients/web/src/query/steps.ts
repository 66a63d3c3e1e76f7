import { tokensOf } from "./tokens";

export interface Argument {
  name?: string;
  /** As it was typed. */
  source: string;
}

/** A top-level step of the query. Its range runs from its dot to its closing bracket. */
export interface Step {
  name: string;
  arguments: Argument[];
  from: number;
  to: number;
}

const OPTIONS = ["during", "with", "only", "withStrategies"];

const WRITING_STEPS = ["addV", "addE", "mergeV", "property", "drop"];

/** A name or a literal's text, without its quotes. */
export function bare(source: string): string {
  return source.replace(/^(['"])(.*)\1$/s, "$2");
}

/** The steps that follow `g`, as far as they are well formed. */
export function stepsOf(query: string): Step[] {
  const tokens = tokensOf(query).filter((token) => token.kind !== "comment");
  const steps: Step[] = [];
  const argumentOf = (first: number, end: number): Argument => {
    const isNamed = tokens[first + 1]?.text === ":";
    const source = query.slice(tokens[first + (isNamed ? 2 : 0)]?.from, tokens[end - 1]?.to);
    return { name: isNamed ? bare(tokens[first]?.text ?? "") : undefined, source };
  };
  if (tokens[0]?.text !== "g") return steps;
  for (let at = 1; ;) {
    const [dot, name, bracket] = tokens.slice(at, at + 3);
    if (dot?.text !== "." || name === undefined || bracket?.text !== "(") return steps;
    const step: Step = { name: name.text, arguments: [], from: dot.from, to: bracket.to };
    at += 3;
    for (let depth = 1, first = at; depth > 0; ++at) {
      const token = tokens[at];
      if (token === undefined) return steps;
      if (token.kind !== "mark") continue;
      depth += Number("([{".includes(token.text)) - Number(")]}".includes(token.text));
      if (depth > 1 || (depth === 1 && token.text !== ",")) continue;
      if (at > first) step.arguments.push(argumentOf(first, at));
      first = at + 1;
      step.to = token.to;
    }
    add(step.name === "call" ? calledBy(step) : step, steps);
  }
}

/** `call('name', [k: v])` is `name(k: v)`. */
function calledBy(call: Step): Step {
  const [name, map] = call.arguments;
  if (name === undefined) return call;
  const entries = /^\[(.*)\]$/s.exec(map?.source ?? "")?.[1] ?? "";
  const given = stepsOf(`g.step(${entries})`)[0]?.arguments ?? [];
  return { ...call, name: bare(name.source), arguments: given.filter((it) => it.name) };
}

/** A `with()` gives a named argument to the step before it, unless that is an option of the query. */
function add(step: Step, steps: Step[]): void {
  const last = steps.at(-1);
  const [name, value] = step.arguments;
  if (step.name !== "with" || last === undefined || OPTIONS.includes(last.name)) {
    steps.push(step);
    return;
  }
  if (name && value) last.arguments.push({ name: bare(name.source), source: value.source });
  last.to = step.to;
}

/** The source of an argument that was given by its name or in its position. */
export function argumentOf(step: Step, name: string, position: number): string | undefined {
  const positional = step.arguments.filter((argument) => argument.name === undefined);
  return (step.arguments.find((it) => it.name === name) ?? positional[position])?.source;
}

/** Whether the query has a step that writes, at any depth. */
export function hasWritingStep(query: string): boolean {
  return tokensOf(query).some(({ kind, text }) => kind === "word" && WRITING_STEPS.includes(text));
}

/** Whether the last step that makes or takes apart a map names its fields. */
export function givesRows(query: string): boolean {
  const naming = ["project", "valueMap", "elementMap"];
  const others = ["select", "values", "group", "groupCount", "unfold"];
  const last = stepsOf(query).findLast(({ name }) => [...naming, ...others].includes(name));
  if (last === undefined) return false;
  return naming.includes(last.name) || (last.name === "select" && last.arguments.length > 1);
}

export function replaced(query: string, place: { from: number; to: number }, text: string): string {
  return query.slice(0, place.from) + text + query.slice(place.to);
}

/** The query with `explain()` or `profile()` in place of its own ending. */
export function withEnding(query: string, ending: "explain" | "profile"): string {
  const endings = ["explain", "profile", "toList", "toSet", "next", "hasNext", "iterate"];
  const steps = stepsOf(query);
  const last = steps.findLast((step) => !endings.includes(step.name));
  const own = steps.find((step) => endings.includes(step.name));
  const count = own?.arguments[0]?.source ?? "1";
  const takesFew = own?.name === "next" || own?.name === "hasNext";
  const work = takesFew ? `.limit(${count})` : own?.name === "toSet" ? ".dedup()" : "";
  return `${query.slice(0, last?.to)}${work}.${ending}()`;
}
