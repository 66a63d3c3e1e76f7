import { useEffect, useMemo, useState } from "preact/hooks";

import { messageOf } from "../server/server";

/** Neither field is set while loading. */
export interface Loaded<T> {
  value?: T;
  error?: string;
}

/** Reloads whenever the inputs change, and aborts a load that has been superseded. */
export function useLoaded<T>(
  load: (signal: AbortSignal) => Promise<T>,
  inputs: unknown[],
): Loaded<T> {
  const attempt = useMemo(() => new AbortController(), inputs);
  const [last, setLast] = useState<Loaded<T> & { attempt?: AbortController }>({});
  useEffect(() => {
    const end = (loaded: Loaded<T>) => attempt.signal.aborted || setLast({ ...loaded, attempt });
    load(attempt.signal).then(
      (value) => end({ value }),
      (error: unknown) => end({ error: messageOf(error) }),
    );
    return () => attempt.abort();
  }, [attempt]);
  return last.attempt === attempt ? last : {};
}
