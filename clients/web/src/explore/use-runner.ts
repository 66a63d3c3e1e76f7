import { useEffect, useRef, useState } from "preact/hooks";

import type { Database } from "../database";
import { hasWritingStep } from "../query/steps";
import { loadResult, type Result } from "../result/result";

export interface RunOptions {
  /** Set only for a query that the user has explicitly run. */
  mayWrite?: boolean;
  /** The query narrows the current map, so the map should not move. */
  keepsView?: boolean;
}

export interface Run extends RunOptions {
  query: string;
  state: "none" | "running" | "done" | "failed" | "cancelled" | "withheld";
  /** While running, the previous run's result. */
  result?: Result;
  error?: unknown;
  /** This run replaced a writing query that had not ended. */
  cutsWriteShort?: boolean;
}

export function isWrite({ query, mayWrite = false }: Run): boolean {
  return mayWrite && hasWritingStep(query);
}

/** Runs one query at a time. Aborting a request cancels its query on the server. */
export function useRunner({ server, space }: Database) {
  const [run, setRun] = useState<Run>({ query: "", state: "none" });
  const current = useRef<AbortController>();
  useEffect(() => () => current.current?.abort(), []);

  const start = (query: string, given: RunOptions = {}) => {
    current.current?.abort();
    const options = { ...given, cutsWriteShort: run.state === "running" && isWrite(run) };
    if (query.trim() === "") {
      setRun({ query: "", ...options, state: "none" });
      return;
    }
    const { signal } = (current.current = new AbortController());
    const end = (outcome: Omit<Run, "query">) =>
      signal.aborted || setRun({ query, ...options, ...outcome });
    setRun(({ result }) => ({ query, ...options, state: "running", result }));
    loadResult(server, space, query, { mayWrite: options.mayWrite, signal }).then(
      (result) =>
        end(result.writes && !options.mayWrite ? { state: "withheld" } : { state: "done", result }),
      (error: unknown) => end({ state: "failed", error }),
    );
  };
  const cancel = () => {
    current.current?.abort();
    setRun((old) =>
      old.state === "running" ? { ...old, state: "cancelled", result: undefined } : old,
    );
  };
  return { run, start, cancel };
}
