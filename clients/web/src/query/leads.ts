// Suggested queries, which the console writes for its user.
import type { Server } from "../server/server";
import { entriesOf, textIf, type Value } from "../server/values";
import type { Space } from "../space";
import { argumentOf, stepsOf } from "./steps";
import { quoted } from "./tokens";
import { startOf, windowOf } from "./window";

export interface Lead {
  title: string;
  query: string;
}

const COUNTED = "groupCount().order(local).by(values, desc)";

/** The steps that take a meeting threshold, with the position of `time` among their arguments. */
const MEETING_STEPS = new Map([
  ["similar", 0],
  ["similarity", 1],
  ["encounters", 1],
  ["contacts", 1],
  ["meetings", 0],
]);

function meetingStepOf(query: string) {
  return stepsOf(query).findLast((step) => MEETING_STEPS.has(step.name));
}

/** The `time` and `distance` arguments of the query, for reuse in a follow-up query. */
function meetingOf(query: string, space: Space): string {
  const step = meetingStepOf(query);
  if (step === undefined) return `time: '5min', distance: '${space.isPlane ? "2m" : "100m"}'`;
  const first = MEETING_STEPS.get(step.name) ?? 0;
  const time = argumentOf(step, "time", first) ?? "'7h'";
  return `time: ${time}, distance: ${argumentOf(step, "distance", first + 1) ?? "'100m'"}`;
}

/** As literals: the one object whose meetings the query asks for, and the other if it names one. */
export function subjectsOf(query: string): string[] {
  const step = meetingStepOf(query);
  const before = stepsOf(query).findLast((it) => step !== undefined && it.to <= step.from);
  if (step === undefined || before?.name !== "objects" || before.arguments.length !== 1) return [];
  const hasOther = step.name === "similarity" || step.name === "encounters";
  const subjects = [
    before.arguments[0]?.source,
    hasOther ? argumentOf(step, "other", 0) : undefined,
  ];
  return subjects.filter((subject) => subject !== undefined);
}

export function traceOf(literal: string, query: string): string {
  return `${startOf(windowOf(query))}.objects(${literal}).trace()`;
}

/** Follow-up queries for an object in the result of `query`. */
export function leadsFromObject(key: string, query: string, space: Space): Lead[] {
  const g = startOf(windowOf(query));
  const object = `${g}.objects(${quoted(key)})`;
  const meeting = meetingOf(query, space);
  const leads = [
    { title: "Trace", query: traceOf(quoted(key), query) },
    { title: "Companions", query: `${object}.similar(${meeting}).limit(100)` },
    { title: "Contacts", query: `${object}.contacts(hops: 2, ${meeting})` },
    { title: "Stays", query: `${object}.stays(min: '10min', gap: '12h')` },
  ];
  const [subject] = subjectsOf(query);
  if (subject === undefined || subject === quoted(key)) return leads;
  const encounters = `${g}.objects(${subject}).encounters(${quoted(key)}, ${meeting})`;
  return [{ title: "Encounters", query: encounters }, ...leads];
}

export function leadsFromLocation(key: string, query: string): Lead[] {
  const location = `${startOf(windowOf(query))}.locations(${quoted(key)})`;
  return [
    { title: "Visits", query: `${location}.inE()` },
    { title: "Visitors", query: `${location}.in().${COUNTED}` },
  ];
}

/** Starter queries for this database, using its own keys. Empty if it has no edges. */
export async function loadStarters(server: Server, space: Space): Promise<Lead[]> {
  const firstObject = async (query: string, parameters = {}) => {
    const [row]: Value[] = (await server.query(query, { parameters })).results;
    return textIf("object", entriesOf(row)[0]?.[1]);
  };
  const meeting = meetingOf("", space);
  const key = await firstObject(
    "g.objects().limit(50).order().by(outE().limit(1000).count(), desc).outE().limit(1)",
  );
  if (key === undefined) return [];
  const other = await firstObject(`g.objects(key).similar(${meeting}).limit(1)`, { key });
  const object = `g.objects(${quoted(key)})`;
  const encounters = (it: string) => `${object}.encounters(${quoted(it)}, ${meeting})`;
  return [
    { title: "Where has an object been?", query: `${object}.trace()` },
    { title: "Who moves with it?", query: `${object}.similar(${meeting}).limit(100)` },
    ...(other === undefined
      ? []
      : [{ title: "Where did the two meet?", query: encounters(other) }]),
    { title: "Whom could it have reached?", query: `${object}.contacts(hops: 2, ${meeting})` },
    { title: "Which were in two places at once?", query: "g.objects().clones(speed: '120km/h')" },
    { title: "Which trips are made most?", query: "g.objects().flows().limit(200)" },
    { title: "Which places are busy?", query: `g.E().inV().${COUNTED}` },
  ];
}
