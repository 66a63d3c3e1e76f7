import { useEffect, useState } from "preact/hooks";

import type { Database } from "../database";
import type { RunningQuery, Status } from "../server/answers";
import { messageOf } from "../server/server";

const MILLIS_BETWEEN_READINGS = 2000;
export const MOST_READINGS = 90;

export interface Reading {
  /** In seconds. */
  at: number;
  status: Status;
  metrics: Map<string, number>;
  queries: RunningQuery[];
}

/** Polls the server while the page is visible. The latest reading is last. */
export function useReadings({ server, setStatus }: Database) {
  const [readings, setReadings] = useState<Reading[]>([]);
  const [error, setError] = useState<string>();
  useEffect(() => {
    const leaving = new AbortController();
    const read = async () => {
      const [status, metrics, queries] = await Promise.all([
        server.status(),
        server.metrics(),
        server.runningQueries(),
      ]);
      const reading = { at: performance.now() / 1000, status, metrics, queries };
      setReadings((old) => [...old, reading].slice(-MOST_READINGS));
      setStatus(status);
      setError(undefined);
    };
    void (async () => {
      while (!leaving.signal.aborted) {
        if (!document.hidden) await read().catch((reason: unknown) => setError(messageOf(reason)));
        await new Promise((resume) => setTimeout(resume, MILLIS_BETWEEN_READINGS));
      }
    })();
    return () => leaving.abort();
  }, [server]);
  return { readings, error };
}

/** How fast a count rose between each reading and the next. */
export function ratesOf(readings: Reading[], count: (reading: Reading) => number): number[] {
  return readings.slice(1).map((reading, i) => {
    const before = readings[i] ?? reading;
    return Math.max(count(reading) - count(before), 0) / (reading.at - before.at);
  });
}
