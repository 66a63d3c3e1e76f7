import { useEffect, useMemo, useState } from "preact/hooks";

import { messageOf } from "../server/server";

/** It has neither while it loads. */
export interface Loaded<T> {
  value?: T;
  error?: string;
}

/** Loads anew whenever the inputs change, and cancels what is no longer wanted. */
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
