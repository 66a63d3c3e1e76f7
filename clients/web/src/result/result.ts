import { MOST_ROWS } from "../limits";
import { givesRows } from "../query/steps";
import type { Geometry, Plan } from "../server/answers";
import type { Server } from "../server/server";
import { kindOf, millisOf } from "../server/values";
import type { Space } from "../space";
import { type Place, placesOfRows } from "./places";
import { type Table, tableOf } from "./table";

export interface Result extends Table {
  query: string;
  /** For each row. */
  places: Place[][];
  /** By row, for the rows that are more than a point. */
  geometries: Map<number, Geometry>;
  /** Each row's first time or NaN, in milliseconds. Empty if the result has no times. */
  times: number[];
  plan?: Plan;
  notices: string[];
  isCutOff: boolean;
  writes: boolean;
  /** The query's duration on the server. */
  millis: number;
}

function timesOf({ rows }: Table): number[] {
  const position = rows[0]?.findIndex((cell) => kindOf(cell) === "time") ?? -1;
  return position < 0 ? [] : rows.map((row) => millisOf(row[position]));
}

/** Yields to the event loop between the stages of reading a large result. */
function pause(): Promise<void> {
  return new Promise((resume) => setTimeout(resume));
}

export async function loadResult(
  server: Server,
  space: Space,
  query: string,
  options: { mayWrite?: boolean; signal: AbortSignal },
): Promise<Result> {
  const answer = await server.query(query, { ...options, withGeometry: true });
  const { results, isPlan, isCutOff, notices, writes, millis } = answer;

  await pause();
  const { columns, rows } = tableOf(isPlan ? [] : results, givesRows(query));
  const table = { columns, rows: rows.slice(0, MOST_ROWS) };
  await pause();
  const places = await placesOfRows(table, server, space, options.signal).catch(
    (error: unknown) => {
      if (!writes) throw error;
      return table.rows.map(() => []); // The write is stored, and must not seem to have failed.
    },
  );
  await pause();
  return {
    ...table,
    query,
    places,
    geometries: new Map(rows.length === results.length ? answer.geometries : []),
    times: timesOf(table),
    plan: isPlan ? (results[0] as unknown as Plan) : undefined,
    notices,
    isCutOff: isCutOff || rows.length > MOST_ROWS,
    writes,
    millis,
  };
}
