import { useMemo, useRef } from "preact/hooks";

import type { Database } from "../database";
import { useLoaded } from "../parts/use-loaded";
import { subjectsOf, traceOf } from "../query/leads";
import { quoted } from "../query/tokens";
import { loadResult, type Result } from "../result/result";
import { textIf } from "../server/values";
import { type Path, pathsOf, type Scene } from "./scene";

/** `objects` are literals. Within one result, the old paths stay until the new ones load. */
function usePaths({ server, space }: Database, result: Result | undefined, objects: string[]) {
  const load = async (signal: AbortSignal) => {
    const queries = objects.map((object) => traceOf(object, result?.query ?? ""));
    const traces = await Promise.all(
      queries.map((it) => loadResult(server, space, it, { signal })),
    );
    return traces.flatMap(pathsOf);
  };
  const { value, error } = useLoaded(load, [result, objects.join()]);
  const last = useRef<{ result?: Result; paths?: Path[] }>({});
  if ((value ?? error) !== undefined || last.current.result !== result)
    last.current = { result, paths: value };
  return last.current.paths?.length ? last.current.paths : undefined;
}

/**
 * The traces behind a result: of the two objects whose encounters it lists or, if it has no places,
 * of the object that was asked about and the one that is selected.
 */
export function useContextPaths(
  database: Database,
  shown: { result: Result; scene: Scene } | undefined,
  selected?: number,
): Path[] {
  const lacksPlaces = shown?.scene.dots.length === 0;
  const subjects =
    lacksPlaces || shown?.scene.kind === "encounters" ? subjectsOf(shown.result.query) : [];
  const cells = (lacksPlaces ? shown.result.rows[selected ?? -1] : undefined) ?? [];
  const picked = cells
    .flatMap((cell) => textIf("object", cell) ?? [])
    .slice(0, 1)
    .map(quoted);
  const asked = usePaths(database, shown?.result, subjects);
  const other = usePaths(
    database,
    shown?.result,
    picked.filter((it) => !subjects.includes(it)),
  );
  return useMemo(() => [...(asked ?? []), ...(other ?? [])], [asked, other]);
}
